import json
import math
from dataclasses import replace

import polars as pl
import pytest

from engine import Cancelled, InputError, Task, solve, with_changes
from engine.studies import design, points
from engine.studies.axes import parse_axis
from engine.studies.design import REFERENCE
from store.exporting.studies import export_study, study_document
from store.exporting.studies_text import accuracy_note, cell_text
from store.files.scenario_files import read_scenario
from store.workspace.runs import Workspace
from store.workspace.studies import Studies
from tests.studies import PAIR, assert_same_results, small, sweep_of

BEST = "optimal/optimal"


@pytest.fixture
def kept(tmp_path):
    return Studies(Workspace(tmp_path / "w.duckdb"))


def finished(kept, study, name=None):
    saved = kept.create(study, name)
    kept.run(saved)
    return kept.load(saved.id)


def test_a_study_reopens_as_it_was_and_its_points_are_runs_off_the_list(kept):
    study = sweep_of("contract.shortage_fixed=5,inf", "maintenance.planning_time=0,1")
    saved = finished(kept, study, "it's; DROP TABLE studies")
    assert (saved.study, saved.name) == (study, "it's; DROP TABLE studies")
    assert [point.state for point in saved.in_order()] == ["solved"] * 3 + ["invalid"]
    assert kept.workspace.runs().is_empty()
    run = kept.workspace.load_run(saved.points[1].run)
    assert run.name.endswith("Shortage penalty 5, Notice needed 1")
    assert run.solution.scenario == study.scenario_at(1)
    assert_same_results(saved.points[1].results, solve(study.scenario_at(1), PAIR))
    (row,) = kept.listed()
    assert (row["finished"], row["points"], row["kind"]) == (4, 4, "sweep")
    assert study_document(saved)["points"][2]["values"]["contract.shortage_fixed"] == math.inf


def test_a_stopped_study_resumes_without_repeating_a_point(kept, monkeypatch):
    monkeypatch.setenv("WEARWISE_THREADS", "2")
    study, task = sweep_of("maintenance.setup_cost=1:7:1"), Task()
    with pytest.raises(Cancelled):
        kept.run(kept.create(study), task, on_point=lambda point: task.cancel())
    saved = kept.unfinished(study)
    assert 0 < len(saved.points) < 7
    assert kept.unfinished(sweep_of("maintenance.setup_cost=1:8:1")) is None
    tried, real = [], points.solve_point
    monkeypatch.setattr(points, "solve_point", lambda s, i, t: tried.append(i) or real(s, i, t))
    kept.run(saved)
    assert sorted([*tried, *saved.points]) == list(range(7))
    assert kept.unfinished(study) is None


def test_two_resumers_of_one_study_keep_each_point_once(kept):
    saved = kept.create(sweep_of("maintenance.setup_cost=1,2"))
    kept.run(saved)
    kept.run(saved)
    with kept.workspace.connect() as con:
        assert con.execute("SELECT count(*) FROM runs").fetchall() == [(2,)]


