"""Small scenarios and short cuts for the tests of studies."""

import pytest

from engine.studies import design
from engine.studies.axes import parse_axis
from tests.references import reference

PAIR = ("optimal/equal", "optimal/optimal")


def small(**changes):
    grid = {"grid.levels": 16, "grid.load_steps": 5, "grid.rounding": "mean-preserving"}
    return reference("two-unit-base", grid | changes)


def sweep_of(*texts, scenario=None, strategies=PAIR):
    scenario = scenario or small()
    return design.sweep(scenario, [parse_axis(scenario, text) for text in texts], strategies)


def assert_same_results(documents, solution):
    """The figures of a saved point are those of a solve by itself."""
    assert [own["strategy"] for own in documents] == [r.strategy for r in solution.results]
    for own, result in zip(documents, solution.results, strict=True):
        assert own["cost_rate"] == pytest.approx(result.cost_rate, rel=1e-10)
        assert own["statistics"] == pytest.approx(dict(result.statistics), rel=1e-8)
        assert own["saving_percent"] == pytest.approx(solution.saving_percent(result.strategy))
