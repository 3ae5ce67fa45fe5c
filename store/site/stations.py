"""From a table with a row per station, or per unit group of one, to each station's scenario."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from engine.errors import InputError, ScenarioError
from engine.scenario import LISTED, SECTIONS, Heading, Scenario
from engine.scenario.fields import FieldSpec, did_you_mean, field_specs
from engine.scenario.paths import spec_at
from engine.scenario.spelling import fold
from engine.scenario.tags import expand_tags
from engine.scenario.time_units import days_in
from engine.scenario.validation import scenario_data
from store.drafts.draft import PRACTICE, Draft, changed, form_specs, with_group
from store.drafts.quantities import split_figure
from store.drafts.reading import Reading
from store.importing.cells.grids import read_grids
from store.importing.phrases import counted, quoted

MOST_ROWS = 5_000
_NAME_HEADINGS = ("plant", "station")
_TITLE_ROWS, _MOST_PROBLEMS = 20, 20
# The fields of these tables have labels that others have too, so only their dotted keys name them.
_BY_KEY_ONLY = ("seasons", "demand", "known_to")
_OTHER_LABELS = {"unit group": "units.name", "group": "units.name", "tag": "units.tags"}


class Station(NamedTuple):
    name: str
    rows: tuple[int, ...]  # as the file numbers them
    scenario: Scenario

    @property
    def place(self) -> str:
        return f"row {self.rows[0]} ({self.name})"


class _Field(NamedTuple):
    """What a column sets. Under a dotted key, a plain number means what it does in a file."""

    heading: str
    path: str
    spec: FieldSpec
    unit: str
    by_key: bool


class _Row(NamedTuple):
    number: int
    cells: dict[_Field, str]


def read_stations(path: Path | str, template: Scenario, sheet: str | None = None) -> list[Station]:
    """Every station's scenario. Raises `InputError`, which names each row that is wrong."""
    path = Path(path)
    try:
        named = _rows_by_name(path, template, sheet)
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    stations, problems = [], list[str]()
    for name, rows in named:
        try:
            stations.append(_station(name, rows, template))
        except InputError as error:
            problems += str(error).splitlines()
    refuse_rows(path, problems)
    return stations


def name_order(name: str) -> list[str]:
    """Sorts Station 2 before Station 10."""
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", fold(name))]


def refuse_rows(path: Path, problems: list[str]) -> None:
    """Raise `InputError` with a line for each of the first problems, if there are any."""
    if problems:
        lines = [f"{path}, {problem}" for problem in problems[:_MOST_PROBLEMS]]
        more = len(problems) - len(lines)
        lines += [f"There are {counted(more, 'more problem')}."] * bool(more)
        raise InputError("\n".join([*lines, "Nothing was solved."]))


def _rows_by_name(
    path: Path, template: Scenario, sheet: str | None
) -> list[tuple[str, list[_Row]]]:
    grids = [it for it in read_grids(path) if sheet is None or fold(it.sheet) == fold(sheet)]
    if sheet is not None and not grids:
        raise InputError(f"there is no sheet {quoted(sheet)}")
    starts = (
        (grid.cells, top, column)
        for heading in _NAME_HEADINGS
        for grid in sorted(grids, key=lambda grid: grid.hidden)
        for top, row in enumerate(grid.cells.head(_TITLE_ROWS).iter_rows())
        for column, cell in enumerate(row)
        if fold(cell or "") == heading
    )
    if (start := next(starts, None)) is None:
        raise InputError('there is no column "Plant", which names each station')
    cells, top, naming = start
    if cells.height - top - 1 > MOST_ROWS:
        raise InputError(f"a table of stations has at most {MOST_ROWS:,} rows")
    fields = _fields(cells.row(top), naming, template)
    named: dict[str, tuple[str, list[_Row]]] = {}
    for number, row in enumerate(cells[top + 1 :].iter_rows(), start=top + 2):
        given = {at: cell for at, cell in enumerate(row) if cell}
        name = " ".join(given.pop(naming, "").split())
        if stray := given.keys() - fields.keys():
            raise InputError(f"row {number} has {quoted(given[min(stray)])} under no heading")
        if given and not name:
            raise InputError(f"row {number} does not name its plant")
        if name:
            own = _Row(number, {fields[at]: cell for at, cell in given.items()})
            named.setdefault(fold(name), (name, []))[1].append(own)
    if not named:
        raise InputError("has no stations under its headings")
    return list(named.values())


