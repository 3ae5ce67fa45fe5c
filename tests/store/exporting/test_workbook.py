import polars as pl
import pytest

from engine import solve
from engine.business_case import with_business_case
from engine.wording.summary import summarise
from store.exporting.documents import run_document, strict
from store.exporting.exports import export_data
from store.workspace.runs import unsaved_run
from tests.references import reference

pytestmark = pytest.mark.filterwarnings("ignore:from_arrow:FutureWarning")


def sheet(path, name):
    return pl.read_excel(path, sheet_name=name)


def test_a_long_policy_is_thinned_and_not_left_out(tmp_path):
    changes = {"grid.levels": 200, "grid.load_steps": 2, "maintenance.planning_time": 2}
    run = unsaved_run(solve(reference("two-unit-base", changes), ["optimal/equal"]))
    export_data(run, tmp_path / "run.xlsx")
    assert 1_000 < sheet(tmp_path / "run.xlsx", "Policy").height <= 20_000


def test_workbook_and_json_hold_the_summary_and_its_figures(tmp_path):
    scenario = reference("two-unit-base", {"grid.levels": 12, "time_unit": "week"})
    run = unsaved_run(with_business_case(solve(scenario, ["block/equal", "optimal/optimal"])))
    export_data(run, tmp_path / "run.xlsx")
    facts = dict(sheet(tmp_path / "run.xlsx", "Summary").rows())
    words, document = summarise(run.solution), strict(run_document(run))["summary"]
    assert facts["Result"] == document["headline"] == words.headline
    assert all(facts[title] == " ".join(sentences) for title, sentences in words.points)
    low, high = document["saving_range"]
    assert low < document["saving"] < high
    widest = sheet(tmp_path / "run.xlsx", "Sensitivity").row(0)
    yearly = document["sensitivity"][0]["if_lower"] * document["time_units_per_year"]
    assert widest[2] == pytest.approx(yearly)
