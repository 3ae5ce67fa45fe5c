"""Tries other readings of a list of events, and asks where one gives a materially different life.

These checks need no words. Orders that were never done, repeated reports and repairs of unlike
parts all cut true lives short, so without them the lives scatter less: the Weibull shape rises.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import bdtrc

from engine.errors import InputError
from engine.fitting.screening.segments import follows
from engine.fitting.survival.laws import CLEAR_AGEING
from engine.fitting.survival.life_analysis import chance_of_waiting
from engine.fitting.survival.lifetimes import Event, Labels, Lifetimes, between_events
from engine.numerics.task import Task
from engine.scenario.spelling import fold
from engine.scenario.time_units import unit_in
from engine.wording.sentences import number
from store.importing.account import Account
from store.importing.cells.dates import date_text
from store.importing.lifetimes.columns import labels, means
from store.importing.mapping import Column, Mapping, Meaning, Role
from store.importing.options import Choice, Question
from store.importing.phrases import counted, listed, quoted
from store.importing.proposing.formats import described
from store.importing.proposing.lives import outcomes
from store.importing.proposing.lives.labels import NO_STAGE, PART
from store.importing.proposing.lives.patterns import today
from store.importing.proposing.lives.trials import SHAPE_CHANGE, Trials
from store.importing.proposing.marks import is_switch
from store.importing.proposing.words import NO, mentions, vocabulary
from store.importing.reading.rows import chosen_rows
from store.importing.reading.times import read_times

_MOST_CODES, _MOST_TRIED = 12, 6
_DOWN = vocabulary("downtime outage ttr stillstand stillstandszeit stilstand arrêt parada fermo")
_BACK = vocabulary(
    "completion completed complete finish finished restart restarted restored restoration back "
    "returned repaired fertig fertigstellung wiederinbetriebnahme hersteld remise rétabli"
)


class Doubts(Trials):
    """Amends `mapping` where one reading is plainly right, and raises `Question` where not."""

    def settle(self) -> None:
        for check in (
            self._new_meters,
            self._work_not_done,
            self._work_to_come,
            self._repeated_reports,
            self._time_in_repair,
            self._routine_work,
            self._parts,
            self._end_of_list,
        ):
            try:
                check()
            except Question:
                raise
            except InputError:
                # The reader will say what is wrong with the list itself.
                return

    def _coded_columns(self) -> Iterator[tuple[str, list[str]]]:
        """Columns of a few codes that vary within a unit, and that the user has not spoken for."""
        unit = self.mapping.names("unit")
        for name, column in self.mapping.columns.items():
            role = self.guesser.given_roles.get(name)
            # A status whose words were all taken for kinds of failure may be a stage instead.
            unread = column.role == "status" and {*column.codes.values()} <= {"failure", "not done"}
            unread = unread and not self.guesser.options.failed_value
            free = column.role in ("unused", "remark", "mode", "stage") or unread
            if not free or role not in (None, "stage"):
                continue
            if name in self.dates or self.table.cells[name].n_unique() > _MOST_CODES + 1:
                continue
            cells = self.table.cells
            if cells.select(*unit, name).n_unique() > (
                cells.select(unit).n_unique() if unit else 1
            ):
                yield name, outcomes.texts_of(self.whole, name)

    def _with_stage(self, name: str, undone: list[str]) -> Mapping:
        column = self.mapping.columns[name]
        codes: dict[str, Meaning] = dict.fromkeys(undone, "not done")
        if name in self.dates:
            dated = described(self.whole, name, "date", self.guesser.options)
            column = replace(dated, role="remark", codes=column.codes)
        elif column.role not in ("mode", "status"):
            plain: dict[str, Meaning] = dict.fromkeys(
                outcomes.texts_of(self.whole, name), "nothing"
            )
            column = Column("stage", codes=plain | column.codes)
        return self.mapping.with_column(name, replace(column, codes=column.codes | codes))

    def _work_not_done(self) -> None:
        coded = list(self._coded_columns())
        for name, texts in coded:
            done_or_not = mentions(name, _BACK | {"done"}) and is_switch(self.table, name)
            undone = [
                it
                for it in texts
                if outcomes.is_cancelled(it) or (done_or_not and re.match(NO, it))
            ]
            if undone := [text for text in undone if text not in self.guesser.said(name)]:
                self.mapping = self._with_stage(name, undone)
        table, found = self._listed(self.table)
        time, status = found.times.written, self.mapping.name("status")
        failed = means(table, self.mapping, status, "failure") | (status is None)
        future = (time > today()) & found.times.dated
        names = self.mapping.names("unit")
        units = labels(table, *names) if names else Labels("", ("",), np.zeros(len(time), np.intp))
        blanks = [(name, [""]) for name in self.dates if table.cells[name].null_count()]
        for name, texts in (*coded, *blanks):
            known = self.mapping.columns[name].codes
            texts = [
                it
                for it in texts
                if known.get(it) != "not done" and it not in self.guesser.said(name)
            ]
            for text in texts:
                rows = (table.cells[name].fill_null("") == text).to_numpy() & ~np.isnan(time)
                if not rows.any() or rows[~np.isnan(time)].all():
                    continue
                other, stage = self._with_stage(name, [text]), outcomes.stage_of(text)
                if stage and (not failed[rows].any() or future[rows].all()):
                    self.mapping = other
                    continue
                # An open order for a failure that has happened is still a failure.
                planned = stage == "planned" or (stage and (future | ~failed)[rows].mean() > 0.5)
                latest = np.full(len(units.names) + 1, -np.inf)
                np.fmax.at(latest, units.codes[~rows], time[~rows])
                last = not failed[rows].any() and rows.sum() > 2
                last = last and (time[rows] > latest[units.codes[rows]]).mean() > 0.7
                ahead = future[rows].all() and future[~rows].mean() < 0.2
                if planned or last or ahead:
                    doubtful = self._differs(other, to_the_end=True)
                else:
                    doubtful = rows.mean() < 0.5 and len(texts) <= _MOST_TRIED
                    doubtful = doubtful and not mentions(name, NO_STAGE) and self._shows_wear(other)
                    doubtful = doubtful and not self._shows_wear(self._with_parts(name))
                if doubtful:
                    counts = (
                        "failure"
                        if self.mapping.columns[name].role in ("status", "mode")
                        else "nothing"
                    )
                    raise _ask_if_done(name, text, int(rows.sum()), counts)

    def _work_to_come(self) -> None:
        """Overhauls dated in the future, where no failure is, have not been done."""
        if self.mapping.until or self.mapping.lives.observed_until:
            return
        (_, time, event), _, times, last = self._listed(self.table)[1]
        ahead = time > today()
        if (
            not times.dated
            or not ahead.any()
            or ahead.all()
            or (event[ahead] != Event.OVERHAUL).any()
        ):
            return
        until = date_text(float(time[~ahead].max()))
        if self._differs(replace(self.mapping, until=until), to_the_end=True):
            raise Question(
                f"The list has {counted(int(ahead.sum()), 'overhaul')} after today. "
                "Is that planned work?",
                "until",
                f"{until} if it is, or --observed-until {date_text(last)}",
                [
                    Choice("Yes, leave it out", until),
                    Choice("No, the dates are right", date_text(last), "observed_until"),
                ],
            )

    def _new_meters(self) -> None:
        """With no dates, the order of the rows shows a meter that starts again."""
        name = self.mapping.name("age")
        if name is None or self.mapping.name("date") or self.mapping.keep_all:
            return
        table, ((row, time, event), series, _, _) = self._listed(self.table)
        order = np.lexsort((row, series.codes))
        order = order[event[order] != Event.START]
        later, before = follows(series.codes[order]), np.roll(time[order], 1)
        fell = later & (time[order] < before)
        if later.sum() >= 8 and 0 < fell.sum() < 0.2 * later.sum():
            raise Question(
                f"Column {quoted(name)} rises along each unit's rows, but falls in "
                f"{table.places(np.sort(row[order[fell]]))}. If a meter was replaced, add its last "
                "reading to the later ones. Are those rows merely out of order?",
                "keep_all",
                "if they are",
                [Choice("Yes, sort them by the meter", True)],
            )

    def _repeated_reports(self) -> None:
        if self.guesser.options.same_failure_within is not None:
            return
        (_, time, event), series, times, _ = self._listed(self.table)[1]
        order = np.lexsort((time, series.codes))
        order = order[event[order] == Event.FAILURE]
        gaps = np.sort(np.diff(time[order], prepend=np.nan)[follows(series.codes[order])])
        # Repeats end where the gaps leap from far below the mean, more often than chance gives.
        if len(gaps) < 4:
            return
        leaps = np.flatnonzero((gaps[1:] > 4 * gaps[:-1]) & (gaps[:-1] < 0.04 * gaps.mean()))
        if not len(leaps):
            return
        count, longest = int(leaps[-1]) + 1, float(gaps[leaps[-1]])
        usual = float(gaps[count:].mean())
        within = min(_round_up(2 * longest), (longest + gaps[count]) / 2)
        other = replace(self.mapping, lives=replace(self.mapping.lives, same_failure_within=within))
        if bdtrc(count - 1, len(gaps), longest / usual) > 0.01 and not self._shows_wear(other):
            return
        if times.dated and longest <= 1 and usual > 100 * longest:
            self.mapping = other
        elif self._differs(other):
            unit = " days" if times.dated else ""
            raise Question(
                f"{counted(count, 'failure')} came within {number(longest, 2)}{unit} of the unit's "
                f"last, where lives last about {number(usual, 2)}{unit}. Are those further reports "
                "of the same failure?",
                "same_failure_within",
                f"{within:g} if they are, or 0 if not",
                [
                    Choice("Yes, count each failure once", within),
                    Choice("No, they are new failures", 0.0),
                ],
            )

    def _time_in_repair(self) -> None:
        if self.mapping.name("back in service", "age"):
            return
        table, found = self._listed(self.table)
        rows = found.events.row[found.events.event <= Event.OVERHAUL]
        free = [name for name in self.dates if name not in self.guesser.given_roles]
        for name in sorted(free, key=lambda name: not mentions(name, _BACK)):
            column = described(self.whole, name, "back in service", self.guesser.options)
            other = self.mapping.with_column(
                name, replace(column, codes=self.mapping.columns[name].codes)
            )
            times = read_times(table, other, name, "")
            down = (times.written - found.times.written)[rows]
            if times.unreadable.any() or (down >= 0).mean() < 0.8 or not self._differs(other):
                continue
            if not mentions(name, _BACK):
                raise Question(
                    f"Column {quoted(name)} is about {number(float(np.nanmean(down)), 2)} days "
                    "later than each event. Was the unit out of service until then?",
                    "role",
                    f'"{name}=back in service" if it was, or "{name}=unused"',
                    [
                        Choice("Yes, its next life starts then", f"{name}=back in service"),
                        Choice("No, it ran in between", f"{name}=unused"),
                    ],
                )
            self.mapping = other
            return
        for name in self.guesser.free:
            if name in self.whole.value_columns and mentions(name, _DOWN) and unit_in(name):
                column = described(self.whole, name, "back in service", self.guesser.options)
                if self._differs(other := self.mapping.with_column(name, column)):
                    self.mapping = other
                    return

    def _routine_work(self) -> None:
        """Planned work may be an overhaul, or only a round of greasing."""
        if (name := self.mapping.name("status")) is None or self.guesser.options.overhaul_value:
            return
        column, said = self.mapping.columns[name], self.guesser.said(name)
        vague = [code for code, it in column.codes.items() if it == "overhaul" and code not in said]
        vague = [code for code in vague if not outcomes.names_a_renewal(code)]
        plain: dict[str, Meaning] = dict.fromkeys(vague, "nothing")
        other = self.mapping.with_column(name, replace(column, codes=column.codes | plain))
        if vague and (self._shows_wear(other) or self._is_a_round(name, vague)):
            raise Question(
                f"Does the work that column {quoted(name)} calls "
                f"{listed([*map(quoted, vague)], most=4)} leave the unit as good as new?",
                "meaning",
                f'"{name}:{vague[0]}=overhaul" if it does, or "{name}:{vague[0]}=nothing"',
                [
                    Choice("No, it is routine work", tuple(f"{name}:{it}=nothing" for it in vague)),
                    Choice(
                        "Yes, it is an overhaul", tuple(f"{name}:{it}=overhaul" for it in vague)
                    ),
                ],
            )

    def _is_a_round(self, name: str, codes: list[str]) -> bool:
        """Whether such work is frequent, and failures come no later after it for all that."""
        failures = means(self.table, self.mapping, name, "failure").sum()
        fit = self._fit(self.mapping)
        frequent = self.table.cells[name].is_in(codes).sum() > 3 * failures
        return bool(frequent and fit and fit.weibull.shape < CLEAR_AGEING)

    def _codes_of(self, role: Role) -> list[Meaning]:
        columns = (self.mapping.columns[name] for name in self.mapping.names(role))
        return [meaning for column in columns for meaning in column.codes.values()]

    def _with_parts(self, name: str) -> Mapping:
        return self.mapping.with_column(name, Column("part"))

    def _parts(self) -> None:
        if self.mapping.name("part") or "other failure" in self._codes_of("mode"):
            return
        table = chosen_rows(self.table, self.mapping, Account())
        status = self.mapping.name("status")
        failed = means(table, self.mapping, status, "failure") | (status is None)
        for name, texts in self._coded_columns():
            parts = labels(table, name)
            if (
                self.mapping.columns[name].role in ("stage", "status")
                or len({*parts.codes[failed]} - {-1}) < 2
            ):
                continue
            other = self._with_parts(name)
            old, new = self._fit(self.mapping), self._fit(other)
            named = mentions(name, PART) and old and new and new.shape > old.shape - SHAPE_CHANGE
            if named or self._shows_wear(other):
                raise _ask_which_part(name, texts, bool(self.whole.cells[name].null_count()))

    def _end_of_list(self) -> None:
        """Whether every unit was followed until the list's last date."""
        (_, time, event), series, times, last = self._listed(self.whole)[1]
        found = between_events(series.codes, time, event)
        waits = last - time[found.opens]
        waits = waits[waits > 0]
        if not times.dated or not len(waits):
            return
        ages = np.concatenate([found.age, waits])
        lives = Lifetimes.of(ages, np.append(found.failed, np.zeros(len(waits), dtype=bool)))
        events_each = np.bincount(series.codes[event <= Event.OVERHAUL])
        # A list that has as many events of every unit was cut by number, not by date.
        level = 0.3 if len(events_each) > 2 and not np.ptp(events_each) else 0.005
        if lives.failures < 2 or chance_of_waiting(lives, waits, Task()) > level:
            layout = replace(self.mapping.lives, follows_units=True)
            self.mapping = replace(self.mapping, lives=layout)


