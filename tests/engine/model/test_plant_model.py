import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import gammainc

from engine.model.loads import load_choices
from engine.model.seasons import season_at, stage_at, stage_counts
from engine.model.visits import cut
from engine.model.wear import gamma_increment, reading_at, share_of, wear_of
from engine.scenario import LoadedGroup
from tests.references import reference

COSTS = {"preventive_cost": 1, "corrective_cost": 2}


@given(
    spread=st.floats(0.03, 0.95),
    load=st.floats(0.3, 1.0),
    idle=st.sampled_from([{}, {"wear_idle": 1e-6}, {"wear_idle_share": 0.2}]),
    form=st.sampled_from(["scale", "shape"]),
)
def test_a_known_life_has_exactly_its_mean_and_spread(spread, load, idle, form):
    life = {"mean_life": 30, "life_sd": 30 * spread, "life_load": load}
    unit = LoadedGroup(**life, **idle, **COSTS, load_exponent=2, load_changes=form)
    shape, scale = gamma_increment(unit, load, 1.0)

    def moment(power):
        def weighted(time):
            return power * time ** (power - 1) * gammainc(shape * time, 100 / scale)

        return quad(weighted, 0, 1500, points=[20, 30, 40, 100], limit=200)[0]

    assert moment(1) == pytest.approx(30, rel=1e-7)
    assert math.sqrt(moment(2) - 900) == pytest.approx(30 * spread, rel=1e-5)
    wear = wear_of(unit)
    assert wear.idle == pytest.approx(idle.get("wear_idle", 0.2 * wear.full if idle else 0))


@given(ends=st.sampled_from([(1.8, 7.1), (12.0, 8.0), (0.0, -3.0)]), speed=st.floats(0.05, 50))
def test_readings_and_damage_are_each_others_reverse(ends, speed):
    levels = {"new_level": ends[0], "failure_level": ends[1], "acceleration": speed}
    unit = LoadedGroup(**levels, wear_full=1, wear_sd=1, **COSTS)
    shares = np.linspace(0, 1, 1001)
    readings = reading_at(unit, shares)
    assert (readings[0], readings[-1]) == ends
    assert share_of(unit, readings) == pytest.approx(shares, abs=1e-9)
    steps = np.diff(readings)
    assert steps[-1] / steps[0] == pytest.approx(speed, rel=0.01)


def test_loads_start_at_the_minimum():
    unit = LoadedGroup(failure_level=1, wear_full=1, wear_sd=1, min_load=0.45, **COSTS)
    assert load_choices(unit, 5).tolist() == [0, 0.45, 0.6, 0.8, 1]


@pytest.mark.parametrize(
    ("span", "period", "steps"), [(0, 7, 0), (2, 7, 1), (21, 14, 2), (0.3, 0.1, 3), (7.1, 7, 2)]
)
def test_a_span_is_cut_into_the_fewest_equal_steps(span, period, steps):
    number, length = cut(span, period)
    assert number == steps
    assert number * length == pytest.approx(span)


def test_seasons_repeat_on_the_true_clock_and_round_to_stages():
    pumps = reference("plant-three-pumps-seasons")
    targets = [season_at(pumps, time).contract.target for time in (0, 213.4, 213.5, 366, 600)]
    assert targets == [550, 550, 800, 550, 800]
    assert stage_counts(pumps, 61.0) == [4, 3]
    assert [stage_at(pumps, 61.0, time) for time in (0, 213, 214, 365, 367)] == [0, 3, 4, 6, 0]
