"""Known records in many layouts are read as they are, or asked about. No other number comes out."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from engine import InputError, Task
from store.importing.cells.measures import conversion
from store.importing.logs import open_log, propose
from store.importing.mapping_files import mapping_from_toml, mapping_toml
from store.importing.options import Expected, LogOptions, Question
from store.importing.reading.cleaning import cleaned
from store.importing.reading.readings import read
from store.importing.reading.rounds import read_round
from tests.store.importing.layouts import STATION, TAGS, write_records

OF_A_PLANT = Expected("day", "mm/s", True, TAGS, (1.5, 11), stations=(STATION,))


def found(table, options, expected):
    """The tags, days and values that reading gives, by the mapping as a file would hold it."""
    proposal = propose(table, options, expected)
    if proposal.question:
        raise proposal.question
    mapping = mapping_from_toml(mapping_toml(proposal.mapping))
    if expected.is_round:
        frame, account = read_round(table, mapping)
        frame = frame.drop_nulls("value")
        used, rows = frame["position"], frame.select("tag", "at", "value").rows()
    else:
        log, lives, account = cleaned(*read(table, mapping), None, Task())
        assert lives.life.max() == len(log.unit_names()) - 1, "no unit was replaced"
        entries = np.flatnonzero(~np.isnan(log.readings.value))
        days = [datetime(1970, 1, 1) + timedelta(day) for day in log.written[entries]]
        values = log.readings.value[entries] * (conversion(mapping.measure, "mm/s") or [0])[0]
        used = log.table.positions.gather(log.row[entries])
        rows = zip(log.labels(entries)["unit"], days, values, strict=True)
    accounted = sorted([*set(used), *(row for rows in account.left_out.values() for row in rows)])
    assert accounted == list(range(table.cells.height))
    return sorted((tag or "", day, round(value, 3)) for tag, day, value in rows)


def can_be_answered(question, table, options, expected, truth, depth=3):
    for choice in question.choices:
        answered = question.answered(options, choice.value)
        try:
            if found(table, answered, expected) == truth:
                return True
        except Question as further:
            if depth and can_be_answered(further, table, answered, expected, truth, depth - 1):
                return True
        except (InputError, AssertionError):
            continue
    return False


def was_asked(folder, seed, is_round):
    written = write_records(folder, seed, is_round=is_round)
    table, truth = open_log(written.path), sorted(written.truth)
    expected = OF_A_PLANT if is_round else Expected()
    try:
        assert found(table, LogOptions(), expected) == truth, f"seed {seed}"
    except Question as question:
        assert can_be_answered(question, table, LogOptions(), expected, truth), f"seed {seed}"
        return True
    return False


@pytest.mark.parametrize("is_round", [False, True], ids=["logs", "rounds"])
def test_records_are_read_as_written_or_asked_about(tmp_path, is_round):
    asked = [was_asked(tmp_path, seed, is_round) for seed in range(18)]
    assert 0 < sum(asked) < 12
