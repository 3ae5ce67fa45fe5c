"""Facts typed as they stand become the right numbers, or are refused at their field."""

import pytest
from scipy.stats import weibull_min

from engine.model.wear import expected_life
from engine.scenario.paths import value_at
from store.drafts import draft as drafts
from store.drafts.reading import Reading, with_time_units
from store.drafts.season_dates import Day, monthly_seasons, read_day
from store.drafts.typed import as_typed
from tests.references import reference

PLANT = {
    "currency": "k€",
    "wear_unit": "mm/s",
    "output_unit": "m³/h",
    "units.1.mean_life": 1000.0,
    "units.1.life_sd": 300.0,
    "units.1.preventive_cost": 18.0,
    "units.1.corrective_cost": 65.0,
    "contract.target": 800.0,
}


def read(changes):
    return Reading(drafts.changed(drafts.changed(drafts.blank(), PLANT), changes))


@pytest.mark.parametrize(
    ("path", "text", "value"),
    [
        ("units.1.mean_life", "about three years", 1095.75),
        ("units.1.mean_life", "26 000 h", 26000 / 24),
        ("units.1.mean_life", "2,5 Jahre", 913.125),
        ("units.1.life_sd", "half a year", 182.625),
        ("units.1.preventive_time", "5d", 5),
        ("maintenance.planning_time", "three weeks' notice", 21),
        ("units.1.running_cost", "300 € a day", 0.3),
        ("units.1.running_cost", "12.5 EUR/h", 0.3),
        ("units.1.running_cost", "€2100 per week", 0.3),
        ("units.1.running_cost", "0.6 every 2 days", 0.3),
        ("units.1.preventive_cost", "18 k€", 18),
        ("units.1.preventive_cost", "€18k", 18),
        ("units.1.preventive_cost", "18k", 18),
        ("units.1.preventive_cost", "1.2 million euros", 1200),
        ("units.1.min_load", "40%", 0.4),
        ("units.1.min_load", "40", 0.4),
        ("units.1.capacity", "450 m3/h each", 450),
        ("units.1.failure_level", "7,1 mm/s", 7.1),
        ("units.1.sudden_failure_rate", "once in 25 years", 1 / 25 / 365.25),
        ("units.1.sudden_failure_rate", "0.5 per 1000 hours", 0.012),
        ("contract.shortage_fixed", "10 k€ a day and up", 10),
        ("contract.shortage_fixed", "inf", float("inf")),
        ("units.1.preventive_cost", "18,000 €", 18),
        ("units.1.capacity", "125 l/s", 450),
        ("units.1.capacity", "1000 gpm", 227.12470704),
        ("units.1.capacity", "10 cfm", 10 * 0.3048**3 * 60),
        ("units.1.power", "0.2 MW", 200),
        ("units.1.running_cost", "265 L/h at 1.10 €/L", 265 * 24 * 1.1 / 1000),
        ("units.1.running_cost", "200 kW at 160 €/MWh", 0.768),
        ("contract.shortage_per_unit", "2 €/m³", 0.048),
        ("contract.most_time_short", "at most 12 hours a year", 12 / 8766),
        ("energy.price", "160 €/MWh", 0.00016),
        ("units.1.life_sd", "20%", 200),
        ("units.1.mean_life", "32k hours", 32000 / 24),
        ("units.1.running_cost", "300 € a day at full flow", 0.3),
        ("units.1.worn_running_factor", "20% more", 1.2),
        ("grid.period", "twice a year", 182.625),
        ("energy.co2", "0.3 kg of CO₂ per kWh", 0.3),
        ("energy.co2", "300 g/kWh", 0.3),
        ("grid.period", "every month", 365.25 / 12),
        ("investment.yearly_cost", "5 k€ a year", 5),
    ],
)
def test_a_figure_is_converted_to_the_scenarios_units(path, text, value):
    reading = read({path: text})
    assert reading.problems == ()
    assert value_at(reading.scenario, path) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("path", "text", "reason"),
    [
        ("units.1.mean_life", "3 m", "not a unit of time"),
        ("units.1.mean_life", "2 years 6 months", "not a unit of time"),
        ("units.1.mean_life", "2-3 years", "not a unit of time"),
        ("units.1.mean_life", "2 to 3 years", "not a unit of time"),
        ("units.1.preventive_time", "1 1/2 days", "not a unit of time"),
        ("units.1.preventive_cost", "$18k", "the currency is “k€”"),
        ("units.1.preventive_cost", "18 k€ a day", "the currency is “k€”"),
        ("units.1.capacity", "125 kW", "“m³/h”"),
        ("units.1.capacity", "125 Nm³/h", "“m³/h”"),
        ("units.1.capacity", "9 m**9**9", "“m³/h”"),
        ("units.1.power", "250 kVA", "for certain"),
        ("units.1.mean_life", "350,000 t", "not a unit of time"),
        ("units.1.life_load", "900 m³/h", "needs the capacity"),
        ("contract.shortage_per_unit", "5 €/kWh", "does not give"),
        ("units.1.running_cost", "200 kW", "Power"),
        ("units.1.running_cost", "265 L/h at 1.10 €/kg", "does not go with"),
        ("units.1.running_curve", "50% 3\n100%", "same figures on each line"),
        ("shutdowns.next_on", "soon", "must be a date"),
        ("units.1.min_load", "140", "to 100%"),
        ("units.1.count", "3 days", "plain number"),
        ("units.1.weibull_shape", "0.8", "at least"),
    ],
)
def test_what_cannot_be_converted_for_certain_is_refused(path, text, reason):
    assert reason in dict(read({path: text}).problems)[path]


