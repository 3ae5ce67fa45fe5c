import threading

import pytest

from engine import Cancelled, Task, solve, with_changes
from engine.studies import design, points
from engine.studies.axes import parse_axis
from engine.studies.points import run_locally, solve_point
from tests.references import reference
from tests.studies import PAIR, small, sweep_of

FOUR = ("block/equal", "block/optimal", "optimal/equal", "optimal/optimal")


def solved(study):
    found = []
    run_locally(study, study.indices, found.append, Task())
    return sorted(found, key=lambda point: point.index)


def costs(solution):
    return [result.cost_rate for result in solution.results]


@pytest.mark.parametrize(
    ("scenario", "text", "strategies"),
    [
        (small(), "maintenance.setup_cost=0,2,5", PAIR),
        (reference("inspected-linear"), "inspection.downtime_cost=100,200", ["block", "periodic"]),
        (small(**{"units.count": 8, "contract.target": 6}), "units.wear_sd=4", ["block/equal"]),
    ],
    ids=["monitored", "inspected", "fleet"],
)
def test_points_equal_single_solves(scenario, text, strategies):
    study = sweep_of(text, scenario=scenario, strategies=strategies)
    found = solved(study)
    assert [point.index for point in found] == list(study.indices)
    for point in found:
        alone = solve(with_changes(scenario, study.values(point.index)), strategies)
        assert costs(point.solution) == pytest.approx(costs(alone), rel=1e-10)


@pytest.mark.parametrize(
    ("belief", "expected"),
    [
        ("units.wear_full+units.wear_sd=1", [0.924625, 0.505234, 0.439983, 0.398029]),
        ("units.wear_sd=1", [0.671534, 0.593696, 0.582240, 0.602041]),
    ],
)
def test_mis_estimation_matches_the_independent_solver(belief, expected):
    truth = reference("single-base-s4")
    point = solve_point(design.robustness(truth, [parse_axis(truth, belief)], FOUR), 0, Task())
    assert costs(point.solution) == pytest.approx(expected, rel=2e-6)
    assert point.solution.scenario == truth


def test_the_true_belief_costs_nothing_extra_and_a_wrong_one_never_less():
    truth = small()
    study = design.robustness(truth, [parse_axis(truth, "units.wear_full=2,5,9")], PAIR)
    best, low, true, high = solved(study)
    assert costs(true.solution) == pytest.approx(costs(best.solution), rel=2e-6)
    for wrong in (low, high):
        assert all(a > b for a, b in zip(costs(wrong.solution), costs(best.solution), strict=True))
    believed = solve(with_changes(truth, {"units.wear_full": 2}), PAIR)
    assert list(low.believed_costs.values()) == pytest.approx(costs(believed))


def test_an_inspected_policy_costs_more_under_a_wrong_belief():
    truth = reference("inspected-linear")
    axis = parse_axis(truth, "inspection.downtime_cost=3000")
    best, wrong = solved(design.robustness(truth, [axis], ["periodic"]))
    assert costs(wrong.solution)[0] > 1.01 * costs(best.solution)[0]


def test_an_invalid_point_has_its_reason_and_the_rest_go_on():
    found = solved(sweep_of("units.wear_idle=0.5,9,-1,1"))
    assert [point.state for point in found] == ["solved", "invalid", "invalid", "solved"]
    assert "above wear_full" in found[1].reason
    assert "at least 0" in found[2].reason


def test_points_are_solved_side_by_side(monkeypatch):
    monkeypatch.setenv("WEARWISE_THREADS", "3")
    together = threading.Barrier(3, timeout=60)
    run_locally(
        sweep_of("maintenance.setup_cost=1,2,3"), range(3), lambda _: together.wait(), Task()
    )
    assert not together.broken


def test_points_take_turns_when_memory_is_short(monkeypatch):
    monkeypatch.setenv("WEARWISE_THREADS", "3")
    scarce = points.psutil.virtual_memory()._replace(available=1)
    monkeypatch.setattr(points.psutil, "virtual_memory", lambda: scarce)
    threads = []
    study = sweep_of("maintenance.setup_cost=1,2,3")
    run_locally(study, study.indices, lambda _: threads.append(threading.get_ident()), Task())
    assert threads == [threading.get_ident()] * 3


def test_stop_ends_the_study_early(monkeypatch):
    monkeypatch.setenv("WEARWISE_THREADS", "2")
    task, found = Task(), []
    study = sweep_of("maintenance.setup_cost=1:50:1")
    with pytest.raises(Cancelled):
        run_locally(study, study.indices, lambda point: (found.append(point), task.cancel()), task)
    assert 1 <= len(found) <= 2
