import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import gammainc

from engine.fitting.survival.kaplan_meier import kaplan_meier
from engine.fitting.survival.laws import WEIBULL, Likelihood, fit_law
from engine.fitting.survival.life_analysis import Background, TooFewLives, analyse_lives
from engine.fitting.survival.life_findings import findings_of
from engine.fitting.survival.lifetimes import Event, Labels, Lifetimes, between_events
from engine.fitting.survival.survival_plots import draw_lives
from engine.numerics.passage import passage_moments
from engine.numerics.task import Task
from engine.wording.notices.of_lives import lives_text

INF = np.inf


def censored(seed, count=60, shape=2.5, scale=100.0):
    rng = np.random.default_rng(seed)
    life, watched = scale * rng.weibull(shape, count), rng.uniform(0.3, 2.0, count) * scale
    return Lifetimes.of(np.minimum(life, watched), life < watched)


def lives(low, high, entry=0.0, count=1.0):
    return Lifetimes(
        *(np.array(a, dtype=float) for a in np.broadcast_arrays(low, high, entry, count))
    )


def warned(analysis):
    """The kinds of its warnings. All that it finds must have words."""
    found = findings_of(analysis)
    assert all(map(lives_text, (found.reason, *found.warnings, *found.notes)))
    return [notice.kind for notice in found.warnings]


def test_weibull_matches_scipy_with_every_kind_of_censoring():
    data = censored(1)
    low, high = data.low.copy(), data.high.copy()
    vague = data.failed & (np.arange(60) % 3 == 0)
    low[vague], high[vague] = low[vague] // 50 * 50, low[vague] // 50 * 50 + 50
    shape, _, scale = stats.weibull_min.fit(
        stats.CensoredData.interval_censored(np.where(low == 0, -INF, low), high), floc=0
    )
    assert analyse_lives(lives(low, high)).weibull == pytest.approx((shape, scale), rel=1e-4)


def test_late_entry_matches_a_plain_likelihood():
    rng = np.random.default_rng(2)
    life, entry = 50 * rng.weibull(3, 500), rng.uniform(0, 60, 500)
    life, entry = life[life > entry], entry[life > entry]
    age, failed = np.minimum(life, entry + 15), life < entry + 15

    def cost(point):
        law = stats.weibull_min(point[0], scale=point[1])
        return (law.logsf(entry) - np.where(failed, law.logpdf(age), law.logsf(age))).sum()

    plain = optimize.minimize(cost, [2, 40], method="Nelder-Mead", options={"xatol": 1e-6}).x
    found = analyse_lives(lives(age, np.where(failed, age, INF), entry))
    assert found.weibull == pytest.approx(plain, rel=1e-4)


def test_a_head_count_is_so_many_rows():
    data, count = censored(3, 12), np.arange(12) % 4 + 1
    grouped = analyse_lives(lives(data.low, data.high, count=count))
    spelt_out = analyse_lives(lives(data.low.repeat(count), data.high.repeat(count)))
    assert grouped.values == pytest.approx(spelt_out.values)
    assert grouped.intervals["mean_life"] == pytest.approx(spelt_out.intervals["mean_life"])


def test_the_life_of_gamma_wear_is_recovered_from_very_many_lives():
    time = np.linspace(0, 40, 8001)
    ages = 7 * np.interp(
        np.random.default_rng(4).random(50_000), 1 - gammainc(time + 1e-12, 9.0), time
    )
    found = analyse_lives(Lifetimes.of(np.minimum(ages, 80), ages < 80))
    for name, truth in zip(("mean_life", "life_sd"), passage_moments(9.0), strict=True):
        low, high = found.intervals[name]
        assert low < 7 * truth < high < 1.02 * low


def test_random_failures_get_a_rate_and_no_life_by_wear():
    data = censored(5, 80, shape=1.0)
    found = analyse_lives(data)
    assert found.values["sudden_failure_rate"] == pytest.approx(
        data.failures / data.low.sum(), rel=1e-5
    )
    assert found.values["life_sd"] is None
    assert warned(found) == ["unforetold"]
    assert "young_units_fail" in warned(analyse_lives(censored(5, 80, shape=0.5)))


def test_a_few_random_looking_failures_do_not_rule_out_wear():
    found = analyse_lives(Lifetimes.of(np.array([9.0, 40, 70, 160, 260]), np.ones(5, bool)))
    assert found.random
    assert warned(found) == ["wear_not_ruled_out", "few_failures"]


