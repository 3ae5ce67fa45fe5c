"""The report's tables of inputs, as they were typed."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from engine.findings.inputs import assumed
from engine.model.demand import bands_of
from engine.model.seasons import season_ends
from engine.scenario import MonitoredScenario, Scenario
from engine.scenario.paths import spec_at, value_at
from engine.scenario.time_units import shortest_duration
from engine.wording.dates import day_text
from engine.wording.season_text import date_at
from engine.wording.sentences import number, time_text, titled
from gui.report.flow import ROW, Flow
from gui.report.pages import WIDTH
from gui.views.sheets import text_sheet
from store.drafts.typed import typed_figures
from store.exporting.frames import input_text, inputs_frame

GROUPS_ACROSS = 4


class _Row(NamedTuple):
    path: str
    section: str
    # With its unit, unless the value has one.
    label: str
    value: str

    @property
    def table(self) -> str:
        return self.path.partition(".")[0]


def add_inputs(flow: Flow, scenario: Scenario) -> None:
    typed, guessed = typed_figures(scenario), _assumed_paths(scenario)
    rows = [
        _row(scenario, *cells)
        for cells in inputs_frame(scenario).iter_rows()
        if _is_worth_listing(scenario, cells[0])
    ]
    rows = [row._replace(value=_as_given(row, typed, guessed)) for row in rows]
    # They keep to one page if they can, and otherwise start where there is room.
    height = 1.2 * ROW * len({(row.table, row.label) for row in rows})
    fits = height < 1.1 * flow.height
    flow.heading("Inputs", keep=min(height, flow.height - 50) if fits else 280)
    _add_units(flow, [row for row in rows if row.table == "units"])
    if isinstance(scenario, MonitoredScenario) and scenario.seasons:
        _add_seasons(flow, scenario, [row for row in rows if row.table == "seasons"])
    if isinstance(scenario, MonitoredScenario) and scenario.demand:
        bands = [
            (own.name, f"{own.share:.1%}", number(own.factor), number(own.running_cost_factor))
            for own in bands_of(scenario)
        ]
        flow.need(ROW * (len(bands) + 1))
        flow.table(
            text_sheet(
                ["Demand", "Share of the time", "Times the target", "Running cost factor"], bands
            )
        )
    rest = [row for row in rows if row.table not in ("units", "seasons", "demand")]
    for section, own in groupby(rest, key=lambda row: row.section):
        cells = [(row.label, row.value) for row in own]
        flow.need(ROW * (len(cells) + 1))
        flow.table(text_sheet([section, " "], cells), [WIDTH / 2] * 2)


def _assumed_paths(scenario: Scenario) -> set[str]:
    return {
        name if "." in name else f"units.{number}.{name}"
        for number, group in enumerate(scenario.units, start=1)
        for name in assumed(group)
    }


def _as_given(row: _Row, typed: Mapping[str, str], guessed: set[str]) -> str:
    if row.path in guessed:
        return f"{row.value} (assumed)"
    # A season's length is typed as its first day, which has a column already.
    own = row.value if row.path.endswith(".length") else typed.get(row.path, row.value)
    # Under a label with its own unit, the figure in that unit comes first.
    return own if own == row.value or not row.label.endswith(")") else f"{row.value} ({own})"


def _add_units(flow: Flow, rows: Sequence[_Row]) -> None:
    groups = [list(own) for _, own in groupby(rows, key=lambda row: row.path.split(".")[1])]
    labels = [label for label in dict.fromkeys(row.label for row in rows) if label != "Name"]
    for start in range(0, len(groups), GROUPS_ACROSS):
        shown = groups[start : start + GROUPS_ACROSS]
        values = [{row.label: row.value for row in group} for group in shown]
        cells = [[label, *(own.get(label, "–") for own in values)] for label in labels]
        first = WIDTH * (0.5 if len(shown) == 1 else 0.32)
        sheet = text_sheet(["Units", *(group[0].section.strip() for group in shown)], cells)
        flow.table(sheet, [first, *[(WIDTH - first) / len(shown)] * len(shown)])


def _add_seasons(flow: Flow, scenario: MonitoredScenario, rows: Sequence[_Row]) -> None:
    """What a season leaves open is the contract's."""
    names = {row.label: row.path.rpartition(".")[2] for row in rows if row.label != "Name"}
    given, cells = {row.path: row.value for row in rows}, []
    for place, season in enumerate(scenario.seasons, start=1):
        begins = _day(scenario, season_ends(scenario)[place - 1] - season.length)
        usual = {name: getattr(scenario.contract, name, 1.0) for name in names.values()}
        own = (given.get(f"seasons.{place}.{name}") or number(usual[name], 7) for name in usual)
        cells.append([", from ".join(filter(None, [season.name or str(place), begins])), *own])
    flow.need(ROW * (len(cells) + 2))
    flow.table(text_sheet(["Season", *names], cells))


def _row(scenario: Scenario, path: str, section: str, label: str, text: str, unit: str) -> _Row:
    value, spec = value_at(scenario, path), spec_at(scenario, path)
    if spec.unit == "{time}" and isinstance(value, int | float):
        dated = path.endswith(".block_start") and value < _year(scenario)
        return _Row(
            path, section, label, (dated and _day(scenario, value)) or _time(scenario, value)
        )
    if spec.is_share and isinstance(value, float):
        text = f"{100 * value:.6g}%"
    return _Row(path, section, titled(label, unit), input_text(path, text) or "")


def _time(scenario: Scenario, value: float) -> str:
    short = shortest_duration(value, scenario.time_unit)
    return "{:g} {}".format(*short) if short and short[0] < 100 else time_text(scenario, value)


def _year(scenario: Scenario) -> float:
    return sum(season.length for season in getattr(scenario, "seasons", ()))


def _day(scenario: Scenario, time: float) -> str:
    """Such as "1 May"; nothing if the seasons have no dates."""
    day = date_at(scenario, time) if isinstance(scenario, MonitoredScenario) else None
    return day_text(day).rpartition(" ")[0] if day else ""


def _is_worth_listing(scenario: Scenario, path: str) -> bool:
    """An optional part of the model that is not used is only noise."""
    if "." not in path or path == "contract.seasons_start" or path.endswith(".assumed"):
        return False
    spec = spec_at(scenario, path)
    usual = spec.since == 1 and not path.startswith("grid.")
    return usual or value_at(scenario, path) != spec.default
