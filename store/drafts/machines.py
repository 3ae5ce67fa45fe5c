"""The kinds of machine that the form offers, and the public figures behind their curves."""

from dataclasses import dataclass
from typing import Literal

from engine.scenario import Curve
from engine.scenario.fields import FieldSpec

OWN_CURVES = "own curves"
# A curve's loads lie above 0, so this stands for no load.
NO_LOAD = 0.001
USUAL_BEST_LOAD = 0.9

# An hour of running wears the machine alike at any load.
_BY_THE_HOUR: Curve = ((1.0, 1.0),)
_PUMP = (
    "Power follows the Anytown pumps of the US EPA's WNTR. Wear follows Barringer's (2004) lives "
    "of API pumps, extended below 70% of the best flow."
)
_HOURS = "Wear is taken to go by running hours."
_MEASUR = f"Power follows a test case of the US DOE's MEASUR. {_HOURS}"


@dataclass(frozen=True)
class Machine:
    """A curve that is left out is a straight line through 0, or comes from the `pump`'s curves."""

    label: str
    source: str
    running: Curve | None = None
    wear: Curve | None = None
    min_load: float = 0.0
    pump: Literal["", "throttled", "drive"] = ""
    wear_by_speed: float = 0.0


def _from_no_load(share: float) -> Curve:
    return ((NO_LOAD, round(share + (1 - share) * NO_LOAD, 4)), (1.0, 1.0))


def _cubic(*terms: float) -> Curve:
    loads = (tenth / 10 for tenth in range(3, 11))
    return tuple((u, round(sum(c * u**n for n, c in enumerate(terms)), 3)) for u in loads)


MACHINES = {
    "": Machine(
        "Not given",
        "Wear and running cost are taken to be in proportion to load, so sharing it gains nothing.",
    ),
    "throttled pump": Machine("Pump, throttled", _PUMP, min_load=0.4, pump="throttled"),
    "pump on a drive": Machine("Pump on a drive", _PUMP, min_load=0.4, pump="drive"),
    "slurry pump": Machine(
        "Slurry pump on a drive",
        f"{_PUMP} It also grows as the cube of speed, a rule of thumb.",
        min_load=0.5,
        pump="drive",
        wear_by_speed=3.0,
    ),
    "fixed speed": Machine(
        "Fixed speed: on or off", "It gives its full output or none.", min_load=1.0
    ),
    "on or off against a tank": Machine(
        "On or off, against a tank",
        "Its load is the share of the time that it runs, so wear and power are in proportion.",
    ),
    "fan with a damper": Machine(
        "Fan with a damper",
        f"Power is that of an airfoil fan riding its curve, in OpenStudio Standards. {_HOURS}",
        _cubic(0.1631, 1.5901, -0.8817, 0.1281),
        _BY_THE_HOUR,
        0.3,
    ),
    "fan on a drive": Machine(
        "Fan on a drive",
        f"Power follows the fan laws, on the curves of the Anytown pumps of WNTR. {_HOURS}",
        wear=_BY_THE_HOUR,
        min_load=0.3,
        pump="drive",
    ),
    "load/unload compressor": Machine(
        "Compressor, load/unload", _MEASUR, _from_no_load(71.3 / 452.3), _BY_THE_HOUR
    ),
    "modulating compressor": Machine(
        "Compressor, modulating", _MEASUR, _from_no_load(55.3 / 85.4), _BY_THE_HOUR
    ),
    "variable-speed compressor": Machine(
        "Compressor on a drive",
        _MEASUR,
        ((0.2, 55.8), (0.6, 115.0), (1.0, 174.4)),
        _BY_THE_HOUR,
        0.2,
    ),
    "diesel or gas engine": Machine(
        "Diesel or gas set",
        "Fuel is 0.08145 L/h per kW of rating and 0.246 L/kWh, a line common in studies of "
        f"microgrids; it was not checked at its source. {_HOURS}",
        _from_no_load(0.08145 / (0.08145 + 0.246)),
        _BY_THE_HOUR,
        0.3,
    ),
    "gas turbine": Machine(
        "Gas turbine",
        f"Fuel is that of unit 113_CT_1 of RTS-GMLC; it was not checked at its source. {_HOURS}",
        ((0.4, 0.54), (1.0, 1.0)),
        _BY_THE_HOUR,
        0.4,
    ),
    "crusher or mill": Machine(
        "Crusher or mill",
        "Wear is taken to go by the tonne, and running empty to take 30% of full power. Neither "
        "is a published figure.",
        _from_no_load(0.3),
    ),
    OWN_CURVES: Machine("My own curves", "Type or paste them under “Curves”."),
}

SPECS = (
    FieldSpec(
        "Kind of machine",
        "It fills in how wear and power change with load. That decides which units should run, "
        "and what sharing the load saves.",
        kind="choice",
        choices=tuple(MACHINES),
        default="",
        name="machine",
    ),
    FieldSpec(
        "Static share of head",
        "How much of the head at full flow is lift or back pressure, and not friction. Left out, "
        "all of it is.",
        maximum=1.0,
        default=1.0,
        name="static_head",
    ),
    FieldSpec(
        "Best efficiency at",
        "The load at which the pump is most efficient, and wears least.",
        minimum=0.55,
        maximum=1.0,
        default=USUAL_BEST_LOAD,
        name="best_load",
    ),
    FieldSpec(
        "Price of fuel",
        "Such as 1.10 €/L. It goes with a running cost or a curve that is given in fuel.",
        kind="text",
        unit="{money}",
        default="",
        name="fuel_price",
    ),
)


def machine_of(name: object) -> Machine:
    """A file may name a kind that this version does not know."""
    return MACHINES.get(str(name or ""), MACHINES[OWN_CURVES])
