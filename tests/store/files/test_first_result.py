"""The result that comes with the product. If one fails, run packaging/first_result.py again."""

import numpy as np
import pytest

from engine import Task, simulate, with_changes
from engine.findings.inputs import saving_range
from engine.findings.saving import saving_of
from engine.solving.lineup import window_strategies
from store import workflows
from store.files import first_result as shipping
from store.files.examples import examples
from store.files.first_result import first_result, write_first_result
from tests.store.samples import assert_same, sample

EXAMPLE = examples()[0].scenario


def test_it_is_what_the_engine_finds_today():
    shipped = first_result(EXAMPLE)
    assert shipped is not None, "the example has changed"
    fresh = workflows.solve(EXAMPLE, window_strategies(EXAMPLE), None, Task())
    assert (shipped.baseline, shipped.warnings) == (fresh.baseline, fresh.warnings)
    for old, new in zip(shipped.results, fresh.results, strict=True):
        assert (old.strategy, old.method) == (new.strategy, new.method)
        error = np.hypot(old.standard_error or 0, new.standard_error or 0)
        assert old.cost_rate == pytest.approx(new.cost_rate, abs=3 * error + 1e-6)
        for part in ("arrays", "parameters", "statistics", "cost_split"):
            assert getattr(old, part).keys() == getattr(new, part).keys()
    saving = saving_of(fresh)
    close = pytest.approx(saving_range(fresh.scenario, saving), abs=0.03 * saving.amount)
    assert saving_range(shipped.scenario, saving_of(shipped)) == close
    # Its policy still means the same to the simulator.
    best, lived = shipped.best, simulate(shipped, periods=300_000)
    error = np.hypot(best.standard_error or 0, lived.standard_error)
    assert lived.cost_rate == pytest.approx(best.cost_rate, abs=4 * error)


def test_it_stands_for_no_other_scenario():
    assert first_result(with_changes(EXAMPLE, {"maintenance.setup_cost": 4.01})) is None


def test_a_solution_reads_back_as_it_was_written_and_a_damaged_one_not_at_all(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(shipping, "files", lambda package: tmp_path)
    solution, path = sample(), tmp_path / shipping.FILE
    write_first_result(solution, path)
    assert_same(first_result(solution.scenario), solution)
    path.write_bytes(path.read_bytes()[:-30])
    assert first_result(solution.scenario) is None