def test_intervals_cover_the_truth():
    covered = []
    for seed in range(40):
        fit = fit_law(WEIBULL, Likelihood(censored(seed, 15), Task()))
        shape, scale = fit.interval(None), fit.interval(lambda _: 1.0)
        covered += [shape[0] < 2.5 < shape[1], scale[0] < 100 < scale[1]]
    assert np.mean(covered) >= 0.9


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (lives([5, 6], INF), "no failure"),
        (lives([5, 6], [5, INF]), "only one failure"),
        (lives([5, 5, 3], [5, 5, INF]), "same age"),
    ],
)
def test_too_little_is_refused(data, message):
    with pytest.raises(TooFewLives) as refused:
        analyse_lives(data)
    assert message in lives_text(refused.value.notice)


def test_kaplan_meier_matches_scipy():
    data = censored(6)
    plain = stats.ecdf(stats.CensoredData.right_censored(data.low, ~data.failed)).sf
    curve = kaplan_meier(data)
    assert curve.survival == pytest.approx(plain.evaluate(curve.time))
    with np.errstate(all="ignore"), pytest.warns(RuntimeWarning):
        band = plain.confidence_interval(method="log-log")
    assert curve.low[1:-1] == pytest.approx(band.low.evaluate(curve.time[1:-1]), rel=1e-3)


def test_a_unit_is_at_risk_only_from_its_entry():
    curve = kaplan_meier(lives([2, 4, 5, 6], [2, 4, INF, 6], entry=[0, 0, 3, 3]))
    assert curve.survival == pytest.approx([1 / 2, 1 / 3, 0])


def test_failures_between_inspections_give_the_life_table():
    curve = kaplan_meier(lives([0, 1, 0, 2], [1, 2, 2, INF], count=[1, 3, 4, 2]))
    assert curve.survival == pytest.approx([0.8, 0.2], abs=1e-4)


def test_the_probability_plot_of_weibull_lives_is_their_line():
    drawn = draw_lives(analyse_lives(censored(7, 2_000)))
    slope = np.polyfit(np.log(drawn.plot_time), np.log(-np.log1p(-drawn.plot_failed)), 1)[0]
    assert slope == pytest.approx(2.5, rel=0.08)
    model = np.interp(drawn.km_time, drawn.curve_time, drawn.model_survival)
    assert np.abs(model - drawn.km_survival).max() < 0.04


def test_an_overhaul_ends_a_life_without_a_failure():
    fail, overhaul, start, end = Event
    found = between_events(
        np.array([0, 0, 0, 0, 1, 1, 1]),
        np.array([30.0, 10, 55, 55, 0, 40, 47]),
        np.array([overhaul, fail, fail, fail, start, fail, end]),
    )
    assert list(zip(found.age, found.failed, strict=True)) == [(20, 0), (25, 1), (40, 1), (7, 0)]
    assert [a.tolist() for a in found[3:]] == [[3], [3], [1]]


def test_a_few_weak_units_of_thousands_reach_the_true_peak():
    ages = np.array([0.1, 0.1, 0.3, 0.9, 6, 7, 40, 62, 130, 620, 1000])
    count, failed = np.append(np.ones(10), 5000), np.arange(11) < 10

    def score(shape):
        weights = count * ages**shape
        return 1 / shape + np.log(ages[failed]).mean() - weights @ np.log(ages) / weights.sum()

    found = analyse_lives(lives(ages, np.where(failed, ages, INF), count=count))
    assert found.converged
    assert found.weibull.shape == pytest.approx(optimize.brentq(score, 0.05, 2), rel=1e-3)


@pytest.mark.parametrize("failures", [0, 1])
def test_a_given_shape_gives_the_closed_form_scale(failures):
    ages = np.array([300.0, 420, 510, 640])
    found = analyse_lives(Lifetimes.of(ages, np.arange(4) < failures), None, Background(shape=3))
    scale = (ages**3).sum() ** (1 / 3)
    assert found.weibull == pytest.approx((3, scale), rel=1e-5)
    law = stats.weibull_min(3, scale=scale)
    assert (found.mean_life, found.life_sd) == pytest.approx((law.mean(), law.std()), rel=1e-3)
    assert ("life_is_lower_bound" in warned(found)) == (not failures)
    assert len(draw_lives(found).km_time) == 2 + failures
    if not failures:
        # At the lower end of the interval, all four would have survived one time in twenty.
        low = found.intervals["weibull_scale"][0]
        assert stats.weibull_min(3, scale=low).sf(ages).prod() == pytest.approx(0.05)


@pytest.mark.parametrize("early", ["after fitting", "at random"])
def test_wear_is_found_behind_early_failures(early):
    rng = np.random.default_rng(8)
    worn = 900 * rng.weibull(6, 150)
    other = np.where(rng.random(150) < 0.25, rng.exponential(15, 150), INF)
    other = rng.exponential(900, 150) if early == "at random" else other
    ages = np.minimum(worn, other)
    found = analyse_lives(Lifetimes.of(np.minimum(ages, 1000), ages < 1000))
    assert warned(found) == ["two_ways"]
    law = stats.weibull_min(6, scale=900)
    assert found.mean_life == pytest.approx(law.mean(), rel=0.05)
    assert found.life_sd == pytest.approx(law.std(), rel=0.3)
    rate = (other < worn).sum() / ages.sum()
    assert found.values["sudden_failure_rate"] == pytest.approx(rate, rel=0.2)


