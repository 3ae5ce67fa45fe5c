"""The ready-made questions: what they try, and what they conclude from given costs."""

import pytest

from engine import InputError
from engine.studies.questions import Option, ask, best_option
from engine.wording.questions import answer_text
from tests.references import reference


def options(costs, short=0.0):
    return [Option(value, cost / 365.25, 0.1 / 365.25, short) for value, cost in costs.items()]


def test_readings_are_tried_at_usual_intervals_with_each_groups_noise_halved():
    study = ask(reference("field-station", {"units.2.reading_sd": 0.4}), "readings")
    assert {7, 30.4375, 365.25} <= set(study.axes[0].values)
    assert [unit.reading_sd for unit in study.scenario_at(1).units] == [0.4, 0.2]
    assert study.strategies == ("threshold/duty",)


def test_a_given_grid_does_not_hide_the_noise():
    study = ask(reference("plant-three-pumps", {"units.reading_sd": 0.5}), "readings")
    assert not study.scenario_at(0).grid.is_given


@pytest.mark.parametrize(
    ("name", "asked", "message"),
    [
        ("field-noise", ("spares",), "units.1.spares"),
        ("field-noise", ("readings", 0, 0.9), "below today's"),
        ("two-unit-base", ("shutdowns",), "time_unit"),
        ("inspected-linear", ("readings",), "monitored"),
    ],
)
def test_a_question_that_does_not_apply_says_why(name, asked, message):
    with pytest.raises(InputError, match=message):
        ask(reference(name), *asked)


def test_of_intervals_that_tie_the_longest_is_advised_and_the_instrument_is_priced():
    study = ask(reference("field-noise", {"currency": "k€"}), "readings")
    today = options({7: 34.0, 14: 30.0, 30.4375: 30.04, 91.3125: 33.0})
    text = answer_text(study, [today, options({14: 28.05, 30.4375: 29.0})], 7)
    assert text.startswith("Read every month: that saves 4.0 k€ a year over reading every week.")
    assert "read every 2 weeks, would save 2.0 k€ a year more" in text


def test_spares_that_miss_the_limit_on_shortage_are_not_recommended():
    study = ask(reference("field-one-spare", {"contract.most_time_short": 0.001}), "spares")
    held = options({0: 30.0, 1: 31.0}, short=0.002) + options({2: 32.0, 3: 32.05})
    assert best_option(study, held).value == 2
    assert "keeps the limit on shortage" in answer_text(study, [held], 1)


def test_a_skipped_shutdown_is_priced_by_what_breaks_even():
    study = ask(reference("field-shutdowns", {"currency": "k€"}), "shutdowns")
    assert study.axes[0].values == (365.25, 730.5, 1095.75)
    text = answer_text(study, [options({365.25: 20.0, 730.5: 26.0, 1095.75: 26.0})], 365.25)
    assert "costs 6.0 k€ a year more, so it pays only if a shutdown itself costs over 12 k€" in text
    assert text.endswith("costs no more.")
