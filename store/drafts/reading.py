"""From a draft as it was typed to the plain figures of a scenario file, and back."""

from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from typing import Any

from engine import ScenarioError
from engine.errors import Problem
from engine.scenario import KINDS, LISTED, SECTIONS, Heading, Scenario
from engine.scenario.fields import FieldSpec, field_specs
from engine.scenario.spelling import fold
from engine.scenario.tags import expand_tags
from engine.scenario.time_units import days_in
from engine.scenario.validation import parse_scenario, scenario_data
from store.drafts import life, quantities, season_dates
from store.drafts.draft import PRACTICE, Draft, changed, form_specs
from store.drafts.quantities import AND_UP, read_quantity, unit_typed

_WORDS = ("time_unit", "currency", "wear_unit", "output_unit")


class Reading:
    """What a draft says. `data` is shaped like a scenario file, as far as it could be read.

    `scenario` is None exactly while there are `problems`. `remarks` tell how a figure was taken,
    where that may not be what was meant.
    """

    def __init__(self, draft: Draft) -> None:
        self.words = _words_of(draft)
        blank: Draft = {name: {} for name in SECTIONS[draft["kind"]] if name not in LISTED}
        del blank[PRACTICE]
        self.data = blank | deepcopy(draft) | {name: getattr(self.words, name) for name in _WORDS}
        self.remarks: dict[str, str] = {}
        self._faults: dict[str, str] = {}
        self._read_dates()
        self._read_first_visit()
        self._read_figures()
        self._place_first_visit()
        for number, group in enumerate(self.data["units"], start=1):
            if tags := expand_tags(str(group.get("tags", ""))):
                group.setdefault("count", len(tags))
            model: Any = SECTIONS[draft["kind"]]["units"]
            for name, message in life.put_in_file_terms(group, model):
                self._faults.setdefault(f"units.{number}.{name}", message)
        self.scenario = self._parse()
        self.problems = tuple(Problem(*fault) for fault in self._faults.items())

    @property
    def first_day(self) -> season_dates.Day | None:
        """The date on which the first season begins, if that is known."""
        with suppress(ValueError):
            return season_dates.read_day(self.data.get("contract", {}).get("seasons_start"))
        return None

    def stand_in(self) -> Scenario:
        """A valid scenario with these groups and words, for fitting wear to an unfinished one."""
        kind = self.data["kind"]
        data = {"kind": kind, **self.words.model_dump()}
        for table, model in SECTIONS[kind].items():
            specs = field_specs(model)
            filler = {name: 1 for name, spec in specs.items() if spec.required}
            if table == "units":
                data[table] = [filler | dict(_readable(group, specs)) for group in self.data[table]]
            elif table not in (PRACTICE, *LISTED):
                data[table] = filler
        for group in data["units"]:
            group.pop("tags", None)
            if not {"mean_life", "life_sd"} <= group.keys():
                group |= {"mean_life": None, "life_sd": None}
                group["wear_full"] = max(group.get("wear_full", 1), group.get("wear_idle", 0))
                group.setdefault("wear_sd", 1)
        # Unchecked across fields: what is missing is for the fit to fill in.
        return KINDS[kind].model_validate(data)

    def _read_figures(self) -> None:
        for group in self.data["units"]:
            if unit := inherited_unit(group):
                group["life_sd"] += f" {unit}"
        contract = self.data.get("contract", {})
        penalty = contract.get("shortage_fixed")
        if rises := isinstance(penalty, str) and AND_UP.search(penalty):
            contract["shortage_fixed"] = AND_UP.sub("", penalty)
        for path, table, spec in _given(self.data):
            typed = table[spec.name]
            try:
                table[spec.name] = self._figure(typed, spec)
            except ValueError as error:
                self._faults.setdefault(path, str(error))
                continue
            plain_share = spec.is_share and isinstance(typed, str) and not unit_typed(typed)
            if plain_share and 0 < (share := table[spec.name]) < 0.01:
                self.remarks[path] = f"Read as {100 * share:g}%. For {1e4 * share:g}%, type that."
        targets = [season.get("target") for season in self.data.get("seasons", ())]
        if targets and all(isinstance(target, float) for target in targets):
            contract.setdefault("target", max(targets))
        if rises and not contract.get("shortage_per_unit"):
            with suppress(KeyError, TypeError, ZeroDivisionError):
                contract["shortage_per_unit"] = contract["shortage_fixed"] / contract["target"]
                self.remarks["contract.shortage_fixed"] = (
                    "“And up” is taken as rising to twice this with no output at all. To say "
                    "otherwise, give shortage_per_unit."
                )

    def _figure(self, typed: object, spec: FieldSpec) -> object:
        if spec.kind in ("number", "integer") and isinstance(typed, str):
            return spec.read(read_quantity(typed, spec, self.words))
        if spec.kind in ("levels", "level-table") and isinstance(typed, str):
            return read_quantity(typed, spec, self.words)
        if spec.kind in ("levels", "level-table") and isinstance(typed, list):
            unit = fold(self.words.wear_unit)
            return [self._figure(part, spec) for part in typed if fold(str(part)) != unit]
        return typed

    def _read_dates(self) -> None:
        """Turn the dates on which seasons begin into their lengths and the first one's start."""
        seasons, contract = self.data.get("seasons", ()), self.data.get("contract", {})
        start = contract.get("seasons_start", "")
        first = self._day("contract.seasons_start", start)
        if first and not start[:4].isdigit():
            contract["seasons_start"] = first.iso
        paths = [f"seasons.{number}.length" for number in range(1, len(seasons) + 1)]
        days = [
            self._day(p, season.get("length")) for p, season in zip(paths, seasons, strict=True)
        ]
        if not any(days):
            return
        unit = days_in(self.words.time_unit)
        for path, season, day in zip(paths, seasons, days, strict=True):
            if not day and "length" in season:
                self._faults.setdefault(path, "must be a date such as 1 May, like the others")
            elif unit is None:
                self._faults.setdefault(path, "a date needs a time_unit such as day or week")
            if day:
                season["length"] = 1.0
        if unit is None or not all(days):
            return
        dates = [day for day in days if day]
        for number, length in enumerate(season_dates.lengths_from(dates)):
            if length <= 0:
                message = f"must come after {dates[number]}, and before {dates[0]} comes again"
                self._faults[paths[number + 1]] = message
            else:
                seasons[number]["length"] = float(f"{length / unit:.14g}")
        if first != dates[0]:
            contract["seasons_start"] = dates[0].iso

    def _read_first_visit(self) -> None:
        """The file counts it from the start of the first season; people give its date."""
        practice, path = self.data.get(PRACTICE, {}), f"{PRACTICE}.block_start"
        if day := self._day(path, practice.get("block_start")):
            first, unit = self.first_day, days_in(self.words.time_unit)
            if first and unit:
                days = (day.in_year - first.in_year) % season_dates.YEAR
                practice["block_start"] = float(f"{days / unit:.14g}")
            else:
                self._faults[path] = "a date needs seasons that are given by their dates"

    def _place_first_visit(self) -> None:
        """Overhauls in the peak would make today's practice look worse than any plant's is."""
        practice, seasons = self.data.get(PRACTICE, {}), self.data.get("seasons")
        if seasons and "block_length" in practice and "block_start" not in practice:
            with suppress(KeyError, TypeError):
                usual = self.data["contract"]["target"]
                quiet = min(range(len(seasons)), key=lambda at: seasons[at].get("target", usual))
                practice["block_start"] = sum(season["length"] for season in seasons[:quiet])
                self.remarks[f"{PRACTICE}.block_start"] = (
                    "Taken as the start of the quietest season. Give a date if it is otherwise."
                )

    def _day(self, path: str, typed: object) -> season_dates.Day | None:
        try:
            return season_dates.read_day(typed)
        except ValueError as error:
            self._faults[path] = str(error)
            return None

    def _parse(self) -> Scenario | None:
        try:
            scenario = parse_scenario(self.data)
        except ScenarioError as error:
            lives = {name for names in life.WAYS.values() for name in names}
            for path, message in error.problems:
                # The form has already asked for the life, in the way that is on show.
                asked = path.rpartition(".")[2] in lives and message.startswith("is required")
                # Seasons whose dates are wrong have no lengths to add up.
                if not ((asked or path == "seasons") and self._faults):
                    self._faults.setdefault(path, message)
            return None
        return None if self._faults else scenario


