"""Statistics per year, for a scenario whose time unit says how long a year is."""

from collections.abc import Mapping

from engine.scenario import MonitoredScenario, Scenario
from engine.scenario.time_units import days_in, year_length

Statistics = Mapping[str, float | None]


def with_yearly(scenario: Scenario, statistics: Statistics) -> Statistics:
    """`statistics`, with breakdowns, days short, kWh and tonnes of CO₂ a year where they follow."""
    year, days = year_length(scenario.time_unit), days_in("year")
    if year is None or days is None:
        return statistics
    more: dict[str, float | None] = {}
    if "time_between_failures" in statistics:
        between = statistics["time_between_failures"]
        more["failures_per_year"] = year / between if between else 0.0
        if between and (error := statistics.get("time_between_failures_error")) is not None:
            more["failures_per_year_error"] = year * error / between**2
    for suffix in ("", "_error"):
        if (share := statistics.get(f"shortage_probability{suffix}")) is not None:
            more[f"days_short_per_year{suffix}"] = days * share
        if (energy := statistics.get(f"energy_rate{suffix}")) is not None:
            more[f"energy_per_year{suffix}"] = year * energy
            if isinstance(scenario, MonitoredScenario) and scenario.energy.co2:
                more[f"co2_per_year{suffix}"] = year * energy * scenario.energy.co2 / 1000
    # The energy per time unit is only a means to those.
    kept = {name: own for name, own in statistics.items() if not name.startswith("energy_rate")}
    return {**kept, **more}
