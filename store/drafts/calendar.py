"""Turns the dates in a draft into the file's times: seasons, the first visit and shutdowns."""

import re
from contextlib import suppress
from datetime import date

from engine.scenario.time_units import days_in
from store.drafts import season_dates
from store.drafts.draft import PRACTICE, Draft
from store.drafts.notes import Notes
from store.drafts.season_dates import YEAR, Day


def first_day(data: Draft) -> Day | None:
    """The date on which the first season begins, if that is known."""
    with suppress(ValueError):
        return season_dates.read_day(data.get("contract", {}).get("seasons_start"))
    return None


def read_dates(data: Draft, time_unit: str, notes: Notes) -> None:
    _read_seasons(data, days_in(time_unit), notes)
    _read_first_visit(data, days_in(time_unit), notes)
    with notes.at("shutdowns.next_on"):
        _read_shutdown(data.get("shutdowns", {}), notes)


def place_first_visit(data: Draft, notes: Notes) -> None:
    """Overhauls in the peak would make today's practice look worse than any plant's is."""
    practice, seasons = data.get(PRACTICE, {}), data.get("seasons")
    if seasons and "block_length" in practice and "block_start" not in practice:
        with suppress(KeyError, TypeError):
            usual = data["contract"]["target"]
            quiet = min(range(len(seasons)), key=lambda at: seasons[at].get("target", usual))
            start = sum(season["length"] for season in seasons[:quiet])
            notes.assume(practice, f"{PRACTICE}.block_start", start)
            notes.remarks[f"{PRACTICE}.block_start"] = (
                "Taken as the start of the quietest season. Give a date if it is otherwise."
            )


def _day(path: str, typed: object, notes: Notes) -> Day | None:
    with notes.at(path):
        return season_dates.read_day(typed)
    return None


def _read_seasons(data: Draft, unit: float | None, notes: Notes) -> None:
    """Turn the dates on which seasons begin into their lengths and the first one's start."""
    seasons, contract = data.get("seasons", ()), data.get("contract", {})
    start = contract.get("seasons_start", "")
    first = _day("contract.seasons_start", start, notes)
    if first and not start[:4].isdigit():
        contract["seasons_start"] = first.iso
    paths = [f"seasons.{number}.length" for number in range(1, len(seasons) + 1)]
    days = [_day(p, season.get("length"), notes) for p, season in zip(paths, seasons, strict=True)]
    if not any(days):
        return
    for path, season, day in zip(paths, seasons, days, strict=True):
        if not day and "length" in season:
            notes.faults.setdefault(path, "must be a date such as 1 May, like the others")
        elif unit is None:
            notes.faults.setdefault(path, "a date needs a time_unit such as day or week")
        if day:
            season["length"] = 1.0
    if unit is None or not all(days):
        return
    dates = [day for day in days if day]
    for number, length in enumerate(season_dates.lengths_from(dates)):
        if length <= 0:
            message = f"must come after {dates[number]}, and before {dates[0]} comes again"
            notes.faults[paths[number + 1]] = message
        else:
            seasons[number]["length"] = float(f"{length / unit:.14g}")
    if first != dates[0]:
        contract["seasons_start"] = dates[0].iso


def _read_first_visit(data: Draft, unit: float | None, notes: Notes) -> None:
    """The file counts it from the start of the first season; people give its date."""
    practice, path = data.get(PRACTICE, {}), f"{PRACTICE}.block_start"
    if day := _day(path, practice.get("block_start"), notes):
        if (first := first_day(data)) and unit:
            practice["block_start"] = float(f"{(day.in_year - first.in_year) % YEAR / unit:.14g}")
        else:
            notes.faults[path] = "a date needs seasons that are given by their dates"


def _read_shutdown(shutdowns: Draft, notes: Notes) -> None:
    """ "Each October" is the next first of October, and every year from then on."""
    if not (text := str(shutdowns.get("next_on", ""))):
        return
    bare, yearly = re.subn(r"^(each|every)\s+", "", text.strip(), flags=re.IGNORECASE)
    if (day := season_dates.read_day(re.sub(r"^(in|on)\s+", "", bare))) is None:
        raise ValueError("must be a date, such as October or 5 October 2027")
    if yearly:
        shutdowns.setdefault("every", "1 year")
    notes.assume(shutdowns, "shutdowns.every", "1 year")
    today, named = date.today(), re.search(r"\d{4}", bare)
    year = int(named[0]) if named else today.year + (day < (today.month, today.day))
    shutdowns["next_on"] = date(year, *day).isoformat()
    if not named:
        notes.remarks["shutdowns.next_on"] = f"The next is taken to be on {day} {year}."
