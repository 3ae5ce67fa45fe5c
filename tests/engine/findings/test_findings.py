"""The findings are arithmetic on results, so these results are made up, with round figures."""

from dataclasses import replace

import numpy as np
import pytest

from engine.findings.inputs import WEAR_ERRORS, saving_range, swings_of
from engine.findings.saving import outcomes_of, saving_of
from engine.findings.year import year_of
from tests.made_up import costed, pumps, solution_of


def shifts(lower, higher):
    table = np.full((len(WEAR_ERRORS), 3), np.nan)
    table[0] = 0.25, lower, higher
    return {"cost_shifts": table}


def test_the_range_combines_wrong_prices_and_wrong_wear_on_each_side():
    before = costed("current", corrective=10, preventive=10, arrays=shifts(9, -5))
    after = costed("optimal/optimal", preventive=10, arrays=shifts(5, -1))
    saving = saving_of(solution_of(before, after))
    life, breakdown = swings_of(pumps(), saving)
    assert (life.input, life.if_lower, life.if_higher) == ("life", 14, 6)
    assert (breakdown.input, breakdown.if_lower, breakdown.if_higher) == ("corrective", 7, 13)
    assert saving_range(pumps(), saving) == pytest.approx((5, 15))


def test_prices_alone_give_no_range():
    before, after = costed("current", corrective=10), costed("tuned", setup=1, arrays=shifts(0, 0))
    assert saving_range(pumps(), saving_of(solution_of(before, after))) is None


def test_a_saving_within_the_noise_is_not_real():
    before, after = costed("current", setup=10), costed("tuned", setup=9.9)
    assert saving_of(solution_of(before, after)).is_real
    assert not saving_of(solution_of(before, replace(after, standard_error=0.06))).is_real


def test_a_run_saved_without_yearly_statistics_still_has_its_outcomes():
    figures = {"time_between_failures": 50, "time_between_visits": None}
    assert outcomes_of(pumps(), costed("tuned", statistics=figures)) == (0.02, 0.0, None)


def test_events_are_shared_among_the_seasons_by_their_true_ends():
    scenario = pumps(seasons=True)
    course = np.array([[0.0, 183.0], [3.0, 1.0], [0.0, 0.0], [0.0, 0.0]])
    year = year_of(scenario, costed("tuned", arrays={"through_year": course}))
    winter = (3 * 183 + 30.5) / (4 * 183)
    assert year.by_season(scenario, year.visits) == pytest.approx([winter, 1 - winter])
    assert not year.by_season(scenario, year.short).any()
