"""The tables that say how a plant is run: its demand through the day, shutdowns and energy."""

from engine.features import Feature
from engine.limits import SMALLEST_POSITIVE as POSITIVE
from engine.scenario.fields import Section, declare


class DemandBand(Section):
    """A part of the day with a demand of its own. The shares add up to 1."""

    name: str = declare("Name", "What the band is called, such as Night.", kind="text", default="")
    share: float = declare(
        "Share of the time",
        "How much of the time the band lasts.",
        minimum=POSITIVE,
        maximum=1.0,
        since=3,
        feature=Feature.DEMAND,
    )
    factor: float = declare(
        "Demand factor",
        "The band's demand, as a multiple of the target or the season's.",
        default=1.0,
        since=3,
        feature=Feature.DEMAND,
    )
    running_cost_factor: float = declare(
        "Running cost factor",
        "Running costs are multiplied by this in the band, as by a night tariff.",
        default=1.0,
        since=3,
        feature=Feature.DEMAND,
    )


class Shutdowns(Section):
    """Planned stops, in which units are renewed with no call-out and no shortage."""

    every: float = declare(
        "Shutdown every",
        "The time between shutdowns. With seasons, a whole number of their rounds.",
        unit="{time}",
        minimum=POSITIVE,
        since=3,
        feature=Feature.SHUTDOWNS,
    )
    first: float = declare(
        "First shutdown after",
        "The time from the start of the first season to the first shutdown.",
        unit="{time}",
        default=0.0,
        since=3,
        feature=Feature.SHUTDOWNS,
    )
    next_on: str = declare(
        "Next shutdown on",
        "The date of a shutdown, with its year, in place of the time to the first.",
        kind="date",
        default="",
        since=3,
        feature=Feature.SHUTDOWNS,
    )


class Energy(Section):
    """What the units' power costs and emits."""

    price: float = declare(
        "Price of energy",
        "What one kWh costs.",
        unit="{money}/kWh",
        default=0.0,
        since=3,
        feature=Feature.RUNNING_COST,
    )
    co2: float = declare(
        "CO₂ of energy",
        "What one kWh emits.",
        unit="kg/kWh",
        default=0.0,
        since=3,
        feature=Feature.REPORTING,
    )
