import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import InputError, with_changes
from engine.scenario.paths import value_at
from engine.studies import design
from engine.studies.axes import MAX_POINTS, numeric_paths, parse_axis, parse_values
from engine.studies.design import REFERENCE
from engine.studies.points import estimate_study, require_solvable
from tests.references import reference
from tests.studies import small, sweep_of


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0:0.3:0.1", (0, 0.1, 0.2, 0.3)),
        ("1:2:0.4", (1, 1.4, 1.8)),
        ("3:1:-1", (3, 2, 1)),
        ("2:2:1", (2,)),
        ("0,5:1,5:0,5", (0.5, 1, 1.5)),
        (" 5, 1 ,2,", (5, 1, 2)),
        ("0,5; 1,5", (0.5, 1.5)),
        ("10,1e6,inf", (10, 1e6, math.inf)),
    ],
)
def test_values_are_read_as_typed(text, values):
    assert parse_values(text) == values


@given(st.integers(-500, 500), st.integers(1, 99), st.integers(0, 60))
def test_a_range_of_decimals_reaches_its_end_exactly(start, step, count):
    values = parse_values(f"{start / 100}:{(start + count * step) / 100}:{step / 100}")
    assert values == tuple((start + n * step) / 100 for n in range(count + 1))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("maintenance.setup_cost", "KEY=START:STOP:STEP"),
        ("maintenance.setup_cots=1,2", "did you mean setup_cost"),
        ("maintenance.setup_cost=", "a list such as"),
        ("maintenance.setup_cost=1:2", "three finite numbers"),
        ("maintenance.setup_cost=0:inf:1", "three finite numbers"),
        ("maintenance.setup_cost=0:5:0", "must not be 0"),
        ("maintenance.setup_cost=5:0:1", "never lead"),
        ("maintenance.setup_cost=0:1e300:1e-300", "at most"),
        ("maintenance.setup_cost=1,nan", "must be a number"),
        ("maintenance.setup_cost=1 2 3", "put commas"),
        ("grid.rounding=1,2", "holds a number"),
        ("units.3.wear_sd=1,2", "count from 1"),
        ("units.wear_sd+contract.surplus_bonus=1,2", "above 0"),
    ],
)
def test_a_bad_axis_is_refused_with_its_cause(text, words):
    with pytest.raises(InputError, match=words):
        parse_axis(small(), text)


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        (("units.wear_sd=1,2", "units.1.wear_sd=3"), "varied twice"),
        (("units.wear_sd=1", "units.wear_full=3", "contract.target=1"), "one or two"),
        (("units.wear_sd=1:200:1", "maintenance.setup_cost=1:200:1"), f"{MAX_POINTS:,}"),
    ],
)
def test_axes_that_do_not_go_together_are_refused(texts, words):
    with pytest.raises(InputError, match=words):
        sweep_of(*texts)


def test_two_axes_give_every_pair_once_with_the_first_changing_slowest():
    study = sweep_of("maintenance.setup_cost=1,2,2", "Contract.Target=1,1.5,2")
    pairs = [tuple(study.values(index).values()) for index in study.indices]
    assert pairs == [(1, 1), (1, 1.5), (1, 2), (2, 1), (2, 1.5), (2, 2)]
    assert study.scenario_at(4) == small(**{"maintenance.setup_cost": 2, "contract.target": 1.5})


def test_fields_that_move_together_keep_the_ratio_of_each_group():
    scenario = reference("unequal-units", {"units.1.wear_sd": 2.5, "units.2.wear_sd": 9})
    moved = sweep_of("units.wear_full+units.wear_sd=3", scenario=scenario).scenario_at(0)
    for before, after in zip(scenario.units, moved.units, strict=True):
        assert after.wear_full == 3
        assert after.wear_sd / 3 == pytest.approx(before.wear_sd / before.wear_full)


def test_a_tornado_moves_each_estimate_alone_and_whole_numbers_by_whole_steps():
    study = design.tornado(small(**{"maintenance.max_units_per_visit": 2}), 20)
    moves = {axis.path: axis.values for axis in study.axes}
    assert moves["units.wear_sd"] == (4.8, 7.2)
    assert moves["maintenance.planning_time"] == (0.8, 1.2)
    assert moves["maintenance.max_units_per_visit"] == (1, 3)
    assert not {"units.count", "grid.levels", "contract.surplus_bonus"} & set(moves)
    assert [len(study.values(index)) for index in study.indices] == [0] + [1] * 2 * len(moves)


def test_a_tornado_leaves_out_what_is_not_in_use():
    def moved(scenario):
        return {axis.path.rpartition(".")[2] for axis in design.tornado(scenario).axes}

    real = {"life_load", "acceleration", "running_exponent"}
    assert not moved(small(**{"units.reading_sd": 2})) & {*real, "units_at_once", "reading_sd"}
    assert real <= moved(reference("plant-three-pumps"))


def test_a_tornado_takes_unit_groups_one_by_one():
    paths = [axis.path for axis in design.tornado(reference("unequal-units")).axes]
    assert {"units.1.wear_sd", "units.2.wear_sd"} <= set(paths)
    assert "units.wear_sd" not in paths


@pytest.mark.parametrize("percent", [0, -5, 100, math.nan])
def test_a_tornado_needs_a_usable_percentage(percent):
    with pytest.raises(InputError, match="percent"):
        design.tornado(small(), percent)


def test_beliefs_are_solved_on_the_grid_of_the_truth():
    scenario = with_changes(small(), {"grid.levels": None, "grid.period": None})
    study = design.robustness(scenario, [parse_axis(scenario, "units.wear_full=0.6,40")])
    assert len({study.scenario_at(index).grid for index in (REFERENCE, 0, 1)}) == 1
    assert value_at(study.scenario_at(0), "grid.period") == 0.2
    with pytest.raises(InputError, match="use a sweep"):
        design.robustness(scenario, [parse_axis(scenario, "units.count=1,2")])


@pytest.mark.parametrize("name", ["two-unit-base", "unequal-units", "inspected-unequal-n2"])
def test_every_offered_field_can_be_varied(name):
    scenario = reference(name)
    for path in numeric_paths(scenario):
        assert parse_axis(scenario, f"{path}=1,2").values == (1, 2)


def test_one_valid_point_is_enough_and_none_is_refused():
    require_solvable(sweep_of("maintenance.setup_cost=-40:0:1"))
    with pytest.raises(InputError, match=r"no point.*setup_cost"):
        require_solvable(sweep_of("maintenance.setup_cost=-2,-1"))
    with pytest.raises(InputError, match="strategy"):
        require_solvable(sweep_of("maintenance.setup_cost=1", strategies=["best"]))


def test_the_estimate_grows_with_the_points_that_are_left():
    study = sweep_of("maintenance.setup_cost=1:1000:1")
    whole, rest = estimate_study(study), estimate_study(study, range(900, 1000))
    assert whole.seconds == pytest.approx(10 * rest.seconds)
    assert whole.text.startswith("1,000 points")
