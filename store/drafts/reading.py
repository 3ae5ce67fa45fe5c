"""From a draft as it was typed to the plain figures of a scenario file."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import deepcopy
from typing import Any

from engine import ScenarioError
from engine.errors import Problem
from engine.scenario import KINDS, LISTED, SECTIONS, Heading, Scenario
from engine.scenario.fields import FieldSpec, field_specs
from engine.scenario.spelling import fold
from engine.scenario.tags import expand_tags
from engine.scenario.validation import parse_scenario
from store.drafts import calendar, groups, life, quantities, season_dates, terms
from store.drafts.draft import OPTIONAL, PRACTICE, Draft, assumed_in, form_specs
from store.drafts.notes import Notes
from store.drafts.quantities import read_quantity, unit_typed

_WORDS = ("time_unit", "currency", "wear_unit", "output_unit")
_NOT_UNITS = ("contract.", "shutdowns.", f"{PRACTICE}.")


class Reading:
    """What a draft says. `data` is shaped like a scenario file, as far as it could be read.

    `scenario` is None exactly while there are `problems`. `remarks` tell how a figure was taken,
    where that may not be what was meant, and `assumed` has the paths of what nobody typed.
    """

    def __init__(self, draft: Draft) -> None:
        self.words = _words_of(draft)
        tables = SECTIONS[draft["kind"]].keys() - {*LISTED, *OPTIONAL}
        self.data: Draft = {name: {} for name in tables} | deepcopy(draft)
        self.data |= {name: getattr(self.words, name) for name in _WORDS}
        self._notes = Notes(assumed=assumed_in(draft))
        self._monitored = draft["kind"] == "monitored"
        self._check_commas()
        calendar.read_dates(self.data, self.words.time_unit, self._notes)
        terms.read_age(self.data, self._notes)
        rises = terms.sort_prices(self.data, self.words)
        for group in self.data["units"]:
            if unit := inherited_unit(group):
                group["life_sd"] += f" {unit}"
            if tags := expand_tags(str(group.get("tags", ""))):
                group.setdefault("count", len(tags))
        self._read(lambda path, name: not self._needs_others(path, name))
        if self._monitored:
            self._read_terms(rises)
        self._read_groups()
        self.scenario = self._parse()
        self.problems = tuple(Problem(*fault) for fault in self._notes.faults.items())
        self.remarks, self.assumed = self._notes.remarks, frozenset(self._notes.assumed)

    @property
    def first_day(self) -> season_dates.Day | None:
        """The date on which the first season begins, if that is known."""
        return calendar.first_day(self.data)

    def stand_in(self) -> Scenario:
        """A valid scenario with these groups and words, for fitting wear to an unfinished one."""
        kind = self.data["kind"]
        data = {"kind": kind, **self.words.model_dump()}
        for table, model in SECTIONS[kind].items():
            specs = field_specs(model)
            filler = {name: 1 for name, spec in specs.items() if spec.required}
            if table == "units":
                data[table] = [filler | dict(_readable(group, specs)) for group in self.data[table]]
            elif table not in (*OPTIONAL, *LISTED):
                data[table] = filler
        for group in data["units"]:
            group.pop("tags", None)
            if not {"mean_life", "life_sd"} <= group.keys():
                group |= {"mean_life": None, "life_sd": None}
                group["wear_full"] = max(group.get("wear_full", 1), group.get("wear_idle", 0))
                group.setdefault("wear_sd", 1)
        # Unchecked across fields: what is missing is for the fit to fill in.
        return KINDS[kind].model_validate(data)

    def _needs_others(self, path: str, name: str) -> bool:
        """Whether the figure may be typed in terms of others, and so is read after them."""
        if path.startswith("units."):
            return name in (*groups.LOADS, *groups.LIVES, "running_cost")
        return path.startswith("seasons.") and name == "target"

    def _read_terms(self, rises: bool) -> None:
        data, contract = self.data, self.data["contract"]
        terms.read_demand(data, self._notes)
        self._read(lambda path, name: path.startswith("seasons.") and name == "target")
        targets = [season.get("target") for season in data.get("seasons", ())]
        if targets and all(isinstance(target, float) for target in targets):
            contract.setdefault("target", max(targets))
        if rises:
            terms.let_penalty_rise(contract, self._notes)
        calendar.place_first_visit(data, self._notes)
        terms.read_better_readings(data, self._notes)

    def _read_groups(self) -> None:
        listed = {f"units.{number}": own for number, own in enumerate(self.data["units"], start=1)}
        self._read(lambda path, name: name in groups.LOADS)
        if self._monitored:
            station = terms.station_of(self.data)
            for prefix, group in listed.items():
                groups.GroupReader(group, prefix, self.words, self._notes).read_curves(station)
        self._read(lambda path, name: name in groups.LIVES)
        model: Any = SECTIONS[self.data["kind"]]["units"]
        for prefix, group in listed.items():
            life.assume_spread(group, prefix, self._notes)
            for name, message in life.put_in_file_terms(group, model):
                self._notes.faults.setdefault(f"{prefix}.{name}", message)
        for prefix, group in listed.items():
            # The first group also keeps, by their whole paths, what was assumed outside any group.
            own = (f"{prefix}.",) if prefix != "units.1" else ("units.1.", *_NOT_UNITS)
            paths = dict.fromkeys(path for path in self._notes.assumed if path.startswith(own))
            group["assumed"] = ", ".join(path.removeprefix(f"{prefix}.") for path in paths)

    def _read(self, wanted: Callable[[str, str], bool]) -> None:
        """Turn the wanted fields that are still text into numbers."""
        for path, table, spec in given_fields(self.data):
            if isinstance(typed := table[spec.name], str | list) and wanted(path, spec.name):
                with self._notes.at(path):
                    table[spec.name] = self._figure(typed, spec, table, path)
                    if isinstance(typed, str) and isinstance(table[spec.name], float):
                        self._remark(path, typed, table[spec.name], spec)

    def _remark(self, path: str, typed: str, number: float, spec: FieldSpec) -> None:
        """Say how a figure with no unit was taken, where another unit is as likely."""
        if unit_typed(typed) and _has_digit(typed):
            return
        remarks = self._notes.remarks
        if spec.name == "most_time_short":
            hours = f"{number * 8766:,.0f} hours a year"
            remarks[path] = f"Read as {100 * number:g}% of the time, which is {hours}."
        elif spec.is_share and not _has_digit(typed):
            remarks[path] = f"Taken as {number:.0%}."
        elif spec.is_share and 0 < number < 0.01:
            remarks[path] = f"Read as {100 * number:g}%. For {1e4 * number:g}%, type that."
        elif spec.name == "price" and number > 0.005 and self.words.currency[:1] in ("k", "M"):
            remarks[path] = f"Read as {number:g} {self.words.currency} a kWh. Is that meant?"

    def _figure(self, typed: object, spec: FieldSpec, table: Draft, path: str) -> Any:
        words = self.words
        if spec.kind in ("number", "integer") and isinstance(typed, str):
            if spec.name in groups.LOADS:
                return spec.read(groups.read_load(typed, spec, table, words))
            if spec.name in groups.LIVES:
                return spec.read(groups.read_life(typed, spec, table, words))
            if self._needs_others(path, spec.name):
                return spec.read(
                    terms.read_season_target(typed, spec, self.data["contract"], words)
                )
            return spec.read(read_quantity(typed, spec, words))
        if spec.kind in ("levels", "level-table") and isinstance(typed, str):
            return read_quantity(typed, spec, words)
        if spec.kind in ("levels", "level-table") and isinstance(typed, list):
            # A list is parted at its spaces, which leaves a unit such as "mm" by itself.
            units = [part for part in typed if isinstance(part, str) and not _has_digit(part)]
            if len(typed) == 2 and typed[1:] == units:
                return read_quantity(" ".join(typed), spec, words)
            kept = (part for part in typed if fold(str(part)) != fold(words.wear_unit))
            return [self._figure(part, spec, table, path) for part in kept]
        return typed

    def _check_commas(self) -> None:
        """ "1,300" is thirteen hundred, unless the draft has a decimal comma elsewhere."""
        texts = {
            path: text
            for path, table, spec in given_fields(self.data)
            if isinstance(text := table[spec.name], str) and spec.kind in ("number", "levels")
        }
        decimal_comma = any(map(quantities.DECIMAL_COMMA.search, texts.values()))
        for path, text in texts.items():
            if not (found := quantities.THOUSANDS.search(text)):
                continue
            whole, decimal = found[1] + found[3], f"{found[1]}.{found[3]}".rstrip("0").rstrip(".")
            if found[2] == "," and decimal_comma:
                self._notes.faults[path] = f"{found[0]} is ambiguous: write {whole} or {decimal}"
            elif found[2] == "," and not found[3].endswith("00"):
                self._notes.remarks[path] = f"Read as {whole}. For {decimal}, type that."
            elif found[2] == "." and (decimal_comma or found[3] == "000"):
                self._notes.remarks[path] = f"Read as {decimal}. For {whole}, type that."

    def _parse(self) -> Scenario | None:
        faults = self._notes.faults
        try:
            scenario = parse_scenario(self.data)
        except ScenarioError as error:
            lives = {name for names in life.WAYS.values() for name in names}
            for path, message in error.problems:
                # The form has already asked for the life, in the way that is on show.
                asked = path.rpartition(".")[2] in lives and message.startswith("is required")
                # Seasons whose dates are wrong have no lengths to add up.
                if not ((asked or path == "seasons") and faults):
                    faults.setdefault(path, message)
            return None
        return None if faults else scenario


def inherited_unit(group: dict[str, Any]) -> str:
    """ "Three years, give or take one": a plain spread is in the unit typed with the life."""
    spread, unit = group.get("life_sd"), unit_typed(group.get("mean_life"))
    plain = isinstance(spread, str) and not unit_typed(spread)
    return (quantities.split_rate(unit)[1] or unit) if plain else ""


def with_time_units(draft: Draft) -> Draft:
    """With every time spelt out, so that another time unit does not change the plant."""
    draft, words = deepcopy(draft), _words_of(draft)
    in_hours = terms.inherited_age_unit(draft)
    for _, table, spec in given_fields(draft):
        follows = {"life_sd": inherited_unit(table), "overhaul_age": in_hours}.get(spec.name)
        if not (follows or season_dates.is_date(table[spec.name])):
            table[spec.name] = quantities.with_time_unit(table[spec.name], spec, words)
    return draft


def _has_digit(text: str) -> bool:
    return any(map(str.isdecimal, text))


def _words_of(draft: Draft) -> Heading:
    """The words for the draft's measures. One left blank is the first typed with a figure."""
    words = {name: str(draft.get(name, "")) for name in _WORDS}
    for _, table, spec in given_fields(draft):
        if named := quantities.measure_named(table[spec.name], spec):
            words[named[0]] = words[named[0]] or named[1]
    return Heading.model_construct(None, **words)


def given_fields(draft: Draft) -> Iterator[tuple[str, dict[str, Any], FieldSpec]]:
    """The path, table and declaration of every field of a section that is not blank."""
    for section, model in SECTIONS[draft["kind"]].items():
        tables = {section: draft.get(section, {})}
        if section in LISTED:
            tables = {f"{section}.{n}": each for n, each in enumerate(draft.get(section, ()), 1)}
        for prefix, table in tables.items():
            for name, spec in form_specs(model).items():
                if name in table:
                    yield f"{prefix}.{name}", table, spec


def _readable(table: dict[str, Any], specs: Any) -> Iterator[tuple[str, object]]:
    for name in table.keys() & specs.keys():
        with suppress(ValueError):
            yield name, specs[name].read(table[name])
