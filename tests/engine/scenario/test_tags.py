"""Unit tags are read as people list them."""

import pytest

from engine import ScenarioError
from engine.scenario import unit_names
from engine.scenario.features import describes_real_plant
from engine.scenario.tags import expand_tags
from tests.references import reference


@pytest.mark.parametrize(
    ("text", "tags"),
    [
        ("P-101A, B and C", "P-101A|P-101B|P-101C"),
        ("P-101A/B/C", "P-101A|P-101B|P-101C"),
        ("P-101A to C", "P-101A|P-101B|P-101C"),
        ("WT-08 to WT-10; 14", "WT-08|WT-09|WT-10|WT-14"),
        ("K-201, 202 & K-300", "K-201|K-202|K-300"),
        ("North, East, NW", "North|East|NW"),
        ("10/P/1, 10/P/2", "10/P/1|10/P/2"),
    ],
)
def test_shortened_tags_are_written_out(text, tags):
    assert "|".join(expand_tags(text)) == tags


def test_tags_name_the_units_and_change_nothing_else():
    scenario = reference("two-unit-base", {"units.tags": "P-7A, B"})
    assert unit_names(scenario) == ("P-7A", "P-7B")
    assert scenario.format == 2 and not describes_real_plant(scenario)


@pytest.mark.parametrize("tags", ["A, B, C", "P-1, p-1", "P-1 to P-999999999"])
def test_each_unit_needs_one_tag_of_its_own(tags):
    with pytest.raises(ScenarioError, match=r"units\.1\.tags"):
        reference("two-unit-base", {"units.tags": tags})
