"""The plan itself. Nothing is solved here."""

import subprocess
import sys
from pathlib import Path

import pytest

from engine import ScenarioError, estimate, with_changes
from engine.features import Feature
from engine.scenario import KINDS, SECTIONS
from engine.scenario.fields import field_specs
from engine.solving import support
from engine.solving.plan import Effort, Trigger
from engine.solving.planner import plan
from store import read_scenario
from store.files.examples import examples
from tests.references import reference

NO_GRID = dict.fromkeys(("grid.levels", "grid.period", "grid.load_steps", "grid.rounding"))


def routes(made):
    return {step.name: (step.route.finder, step.route.evaluator) for step in made.steps}


def test_a_given_grid_is_solved_exactly_with_no_fallback():
    made = plan(reference("two-unit-base"))
    assert set(routes(made).values()) == {("monitored", "grid")}
    assert not any(step.fallback or step.alternatives for step in made.steps)
    assert made.baselines[0] == ("block/equal",)


def test_a_rule_that_needs_the_clock_is_simulated_even_on_a_given_grid():
    made = plan(reference("two-unit-base"), ["calendar/equal", "threshold/standby", "tuned"])
    simulated = ("rule", "simulation")
    assert list(routes(made).values()) == [simulated, simulated, ("fleet", "grid simulation")]


def test_two_units_keep_their_grids_costs_unless_its_error_shows():
    made = plan(reference("two-unit-base", NO_GRID))
    rule, optimum = made.step("threshold/equal"), made.step("optimal/optimal")
    assert rule.route.evaluator == optimum.route.evaluator == "grid"
    assert rule.fallback.trigger == optimum.fallback.trigger == Trigger.GRID_ERROR
    assert rule.fallback.route.finder == "rule"
    assert (optimum.fallback.route.finder, optimum.fallback.route.evaluator) == (
        "monitored",
        "simulation",
    )
    assert set(optimum.alternatives) == set(made.strategies) - {"optimal/optimal"}
    assert "optimal/optimal" not in made.step("optimal/equal").alternatives


def test_seasons_are_costed_on_the_true_clock():
    made = plan(reference("plant-seasons", NO_GRID))
    assert {step.route.evaluator for step in made.steps} == {"simulation"}
    assert made.step("optimal/optimal").fallback.route.evaluator == "grid"


def test_a_coarse_optimum_has_an_unshown_tuned_alternative():
    scenario = read_scenario(Path(__file__).parents[2] / "plants" / "four-unlike-compressors.toml")
    made = plan(scenario)
    assert not made.step("tuned").shown
    assert "tuned" in made.step("optimal/optimal").alternatives
    assert "tuned" not in made.strategies
    assert made.step("threshold/equal").fallback.route.finder == "fleet"
    assert estimate(scenario).strategies == made.strategies


def test_a_rough_plan_is_a_cheaper_plan():
    scenario = reference("plant-three-pumps")
    full, rough = plan(with_changes(scenario, NO_GRID)), plan(scenario, effort=Effort.ROUGH)
    assert rough.grid.levels < full.grid.levels
    assert [step.name for step in rough.steps if step.route.finder != "rule"] == ["optimal/optimal"]
    assert {step.effort for step in rough.steps} == {Effort.ROUGH}


def test_only_what_came_with_all_may_be_dropped():
    made = plan(reference("two-unit-base"), ["all", "block/equal"], "failure/equal")
    assert {step.name for step in made.steps if not step.optional} == {
        "block/equal",
        "failure/equal",
    }
    assert made.baselines == (("failure/equal",),)


@pytest.mark.parametrize("example", examples(), ids=lambda example: example.scenario.name)
def test_a_field_at_its_default_changes_nothing(example):
    scenario = example.scenario
    defaults = {"units.life_error": 0.25}
    if scenario.kind == "inspected":
        defaults["inspection.step"] = scenario.rounds.step
    before, after = plan(scenario), plan(with_changes(scenario, defaults))
    assert (before.steps, before.baselines) == (after.steps, after.baselines)


def test_every_field_after_the_first_format_names_its_feature():
    tables = [*KINDS.values(), *(table for kind in SECTIONS.values() for table in kind.values())]
    specs = [spec for table in tables for spec in field_specs(table).values()]
    assert not [spec.name for spec in specs if spec.since > 1 and spec.feature is Feature.BASE]


@pytest.mark.parametrize("user", [*support.SUPPORT, "advice", "forecast"])
@pytest.mark.parametrize("feature", Feature, ids=lambda feature: feature.name)
def test_each_feature_is_modelled_left_out_or_refused(user, feature):
    forecast = support.forecast_support(reference("two-unit-base"))
    declared = {**support.SUPPORT, "advice": support.ADVICE, "forecast": forecast}[user]
    assert sum(feature in own for own in declared) == 1


def test_what_is_left_out_is_in_the_plan_and_what_is_refused_is_named():
    noisy = reference("inspected-linear", {"units.reading_sd": 0.1})
    assert plan(noisy).left_out == (Feature.NOISE,)
    assert plan(reference("inspected-linear")).left_out == ()
    with pytest.raises(ScenarioError, match=r"units\.1\.min_load"):
        support.unmodelled(reference("plant-min-load"), support.SUPPORT["inspected"])


def test_planning_does_not_import_numba():
    code = "import sys, engine.solving; sys.exit('numba' in sys.modules)"
    assert subprocess.call([sys.executable, "-c", code], cwd=Path(__file__).parents[3]) == 0
