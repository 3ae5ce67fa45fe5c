from pathlib import Path

import pytest

from engine import InputError, with_changes
from engine.studies.points import require_solvable, run_locally
from store.papers.experiments import experiments, experiments_named, run_experiment
from store.papers.figures import compare, trend
from store.workspace.runs import Workspace
from store.workspace.studies import Studies
from store.workspace.studies_results import measure_word
from tests.references import expected, reference

PAGE = Path(__file__).parents[3] / "docs" / "validation.md"


def compared(key, folder, only):
    """The figures of an experiment of which only these points are solved."""

    def runner(study, indices, keep, task):
        run_locally(study, only, keep, task)

    (experiment,), kept = experiments_named([key]), Studies(Workspace(folder / "w.duckdb"))
    found = compare(experiment, run_experiment(experiment, kept, runner=runner), kept.workspace)
    page = PAGE.read_text(encoding="utf-8")
    for own in (own for own in found if own.verdict != "missing"):
        assert own.verdict != "differs" or own.figure.note
        assert f"| {own.figure.label} | {own.figure.published} | {own.text} |" in page
    return {own.figure.label: own for own in found}


@pytest.mark.parametrize("experiment", experiments(), ids=lambda experiment: experiment.key)
def test_every_figure_reads_from_a_point_of_a_valid_study(experiment):
    for part in experiment.parts:
        require_solvable(part.study)
        measure_word(part.show)
    for figure in experiment.figures:
        study = experiment.parts[figure.study - 1].study
        assert figure.strategy in study.strategies
        assert all(at in axis.values for at, axis in zip(figure.at, study.axes, strict=False))
        assert f"| {figure.label} |" in PAGE.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("key", "name"),
    [
        ("load-setup", "two-unit-base"),
        ("single-table", "single-base-s4"),
        ("inspections-table", "inspected-linear"),
        ("rates-heuristics", "firm-target-40"),
    ],
)
def test_the_bundled_scenarios_are_the_reference_ones(key, name):
    scenario = experiments_named([key])[0].parts[0].study.scenario
    assert with_changes(scenario, {"name": name, "notes": None}) == reference(name)


def test_load_sharing_has_the_published_loads_and_explains_the_rest(tmp_path):
    found = compared("load-setup", tmp_path, [0, 2, 3])
    loads = [own.computed for label, own in found.items() if label.startswith("Load of")]
    assert loads == pytest.approx([90, 70, 100, 60])
    joins = [own.computed for label, own in found.items() if label.startswith("Wear from")]
    assert joins == [45, 54]
    assert found["Saving with no set-up cost (%)"].verdict == "differs"
    assert found["Saving as set-up cost grows (%)"].verdict == "missing"


def test_the_heuristics_keep_their_order_but_not_their_costs(tmp_path):
    found = compared("rates-heuristics", tmp_path, [2])
    assert found["Cheapest first, demand 40"].verdict == "same"
    cost = found["Cost, demand 40: H2"]
    assert cost.verdict == "differs"
    assert cost.computed == pytest.approx(
        expected("firm-target-40")["optimal/subset"]["cost_rate"], rel=2e-6
    )


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([1, 2, 3, 4], "rises"),
        ([4, 3, 2, 1], "falls"),
        ([1, 3, 2], "rises, then falls"),
        ([3, 1, 2], "falls, then rises"),
        ([1, 4, 5, 5.01, 5.0], "rises, then levels off"),
        ([2, 2.00001, 2], "flat"),
    ],
)
def test_a_curve_is_told_by_its_shape(values, words):
    assert trend(values) == words


def test_experiments_are_chosen_by_key_or_by_paper():
    assert len(experiments_named(["Inspections", "load-target"])) == 4
    with pytest.raises(InputError, match="did you mean load-setup"):
        experiments_named(["load-setp"])
