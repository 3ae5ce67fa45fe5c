"""The tables that shape the business case and change no policy."""

from typing import Any

from engine.features import Feature
from engine.scenario.fields import Section, declare


class Investment(Section):
    """What the change of practice costs, such as a monitoring system."""

    cost: float = declare(
        "Investment",
        "Paid once, at the start.",
        unit="{money}",
        default=0.0,
        since=3,
        feature=Feature.REPORTING,
    )
    yearly_cost: float = declare(
        "Yearly cost",
        "Paid each year, such as for licences and upkeep.",
        unit="{money}",
        default=0.0,
        since=3,
        feature=Feature.REPORTING,
    )
    years: int = declare(
        "Years",
        "Over how many years the saving is counted.",
        kind="integer",
        minimum=1,
        maximum=100,
        default=10,
        since=3,
        feature=Feature.REPORTING,
    )
    discount_rate: float = declare(
        "Discount rate",
        "Per year, as a share.",
        maximum=1.0,
        default=0.0,
        since=3,
        feature=Feature.REPORTING,
    )


def _known_to(label: str) -> Any:
    help = f"How far off the {label.lower()} may be, as a share: 8 chances in 10."
    return declare(label, help, maximum=1.0, default=None, since=3, feature=Feature.REPORTING)


class KnownTo(Section):
    """How well the inputs are known. This sets the range of the saving, and nothing else."""

    spread: float | None = _known_to("Spread of lives")
    load_effect: float | None = _known_to("Effect of load on wear")
    running_curve: float | None = _known_to("Curve of running cost")
    sudden: float | None = _known_to("Rate of sudden failures")
    repair_time: float | None = _known_to("Time that jobs take")
    minor: float | None = _known_to("Rate of minor repairs")
    preventive: float | None = _known_to("Overhaul cost")
    corrective: float | None = _known_to("Breakdown cost")
    setup: float | None = _known_to("Call-out cost")
    shortage: float | None = _known_to("Cost of a shortage")
    running: float | None = _known_to("Running cost")
    downtime: float | None = _known_to("Downtime cost")
    inspection: float | None = _known_to("Inspection cost")
