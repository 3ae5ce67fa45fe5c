"""Which features of the model a scenario uses. Each field names its feature in its declaration."""

from collections.abc import Iterator

from engine.features import Feature
from engine.scenario.fields import Section, field_specs
from engine.scenario.sections import LISTED, SECTIONS, InspectedScenario, Scenario

# These change no cost of the papers' plant.
_PAPERS = {Feature.BASE, Feature.REPORTING}
# Typing the value that these have when left out must change nothing, so `_by_value` judges them.
_DEFAULT_DEPENDS = ("inspection.step", "current_practice.inspection_interval")


def fields_in_use(scenario: Scenario) -> dict[str, Feature]:
    """The dotted path of each field that takes the plant beyond the papers', with its feature."""
    used = {
        f"{prefix}.{name}": spec.feature
        for prefix, table in tables_of(scenario)
        for name, spec in field_specs(type(table)).items()
        if getattr(table, name) != spec.default and spec.feature not in _PAPERS
    }
    for path in _DEFAULT_DEPENDS:
        used.pop(path, None)
    return used | dict(_by_value(scenario))


def features_of(scenario: Scenario) -> frozenset[Feature]:
    return frozenset(fields_in_use(scenario).values())


def describes_real_plant(scenario: Scenario) -> bool:
    """Whether the scenario goes beyond the plant of the papers."""
    return bool(fields_in_use(scenario))


def whole_periods(duration: float, period: float) -> int | None:
    """`duration` in periods, or None if that is not a whole number."""
    count = round(duration / period)
    return count if abs(count * period - duration) <= 1e-9 * duration else None


def tables_of(scenario: Scenario) -> Iterator[tuple[str, Section]]:
    """Each of the scenario's tables, with its dotted path."""
    for name in SECTIONS[scenario.kind]:
        held = getattr(scenario, name)
        if name in LISTED:
            yield from ((f"{name}.{number}", own) for number, own in enumerate(held, start=1))
        elif held is not None:
            yield name, held


def _by_value(scenario: Scenario) -> Iterator[tuple[str, Feature]]:
    """The fields that go beyond the papers' plant only with certain values."""
    for number, group in enumerate(scenario.units, start=1):
        if group.failure_level < 0:
            yield f"units.{number}.failure_level", Feature.READING_SCALE
    practice = scenario.current_practice
    if isinstance(scenario, InspectedScenario):
        rounds, today = scenario.rounds, getattr(practice, "inspection_interval", None)
        if len(scenario.each_unit) != 2:
            yield "units", Feature.ROUNDS
        if rounds.step != 1 or rounds.chosen:
            yield "inspection.step", Feature.ROUNDS
        if today not in (None, scenario.inspection.longest_interval):
            yield "current_practice.inspection_interval", Feature.ROUNDS
        return
    if practice and not scenario.strategy("current").has_grid_model:
        by_duty = scenario.strategy("current").load == "duty"
        yield "current_practice.strategy", Feature.DUTY if by_duty else Feature.CLOCK_RULES
    spans = (scenario.maintenance.planning_time, getattr(practice, "block_length", None) or 0.0)
    period = scenario.grid.period
    if period and any(whole_periods(span, period) is None for span in spans):
        yield "grid.period", Feature.UNEVEN_STEPS
