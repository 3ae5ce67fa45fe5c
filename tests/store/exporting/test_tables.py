import json
import math
import zipfile
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from engine import InputError, with_changes
from store import results_frame
from store.exporting.documents import json_text, run_document
from store.exporting.frames import compare_frames
from store.exporting.tables import MAX_SHEET_ROWS, write_table, write_workbook
from store.workspace.runs import unsaved_run
from tests.references import reference
from tests.store.samples import sample

TEXTS = ["=1+1", "{=1+1}", "+x", "@x", "<b>x</b>", "<r>x</r>", "http://example.com", "007", "k€"]
FRAME = pl.DataFrame({"=name": TEXTS, "wear": [-1.5, 3e-5, *range(7)]}, strict=False)


def test_a_workbook_keeps_text_as_text(tmp_path):
    write_workbook({"a/b" * 20: FRAME, "A/B" * 20: FRAME}, tmp_path / "a.xlsx")
    read = pl.read_excel(tmp_path / "a.xlsx", sheet_id=2)
    assert read.with_columns(pl.col("=name").str.strip_chars()).equals(FRAME)
    with zipfile.ZipFile(tmp_path / "a.xlsx") as book:
        sheet = book.read("xl/worksheets/sheet1.xml")
    assert b"<f" not in sheet
    assert b"hyperlink" not in sheet


def test_a_csv_file_starts_no_formula_and_keeps_negative_numbers(tmp_path):
    write_table(FRAME, tmp_path / "a.CSV")
    read = pl.read_csv(tmp_path / "a.CSV")
    assert read["'=name"].to_list() == ["'=1+1", "{=1+1}", "'+x", "'@x", *TEXTS[4:]]
    assert read["wear"].equals(FRAME["wear"])


def test_parquet_is_exact(tmp_path):
    write_table(FRAME, tmp_path / "a.parquet")
    assert pl.read_parquet(tmp_path / "a.parquet").equals(FRAME)


def test_what_cannot_be_written_is_refused(tmp_path):
    with pytest.raises(InputError, match="must end in"):
        write_table(FRAME, tmp_path / "a.txt")
    with pytest.raises(InputError, match="more than a sheet holds"):
        write_table(pl.DataFrame({"a": np.zeros(MAX_SHEET_ROWS + 1)}), tmp_path / "a.xlsx")
    assert not list(tmp_path.iterdir())


def test_results_have_savings_against_any_baseline():
    assert results_frame(sample())["saving_percent"].to_list() == [0, 25]
    frame = results_frame(sample(), "optimal/optimal")
    assert frame["saving_percent"].to_list() == pytest.approx([-100 / 3, 0])
    assert (frame["setup_cost"] + frame["preventive_cost"]).equals(frame["cost_rate"])


def test_a_comparison_lists_only_the_inputs_that_differ():
    first = sample()
    second = replace(first, scenario=with_changes(first.scenario, {"contract.target": 1.2}))
    other_kind = replace(first, scenario=reference("inspected-linear"))
    runs = [replace(unsaved_run(s), id=n) for n, s in enumerate((first, second, other_kind), 1)]
    inputs, results = compare_frames(runs[:2])
    assert inputs.select("path", "Run 1", "Run 2").rows() == [("contract.target", "1.6", "1.2")]
    assert results["run"].to_list() == [1, 1, 2, 2]
    rows = compare_frames(runs).inputs.select("path", "Run 1", "Run 3").rows()
    assert ("inspection.cost", None, "1") in rows


def test_json_is_strict():
    result = replace(sample().results[0], statistics={"a": math.inf, "b": np.float64("nan")})
    solution = replace(sample(), scenario=reference("firm-target-20"), results=(result,))
    document = json.loads(
        json_text(run_document(unsaved_run(solution))), parse_constant=pytest.fail
    )
    assert document["results"][0]["statistics"] == {"a": None, "b": None}
    assert document["run"] is None
