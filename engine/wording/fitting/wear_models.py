"""Says which model of wear was selected for a log, and why."""

from engine.fitting.hidden.recommendation import Recommendation
from engine.results.notice import Notice
from engine.wording.notices.of_fits import WORDS
from engine.wording.notices.of_lives import FitFormatter


def fit_text(notice: Notice) -> str:
    return FitFormatter().vformat(WORDS[notice.kind], (), notice.facts)


def model_name(model: Recommendation) -> str:
    name, terms = "Steady wear", model.terms
    if "acceleration" in terms:
        speeds_up = (model.values["acceleration"] or 1.0) > 1
        name = f"Wear that {'speeds up' if speeds_up else 'slows down'}"
    if "noise" in terms or model.gauge:
        name += ", read with noise" if "noise" in terms else ", read on a coarse gauge"
    return name + (", in units that differ" if "paces" in terms else "")


def model_reason(model: Recommendation) -> str:
    text = " ".join(_findings(model))
    if model.taken_at != 1:
        text += f" The log has no loads, so it is taken to be at the usual {model.taken_at:.0%}."
    return text


def _findings(model: Recommendation) -> list[str]:
    if model.fitted is None:
        return ["The log is too short or too even to test for noise or a change of pace."]
    found, terms, values, errors = [], model.terms, model.values, model.fitted.sample.errors
    if "acceleration" in terms:
        factor, end = values["acceleration"] or 1.0, "at failure"
        if model.failure_reading is None:
            end = f"at {model.furthest:.4g}, the most worn in the log,"
        pace = f"{_round(max(factor, 1 / factor))} times {'faster' if factor > 1 else 'slower'}"
        found.append(f"The reading moves {pace} {end} than when new.")
    if "noise" in terms:
        sign = "fall back, which wear cannot" if errors.falls_back else "zigzag about their trend"
        found.append(f"Readings {sign}, so each carries noise of about {values['reading_sd']:.2g}.")
        if errors.correlation_length > 1:
            found.append("That figure allows for errors that last over several readings.")
    elif model.gauge:
        step = f"{model.gauge:.3g}"
        found.append(f"Readings move in steps of {step}, which is the gauge and not the wear.")
    if "paces" in terms:
        found.append(
            f"Units wear at their own pace, {values['pace_sd']:.0%} apart, which is included in "
            "the spread of wear."
        )
    if "head start" in terms:
        found.append("Some units were already worn when the log began.")
    present = {
        "a change of pace with wear": "acceleration" in terms,
        "noise": "noise" in terms or model.gauge,
        "lasting differences between units": "paces" in terms,
    }
    if absent := [text for text, holds in present.items() if not holds]:
        listed = " or ".join(filter(None, [", ".join(absent[:-1]), absent[-1]]))
        found.append(f"The log gives no clear sign of {listed}.")
    return found


def _round(factor: float) -> str:
    return f"{factor:.2g}" if factor < 10 else f"{float(f'{factor:.2g}'):,.0f}"
