"""The fields of a group of identical units."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

from pydantic import model_validator

from engine import limits
from engine.features import Feature
from engine.limits import SMALLEST_POSITIVE as POSITIVE
from engine.scenario.fields import Section, declare, fold_keys

# Points of [load, value], straight between them and flat beyond.
Curve: TypeAlias = tuple[tuple[float, float], ...]

# A reading may have any sign.
ANY_READING = -limits.LARGEST_NUMBER
# The failure level of a unit that is known by its life alone: its wear is then in per cent.
_WHOLE_LIFE = 100.0


class UnitGroup(Section):
    """Identical units: how they wear at full load and what renewing one costs."""

    name: str = declare("Name", "What these units are called.", kind="text", default="Unit")
    tags: str = declare(
        "Tags",
        "What each unit is called in the plant and its logs, such as P-101A, B, C or WT-01 to "
        "WT-20. Left out, the units are numbered.",
        kind="text",
        default="",
        since=2,
        feature=Feature.REPORTING,
    )
    count: int = declare(
        "Number of units",
        "How many identical units the group has.",
        kind="integer",
        minimum=1,
        maximum=limits.MAX_UNITS,
        default=1,
    )
    new_level: float = declare(
        "Reading when new",
        "What a new or freshly overhauled unit reads.",
        unit="{wear}",
        minimum=ANY_READING,
        default=0.0,
        since=2,
        feature=Feature.READING_SCALE,
    )
    failure_level: float = declare(
        "Reading at failure",
        "A unit has failed once its reading reaches this. It may lie below the reading when new, "
        "as a wall thickness does. With a typical life it may be left out, and is then 100.",
        unit="{wear}",
        minimum=ANY_READING,
    )
    acceleration: float = declare(
        "Speed-up near failure",
        "How many times faster the reading moves just before failure than when new.",
        minimum=1e-6,
        maximum=1e6,
        default=1.0,
        since=2,
        feature=Feature.READING_SCALE,
    )
    mean_life: float | None = declare(
        "Typical life",
        "The mean time from new to failure. Give it and its spread, or the wear rates.",
        unit="{time}",
        minimum=POSITIVE,
        default=None,
        since=2,
        feature=Feature.KNOWN_LIFE,
    )
    life_sd: float | None = declare(
        "Give or take",
        "The standard deviation of that life.",
        unit="{time}",
        minimum=POSITIVE,
        default=None,
        since=2,
        feature=Feature.KNOWN_LIFE,
    )
    wear_full: float | None = declare(
        "Wear at full load",
        "Mean wear per time unit at full load. Give it and its spread, or a typical life.",
        unit="{wear}/{time}",
        minimum=POSITIVE,
        default=None,
    )
    wear_sd: float | None = declare(
        "Spread of wear",
        "Standard deviation of the wear over one time unit at full load.",
        unit="{wear}",
        minimum=POSITIVE,
        default=None,
    )
    reading_sd: float = declare(
        "Noise on a reading",
        "Standard deviation of the error in one reading.",
        unit="{wear}",
        default=0.0,
        since=2,
        feature=Feature.NOISE,
    )
    life_error: float | None = declare(
        "Life is known to within",
        "How far off the typical life or the wear rate may be, as a share: 8 chances in 10. It "
        "sets the range of the saving, and nothing else. Left out, it is 0.25.",
        maximum=1.0,
        default=None,
        since=2,
        feature=Feature.REPORTING,
    )
    new_level_sd: float = declare(
        "Spread when new",
        "Standard deviation between the readings of new units, noise aside.",
        unit="{wear}",
        default=0.0,
        since=2,
        feature=Feature.LIFE_DIFFERENCES,
    )
    pace_sd: float = declare(
        "Difference between units",
        "How much faster or slower one unit wears than another all its life, as a share. It is "
        "part of the spread, not added to it.",
        maximum=10.0,
        default=0.0,
        since=2,
        feature=Feature.LIFE_DIFFERENCES,
    )
    preventive_cost: float = declare(
        "Overhaul cost", "Cost of renewing one unit that still works.", unit="{money}"
    )
    corrective_cost: float = declare(
        "Breakdown cost", "Cost of repairing one unit after a breakdown.", unit="{money}"
    )
    source: str = declare(
        "Source of the figures",
        "Where the wear figures came from, such as the log they were fitted to.",
        kind="long-text",
        default="",
    )
    assumed: str = declare(
        "Assumed",
        "The fields that the form filled in and nobody typed, separated by commas.",
        kind="long-text",
        default="",
        since=3,
        feature=Feature.REPORTING,
    )

    @model_validator(mode="before")
    @classmethod
    def _life_implies_failure_level(cls, data: object) -> object:
        if isinstance(data, Mapping) and "mean_life" in (table := fold_keys(data)):
            return {"failure_level": _WHOLE_LIFE} | table
        return data


class LoadedGroup(UnitGroup):
    """Identical units whose wear depends on the load they carry."""

    capacity: float = declare(
        "Capacity",
        "Output of one unit at full load, in the same terms as the target.",
        unit="{output}",
        minimum=POSITIVE,
        default=1.0,
    )
    min_load: float = declare(
        "Minimum load",
        "A running unit carries at least this share of its capacity.",
        maximum=1.0,
        default=0.0,
        since=2,
        feature=Feature.MIN_LOAD,
    )
    life_load: float = declare(
        "Usual load",
        "The share of its capacity at which a unit has its typical life.",
        minimum=0.01,
        maximum=1.0,
        default=1.0,
        since=2,
        feature=Feature.KNOWN_LIFE,
    )
    wear_idle: float = declare(
        "Wear when idle", "Mean wear per time unit at no load.", unit="{wear}/{time}", default=0.0
    )
    wear_idle_share: float = declare(
        "Idle wear, as a share",
        "Wear at no load as a share of that at full load, in place of a rate.",
        maximum=1.0,
        default=0.0,
        since=2,
        feature=Feature.KNOWN_LIFE,
    )
    load_exponent: float = declare(
        "Steepness of wear",
        "How wear grows from idle to full load: 1 is a straight line, above 1 high loads hurt "
        "most, below 1 any load hurts.",
        minimum=0.01,
        maximum=100.0,
        default=1.0,
    )
    load_changes: Literal["scale", "shape"] = declare(
        "Load changes",
        "scale: load makes each step of wear larger. shape: load makes steps more frequent, "
        "as if the clock ran faster.",
        kind="choice",
        choices=("scale", "shape"),
        default="scale",
    )
    sudden_failure_rate: float = declare(
        "Sudden failures",
        "Failures per time unit of running that no reading foretells.",
        unit="1/{time}",
        default=0.0,
        since=2,
        feature=Feature.SUDDEN_FAILURES,
    )
    running_cost: float = declare(
        "Running cost",
        "What one unit's power or fuel costs per time unit at full load.",
        unit="{money}/{time}",
        default=0.0,
        since=2,
        feature=Feature.RUNNING_COST,
    )
    no_load_share: float = declare(
        "Share paid at any load",
        "The share of the running cost that is paid however low the load.",
        maximum=1.0,
        default=0.0,
        since=2,
        feature=Feature.RUNNING_COST,
    )
    running_exponent: float = declare(
        "Steepness of cost",
        "The power of load with which the rest of the running cost grows: 1 is a straight line.",
        minimum=0.01,
        maximum=100.0,
        default=1.0,
        since=2,
        feature=Feature.RUNNING_COST,
    )
    preventive_time: float = declare(
        "Overhaul takes",
        "How long a unit is out for an overhaul.",
        unit="{time}",
        default=0.0,
        since=2,
        feature=Feature.JOB_TIMES,
    )
    corrective_time: float = declare(
        "Repair takes",
        "How long the repair after a breakdown takes.",
        unit="{time}",
        default=0.0,
        since=2,
        feature=Feature.JOB_TIMES,
    )
    machine: str = declare(
        "Kind of machine",
        "Which kind the form took its curves from. The curves themselves decide the result.",
        kind="text",
        default="",
        since=3,
        feature=Feature.REPORTING,
    )
    wear_curve: Curve | None = declare(
        "Wear against load",
        "Points of [load, wear] in any scale, in place of load_exponent. Wear may fall with load.",
        kind="curve",
        default=None,
        since=3,
        feature=Feature.CURVES,
    )
    running_curve: Curve | None = declare(
        "Power against load",
        "Points of [load, power or fuel] in any scale, in place of no_load_share and "
        "running_exponent.",
        kind="curve",
        default=None,
        since=3,
        feature=Feature.CURVES,
    )
    power: float = declare(
        "Power",
        "What a new unit draws at full load. With a price of energy it adds to the running cost.",
        unit="kW",
        default=0.0,
        since=3,
        feature=Feature.RUNNING_COST,
    )
    worn_running_factor: float = declare(
        "Power when worn",
        "The running cost of a unit that is about to fail, as a multiple of a new one's.",
        minimum=POSITIVE,
        maximum=1000.0,
        default=1.0,
        since=3,
        feature=Feature.WORN_POWER,
    )
    alarm_level: float | None = declare(
        "Must be out by",
        "The plant's own limit: a unit seen at or past this reading brings a call, and is renewed.",
        unit="{wear}",
        minimum=ANY_READING,
        default=None,
        since=3,
        feature=Feature.LIMITS,
    )
    reading_cost: float = declare(
        "Cost of a reading",
        "Paid per unit each time that readings are taken, by every policy that uses them.",
        unit="{money}",
        default=0.0,
        since=3,
        feature=Feature.READING_COST,
    )
    spares: int | None = declare(
        "Spares held",
        "How many spares the group holds. 0 means that each is ordered when needed. Left out, "
        "one is always at hand.",
        kind="integer",
        maximum=limits.MAX_SPARES,
        default=None,
        since=3,
        feature=Feature.SPARES,
    )
    spare_lead_time: float = declare(
        "Delivery takes",
        "The time from ordering a spare to its arrival.",
        unit="{time}",
        default=0.0,
        since=3,
        feature=Feature.SPARES,
    )
    spare_holding_cost: float = declare(
        "Cost of holding one",
        "Per spare on hand. The part's own price belongs in the cost of the job.",
        unit="{money}/{time}",
        default=0.0,
        since=3,
        feature=Feature.SPARES,
    )
    minor_repair_every: float | None = declare(
        "Minor repair every",
        "The mean running time between repairs, such as of a seal, that stop a unit without "
        "renewing it.",
        unit="{time}",
        minimum=POSITIVE,
        default=None,
        since=3,
        feature=Feature.MINOR_REPAIRS,
    )
    minor_repair_cost: float = declare(
        "Minor repair cost",
        "The whole cost of one minor repair.",
        unit="{money}",
        default=0.0,
        since=3,
        feature=Feature.MINOR_REPAIRS,
    )
    minor_repair_time: float = declare(
        "Minor repair takes",
        "How long a unit is away for a minor repair.",
        unit="{time}",
        default=0.0,
        since=3,
        feature=Feature.MINOR_REPAIRS,
    )