def _fields(headings: tuple[str | None, ...], naming: int, template: Scenario) -> dict[int, _Field]:
    specs = {
        f"{section}.{name}": spec
        for section, model in SECTIONS[template.kind].items()
        for name, spec in form_specs(model).items()
    } | {
        name: spec for name, spec in field_specs(Heading).items() if name not in ("name", "format")
    }
    labels = dict(_OTHER_LABELS)
    for path, spec in specs.items():
        if not path.startswith(_BY_KEY_ONLY):
            labels.setdefault(fold(spec.label), path)
            labels.setdefault(spec.name, path)
    fields: dict[int, _Field] = {}
    for at, heading in enumerate(headings):
        if heading is None or at == naming:
            continue
        label, unit = re.fullmatch(r"(?s)(.*?)\s*(?:[(\[](.*)[)\]])?", heading).groups("")  # type: ignore[union-attr]
        if path := labels.get(fold(label), ""):
            field = _Field(
                heading, path, specs[path], unit, fold(label) == specs[path].name and "_" in label
            )
        elif "." in (path := fold(label)):
            try:
                field = _Field(
                    heading, path, specs.get(path) or spec_at(template, path), unit, True
                )
                if path.startswith(LISTED[1:]):
                    spec_at(template, path)
            except ScenarioError as error:
                raise InputError(f"column {quoted(heading)}: {error.problems[0].message}") from None
        else:
            known = [*(spec.label for spec in specs.values()), *specs]
            hint = did_you_mean(label, known) or "; use a label of the form, or a dotted key"
            raise InputError(f"column {quoted(heading)} names no field of the scenario{hint}")
        if twin := next((own for own in fields.values() if own.path == field.path), None):
            raise InputError(
                f"columns {quoted(twin.heading)} and {quoted(heading)} set the same field"
            )
        fields[at] = field
    return fields


def _typed(field: _Field, cell: str) -> object:
    """A cell as the form would hold it."""
    if field.spec.kind not in ("number", "integer", "levels"):
        return cell
    with suppress(ValueError):
        figure, words = split_figure(cell)
        if not words and field.unit:
            return f"{cell} {field.unit}"
        # A spreadsheet keeps 80% as 0.8.
        if (
            not words
            and field.spec.kind == "number"
            and (field.by_key or (field.spec.is_share and figure <= 1))
        ):
            return figure
    return cell


def _station(name: str, rows: list[_Row], template: Scenario) -> Station:
    draft: Draft = scenario_data(template) | {"name": name}
    draft.pop("typed", None)
    if "seasons" in draft and "block_length" in draft.get(PRACTICE, {}):
        draft[PRACTICE].setdefault("block_start", 0.0)
    for earlier, row in pairwise(rows):
        of_units = any(field.path.startswith("units.") for field in row.cells)
        if not of_units or row.cells == earlier.cells:
            raise InputError(
                f"row {row.number} ({name}): row {earlier.number} names the same plant. Such rows "
                "are its unit groups, so give each its own Name or Tags"
            )
    draft, groups = _with_groups(draft, rows)
    origins: dict[str, tuple[int, _Field]] = {}
    changes: dict[str, object] = {}
    for row, own in zip(rows, groups, strict=True):
        for field, cell in row.cells.items():
            for path in _paths(field.path, own):
                first, value = origins.setdefault(path, (row.number, field))[0], _typed(field, cell)
                if changes.setdefault(path, value) != value:
                    raise InputError(
                        f"row {row.number} ({name}), column {quoted(field.heading)}: row {first} "
                        "gives another value, and a station has only one"
                    )
    # A row's tags say how many units there are, and its count how many of the tags there are.
    for number, group in enumerate(draft["units"], start=1):
        tags, count = f"units.{number}.tags", f"units.{number}.count"
        if tags in changes:
            changes.setdefault(count, None)
        elif (
            count in changes
            and "tags" in group
            and (many := re.fullmatch(r"(\d{1,6})(\.0*)?", str(changes[count])))
        ):
            changes[tags] = ", ".join(expand_tags(group["tags"])[: int(many[1])]) or None
    reading = Reading(changed(draft, changes))
    problems = [
        f"{_origin(path, origins, rows[0].number, name)}: {text}" for path, text in reading.problems
    ]
    if reading.scenario is None:
        raise InputError("\n".join(dict.fromkeys(problems)))
    if days_in(reading.scenario.time_unit) is None:
        raise InputError(
            f"row {rows[0].number} ({name}): readings have dates, so the scenario needs a "
            "time_unit such as day or week"
        )
    return Station(name, tuple(row.number for row in rows), reading.scenario)


def _with_groups(draft: Draft, rows: list[_Row]) -> tuple[Draft, list[list[int]]]:
    """The unit groups, from 1, that each row changes. A row too many copies the last group."""
    names = [fold(group.get("name", "")) for group in draft["units"]]
    said = [
        next((fold(c) for f, c in row.cells.items() if f.path == "units.name"), None)
        for row in rows
    ]
    if len(rows) == 1 and said[0] not in names:
        return draft, [list(range(1, len(names) + 1))]
    free = [number for number, name in enumerate(names, start=1) if name not in said]
    groups: list[list[int]] = []
    for name in said:
        number = names.index(name) + 1 if name in names else free.pop(0) if free else None
        if number is None or [number] in groups:
            draft = with_group(draft, (number or len(names)) - 1)
            number = len(draft["units"])
        groups.append([number])
    return draft, groups


def _paths(path: str, groups: list[int]) -> Iterator[str]:
    section, _, name = path.partition(".")
    if section == "units" and "." not in name:
        yield from (f"units.{number}.{name}" for number in groups)
    else:
        yield path


def _origin(path: str, origins: dict[str, tuple[int, _Field]], first: int, name: str) -> str:
    """The row and column that set a field, or else the station's row and the field."""
    if path in origins:
        return f"row {origins[path][0]} ({name}), column {quoted(origins[path][1].heading)}"
    group = path.rpartition(".")[0] + "."
    row = next((row for own, (row, _) in origins.items() if own.startswith(group)), first)
    return f"row {row} ({name})" + f", {path}" * bool(path)
