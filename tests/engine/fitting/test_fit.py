import numpy as np
import pytest
from scipy import optimize, stats

from engine import Cancelled, InputError, Task
from engine.fitting import intervals
from engine.fitting.diagnostics import diagnose
from engine.fitting.fit import Curve, fit_wear
from engine.fitting.likelihood import AgeingLikelihood
from engine.fitting.renewals import Readings
from engine.fitting.steady_plots import draw_up
from engine.wording.fitting.wear_models import fit_text
from tests.simulated_logs import LOADS, TRUTH, history_of, increments, simulate

FORMS = ["scale", "shape"]


def plain_likelihood(data, form, full, spread, idle, exponent):
    rate = idle + (full - idle) * data.load**exponent
    if form == "scale":
        shape, scale = data.duration * (full / spread) ** 2, rate * (spread / full) ** 2
    else:
        shape, scale = data.duration * rate * full / spread**2, spread**2 / full
    return stats.gamma.logpdf(data.rise, shape, scale=scale).sum()


def plain_best(likelihood, start):
    options = {"xatol": 1e-7, "fatol": 1e-9}
    found = optimize.minimize(
        lambda logs: -likelihood(*np.exp(logs)),
        np.log(start),
        method="Nelder-Mead",
        options=options,
    )
    return np.exp(found.x), -found.fun


def one_unit(wear, load=None):
    time = np.arange(len(wear), dtype=float)
    load = None if load is None else np.array(load, dtype=float)
    return history_of(Readings(np.zeros(len(wear), int), time, np.array(wear, dtype=float), load))


@pytest.mark.parametrize("form", FORMS)
def test_fit_and_intervals_match_a_plain_search(form):
    data = increments(3, loads=LOADS, form=form)
    fit = fit_wear(data, form)
    best, height = plain_best(lambda *p: plain_likelihood(data, form, *p), list(TRUTH.values()))
    assert list(fit.values.values()) == pytest.approx(best, rel=1e-5)
    assert fit.log_likelihood == pytest.approx(height, abs=1e-6)
    cut = 120 * np.log1p(stats.f.ppf(0.95, 1, 117) / 117)
    for at, field in enumerate(TRUTH):
        end = fit.intervals[field][at % 2]

        def held(*others, at=at, end=end):
            return plain_likelihood(data, form, *np.insert(others, at, end))

        assert 2 * (height - plain_best(held, np.delete(best, at))[1]) == pytest.approx(
            cut, abs=0.03
        )


@pytest.mark.parametrize("form", FORMS)
def test_gradient_is_exact_over_merged_increments(form):
    readings = simulate(1, loads=LOADS)
    readings.value[3::5] = np.nan
    likelihood = AgeingLikelihood(history_of(readings).increments, form, Task())
    point = np.array([1.5, -0.4, -1.2, 0.5, 0.1])
    numeric = optimize.approx_fprime(point, lambda p: likelihood(p)[0], 1e-7)
    assert likelihood(point)[1] == pytest.approx(numeric, rel=1e-4, abs=1e-3)


@pytest.mark.parametrize("form", FORMS)
def test_a_long_log_with_blank_readings_recovers_the_truth(form):
    readings = simulate(2, 100, 800, LOADS, form)
    readings.value[5::10] = np.nan
    fit = fit_wear(history_of(readings).increments, form)
    assert fit.converged
    assert fit.values == pytest.approx(TRUTH, rel=0.03)


def test_intervals_of_a_long_log_match_the_full_profile(monkeypatch):
    data = increments(4, 50, 100, LOADS)
    quick = fit_wear(data).intervals
    monkeypatch.setattr(intervals, "_MOST_PROFILED", len(data))
    for field, (low, high) in fit_wear(data).intervals.items():
        assert quick[field] == pytest.approx((low, high), abs=0.03 * (high - low))


