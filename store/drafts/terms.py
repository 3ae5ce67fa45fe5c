"""Completes the contract, the demand and today's practice, once their plain figures are read."""

import math
import re
from contextlib import suppress

from engine.scenario import Heading
from engine.scenario.fields import FieldSpec
from store.drafts import quantities
from store.drafts.draft import PRACTICE, Draft
from store.drafts.groups import Station
from store.drafts.notes import Notes, known
from store.drafts.quantities import AND_UP, unit_typed

_CHANGE = re.compile(r"([+−-]?)\s*([\d.,]+)\s*%\s*(more|higher|less|lower|)", re.IGNORECASE)


def sort_prices(data: Draft, words: Heading) -> bool:
    """Move "5 €/kWh" to the price per output. Gives whether the penalty was typed "and up"."""
    contract = data.get("contract", {})
    if not isinstance(penalty := contract.get("shortage_fixed"), str):
        return False
    contract["shortage_fixed"] = AND_UP.sub("", penalty)
    per = quantities.split_rate(unit_typed(contract["shortage_fixed"]))[1]
    if per and not quantities.is_time(per, words) and not contract.get("shortage_per_unit"):
        # What cannot be converted stays where it was typed, and is refused there.
        with suppress(ValueError):
            price = quantities.read_output_price(contract["shortage_fixed"], words)
            contract |= {"shortage_fixed": 0.0, "shortage_per_unit": price}
            return False
    return bool(AND_UP.search(penalty))


def let_penalty_rise(contract: Draft, notes: Notes) -> None:
    if not contract.get("shortage_per_unit") and known(contract, "target"):
        contract.pop("shortage_per_unit", None)
        price = known(contract, "shortage_fixed") / contract["target"]
        notes.assume(contract, "contract.shortage_per_unit", price)
        notes.remarks["contract.shortage_fixed"] = (
            "“And up” is taken as rising to twice this with no output at all. To say "
            "otherwise, give shortage_per_unit."
        )


def read_season_target(text: str, spec: FieldSpec, contract: Draft, words: Heading) -> float:
    """An output, or a change of the contract's such as "15% more"."""
    found = _CHANGE.fullmatch(text.strip())
    if not found or words.output_unit == "%":
        return quantities.read_quantity(text, spec, words)
    if not (found[1] or found[3]):
        raise ValueError(f"write {found[2]}% more or {found[2]}% less")
    if not known(contract, "target"):
        raise ValueError("needs the contract's target, to be a change of it")
    falls = found[1] in ("-", "−") or found[3].lower() in ("less", "lower")
    change = quantities.number_in(found[2]) / (-100 if falls else 100)
    return quantities.tidy(contract["target"] * (1 + change))


def read_demand(data: Draft, notes: Notes) -> None:
    """Turn each band's output into its factor. A blank target is that of the longest band."""
    bands, contract = data.get("demand", ()), data["contract"]
    if given := [band for band in bands if known(band, "output")]:
        contract.setdefault("target", max(given, key=lambda band: known(band, "share"))["output"])
    for number, band in enumerate(bands, start=1):
        output = band.pop("output", None)
        if isinstance(output, float) and known(contract, "target"):
            band["factor"] = output / contract["target"]
        elif output is None and "factor" not in band:
            notes.faults.setdefault(f"demand.{number}.output", "is required")
    total = sum(known(band, "share", math.nan) for band in bands)
    if bands and abs(total - 1) > 2e-3:
        notes.faults["demand"] = f"the bands must last 24 hours in all, not {24 * total:.3g}"


def station_of(data: Draft) -> Station:
    target = known(data["contract"], "target")
    seasons = [
        (known(s, "length", 1.0), known(s, "target", target)) for s in data.get("seasons", ())
    ]
    bands = [(known(band, "share"), known(band, "factor", 1.0)) for band in data.get("demand", ())]
    mean = peak = 1.0
    for parts in (seasons or [(1.0, target)], bands or [(1.0, 1.0)]):
        mean *= sum(weight * size for weight, size in parts) / (sum(w for w, _ in parts) or 1.0)
        peak *= max(size for _, size in parts)
    return Station(sum(int(known(group, "count", 1)) for group in data["units"]), mean, peak)


def inherited_age_unit(draft: Draft) -> str:
    """ "It lasts 32,000 hours, and we overhaul at 24,000": a plain age is in those hours too."""
    age, unit = (
        draft.get(PRACTICE, {}).get("overhaul_age"),
        unit_typed(draft["units"][0].get("mean_life")),
    )
    plain = age is None or (isinstance(age, str) and not unit_typed(age))
    return unit if plain and quantities.is_hours(unit) else ""


def read_age(data: Draft, notes: Notes) -> None:
    """Hours are those on a unit's hour meter, unless the form says otherwise."""
    practice = data.get(PRACTICE, {})
    if "overhaul_age" in practice and (unit := inherited_age_unit(data)):
        practice["overhaul_age"] += f" {unit}"
    unit = unit_typed(practice.get("overhaul_age"))
    if quantities.RUNNING.search(unit):
        practice.setdefault("age_counts", "running")
    elif quantities.is_hours(unit):
        notes.assume(practice, f"{PRACTICE}.age_counts", "running")


def read_better_readings(data: Draft, notes: Notes) -> None:
    """With an investment in readings, those typed with the plant are today's."""
    investment, practice = data.get("investment", {}), data.get(PRACTICE)
    period, noise = investment.pop("new_period", None), investment.pop("new_reading_sd", None)
    if isinstance(period, float):
        if practice is None or "period" not in data["grid"]:
            message = "needs today's practice, and how often readings are taken today"
            notes.faults["investment.new_period"] = message
        else:
            practice.setdefault("period", data["grid"]["period"])
            data["grid"]["period"] = period
    if isinstance(noise, float):
        if practice is None:
            notes.faults["investment.new_reading_sd"] = "needs today's practice"
        else:
            practice.setdefault("reading_sd", [known(own, "reading_sd") for own in data["units"]])
            for group in data["units"]:
                group["reading_sd"] = noise
