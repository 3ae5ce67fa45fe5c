"""Proposes a mapping for a table of lives, a list of events or a table of batches."""

from dataclasses import replace

import numpy as np
import polars as pl

from store.importing.cells.table import Table
from store.importing.lifetimes.columns import means
from store.importing.mapping import Column, Kind, LivesLayout, Mapping, Meaning, Role
from store.importing.options import Choice, Expected, LogOptions, Proposal, Question, column_choices
from store.importing.phrases import quoted
from store.importing.proposing import hints
from store.importing.proposing.formats import described
from store.importing.proposing.lives import outcomes, patterns
from store.importing.proposing.lives.columns import LifeColumns, LifeGuesser
from store.importing.proposing.lives.doubts import Doubts
from store.importing.proposing.lives.patterns import sample_numbers
from store.importing.proposing.words import mentions

_NO_END = r"(?i)^(\+?inf(inity)?|∞|running|still running|in service|open|ongoing|present)$"
_MOST_LABELS, _MOST_COMPARED = 12, 3


def propose_lives(
    table: Table, options: LogOptions, kind: Kind, expected: Expected | None = None
) -> Proposal:
    """The likeliest mapping of that kind, and the first thing that is unclear. Never raises."""
    options = replace(options, kind=kind)
    try:
        options = hints.with_column_flags(table, options)
    except Question as question:
        return Proposal(Mapping(kind, columns=dict.fromkeys(table.names, Column())), question)
    proposer = _Proposer(table, options, expected)
    return proposer.batches() if kind == "batches" else proposer.lives_or_events(kind)


