"""Curves, demand, limits, shutdowns, noise, spares and minor repairs in the simulator."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import poisson

from engine import Task, advise, parse_scenario, solve, solving
from engine.model import estimation
from engine.model.wear import life_moments, reading_at
from engine.results.advice import KnownState
from engine.simulation import tally
from engine.simulation.costing import Effort, cost_policy
from engine.simulation.running import SHARES, Watch
from engine.simulation.simple_rules import rule_runner
from engine.simulation.state import new_state
from tests.engine.simulation.plain import plain_cost
from tests.references import NAMES, expected, reference

pytestmark = pytest.mark.usefixtures("brief")

LEVELS = {"call_level": 72.0, "join_level": 55.0}
PRACTICES = {
    "failure": {},
    "threshold": LEVELS,
    "age": {"overhaul_age": 11.3},
    "calendar": {"block_length": 18.0, "block_start": 4.0},
}


def current(scenario):
    return solve(scenario, ["current"]).results[0]


def runner_of(scenario):
    practice = scenario.current_practice.model_dump()
    return rule_runner(scenario, scenario.grid.period, scenario.strategy("current"), practice)


def random_plant(seed):
    """Three short-lived units in two groups, with each part of the model about half the time."""
    random = np.random.default_rng(seed)

    def some(*parts):
        return {k: v for part in parts if random.random() < 0.55 for k, v in part.items()}

    def group(count):
        unit = {"count": count, "failure_level": 100.0, "wear_full": 7.0, "wear_sd": 7.0}
        unit |= {"wear_idle": 0.5, "min_load": float(random.choice([0.3, 0.6, 1.0]))}
        unit |= {
            "capacity": float(random.choice([0.8, 1.0])),
            "running_cost": random.uniform(0.2, 1),
        }
        unit |= {"preventive_cost": 5.0, "corrective_cost": 14.0}
        return unit | some(
            {"preventive_time": 0.6, "corrective_time": 2.2},
            {"wear_curve": [[0.3, 1.5], [0.8, 1.0], [1.0, 1.2]], "sudden_failure_rate": 0.01},
            {"running_curve": [[0.4, 0.7], [1.0, 1.0]], "worn_running_factor": 1.8},
            {"alarm_level": float(random.uniform(60, 85))},
            {"reading_sd": 9.0, "reading_cost": 0.1},
            {"spares": int(random.integers(3)), "spare_lead_time": 4.5, "spare_holding_cost": 0.2},
            {"minor_repair_every": 6.0, "minor_repair_cost": 1.0, "minor_repair_time": 0.7},
        )

    rule = list(PRACTICES)[seed % 4]
    practice = {"strategy": f"{rule}/{random.choice(['equal', 'standby', 'duty'])}"}
    practice |= PRACTICES[rule] | (some({"average_of": 3}) if rule == "threshold" else {})
    visits = {"setup_cost": 3.0, "planning_time": 2.5}
    night = {"share": 0.7, "factor": 0.6, "running_cost_factor": 0.5}
    return {
        "units": [group(2), group(1)],
        "maintenance": visits | some({"emergency_time": 0.3, "emergency_surcharge": 2.0}),
        "contract": {"target": 1.2, "shortage_fixed": 3.0} | some({"running_reserve": 1}),
        "current_practice": practice,
        "grid": {"period": 1.0},
    } | some(
        {"demand": [night, {"share": 0.3, "factor": 1.3}]},
        {"shutdowns": {"every": 9.0, "first": 4.0}},
    )


@pytest.mark.parametrize("name", [name for name in NAMES if name.startswith("field")])
def test_each_field_reference_costs_what_was_computed_apart(name):
    result, wanted = current(reference(name)), expected(name)["current"]
    error = math.hypot(result.standard_error, wanted["standard_error"])
    assert result.cost_rate == pytest.approx(wanted["cost_rate"], abs=3.5 * error)
    assert sum(result.cost_split.values()) == pytest.approx(result.cost_rate)


@pytest.mark.parametrize("seed", range(8))
def test_random_plants_cost_what_a_plain_simulation_finds(seed):
    data = random_plant(seed)
    result, (cost, error) = current(parse_scenario(data)), plain_cost(data, 1.0, 4_000)
    assert error < 0.03 * cost
    assert result.cost_rate == pytest.approx(cost, abs=4 * math.hypot(error, result.standard_error))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_no_renewal_goes_without_a_spare_and_stock_and_orders_add_up(seed):
    data = random_plant(seed)
    data["units"][0] |= {"spares": seed % 3, "spare_lead_time": 2.0 + seed % 11}
    runner = runner_of(parse_scenario(data))
    state, coming = new_state(runner.plant, seed), []
    group, units = state.groups[0], state.units[:2]
    for _ in range(100):
        had = group.stock + sum(at <= state.now[0].time + 1e-5 for at in coming)
        renewals = units["renewals"].sum()
        runner.run(state, state.now[0].time + 1e-3, Task())
        assert group.stock == had - (units["renewals"].sum() - renewals) >= 0
        assert group.stock + group.on_order == seed % 3 + units["ordered"].sum()
        coming = state.arrivals[0, : group.on_order].tolist()


@pytest.mark.parametrize(
    "harmless",
    [
        {"units.spares": 40, "units.spare_lead_time": 182},
        {"units.spares": 3},
        {"units.minor_repair_every": 50},
    ],
)
def test_what_changes_nothing_gives_the_cost_without_it(harmless):
    without, within = (current(reference("field-throttled", own)) for own in ({}, harmless))
    assert within.cost_rate == pytest.approx(without.cost_rate, abs=without.standard_error / 10)


@pytest.mark.parametrize("spares", [1, 3])
def test_with_sudden_failures_only_the_stock_follows_the_base_stock_formula(spares):
    # Palm's theorem: the spares on order are Poisson. Many units keep the demand for them steady.
    unit = {"count": 100, "failure_level": 1e9, "wear_full": 1, "wear_sd": 1}
    unit |= {"sudden_failure_rate": 2e-4, "preventive_cost": 1, "corrective_cost": 1}
    data = {"units": [unit | {"spares": spares, "spare_lead_time": 60}], "grid": {"period": 5}}
    data |= {"contract": {"target": 1}, "current_practice": {"strategy": "failure/equal"}}
    runner = runner_of(parse_scenario(data))
    found = runner.run(new_state(runner.plant, 1), 3e5, Task())
    on_order = poisson(100 * 2e-4 * 60)
    on_hand = sum((spares - count) * on_order.pmf(count) for count in range(spares))
    time = found[tally.TIME]
    assert found[tally.NO_SPARE_TIME] / time == pytest.approx(on_order.sf(spares - 1), abs=0.015)
    assert found[tally.STOCK_TIME] / time == pytest.approx(on_hand, abs=0.04)


def _one_unit(**changes):
    unit = {"mean_life": 100, "life_sd": 30, "preventive_cost": 2, "corrective_cost": 9}
    data = {"time_unit": "day", "contract": {"target": 1}, "grid": {"period": 1}}
    data |= {
        "units": [unit | changes.pop("unit")],
        "current_practice": {"strategy": "failure/equal"},
    }
    return parse_scenario(data | changes)


def _damage_path(scenario, steps):
    runner, watch = (
        runner_of(scenario),
        Watch(steps=np.zeros((steps, 3)), units=np.zeros((4, steps, 1))),
    )
    runner.run(new_state(runner.plant, 1), steps, Task(), watch)
    return watch.units[SHARES, :, 0]


def test_bands_add_their_gamma_increments():
    bands = [
        {"share": 0.5, "factor": 0.2},
        {"share": 0.3, "factor": 1},
        {"share": 0.2, "factor": 0},
    ]
    unit = {"mean_life": None, "life_sd": None, "failure_level": 1e7, "wear_full": 1, "wear_sd": 2}
    increments = np.diff(_damage_path(_one_unit(unit=unit, demand=bands), 300_000)) * 1e7
    assert increments.mean() == pytest.approx(0.5 * 0.2 + 0.3, rel=0.02)
    assert increments.var() == pytest.approx(4 * (0.5 * 0.2**2 + 0.3), rel=0.06)


@pytest.mark.parametrize(("unit", "spread"), [({"pace_sd": 0.25}, 30), ({"new_level_sd": 20}, 36)])
def test_a_pace_is_part_of_the_spread_of_lives_and_a_start_adds_to_it(unit, spread):
    scenario = _one_unit(unit=unit)
    lives = np.diff(np.flatnonzero(_damage_path(scenario, 300_000) >= 1))
    assert lives.mean() == pytest.approx(life_moments(scenario.units[0])[0], rel=0.05)
    assert lives.std() == pytest.approx(spread, rel=0.07)


def test_energy_follows_the_curve_and_the_wear_but_not_the_tariff():
    unit = {"power": 100, "running_curve": [[0.5, 0.8], [1, 1]], "worn_running_factor": 1.2}
    bands = [{"share": 0.5, "factor": 0.5, "running_cost_factor": 0.5}, {"share": 0.5}]
    result = current(_one_unit(unit=unit, demand=bands, energy={"price": 0.1, "co2": 0.4}))
    # A unit spends about as long at each share of its life.
    energy = result.statistics["energy_per_year"]
    assert energy == pytest.approx(100 * 0.9 * 1.1 * 8766, rel=0.005)
    assert result.statistics["co2_per_year"] == pytest.approx(energy * 0.4 / 1000)
    assert result.cost_split["running"] == pytest.approx(2400 * 0.7 * 1.1 * 0.1, rel=0.005)


def test_the_simulator_acts_on_the_estimate_that_a_plant_gets_from_the_same_readings():
    scenario = _one_unit(
        unit={"reading_sd": 8, "acceleration": 5, "pace_sd": 0.2, "new_level_sd": 4}
    )
    runner, unit = runner_of(scenario), scenario.units[0]
    threshold = runner.plant._replace(is_hidden=True, average_of=1)
    seen = []
    for plant in (threshold, threshold._replace(average_of=0)):
        state = new_state(plant, 5)
        state.units["damage"] = 0.5
        for time in range(1, 16):
            runner._replace(plant=plant).run(state, time, Task())
            seen.append(state.units["share"][0])
    readings = reading_at(unit, seen[:15])
    estimates = estimation.estimated_shares(unit, range(1, 16), readings, renewed_at=0.0)
    assert estimates == pytest.approx(seen[15:])


def test_the_estimate_is_much_nearer_the_truth_than_a_reading():
    unit, random = (
        _one_unit(unit={"reading_sd": 10, "acceleration": 4}).units[0],
        np.random.default_rng(1),
    )
    damage = _damage_path(_one_unit(unit={}), 8_000)
    errors = []
    for life in np.split(damage, np.flatnonzero(damage >= 1) + 1)[1:-1]:
        truth = reading_at(unit, life[:-1])
        readings = truth + random.normal(0, 10, len(truth))
        shares = estimation.estimated_shares(
            unit, np.arange(len(truth)) + 1, readings, renewed_at=0
        )
        errors += [*(reading_at(unit, shares) - truth)]
    assert abs(np.mean(errors)) < 1
    assert np.std(errors) < 5.5


def test_todays_practice_is_costed_as_it_is_read_today():
    own = {"period": 28, "reading_sd": 0.3, "reading_cost": 0.2}
    today = current(reference("field-noise", {f"current_practice.{k}": v for k, v in own.items()}))
    whole = {"grid.period": 28, "units.reading_sd": 0.3, "units.reading_cost": 0.2}
    assert today.cost_rate == pytest.approx(current(reference("field-noise", whole)).cost_rate)
    assert today.cost_split["readings"] == pytest.approx(3 * 0.2 / 28)


def test_an_average_postpones_an_alarm_and_the_statistics_show_it():
    def past_alarm(changes):
        scenario = reference("field-limits", changes)
        tallies = cost_policy(runner_of(scenario), scenario, Task(), Effort(1_000, 1.0)).tallies
        return tallies[:, tally.ALARM_TIME].sum() / tallies[:, tally.TIME].sum()

    assert past_alarm({"current_practice.average_of": 20}) > 2 * past_alarm({}) > 0


def test_advice_gives_loads_by_band_orders_and_the_shutdowns_work():
    solution, readings = solve(reference("field-station"), ["current"]), [80, 75, 71, 82]
    advice = advise(solution, readings, at=100)
    assert advice.loads == advice.loads_by_band["Day"] == pytest.approx((0, 0, 13 / 15, 13 / 15))
    assert advice.loads_by_band["Peak"] == pytest.approx((1, 0, 13 / 15, 13 / 15))
    assert (advice.call_visit, advice.would_maintain, advice.order_spare) == (True, (3,), (2, 3))
    assert (advice.shutdown_in, advice.renew_in_shutdown) == (173, (2,))
    assert advise(solution, readings, at=273).maintain == (2, 3)

    known = KnownState(stock=(0, 0), orders=((2, 100.0),))
    bare = solving.advise(solution, readings, at=100, known=known)
    assert (bare.call_visit, bare.awaiting_spare, bare.spares_to_order) == (False, (3,), (2, 1))
    assert bare.renew_in_shutdown == (3,)