def test_a_comma_before_three_digits_marks_thousands_unless_there_are_decimal_commas():
    assert "For 1.125" in read({"units.1.capacity": "1,125"}).remarks["units.1.capacity"]
    both = read({"units.1.capacity": "1,300", "units.1.failure_level": "7,1"})
    assert "ambiguous" in dict(both.problems)["units.1.capacity"]


def test_a_fraction_typed_for_a_percentage_is_remarked_on():
    assert "For 40%" in read({"units.1.min_load": "0.4"}).remarks["units.1.min_load"]
    assert not read({"units.1.min_load": "0.4%"}).remarks


def test_a_plain_number_that_is_likely_in_another_unit_is_remarked_on():
    remarks = read({"contract.most_time_short": "12", "energy.price": "0.16"}).remarks
    assert "1,052 hours" in remarks["contract.most_time_short"]
    assert "0.16 k€ a kWh" in remarks["energy.price"]


def test_a_weibull_life_keeps_its_mean_and_spread():
    typed = {"units.1.weibull_shape": "2.5", "units.1.weibull_scale": "4 years"}
    unit, life = read(typed).scenario.units[0], weibull_min(2.5, scale=1461)
    assert (unit.mean_life, unit.life_sd) == pytest.approx((life.mean(), life.std()))


@pytest.mark.parametrize("idle", ["0", "10"])
@pytest.mark.parametrize("changes", ["scale", "shape"])
def test_a_unit_lasts_as_many_times_as_long_at_half_load_as_was_typed(idle, changes):
    typed = {"half_load_life": "3", "wear_idle_share": idle, "load_changes": changes}
    unit = read({f"units.1.{name}": text for name, text in typed.items()}).scenario.units[0]
    assert expected_life(unit, 0.5) / expected_life(unit) == pytest.approx(3, rel=1e-4)


def test_half_load_cannot_be_gentler_than_idling():
    reading = read({"units.1.half_load_life": "3", "units.1.wear_idle_share": "50"})
    assert [problem.path for problem in reading.problems] == ["units.1.half_load_life"]


def test_wear_rates_and_their_spread_follow_a_change_of_time_unit():
    draft = as_typed(reference("two-unit-base", {"time_unit": "week"}))
    unit = Reading(with_time_units(draft) | {"time_unit": "day"}).scenario.units[0]
    assert (unit.wear_full, unit.wear_sd) == pytest.approx((5 / 7, 6 / 7**0.5))


def test_a_saved_scenario_comes_back_in_handy_units_and_unchanged():
    seasons = [{"length": "15 November"}, {"length": "March 1st", "target": "550"}]
    typed = {"units.1.mean_life": "3 years", "units.1.life_sd": "330 days", "seasons": seasons}
    scenario = read(typed).scenario
    draft = as_typed(scenario)
    assert (draft["units"][0]["mean_life"], draft["units"][0]["life_sd"]) == ("3 years", "330 days")
    assert [season["length"] for season in draft["seasons"]] == ["15 Nov", "1 Mar"]
    assert Reading(draft).scenario == scenario


@pytest.mark.parametrize("text", ["1 May", "may", "May 1st", "1.5.", "2031-05-01", "from 1 May"])
def test_dates_are_read_in_their_common_spellings(text):
    assert read_day(text) == Day(5, 1)


@pytest.mark.parametrize("text", ["1/5", "31 April"])
def test_a_doubtful_date_is_refused(text):
    with pytest.raises(ValueError, match=r"two dates|not a day"):
        read_day(text)


def test_named_months_may_start_anywhere():
    months = ["Oct", "Nov", "Dec", "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep"]
    text = "\n".join(f"{month}\t{9 if at < 6 else 4},5" for at, month in enumerate(months))
    seasons = [(season["length"], season["target"]) for season in monthly_seasons(text)]
    assert seasons == [("1 Apr", 4.5), ("1 Oct", 9.5)]


@pytest.mark.parametrize(("typed", "start"), [(None, 153), ("1 June", 31), ("0", 0)])
def test_scheduled_overhauls_fall_in_the_quiet_season_unless_told_otherwise(typed, start):
    seasons = [{"length": "1 May"}, {"length": "1 Oct", "target": "550"}]
    practice = {"strategy": "calendar/standby", "block_length": "2 years", "block_start": typed}
    changes = {f"current_practice.{name}": text for name, text in practice.items()}
    scenario = read({"seasons": seasons} | changes).scenario
    assert scenario.current_practice.block_start == start
    assert Reading(as_typed(scenario)).scenario == scenario
