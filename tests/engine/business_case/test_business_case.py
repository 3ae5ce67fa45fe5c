from dataclasses import replace
from functools import cache

import pytest

from engine import Cancelled, Task, advise, evaluate, solve, with_changes
from engine.business_case import recosting, with_business_case
from engine.business_case.wrong_inputs import changed
from engine.findings.inputs import saving_range, swings_of
from engine.findings.policies import call_levels
from engine.findings.saving import saving_of
from engine.findings.sources import sources_of
from engine.model.wear import life_moments, reading_at
from engine.register.today import decide_typed
from engine.wording.instructions import load_sentences
from engine.wording.summary import summarise
from store.workspace.runs import Workspace
from tests.made_up import pumps
from tests.references import reference

GRID = {"grid.levels": 50, "grid.load_steps": 5, "grid.rounding": "mean-preserving"}
LADDER = ["block/equal", "threshold/equal", "optimal/equal", "optimal/optimal"]


@cache
def case():
    return with_business_case(solve(reference("two-unit-base", GRID), LADDER))


@pytest.mark.parametrize("name", ["two-unit-base", "plant-three-pumps", "inspected-linear"])
def test_a_longer_life_is_the_same_life_on_a_slower_clock(name):
    scenario = reference(name)
    longer = changed(scenario, "life", [1.25] * len(scenario.units))
    for load in (0.5, 1.0):
        usual = life_moments(scenario.units[0], load)
        assert life_moments(longer.units[0], load) == pytest.approx([1.25 * t for t in usual])


@pytest.mark.parametrize(("small", "within"), [(1e9, 1e-4), (0, 0.1)], ids=["grid", "simulated"])
def test_each_swing_is_what_the_exact_solver_finds_for_the_same_policies(
    monkeypatch, small, within
):
    monkeypatch.setattr(recosting, "_SMALL_TABLE", small)
    solution = with_business_case(case())
    saving = saving_of(solution)
    swings = {swing.input: swing for swing in swings_of(solution.scenario, saving)}
    both = replace(solution, results=(saving.baseline, saving.result))
    dearer = with_changes(solution.scenario, {"units.corrective_cost": 20 * 1.3})
    assert swings["corrective"].if_higher == pytest.approx(saving_of(evaluate(both, dearer)).amount)
    shorter = changed(solution.scenario, "life", [0.75])
    exact = saving_of(evaluate(both, shorter)).amount
    assert exact > 1.5 * saving.amount
    assert swings["life"].if_lower == pytest.approx(exact, rel=within)
    assert not {"sudden", "repair_time", "running"} & set(swings)


def test_a_life_that_is_well_known_narrows_the_range():
    solution = solve(reference("two-unit-base", GRID | {"units.life_error": 0.02}), LADDER[::3])
    low, high = saving_range(case().scenario, saving_of(with_business_case(solution)))
    wide_low, wide_high = saving_range(case().scenario, saving_of(case()))
    assert low < saving_of(solution).amount < high
    assert high - low < 0.5 * (wide_high - wide_low)


def test_sharing_the_load_is_credited_with_the_papers_figure():
    parts, cost = sources_of(case()), {r.strategy: r.cost_rate for r in case().results}
    assert list(parts) == ["load", "schedule", "condition", "grouping"]
    assert sum(parts.values()) == pytest.approx(cost["block/equal"] - cost["optimal/optimal"])
    assert parts["load"] == pytest.approx(cost["optimal/equal"] - cost["optimal/optimal"], rel=0.05)
    alone = min(
        solve(with_changes(case().scenario, practice), ["current"]).best.cost_rate
        for level in range(60, 84, 4)
        for practice in [
            {"current_practice.strategy": "threshold/equal", "current_practice.call_level": level}
        ]
    )
    assert cost["threshold/equal"] + parts["grouping"] == pytest.approx(alone, rel=0.02)


def test_the_levels_in_words_are_those_at_which_the_advice_turns():
    (levels,) = call_levels(case().scenario, case().best)
    alone, together, join = levels.alone[0], levels.together[0], levels.join[0]
    for step, acts in ((-1, False), (1, True)):
        assert advise(case(), [alone + step, 0]).call_visit == acts
        assert advise(case(), [together + step] * 2).call_visit == acts
        assert (advise(case(), [join + step, alone], 0).maintain == (1, 2)) == acts