def inherited_unit(group: dict[str, Any]) -> str:
    """ "Three years, give or take one": a plain spread is in the unit typed with the life."""
    spread = group.get("life_sd")
    plain = isinstance(spread, str) and not unit_typed(spread)
    return unit_typed(group.get("mean_life")) if plain else ""


def as_typed(scenario: Scenario) -> Draft:
    """The draft that a user would have typed: durations in handy units, and seasons by date."""
    draft = scenario_data(scenario)
    unit = days_in(scenario.time_unit)
    first = season_dates.read_day(draft.get("contract", {}).get("seasons_start"))
    practice = draft.get(PRACTICE, {})
    if "seasons" in draft and "block_length" in practice:
        practice.setdefault("block_start", 0.0)
    if first and unit:
        dated = deepcopy(draft)
        lengths = [season["length"] * unit for season in draft["seasons"]]
        for season, day in zip(
            dated["seasons"], season_dates.days_from(first, lengths), strict=True
        ):
            season["length"] = str(day)
        draft = dated if Reading(dated).scenario == scenario else draft
    if first and unit and "block_start" in practice:
        day = season_dates.days_from(first, [practice["block_start"] * unit, 0.0])[1]
        dated = changed(draft, {f"{PRACTICE}.block_start": str(day)})
        draft = dated if Reading(dated).scenario == scenario else draft
    for _, table, spec in _given(draft):
        if spec.unit == "{time}" and isinstance(value := table[spec.name], float):
            named = spec.name == "life_sd" and isinstance(table.get("mean_life"), str)
            table[spec.name] = quantities.duration_as_typed(value, scenario, named=named)
    return draft


def with_time_units(draft: Draft) -> Draft:
    """With every time spelt out, so that another time unit does not change the plant."""
    draft, words = deepcopy(draft), _words_of(draft)
    for _, table, spec in _given(draft):
        follows = spec.name == "life_sd" and inherited_unit(table)
        if not (follows or season_dates.is_date(table[spec.name])):
            table[spec.name] = quantities.with_time_unit(table[spec.name], spec, words)
    return draft


def _words_of(draft: Draft) -> Heading:
    """The words for the draft's measures. One left blank is the first typed with a figure."""
    words = {name: str(draft.get(name, "")) for name in _WORDS}
    for _, table, spec in _given(draft):
        if named := quantities.measure_named(table[spec.name], spec):
            words[named[0]] = words[named[0]] or named[1]
    return Heading.model_construct(None, **words)


def _given(draft: Draft) -> Iterator[tuple[str, dict[str, Any], FieldSpec]]:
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
