"""The public Python API, and the page that describes it."""

import re
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

import wearwise
from store.files.examples import example_log, examples, write_examples

ROOT = Path(__file__).parents[2]


def example(key):
    return next(example.scenario for example in examples() if example.key == key)


def test_the_examples_of_the_manual_run_as_they_stand(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_examples("examples")
    page, names = (ROOT / "docs" / "python.md").read_text("utf-8"), {}
    for block in re.findall(r"```python(.*?)```", page, re.S):
        exec(block, names)

    best = names["table"].row(by_predicate=pl.col("strategy") == "optimal/optimal", named=True)
    assert best["cost_rate"] == pytest.approx(0.562934, abs=2e-6)
    assert best["saving_percent"] == pytest.approx(7.27, abs=0.01)
    assert names["advice"].loads[0] > names["advice"].loads[1]
    assert names["simulated"].cost_rate == pytest.approx(best["cost_rate"], rel=0.1)
    assert names["points"]["maintenance.setup_cost"].to_list() == [0, 3, 6]
    assert (names["points"]["cost_rate"].diff().drop_nulls() > 0).all()
    # The log was simulated with a wear of 5 a week at full load.
    wear = names["fit"].estimates.row(by_predicate=pl.col("field") == "wear_full", named=True)
    assert wear["low"] < 5 < wear["high"]
    written = wearwise.read_scenario("fitted.toml").units[0].wear_full
    assert written == pytest.approx(names["fit"].details["wear_full"], rel=1e-3)
    assert names["again"].best.cost_rate == best["cost_rate"]


def test_a_frame_is_fitted_as_its_file_is():
    frame = pl.read_csv(example_log(), comment_prefix="#", try_parse_dates=True)
    options = {"load_range": (0, 100), "wear_column": "Wear", "where": f"Pump={frame['Pump'][0]}"}
    of_frame, of_file = wearwise.fit(frame, **options), wearwise.fit(example_log(), **options)
    assert of_frame.estimates.equals(of_file.estimates)
    assert of_frame.details["units"] == 1


def test_bad_input_is_named():
    with pytest.raises(wearwise.InputError, match="wear_colum: is no option"):
        wearwise.fit(example_log(), wear_colum="Wear")
    with pytest.raises(wearwise.InputError, match="group: give one of"):
        wearwise.fit(example_log(), example("old-and-new-slurry-pumps"))
    with pytest.raises(wearwise.InputError, match="step must not be 0"):
        wearwise.sweep(example("two-booster-pumps"), {"maintenance.setup_cost": "0:6:0"})


def test_every_name_loads_and_importing_loads_no_library():
    assert all(getattr(wearwise, name) is not None for name in dir(wearwise))
    program = (
        "import sys, wearwise; "
        "assert not {'numpy', 'numba', 'polars', 'duckdb', 'pydantic'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True, cwd=ROOT)
