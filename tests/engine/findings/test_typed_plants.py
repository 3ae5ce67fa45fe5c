"""Plants as users type them, on which a summary once credited the wrong cause."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from benchmarks import recommendations
from benchmarks.varied_plants import drawn_plant
from engine import advise, api, parse_scenario, solve, with_changes
from engine.business_case import recosting, with_business_case
from engine.business_case.observing import observe
from engine.findings.investment import appraisal_of
from engine.findings.ladder import ladder, recommended
from engine.findings.running_sets import running_sets
from engine.findings.saving import saving_of
from engine.findings.sources import sources_of
from engine.numerics.task import Task
from engine.results.policy_case import PolicyCase
from engine.simulation.costing import Effort
from engine.solving.execution import run
from engine.solving.plan import Effort as PlanEffort
from engine.solving.planner import plan
from engine.wording.instructions import load_sentences
from engine.wording.run_table import run_table
from engine.wording.summary import summarise
from store.files.scenario_files import read_scenario
from store.workspace.runs import Workspace
from tests.contradictions import contradictions
from tests.made_up import pumps

FOLDER = Path(__file__).parents[2] / "plants"


def rough_solve(scenario, strategies):
    """What these tests look at is far larger than the error of a rough plan."""
    return api.worded(run(plan(scenario, strategies, None, PlanEffort.ROUGH), Task()))


@cache
def solved(name, *strategies):
    solution = rough_solve(read_scenario(FOLDER / f"{name}.toml"), strategies)
    assert contradictions(solution) == []
    return solution


def said(solution):
    summary = summarise(solution)
    return " ".join([summary.headline, summary.basis, *(point.text for point in summary.points)])


def test_the_gensets_save_fuel_by_a_simple_rule_and_no_rung_leaves_a_set_broken():
    names = ("current", "current/standby", "threshold/standby", "optimal/equal")
    solution = solved("gensets", *names)
    assert [step.result.strategy for step in ladder(solution)] == list(names[1:3])
    assert sources_of(solution)["load"] > 0.9 * saving_of(solution).amount
    assert ladder(solution)[0].saving.fall_in("running") > 0.75 * saving_of(solution).amount
    assert recommended(solution).strategy == "current/standby"
    assert summarise(solution).headline.startswith("Letting spare units stand by saves")


def test_where_no_reading_foretells_a_failure_the_gain_is_from_dropping_overhauls():
    solution = solved("sudden-only", "current", "failure/standby", "threshold/standby")
    assert recommended(solution).strategy == "failure/standby"
    assert sources_of(solution)["condition"] == 0
    assert said(solution).startswith("Dropping the planned overhauls saves about 6,")
    assert "monitoring would not pay" in said(solution)


def test_the_causes_of_a_fleets_saving_agree_with_its_cost_split():
    solution = solved("sudden-twelve", "current", "failure/standby", "tuned")
    standby, tuned = ladder(solution)
    assert standby.saving.share == pytest.approx(0.23, abs=0.01)
    parts = sources_of(solution)
    assert parts["condition"] == 0
    assert parts["grouping"] == pytest.approx(tuned.saving.fall_in("setup"), rel=0.1)
    assert not tuned.needs_readings


def test_running_one_pump_of_four_is_credited_to_the_loads():
    names = ("calendar/equal", "calendar/standby", "threshold/equal", "threshold/standby")
    solution = replace(solved("four-minload", *names), baseline="calendar/equal")
    assert sources_of(solution)["load"] > 0.85 * saving_of(solution).amount
    assert "spare units stand by" in summarise(solution).headline
    assert "surplus of output that nobody needs" in said(solution)


def test_a_surplus_that_the_baseline_pumps_is_named():
    solution = solved("on-off-and-drives", "current", "current/duty")
    assert 20 < saving_of(solution).amount * 365.25 < 45
    assert re.search(r"surplus of output that nobody needs: \d% before", said(solution))


def test_loads_that_are_seldom_equal_are_not_called_equal():
    solution = solved("long-repair", "optimal/optimal")
    best = replace(solution.best, case=PolicyCase(**observe(solution, solution.best, Task())))
    assert best.case.load_examples[0].uneven > 0.3
    assert load_sentences(solution.scenario, best)[0].startswith(
        "Share the load by the readings: typ"
    )


def test_advice_that_is_the_baseline_has_one_set_of_figures():
    solution = solved("free-overhaul", "calendar/equal", "threshold/equal")
    assert recommended(solution).strategy == solution.baseline
    assert [outcome.before for outcome in summarise(solution).outcomes] == [None] * 4


def test_a_schedule_that_never_overhauls_has_one_name():
    text = said(solved("wide-life", "calendar/equal", "threshold/equal"))
    assert "against running to failure" in text or "Running to failure with" in text
    assert "only after a breakdown" in text and "fixed schedule" not in text


@pytest.mark.parametrize("load", ["equal", "standby", "duty"])
def test_the_cards_table_is_what_the_simulator_runs(load):
    practice = {"current_practice.strategy": f"threshold/{load}"}
    practice |= {"current_practice.rotate": False} if load != "equal" else {}
    solution = rough_solve(
        with_changes(read_scenario(FOLDER / "field-station.toml"), practice), ["current"]
    )
    for demand in running_sets(solution.scenario, load, rotate=False):
        for out, chosen in [(None, demand.usual), *demand.one_out.items()]:
            readings = [60.0 if out is not None and unit == 2 * out else 82.0 for unit in range(4)]
            loads = advise(solution, readings).loads_by_band[demand.band]
            for group, (count, level) in enumerate(zip(chosen.running, chosen.loads, strict=True)):
                running = [own for own in loads[2 * group : 2 * group + 2] if own]
                assert running == pytest.approx([level] * count)
    if load == "duty":
        night = run_table(solution.scenario, solution.best).rows[0]
        assert night == ("Night, target 700", "P3 or P4 at 93%", "The other")


@pytest.mark.parametrize("throttled", [False, True])
def test_advice_on_loads_that_another_curve_would_reverse_says_what_to_measure(
    monkeypatch, throttled
):
    """On two square laws all three pumps run, by a narrow margin. Throttled, one clearly rests."""
    monkeypatch.setattr(recosting, "WORK", 1e5)
    curve = {"units.running_curve": [[0.4, 0.66], [0.6, 0.735], [0.9, 0.937], [1.0, 1.0]]}
    curve |= {"units.running_exponent": None, "units.no_load_share": None}
    scenario = pumps(curve if throttled else {})
    solution = with_business_case(rough_solve(scenario, ["threshold/equal", "threshold/standby"]))
    assert recommended(solution).followed.load == ("standby" if throttled else "equal")
    told = "The advice on loads reverses if" in said(solution)
    assert told == ("Measure a unit's power or fuel at part load" in said(solution)) != throttled


def test_monitoring_is_not_credited_with_what_todays_readings_would_get(monkeypatch, tmp_path):
    monkeypatch.setattr(recosting, "WORK", 1e5)
    today = {"strategy": "calendar/equal", "block_length": 26, "period": 2.0}
    changes = {f"current_practice.{key}": value for key, value in today.items()}
    changes |= {"investment.cost": 10, "grid.period": 1.0, "contract.shortage_fixed": 10}
    scenario = with_changes(read_scenario(FOLDER / "dear-shortage.toml"), changes)
    solution = with_business_case(solve(scenario, ["current", "threshold/equal"]))
    found = appraisal_of(solution)
    assert found.against_todays_readings
    assert found.saving.amount < 0.2 * saving_of(solution).amount
    assert "a hand rule on today's readings" in said(solution)
    workspace = Workspace(tmp_path / "runs.duckdb")
    assert said(workspace.load_run(workspace.save_run(solution)).solution) == said(solution)


@pytest.mark.parametrize(("number", "rule"), [(3, "threshold"), (5, "age"), (10, "calendar")])
def test_the_advice_for_a_drawn_plant_holds(monkeypatch, number, rule):
    monkeypatch.setattr(recommendations, "FRESH", Effort(lives=3_000, most_work=1e6))
    monkeypatch.setattr(recommendations, "SCAN", Effort(lives=300, most_work=1e5))
    scenario = parse_scenario(drawn_plant(number))
    assert recommendations.faults(solve(scenario, ["failure/equal", f"{rule}/equal"])) == []
