"""Logs read without a fit, for remaining life."""

import pytest

from store.importing.histories import read_histories
from store.importing.proposing.tables import read_table


@pytest.fixture
def table(tmp_path):
    def read(text):
        (path := tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return read_table(path)

    return read


MARKED = """Tag,Date,Wear,Remark,Quality
A,2024-03-01,1.0,,Good
A,2024-03-02,2.0,,Good
A,2024-03-03,0.1,overhauled,Good
A,2024-03-04,-9999,,Good
A,2024-03-05,1.3,,Good
B,2024-03-01,1.5,,Good
B,2024-03-02,7.0,,Bad
B,2024-03-03,3.0,replaced,Good
C,2024-03-02,,cleaned,Good
C,2024-03-03,0.4,,Good
"""


def test_a_history_is_the_present_life(table):
    a, b, c = read_histories(table(MARKED), time_unit="hour").units
    assert (a.name, a.renewed_at, a.time.tolist()) == ("A", 48, [48, 96])
    assert a.value.tolist() == [0.1, 1.3]
    assert (b.renewed_at, len(b.value), c.renewed_at, c.rows.tolist()) == (48, 0, 24, [11])