def test_each_way_of_failing_is_fitted_with_the_others_as_survivors():
    rng = np.random.default_rng(9)
    causes = np.array([100 * rng.weibull(4, 90), 100 * rng.weibull(0.6, 90)])
    ages, mode = causes.min(0), causes.argmin(0)
    known = Background(modes=Labels("Mode", ("Seal", "Motor"), mode))
    found = analyse_lives(Lifetimes.of(ages, np.ones(90, bool)), None, known)
    plain = stats.weibull_min.fit(stats.CensoredData.right_censored(ages, mode == 1), floc=0)
    assert found.modes.subsets[0].fit.weibull == pytest.approx(plain[::2], rel=1e-3)
    assert "unforetold" not in warned(found)
    assert [subset.name for subset in draw_lives(found).subsets] == ["Seal", "Motor"]


def test_groups_are_compared_by_their_likelihood_ratio():
    maker, shift = np.arange(60) % 3, np.arange(60) // 30
    ages = np.random.default_rng(10).weibull(4, 60) * np.array([10, 60, 300])[maker]
    groups = (Labels("Shift", ("Day", "Night"), shift), Labels("Maker", ("A", "B", "C"), maker))
    found = analyse_lives(Lifetimes.of(ages, np.ones(60, bool)), None, Background(groups=groups))
    assert found.random
    assert "a_group_wears" in warned(found)
    assert "unforetold" not in warned(found)
    by_maker, by_shift = found.groups
    assert (by_maker.matters, by_shift.matters) == (True, False)

    def peak(some):
        return stats.weibull_min.logpdf(some, *stats.weibull_min.fit(some, floc=0)).sum()

    ratio = 2 * (peak(ages[:30]) + peak(ages[30:]) - peak(ages))
    assert by_shift.p_value == pytest.approx(stats.chi2.sf(ratio, 2), abs=0.03)


def repaired(times, end):
    """Lives between each machine's failure times, watched from new until `end`."""
    gaps = [np.diff([0, *each[each < end], end]) for each in times]
    machine = np.repeat(np.arange(len(gaps)), [len(each) for each in gaps])
    failed = np.append(machine[1:] == machine[:-1], False)
    known = Background(machines=Labels("Unit", tuple(map(str, range(len(gaps)))), machine))
    return analyse_lives(Lifetimes.of(np.concatenate(gaps), failed), None, known)


def test_machines_that_fail_ever_more_often_get_their_present_rate():
    times = 100 * np.random.default_rng(11).exponential(size=(3, 60)).cumsum(1) ** (1 / 3)
    found, seen = repaired(times, 300), times[times < 300]
    power = len(seen) / np.log(300 / seen).sum()
    assert found.values["sudden_failure_rate"] == pytest.approx(power * len(seen) / 900, rel=1e-3)
    assert warned(found) == ["lives_shorten"]


def test_lives_that_shorten_with_each_repair_give_the_present_life():
    gaps = 100 * np.random.default_rng(12).weibull(6, (8, 14)) * 0.88 ** np.arange(14)
    found = repaired(gaps.cumsum(1), 520)
    assert "lives_shorten" in warned(found)
    assert 25 < found.mean_life < 42


def test_new_machines_that_wear_out_show_no_trend():
    gaps = 100 * np.random.default_rng(13).weibull(4, (60, 6))
    assert not repaired(gaps.cumsum(1), 230).trend.found


def test_a_model_that_misses_the_lives_says_so():
    ages = np.random.default_rng(14).weibull(9, 200) * np.repeat([100, 260], 100)
    found = analyse_lives(Lifetimes.of(ages, np.ones(200, bool)))
    assert {"model_misses_lives", "two_ways"} & {*warned(found)}


def test_the_curve_starts_where_enough_units_are_at_risk():
    age = np.array([300, 900, 950, 760, 1020, 880, 1110, 1000, 1200, 905.0])
    failed = np.array([1, 0, 0, 1, 0, 1, 0, 1, 0, 1], bool)
    entry = [0, 400, 450, 500, 520, 600, 610, 650, 700, 720]
    found = analyse_lives(lives(age, np.where(failed, age, INF), entry))
    assert (found.curve.start, found.curve.earlier_failures) == (600, 1)
    assert found.curve.survival == pytest.approx([8 / 9, 7 / 9, 35 / 54, 35 / 72])
    assert findings_of(found).notes[0].kind == "curve_starts_late"
