"""A centrifugal pump's power and wear at part load, from its curves of head and efficiency.

Pumps in parallel work against one head, so a pump that slows down does not follow a cube law. Its
speed n is that at which the affinity laws give this head: n² H(Q / n) = head. Its efficiency is the
full-speed curve's at Q / n, less EPANET's allowance for speed.
"""

from bisect import bisect
from collections.abc import Callable
from typing import NamedTuple

from engine.scenario import Curve

# The kW that lift 1 m³/h by 1 m, at EPANET's 62.4 lb/ft³ of water and 0.7457 kW to the horsepower.
KILOWATTS = 0.7457 / 8.814 / 0.3048**4 / 3600

# Flow as a share of that at best efficiency, and life as a share of the longest. They are those
# of API pumps in Barringer (2004), "Pump Practices & Life".
_LIFE = ((0.7, 0.75), (0.8, 0.9), (0.9, 0.98), (1.0, 1.0), (1.05, 0.98), (1.1, 0.9), (1.15, 0.75))


class Duty(NamedTuple):
    """Where a pump runs. `power` is flow times head over efficiency, in the curves' own units."""

    power: float
    speed: float
    wear: float


class Pump(NamedTuple):
    """Curves at full speed, straight between their points. Efficiency is a share."""

    flow: tuple[float, ...]
    head: tuple[float, ...]
    efficiency: tuple[float, ...]

    @property
    def best_flow(self) -> float:
        return self.flow[self.efficiency.index(max(self.efficiency))]

    def head_at(self, flow: float) -> float:
        return _between(flow, self.flow, self.head)

    def duty(self, flow: float, head: float | None = None) -> Duty | None:
        """Slowed to `head`, or with none throttled. None if the curves do not reach that far."""
        speed = 1.0
        if head is not None:
            speed = crossing(lambda n: n * n * self.head_at(flow / n) - head, 0.01, 2.0)
        like = flow / speed
        at_full_speed = _between(like, self.flow, self.efficiency)
        efficiency = 1 - (1 - at_full_speed) * speed**-0.1
        if efficiency <= 0 or not self.flow[0] * 0.999 <= like <= self.flow[-1] * 1.001:
            return None
        power = flow * speed**2 * self.head_at(like) / efficiency
        return Duty(power, speed, _wear_at(like / self.best_flow))

    def full_flow_for(self, best_load: float, on_drive: bool) -> float:
        """The flow at full load that puts the best efficiency at `best_load`."""
        if not on_drive:
            return self.best_flow / best_load

        def excess(full: float) -> float:
            speed = (self.head_at(full) / self.head_at(self.best_flow)) ** 0.5
            return float(best_load * full - speed * self.best_flow)

        return crossing(excess, self.best_flow / 2, self.flow[-1])


# The pumps of the Anytown network, from Anytown.inp of the US EPA's WNTR, in gpm and feet.
ANYTOWN = Pump((0, 2000, 4000, 6000, 8000), (300, 292, 270, 230, 181), (0, 0.5, 0.65, 0.55, 0.4))


def curves_of(duties: dict[float, Duty], wear_by_speed: float, digits: int) -> tuple[Curve, Curve]:
    """Power and wear against load. Wear also grows as speed to the power `wear_by_speed`."""
    power = [duty.power for duty in duties.values()]
    wear = [duty.wear * duty.speed**wear_by_speed for duty in duties.values()]

    def curve(values: list[float]) -> Curve:
        shares = (float(f"{value / values[-1]:.{digits}g}") for value in values)
        return tuple(zip(duties, shares, strict=True))

    return curve(power), curve(wear)


def crossing(rising: Callable[[float], float], low: float, high: float) -> float:
    """Where `rising` passes 0. SciPy's root finders take longer to import than a keystroke may."""
    while high > low * (1 + 1e-7):
        middle = (low * high) ** 0.5
        low, high = (low, middle) if rising(middle) > 0 else (middle, high)
    return low


def _between(flow: float, flows: tuple[float, ...], values: tuple[float, ...]) -> float:
    """As NumPy's `interp`, which the window has not loaded when it first shows the form."""
    if (after := bisect(flows, flow)) in (0, len(flows)):
        return values[-1 if after else 0]
    share = (flow - flows[after - 1]) / (flows[after] - flows[after - 1])
    return values[after - 1] + share * (values[after] - values[after - 1])


def _wear_at(share: float) -> float:
    """Wear goes on rising in a straight line past Barringer's last points, which is our guess."""
    after = next((at for at in range(1, len(_LIFE)) if share <= _LIFE[at][0]), len(_LIFE) - 1)
    (low, low_life), (high, high_life) = _LIFE[after - 1 : after + 1]
    return 1 / low_life + (share - low) / (high - low) * (1 / high_life - 1 / low_life)