def _round_up(value: float) -> float:
    step = 10.0 ** math.floor(math.log10(value))
    return float(f"{math.ceil(value / step) * step:.1g}")


def _ask_if_done(name: str, text: str, rows: int, counts: str) -> Question:
    says = f"say {quoted(text)}" if text else "are blank"
    return Question(
        f"{counted(rows, 'row')} {says} in column {quoted(name)}, and leaving them out gives "
        "another life. Did that work take place?",
        "meaning",
        f'"{name}:{text}=not done" if it did not, or "{name}:{text}={counts}"',
        [
            Choice("No, it was cancelled or is still to come", f"{name}:{text}=not done"),
            Choice("Yes, count those rows", f"{name}:{text}={counts}"),
        ],
    )


def _ask_which_part(name: str, texts: list[str], blanks: bool) -> Question:
    texts = sorted(texts, key=fold)
    # A row that names no part, such as an installation, is about all of them.
    each = [Choice(text, (f"{name}={text}", *[f"{name}="] * blanks)) for text in texts]
    return Question(
        f"Column {quoted(name)} has {listed([*map(quoted, texts)])}. If a repair renews only that "
        "part, pooling them hides their wear. Which part is to be fitted?",
        "where",
        f'"{name}={texts[0]}" for one, --role "{name}=part" for all as like parts, or '
        f'--role "{name}=mode" if any repair renews the whole unit',
        [
            *each,
            Choice("All: they are like parts, each renewed by itself", f"{name}=part", "role"),
            Choice("Any repair renews the whole unit", f"{name}=mode", "role"),
        ],
    )
