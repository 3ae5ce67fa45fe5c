import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import gammainc

from engine import InputError
from engine.fitting.survival.laws import WEIBULL, Evidence, fit_law
from engine.fitting.survival.life_analysis import analyse_lives
from engine.fitting.survival.lifetimes import Event, Lifetimes, between_events
from engine.fitting.survival.survival_plots import draw_lives, kaplan_meier
from engine.numerics.passage import passage_moments
from engine.numerics.task import Task

INF = np.inf


def censored(seed, count=60, shape=2.5, scale=100.0):
    rng = np.random.default_rng(seed)
    life, watched = scale * rng.weibull(shape, count), rng.uniform(0.3, 2.0, count) * scale
    return Lifetimes.of(np.minimum(life, watched), life < watched)


def lives(low, high, entry=0.0, count=1.0):
    return Lifetimes(
        *(np.array(a, dtype=float) for a in np.broadcast_arrays(low, high, entry, count))
    )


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
    assert "monitoring will not help" in found.warnings[0]
    assert "Young units" in analyse_lives(censored(5, 80, shape=0.5)).warnings[1]


def test_intervals_cover_the_truth():
    covered = []
    for seed in range(40):
        fit = fit_law(WEIBULL, Evidence(censored(seed, 15), Task()))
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
    with pytest.raises(InputError, match=message):
        analyse_lives(data)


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
