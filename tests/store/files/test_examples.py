"""The examples are plants that an engineer would recognise, and the papers' cases stay theirs."""

import pytest

from engine import solve
from engine.scenario.oddities import oddities
from store.drafts.reading import Reading
from store.drafts.typed import as_typed, with_typed
from store.files.examples import examples

BY_KEY = {example.key: example.scenario for example in examples()}


@pytest.mark.parametrize("key", BY_KEY)
def test_an_example_has_nothing_odd_and_repairs_its_breakdowns(key):
    scenario = BY_KEY[key]
    assert list(oddities(scenario)) == []
    practice = scenario.current_practice
    assert practice is None or not practice.strategy.startswith("block/")


@pytest.mark.parametrize("key", BY_KEY)
def test_the_form_shows_an_example_as_its_file_says(key):
    draft = as_typed(BY_KEY[key])
    assert with_typed(Reading(draft), draft) == BY_KEY[key]


def test_the_booster_pumps_are_the_published_base_case():
    best = solve(BY_KEY["two-booster-pumps"], ["optimal/optimal"]).best
    assert best.cost_rate == pytest.approx(0.562934, abs=2e-6)
