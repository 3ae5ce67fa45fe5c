"""Kinds of file that plants keep, each with what must come out of it."""

import json
from functools import reduce
from pathlib import Path

import pytest

from cli.app import run
from tests.public_logs import public_log

FOLDERS = [Path(__file__).parents[1] / name for name in ("logs", "records/readings")]
CASES = [
    case | {"path": folder / case["file"]}
    for folder in FOLDERS
    for case in json.loads((folder / "cases.json").read_text("utf-8"))
]


def fitted(capsys, path, *flags):
    status = run(["fit", str(path), *flags, "--json"])
    printed = capsys.readouterr()
    assert status == 0, printed.err
    return json.loads(printed.out)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_case(case, capsys):
    if word := case["expect"].get("refusal"):
        assert run(["fit", str(case["path"]), *case["args"]]) == 2
        assert word in capsys.readouterr().err.replace(case["file"], "")
        return
    document = fitted(capsys, case["path"], *case["args"])
    if word := case["expect"].get("warning"):
        assert any(word in warning for warning in document["warnings"])
        return
    for key, expected in case["expect"].items():
        value = reduce(dict.get, key.split("."), document)
        assert (
            expected[0] <= value <= expected[1] if isinstance(expected, list) else value == expected
        )


def test_the_best_of_many_sensors_is_offered(capsys):
    assert run(["fit", str(public_log("train_FD001.txt"))]) == 2
    assert '"Column 16" (rises, score 0.81) shows wear best' in capsys.readouterr().err


def test_turbofans(capsys):
    document = fitted(capsys, public_log("train_FD001.txt"), "--wear-column", "16")
    assert document["wear_full"] == pytest.approx(0.004077, rel=2e-4)
    assert (document["units"], {*document["rows"]}) == (100, {"no rise", "merged"})
    assert 25 < document["recommended"]["acceleration"] < 65
    assert "speeds up" in document["warnings"][0]


def test_bearings_on_a_rig_that_is_stopped_at_the_end(capsys):
    document = fitted(capsys, public_log("ims_bearing.csv"))
    assert (document["direction"], document["rows"]["stopped"]) == ("rises", [984, 985])
    assert document["wear_full"] == pytest.approx(0.0183, rel=2e-3)
    assert any("speeds up" in warning for warning in document["warnings"])


def test_a_battery(capsys):
    document = fitted(capsys, public_log("CS2_35.csv"))
    assert (document["direction"], document["wear_full"]) == (
        "falls",
        pytest.approx(0.000975, rel=1e-3),
    )
    assert any("speeds up" in warning for warning in document["warnings"])


def test_transformers(capsys):
    document = fitted(capsys, public_log("power_transformer.csv"))
    life = document["recommended"]
    assert (document["weibull_shape"], document["weibull_scale"]) == pytest.approx(
        (3.46597, 81.4432), rel=1e-5
    )
    assert (life["mean_life"], life["life_sd"]) == pytest.approx((75.918, 27.189), rel=5e-5)
    assert document["log_likelihood"] == pytest.approx(-1699.817, abs=2e-3)
    assert (document["wear_full"], document["increments"]) == (None, None)


def test_fans_fail_at_random(capsys):
    document = fitted(capsys, public_log("Fan.txt"))
    assert (document["weibull_shape"], document["weibull_scale"]) == pytest.approx(
        (1.05845, 26296.9), rel=1e-5
    )
    assert 1 / document["recommended"]["sudden_failure_rate"] == pytest.approx(28704, rel=1e-4)
    assert "monitoring will not help" in document["warnings"][0]