def test_where_visits_are_free_the_advice_is_to_keep_one_booked():
    scenario = reference("free-visits-may-cancel", {"grid.levels": 20, "grid.load_steps": 5})
    solution = with_business_case(solve(scenario, ["optimal/equal"]))
    booked, renew, *_ = summarise(solution).points[0].sentences
    assert booked == "Always keep a visit booked."
    assert renew.startswith("At the visit overhaul any above about")


def test_the_case_is_saved_with_the_run_and_changes_no_cost(tmp_path):
    workspace = Workspace(tmp_path / "runs.duckdb")
    loaded = workspace.load_run(workspace.save_run(case())).solution
    assert summarise(loaded) == summarise(case())
    assert "If an input is wrong" in dict(summarise(loaded).points)
    plain = solve(case().scenario, LADDER)
    assert [r.cost_rate for r in plain.results] == [r.cost_rate for r in loaded.results]


def test_another_baseline_gets_no_range_that_was_not_worked_out_for_it():
    assert (
        saving_range(case().scenario, saving_of(replace(case(), baseline="optimal/equal"))) is None
    )


def test_an_inspected_system_has_a_range_too():
    scenario = reference("inspected-linear", {"inspection.threshold_steps": 5})
    solution = with_business_case(solve(scenario, ["periodic", "optimal"]))
    saving = saving_of(solution)
    low, high = saving_range(solution.scenario, saving)
    assert low < saving.amount < high
    assert {"life", "spread", "downtime"} <= {
        swing.input for swing in swings_of(solution.scenario, saving)
    }


def test_it_can_be_stopped():
    task = Task(lambda progress: task.cancel() if progress.fraction > 0.2 else None)
    with pytest.raises(Cancelled):
        with_business_case(case(), task)


def test_loads_are_told_by_season_and_from_states_that_the_policy_visits():
    solution = standing_by()
    busy, quiet = solution.best.case.load_examples
    for example, at in ((busy, 290.0), (quiet, 100.0)):
        readings = reading_at(solution.scenario.units[0], example.damage).tolist()
        assert advise(solution, readings, at=at).loads == pytest.approx(example.loads, abs=0.11)
    assert "Winter, typically" in " ".join(load_sentences(solution.scenario, solution.best))


@cache
def standing_by():
    """In winter a worn pump can stand by, at no cost, until another needs the crew too."""
    changes = {"units.acceleration": 1, "units.sudden_failure_rate": 0, "grid.levels": 16}
    return with_business_case(solve(pumps(changes, seasons=True), ["current", "optimal/optimal"]))


def test_the_range_allows_for_a_wrong_curve_of_the_running_cost():
    solution = standing_by()
    saving = saving_of(solution)
    swings = {swing.input: swing for swing in swings_of(solution.scenario, saving)}
    low, high = saving_range(solution.scenario, saving)
    for name, change in (
        ("running_curve", {"units.running_exponent": 2 * 1.3}),
        ("running_floor", {"units.no_load_share": 0.3 * 1.3}),
    ):
        exact = saving_of(evaluate(solution, with_changes(solution.scenario, change))).amount
        assert swings[name].if_higher == pytest.approx(exact, abs=abs(exact - saving.amount) / 3)
        assert low < exact < high
    assert not [
        s for s in swings_of(case().scenario, saving_of(case())) if s.input.startswith("running")
    ]


def test_waiting_for_a_second_unit_is_told_and_today_agrees():
    solution, winter = standing_by(), 80.0
    (levels,) = call_levels(solution.scenario, solution.best)
    at = abs(levels.times - winter).argmin()
    readings = [levels.alone[at] + 0.35, levels.join[at], 1.8]
    assert not levels.waiting[at] < readings[0]
    assert advise(solution, [readings[0], 1.8, 1.8], at=winter).call_visit
    today = decide_typed(solution, readings, at=winter)
    assert not today.advice.call_visit
    assert today.units[1].call_level > readings[1] and today.units[1].call_in.p90 > 0
    assert "wait longer" in summarise(solution).points[0].text
    assert "only while it stands by" in summarise(solution).points[0].text
