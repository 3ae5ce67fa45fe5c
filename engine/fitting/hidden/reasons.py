"""Says which model was chosen, and why."""

from collections.abc import Mapping

from engine.fitting.hidden.search.choosing import Terms
from engine.fitting.hidden.search.manner import Manner


def model_name(terms: Terms, values: Mapping[str, float], gauge: float) -> str:
    name = "Steady wear"
    if "acceleration" in terms:
        name = f"Wear that {'speeds up' if values['acceleration'] > 1 else 'slows down'}"
    if "noise" in terms or gauge:
        name += ", read with noise" if "noise" in terms else ", read on a coarse gauge"
    return name + (", in units that differ" if "paces" in terms else "")


def model_reason(
    terms: Terms, values: Mapping[str, float], gauge: float, manner: Manner, end: str
) -> str:
    """`end` says where the acceleration is measured to."""
    found = []
    if "acceleration" in terms:
        factor = values["acceleration"]
        pace = (
            f"{_round(factor)} times faster" if factor > 1 else f"{_round(1 / factor)} times slower"
        )
        found.append(f"The reading moves {pace} {end} than when new.")
    if "noise" in terms:
        sign = "fall back, which wear cannot" if manner.falls_back else "zigzag about their trend"
        found.append(f"Readings {sign}, so each carries noise of about {values['reading_sd']:.2g}.")
        if manner.lingers > 1:
            found.append("That figure allows for errors that last over several readings.")
    elif gauge:
        found.append(f"Readings move in steps of {gauge:.3g}, which is the gauge and not the wear.")
    if "paces" in terms:
        found.append(
            f"Units wear at their own pace, {values['pace_sd']:.0%} apart, which is included in "
            "the spread of wear."
        )
    if "head start" in terms:
        found.append("Some units were already worn when the log began.")
    absent = [
        text
        for text, present in {
            "a change of pace with wear": "acceleration" in terms,
            "noise": "noise" in terms or gauge,
            "lasting differences between units": "paces" in terms,
        }.items()
        if not present
    ]
    if absent:
        listed = " or ".join(filter(None, [", ".join(absent[:-1]), absent[-1]]))
        found.append(f"The log gives no clear sign of {listed}.")
    return " ".join(found)


def _round(factor: float) -> str:
    return f"{factor:.2g}" if factor < 10 else f"{float(f'{factor:.2g}'):,.0f}"