def test_a_point_that_fails_is_recorded_and_tried_again_on_resuming(kept, monkeypatch):
    def short_of_memory(scenario, *rest):
        if scenario.maintenance.setup_cost == 2:
            raise MemoryError("no room")
        return solve(scenario, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(points, "solve", short_of_memory)
        saved = finished(kept, sweep_of("maintenance.setup_cost=1,2,3"))
    assert (saved.remaining, saved.points[1].reason) == ([1], "MemoryError: no room")
    kept.run(saved)
    assert kept.load(saved.id).points[1].state == "solved"


def test_deleting_is_undone_until_purged_and_spares_a_listed_point(kept):
    saved = finished(kept, sweep_of("maintenance.setup_cost=1,2"))
    listed = kept.list_point(saved.points[0])
    kept.delete(saved.id)
    assert not kept.listed()
    with pytest.raises(InputError, match="--restore"):
        kept.load(saved.id)
    kept.restore(saved.id)
    assert kept.purge() == 0
    assert len(kept.load(saved.id).points) == 2
    kept.delete(saved.id)
    assert kept.purge() == 1
    with pytest.raises(InputError, match="no run"):
        kept.workspace.load_run(saved.points[1].run)
    assert kept.workspace.load_run(listed).solution.scenario.maintenance.setup_cost == 1


def test_any_statistic_or_policy_parameter_is_a_measure(kept):
    study = sweep_of("maintenance.setup_cost=1", strategies=["block/equal", BEST])
    saved, alone = finished(kept, study), solve(study.scenario_at(0), study.strategies)
    block, short = saved.measure("block_length"), saved.measure("shortage_probability")
    assert saved.value(0, "block/equal", block) == alone.results[0].parameters["block_length"]
    assert saved.strategies_with(block) == ["block/equal"]
    share = alone.result(BEST).statistics["shortage_probability"]
    assert (saved.value(0, BEST, short), short.unit) == (pytest.approx(100 * share), "%")
    with pytest.raises(InputError, match="did you mean production"):
        saved.measure("producton")


def test_a_tornado_ranks_the_inputs_by_their_swing(kept):
    saved = finished(kept, design.tornado(small(), 10, ["optimal/equal"]))
    bars = saved.bars("optimal/equal", saved.measure("cost"))
    assert [bar.swing for bar in bars] == sorted((bar.swing for bar in bars), reverse=True)
    (bar,) = (bar for bar in bars if bar.axis.path == "units.preventive_cost")
    dearer = solve(with_changes(small(), {"units.preventive_cost": 5.5}), ["optimal/equal"])
    assert bar.high == pytest.approx(dearer.results[0].cost_rate)
    assert bar.low < saved.points[REFERENCE].results[0]["cost_rate"] < bar.high


def test_robustness_measures_the_extra_cost_from_the_true_optimum(kept):
    truth = small()
    saved = finished(kept, design.robustness(truth, [parse_axis(truth, "units.wear_sd=1")], [BEST]))
    document = study_document(saved)
    (point,), best = document["points"], document["reference"]["results"][0]["cost_rate"]
    (result,) = point["results"]
    assert result["believed_cost_rate"] < best < result["cost_rate"]
    assert result["extra_cost_percent"] == pytest.approx(100 * (result["cost_rate"] / best - 1))


def test_a_result_that_did_not_converge_says_so(kept, monkeypatch):
    def unsure(*arguments):
        solution = solve(*arguments)
        return replace(solution, results=(replace(solution.results[0], converged=False),))

    monkeypatch.setattr(points, "solve", unsure)
    saved = finished(kept, sweep_of("maintenance.setup_cost=1", strategies=[BEST]))
    assert "not converged" in cell_text(saved, 0, BEST, saved.measure("cost"))
    assert "NOT CONVERGE" in accuracy_note(saved)


def test_every_export_holds_every_point(kept, tmp_path):
    saved = finished(kept, sweep_of("maintenance.setup_cost=-2,-1,2"), "=1+1")
    assert "(and 1 more like it): Not solved" in saved.warnings()[0]
    for suffix in (".csv", ".parquet", ".xlsx", ".json", ".toml"):
        export_study(saved, tmp_path / f"out{suffix}")
    cost = saved.points[2].results[1]["cost_rate"]
    for frame in (
        pl.read_csv(tmp_path / "out.csv"),
        pl.read_parquet(tmp_path / "out.parquet"),
        pl.read_excel(tmp_path / "out.xlsx", sheet_name="Points"),
    ):
        assert frame["maintenance.setup_cost"].to_list() == [-2, -1, 2, 2]
        assert "at least 0" in frame["reason"][0]
        assert frame["cost_rate"][3] == pytest.approx(cost)
    assert len(json.loads((tmp_path / "out.json").read_text("utf-8"))["points"]) == 3
    assert read_scenario(tmp_path / "out.toml") == small()