class _Proposer(LifeGuesser):
    def batches(self) -> Proposal:
        chart, headings = patterns.batch_chart(self.table), None
        periods = [name for name, role in self.given_roles.items() if role == "period"]
        if chart:
            periods = periods or chart.periods
            found: dict[Role, str | None] = {"batch": chart.batch, "batch size": chart.size}
            for role, name in found.items():
                self.assign(None if role in self.given_roles.values() else name, role)
        for name in periods:
            self.assign(name, "period")
        with self.asking():
            across = replace(self.table, cells=pl.DataFrame({"headings": periods}))
            headings = described(across, "headings", "date", self.options) if periods else None
        if chart and chart.never_falls and self.options.counts is None:
            choices = [Choice("Running totals", "totals"), Choice("Each period's own", "each")]
            text = "The counts never fall along a row. Are they running totals of failures?"
            self.ask(text, "counts", "totals or --counts each", choices)
        return self.proposal("batches", time_headings=headings)

    def lives_or_events(self, kind: Kind) -> Proposal:
        found = self.columns()
        self.assign(found.unit, "unit")
        codes = self._status_and_mode(found, kind)
        layout = self._events(found) if kind == "events" else self._lives(found, codes)
        self._labels(found, kind, codes)
        proposal = self.proposal(kind, lives=layout)
        if proposal.question or kind != "events":
            return proposal
        doubts = Doubts(self, proposal.mapping, self.dates)
        with self.asking():
            self._ask_about_switch(found, proposal.mapping)
            doubts.settle()
        return proposal._replace(mapping=doubts.mapping, question=self.question)

    def _status_and_mode(self, found: LifeColumns, kind: Kind) -> dict[str, Meaning]:
        options, codes = self.options, dict[str, Meaning]()
        if found.mode:
            with self.asking():
                self.assign(
                    found.mode, "mode", outcomes.mode_codes(self.table, found.mode, options)
                )
            options = replace(options, failed_value=())
        if name := found.status:
            said = self.said(name)
            with self.asking():
                if kind == "events":
                    codes = outcomes.event_codes(self.table, name, options, said, found.life or "")
                else:
                    codes = outcomes.life_codes(self.table, name, options, said)
                    self._ask_about_earlier_failures(found, codes)
            self.assign(name, "status", codes)
        return codes

    def _time(self, name: str | None, role: Role, *, ends: bool) -> None:
        """Assign a column of ages or dates, with the codes that stand in it for none."""
        if name is None:
            return
        cells, dated = self.table.cells[name], name in self.dates
        running = cells.filter(self.table.says(name, _NO_END)).unique()
        codes: dict[str, Meaning] = dict.fromkeys(running, "still running")
        find = patterns.placeholder_dates if dated else patterns.placeholder_ages
        for text, early, sure in find(self.table, name):
            # No unit is removed before it is installed, so an early end too means that none came.
            codes[text] = "still running" if ends else "no value"
            if not sure:
                self._ask_about_placeholder(name, text, ends and not early)
        coded = {**codes, **self.said(name)}
        real = [code for code, meaning in coded.items() if meaning == "nothing"]
        plain = self.table.cells.with_columns(
            cells.set(cells.is_in([*coded]).fill_null(False), None)
        )
        with self.asking():
            role = self.given_roles.get(name, role)
            role = role if role not in ("age", "date") else "date" if dated else "age"
            column = described(
                replace(self.table, cells=plain),
                name,
                role,
                self.options,
                self.expected,
                self.notes,
            )
            self.assigned[name] = replace(
                column, codes={c: m for c, m in coded.items() if c not in real}
            )
        self.assigned.setdefault(name, Column(role))

    def _ask_about_placeholder(self, name: str, text: str, running: bool) -> None:
        if text in self.said(name):
            return
        offers = {"still running": "The unit still runs"} if running else {}
        offers |= {"no value": "It is not known", "nothing": "It is as written"}
        self.ask(
            f"Column {quoted(name)} has {quoted(text)}, far from all else. What does it mean?",
            "meaning",
            f'"{name}:{text}=MEANING", with {" or ".join(offers)}',
            [Choice(label, f"{name}:{text}={meaning}") for meaning, label in offers.items()],
        )

    def _events(self, found: LifeColumns) -> LivesLayout:
        self._time(found.life, "date", ends=False)
        self._time(found.entry if found.from_new else None, "installed", ends=False)
        unsaid = self.options.status_column is None and not mentions(
            found.life or "", outcomes.FAILURE
        )
        if unsaid and not found.status and (names := self.unexplained_codes(found.unit)):
            text = f"Does a column such as {quoted(names[0])} say what happened in each row?"
            choices = column_choices(names, none="No: every row is a failure")
            self.ask(text, "status_column", "NAME, or none if every row is a failure", choices)
        if found.dated or found.life is None:
            return LivesLayout()
        # The dates show whether a meter was replaced.
        dates = [name for name in self.dates if name in self.free]
        self._time(
            self.take([n for n in dates if mentions(n, outcomes.FAILURE)] or dates),
            "date",
            ends=False,
        )
        ages = sample_numbers(self.table, found.life, None)
        ages = ages[~np.isnan(ages)]
        return LivesLayout(new_at_zero=bool(len(ages) and 0 <= ages.min() < np.ptp(ages)))

    def _lives(self, found: LifeColumns, codes: dict[str, Meaning]) -> LivesLayout:
        table = self.table
        self._time(found.life, "last seen working" if found.upper else "age", ends=not found.upper)
        self._time(found.upper, "found failed", ends=True)
        self._time(found.entry, "installed" if found.from_new else "age at entry", ends=False)
        if found.count or not found.survivors:
            self.assign(found.survivors, "survivors")
        else:
            self._time(found.survivors, "survivors", ends=False)
        self.assign(found.size, "batch size")
        if found.count and not self._counts_failures_only(found, codes):
            self.assign(found.count, "head count")
        marked = found.life and table.says(found.life, r"^[<>≤≥]|\d ?\+$").any()
        if not (found.status or found.upper or found.survivors or found.size or marked):
            self._ask_for_status()
        self.assign(listed_again := self.unit_listed_again(found, codes), "unit")
        totals = False
        if found.count and found.survivors:
            counts = (
                np.nan_to_num(sample_numbers(table, n)) for n in (found.count, found.survivors)
            )
            totals = patterns.are_running_totals(*counts)
        return LivesLayout(
            one_life_per_unit=bool(listed_again),
            running_totals=totals,
            found_at_inspection=bool(found.size),
            only_failures=mentions(found.life or "", outcomes.FAILURE) and not found.count,
        )

    def _counts_failures_only(self, found: LifeColumns, codes: dict[str, Meaning]) -> bool:
        """Whether the count is of parts replaced: 0 for a survivor, which is still a unit."""
        assert found.count is not None
        if not found.status or self.options.count_column:
            return False
        counts = sample_numbers(self.table, found.count)
        running = [code for code, meaning in codes.items() if meaning == "still running"]
        alive = self.cells[found.status].fill_null("").is_in(running).to_numpy()
        if not alive.any() or (counts[alive] > 0).any():
            return False
        if (counts > 1).any():
            name = found.count
            self.ask(
                f"Column {quoted(name)} is 0 or blank for every unit that has not failed. Is each "
                "row one unit all the same?",
                "count_column",
                f'none if it is, or --count-column "{name}" to leave those rows out',
                [
                    Choice("Yes, each row is one unit", "none"),
                    Choice("No, it counts the units", name),
                ],
            )
        return True

    def _ask_for_status(self) -> None:
        """A column of two values may tell failures from survivors in words that are not known."""
        names = [name for name in self.free if self.cells[name].n_unique() <= 3]
        names = [name for name in names if outcomes.has_two_values(self.table, name)]
        if names and self.options.status_column is None and self.table.cells.height > 3:
            text = f"Does a column such as {quoted(names[0])} say which units failed?"
            choices = [Choice(name, name) for name in names] + [
                Choice("No: they all failed", "none")
            ]
            self.ask(text, "status_column", "NAME, or none if they all did", choices)

    def _ask_about_earlier_failures(self, found: LifeColumns, codes: dict[str, Meaning]) -> None:
        """A third code that stands at a few inspection ages may mark units found failed by then."""
        name = found.status
        if name is None or found.life is None or found.upper or found.dated:
            return
        ages, cells = sample_numbers(self.table, found.life), self.cells[name]
        running = [
            code for code, meaning in codes.items() if meaning in outcomes.SURVIVING and code
        ]
        failed = [code for code, meaning in codes.items() if meaning == "failure" and code]
        for code in (*running, *failed):
            own = ages[(cells == code).fill_null(False).to_numpy()]
            if code in self.said(name) or not len(own):
                continue
            if code in running:
                tied = (
                    len(own) >= 3
                    and len(np.unique(own)) <= len(own) / 3
                    and own.min() < np.nanmax(ages)
                )
                third = len(running) > 1 and outcomes.outcome_of(code) is None
                doubtful = third and (
                    code.startswith("-1") or (tied and own.max() < np.nanmedian(ages) * 1.5)
                )
            else:
                others = ages[cells.is_in(running).fill_null(False).to_numpy()]
                shared = len(np.unique(own)) >= 3 and np.isin(own, others).mean() > 0.8
                # A crack or a leak is found at an inspection; a failure shows when it comes.
                plain = len(code) == 1 or code[0].isdigit() or mentions(code, outcomes.FAILURE)
                plain &= outcomes.outcome_of(name) != "failure" or mentions(name, outcomes.FAILURE)
                seen = outcomes.speaks_of_inspection(f"{name} {found.life} {code}")
                doubtful = shared and (seen or (not plain and len(failed) == 1))
            if doubtful:
                offers = {"failed before": "It had failed at some time before that age"}
                offers |= {"failure": "It failed at that age", "still running": "It had not failed"}
                self.ask(
                    f"What does {quoted(code)} in column {quoted(name)} say of a unit?",
                    "meaning",
                    f'"{name}:{code}=MEANING", with {" or ".join(offers)}',
                    [
                        Choice(label, f"{name}:{code}={meaning}")
                        for meaning, label in offers.items()
                    ],
                )

    def _ask_about_switch(self, found: LifeColumns, mapping: Mapping) -> None:
        """Rows that say "no failure" until a unit's one failure are rounds, and not overhauls."""
        name = found.status
        if not (name and found.unit and found.life and outcomes.has_two_values(self.table, name)):
            return
        rest = [
            code for code, it in mapping.columns[name].codes.items() if it == "overhaul" and code
        ]
        if self.said(name) or self.options.overhaul_value or not rest or outcomes.event_of(rest[0]):
            return
        order = np.arange(self.table.cells.height, dtype=np.float64)
        if patterns.fails_once_at_most(
            self.table, found.unit, order, means(self.table, mapping, name, "failure")
        ):
            raise Question(
                f"Each unit is listed with {quoted(rest[0])} in column {quoted(name)} until it "
                "fails. Are those rows overhauls?",
                "meaning",
                f'"{name}:{rest[0]}=nothing" if not, or "{name}:{rest[0]}=overhaul"',
                [
                    Choice("No, the unit ran on", f"{name}:{rest[0]}=nothing"),
                    Choice("Yes", f"{name}:{rest[0]}=overhaul"),
                ],
            )

    def _labels(self, found: LifeColumns, kind: Kind, codes: dict[str, Meaning]) -> None:
        """Other columns of a few names are ways of failing, or groups to compare."""
        for name, role in self.given_roles.items():
            if role in ("mode", "stage") and name not in self.assigned:
                meaning: Meaning = "failure" if role == "mode" else "nothing"
                self.assign(name, role, dict.fromkeys(outcomes.texts_of(self.table, name), meaning))
        failed = np.ones(self.cells.height, dtype=bool)
        if found.status:
            failures = [code for code, meaning in codes.items() if meaning.startswith("fail")]
            failed = self.cells[found.status].fill_null("").is_in(failures).to_numpy()
        groups = 0
        for name in [name for name in self.free if name not in self.table.value_columns]:
            cells = self.cells[name]
            of_failures = {*cells.filter(failed).drop_nulls().unique().head(_MOST_LABELS + 1)}
            if not 1 < len(of_failures) <= min(_MOST_LABELS, failed.sum() / 2) or self.said(name):
                continue
            shared = (
                failed.all()
                or cells.filter(~failed).is_in(of_failures).sum() > 0.3 * (~failed).sum()
            )
            if kind == "events":
                unit = [found.unit] if found.unit else []
                shared = (
                    bool(unit)
                    and self.cells.select(*unit, name).n_unique()
                    == self.cells.select(unit).n_unique()
                )
            has_mode = any(column.role == "mode" for column in self.assigned.values())
            if not has_mode and (mentions(name, outcomes.MODE) or (kind == "lives" and not shared)):
                texts = outcomes.texts_of(self.table, name)
                self.assign(name, "mode", dict.fromkeys(texts, "failure"))
            elif shared and groups < _MOST_COMPARED:
                self.assign(name, "group")
                groups += 1
