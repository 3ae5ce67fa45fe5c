"""The choice of model and its estimates, on simulated logs whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from engine import Cancelled, InputError, Task
from engine.fitting.fit import Curve, fit_wear
from engine.fitting.hidden.life_ends import misfits
from engine.fitting.hidden.path_plots import draw_model
from engine.fitting.hidden.recommend import recommend
from engine.fitting.hidden.search.estimate import BEND, RATE, SHAPE, HiddenLikelihood, process_at
from engine.fitting.hidden.tracks import tracks_of
from engine.fitting.increments import build_history
from engine.fitting.renewals import Readings, split_lives
from engine.model.wear import life_moments
from engine.scenario import LoadedGroup
from engine.wording.fitting.wear_models import fit_text, model_name
from tests.hidden_logs import Design

PUMP = LoadedGroup(
    failure_level=100, wear_full=5, wear_sd=6, load_exponent=2, preventive_cost=1, corrective_cost=2
)


def with_fit(unit, model):
    fields = unit.model_dump() | model.fields(unit)
    return LoadedGroup(**{name: value for name, value in fields.items() if value is not None})


def recommended(log, **options):
    lives = split_lives(log, False, find_replacements=False)
    return recommend(tracks_of(lives), fit_wear(build_history(lives).increments), **options)


@pytest.mark.parametrize(
    ("design", "terms", "words"),
    [
        (Design(reading_sd=0.15), {"noise"}, "Steady wear, read with noise"),
        (Design(acceleration=8, readings=200), {"acceleration"}, "speeds up"),
        (Design(acceleration=0.2, readings=200, wear_sd=0.03), {"acceleration"}, "slows down"),
        (Design(gauge=0.5, units=20, readings=60, wear_sd=0.03), set(), "coarse gauge"),
        (Design(reading_sd=0.05, loads=(0.3, 0.6, 1.0), readings=80, wear_sd=0.03), {"noise"}, ""),
        (
            Design(new_level=12, failure_level=6.7, units=20, wear_sd=0.02, pace_sd=0.25),
            {"paces"},
            "units that differ",
        ),
        (
            Design(acceleration=20, wear_sd=0.02, reading_sd=0.02, head_start=0.7),
            {"acceleration", "noise", "head start"},
            "speeds up",
        ),
    ],
)
def test_each_departure_is_found_and_measured(design, terms, words):
    model = design.recommended(seed=2)
    assert model.terms == terms and words in model_name(model) and not model.steady
    for name, value in design.truth().items():
        if name in model.intervals:
            low, high = model.intervals[name]
            # Half as wide again as 95%, since there are some thirty of these.
            assert low - (high - low) / 4 <= value <= high + (high - low) / 4, name
    low, high = model.intervals["wear_full"]
    assert high < 1.6 * low
    assert 0.5 < model.held_back.inside <= 1


@pytest.mark.parametrize("noise", [0.0, 0.15])
def test_intervals_cover_and_only_clean_logs_are_steady(noise):
    shares = Design(units=6, readings=25, every=8, reading_sd=noise).covered(range(25))
    assert shares.pop("steady model") == pytest.approx(0 if noise else 1, abs=0.1)
    assert np.mean(list(shares.values())) >= 0.88


def test_intervals_allow_for_differences_between_units_that_were_not_selected():
    design = Design(20, 200, acceleration=8, pace_sd=0.25)
    missed = (design.recommended(seed) for seed in range(40))
    model = next(own for own in missed if "paces" not in own.terms)
    narrow, wide = model.fitted.intervals(7.1)["wear_sd"], model.intervals["wear_sd"]
    assert narrow[1] < design.truth()["wear_sd"] < wide[1]


def test_a_clean_log_gets_the_steady_fit_itself():
    model = Design().recommended(seed=2, told=False)
    assert model.values["wear_sd"] == model.exact.values["wear_sd"]
    assert [model.values[name] for name in ("acceleration", "reading_sd")] == [1, 0]
    assert model.values["mean_life"] is model.values["failure_level"] is None


def test_the_likelihood_of_exact_readings_is_the_gamma_density():
    model = Design(acceleration=8, units=3, readings=15, every=20).recommended(seed=3)
    sample, point = model.fitted.sample, model.fitted.estimate.point
    process, tracks = process_at(point, sample, False), model.tracks
    rise = process.scaled(tracks.wear)
    before, after = tracks.steps()
    damage = np.log1p(process.growth * rise) / process.growth
    shape, scale = 20 * process.shape, process.rate / process.shape
    density = stats.gamma.logpdf(damage[after] - damage[before], shape, scale=scale)
    wanted = (density - np.log1p(process.growth * rise[after])).sum()
    exact = HiddenLikelihood(sample, False, Task())
    assert exact(point) == pytest.approx(wanted)
    # The filter, which is there for noise, has nearly the same shape without any.
    filtered = HiddenLikelihood(replace(sample, exact=False), False, Task())
    for index in (RATE, SHAPE, BEND):
        moved = point + 0.3 * (np.arange(len(point)) == index)
        drops = (own(point) - own(moved) for own in (exact, filtered))
        assert next(drops) == pytest.approx(next(drops), rel=0.2, abs=0.5)


def test_a_failure_reading_is_suggested_only_where_units_ran_to_it():
    ran = Design(acceleration=8, readings=200, reading_sd=0.05, wear_sd=0.04)
    assert ran.recommended(4, told=False).values["failure_level"] == pytest.approx(7.1, rel=0.06)
    assert replace(ran, readings=30).recommended(4, told=False).suggested_failure_reading is None
    with pytest.raises(InputError, match="must lie above"):
        recommended(ran.log(4), failure_reading=1.0)


def test_a_log_without_loads_gives_its_life_at_the_usual_load():
    design = Design(acceleration=5, readings=100, pace_sd=0.2, units=15, wear_sd=0.02)
    pump = PUMP.model_copy(update={"life_load": 0.8})
    model = design.recommended(5, usual_load=0.8, curve=Curve(0.0, 2.0))
    wanted = model.values["mean_life"], model.values["life_sd"]
    assert life_moments(unit := with_fit(pump, model), 0.8) == pytest.approx(wanted)
    assert wanted[0] == pytest.approx(design.truth()["mean_life"], rel=0.15)
    assert not misfits(model.tracks, unit)
    assert "times as far" in fit_text(
        misfits(model.tracks, unit.model_copy(update={"failure_level": 2.2}))[0]
    )


def test_spikes_and_noise_that_lingers_are_not_taken_for_wear():
    design, rng = Design(units=4, readings=250, every=1, wear_sd=0.02), np.random.default_rng(6)
    log = design.log(6)
    drift = np.convolve(rng.normal(0, 0.04, len(log.value)), 0.9 ** np.arange(40), "same")
    spikes = 8.0 * (rng.random(len(log.value)) < 0.01)
    model = recommended(replace(log, value=log.value + drift + spikes), failure_reading=7.1)
    assert model.values["wear_full"] == pytest.approx(0.017, rel=0.2)
    assert model.values["wear_sd"] < 0.04


def test_a_fit_reports_progress_and_can_be_stopped():
    task = Task(lambda progress: progress.fraction > 0.2 and task.cancel())
    with pytest.raises(Cancelled):
        Design(reading_sd=0.1).recommended(1, task=task)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6))
def test_any_rising_log_gives_a_sound_unit_group(seed):
    rng = np.random.default_rng(seed)
    unit = np.repeat(np.arange(count := rng.integers(1, 6)), rng.integers(2, 30, count))
    time = np.cumsum(rng.choice([0.01, 1, 1, 1, 50], len(unit)))
    steps = rng.gamma(10 ** rng.uniform(-1.5, 2), 1, len(unit)) ** rng.choice([1, 3])
    value = np.cumsum(steps / steps.sum()) + rng.normal(0, rng.choice([0, 1e-4, 0.03]), len(unit))
    value = np.round(value, rng.choice([1, 2, 12])) + unit * rng.choice([0, 1])
    value[np.r_[unit[1:] != unit[:-1], True]] += rng.choice([0.2, 5])
    scale = 10.0 ** rng.integers(-3, 4)
    model = recommended(Readings(unit, time, scale * value), failure_reading=12 * scale)
    assert np.isfinite(life_moments(with_fit(PUMP, model))).all()
    assert np.isfinite(draw_model(model).band).all()
    assert all(low <= high for low, high in model.intervals.values())