@pytest.mark.parametrize(("loads", "logs"), [(None, 200), (LOADS, 50)])
def test_intervals_cover_and_sound_logs_pass(loads, logs):
    covered, warned = [], 0
    for seed in range(logs):
        fit = fit_wear(increments(seed, loads=loads))
        covered += [low <= TRUTH[field] <= high for field, (low, high) in fit.intervals.items()]
        warned += bool(diagnose(fit).notices)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.035)
    assert warned <= 0.04 * logs


def test_many_units_with_few_readings_are_not_said_to_differ():
    chances = [
        diagnose(fit_wear(increments(seed, 300, 2, wear_sd=9.0), intervals=False)).units.p_value
        for seed in range(30)
    ]
    assert stats.kstest(chances, "uniform").pvalue > 0.01


@pytest.mark.parametrize(
    ("design", "warning"),
    [
        ({"power": 1.4}, "speeds up"),
        ({"power": 0.6}, "slows down"),
        ({"differ": 0.4}, "units differ"),
        ({"loads": (0.4, 0.7, 1.0)}, "Idle wear is an extrapolation"),
        ({"loads": (0.0, 0.3, 0.6)}, "full load is an extrapolation"),
        ({"loads": LOADS, "wear_idle": 9.0}, "no rise of wear with load"),
        ({"loads": (0.0, 0.5, 0.98, 1.0), "load_exponent": 200.0}, "exponent sits on its bound"),
        ({"loads": (0.0, 0.5, 0.98, 1.0), "load_exponent": 200.0}, "does not follow"),
        ({"loads": LOADS, "form": "shape"}, 'load_changes = "shape"'),
    ],
)
def test_departures_are_named(design, warning):
    notices = diagnose(fit_wear(increments(1, 15, 20, **design))).notices
    assert warning in " ".join(map(fit_text, notices))


def test_too_few_loads_borrow_from_the_known_curve():
    two = fit_wear(increments(1, 40, 50, (0.5, 1.0)), known=Curve(0.9, 2.0))
    assert two.values == pytest.approx({k: TRUTH[k] for k in list(TRUTH)[:3]}, rel=0.12)
    data = increments(1, 40, 50, (0.5,))
    assert fit_wear(data, known=Curve(0.2, 2.0)).values["wear_full"] == pytest.approx(5, rel=0.03)
    assert fit_wear(data).values["wear_full"] == pytest.approx(2, rel=0.03)
    with pytest.raises(InputError, match="at idle"):
        fit_wear(increments(1, loads=(0.0,)), known=Curve(0.0, 1.0))


def test_units_that_do_not_wear_when_idle():
    fit = fit_wear(increments(1, 20, 30, LOADS, wear_idle=0.0))
    assert fit.converged
    assert fit.intervals["wear_idle"][0] == 0
    assert fit.values == pytest.approx(TRUTH | {"wear_idle": 0.0}, rel=0.1, abs=0.03)


@pytest.mark.parametrize("wear", [[0, 2], [0, 2, 4, 6, 8]])
def test_no_scatter_gives_a_mean_but_no_spread(wear):
    fit = fit_wear(one_unit(wear).increments)
    assert fit.values == pytest.approx({"wear_full": 2.0})
    assert "cannot be estimated" in fit_text(diagnose(fit).notices[0])


def test_the_pictures_show_the_rates_and_the_scatter():
    pictures = draw_up(fit_wear(history_of(simulate(1, 40, 20, LOADS)).increments, intervals=False))
    scores = pictures.quantiles
    assert pictures.rates.x == pytest.approx(LOADS)
    assert pictures.rates.middle == pytest.approx(1 + 4 * np.square(LOADS), rel=0.12)
    assert np.abs(scores.middle - scores.x).mean() < 0.06


def test_a_fit_can_be_stopped():
    task = Task(lambda progress: task.cancel())
    with pytest.raises(Cancelled):
        fit_wear(increments(1), task=task)
