import json

import pytest

from store.importing.documents import fit_document
from store.importing.fitted import fit_file
from store.importing.options import LogOptions, Question
from store.importing.proposing.tables import read_table
from tests.public_logs import public_log

GRAMS = {"load_column": "Grams", "load_range": (0, 100)}
CELSIUS = {"load_column": "celsius", "load_range": (40, 100)}


def fitted(name, **options):
    return fit_document(fit_file(read_table(public_log(name)), LogOptions(**options)))


@pytest.mark.parametrize(
    ("name", "options", "warnings"),
    [
        ("GaAsLaser.csv", {}, ["units differ"]),
        ("lasers.txt", {}, ["row 201 (unit 12 at 3000 reads 4.96)", "units differ"]),
        ("Lithium-ion batteries.csv", {}, ["Cell 1 at 2600", "speeds up"]),
        ("Fatigue-crack-size.xlsx", {"time_step": 10}, ["speeds up", "units differ"]),
        ("MetalWear.txt", GRAMS, ["row 29", "slows down", "extrapolation"]),
        ("MetalWear.txt", GRAMS | {"from_zero": True}, ["row 40", "slows down", "extrapolation"]),
        ("stress_relaxation.csv", CELSIUS, ["row 19", "slows down", "extrapolation"]),
        ("stress_relaxation.csv", CELSIUS | {"from_zero": True}, ["blank", "slows", "extrapol"]),
    ],
)
def test_fits_match_those_made_independently(name, options, warnings):
    expected = json.loads(public_log("expected.json").read_text("utf-8"))[name]
    expected = expected["from_zero" if "from_zero" in options else "main"]
    if curve := expected.get("curve"):
        figures = {"wear_full": curve["mu_max"], "wear_sd": curve["sigma_max"]}
        figures |= {"wear_idle": curve["mu_min"], "load_exponent": curve["gamma"]}
    else:
        figures = {"wear_full": expected["pooled"]["mean"], "wear_sd": expected["pooled"]["sd"]}
    model = curve or expected["pooled"]
    figures |= {"shape": model["shape"], "log_likelihood": model["loglik"]}
    document = fitted(name, **options)
    assert {key: document[key] for key in figures} == pytest.approx(figures, rel=1e-4)
    assert document["increments"] == expected["pooled"]["n"]
    assert document["diagnostics"]["time_exponent"] == pytest.approx(
        expected["test_constant_rate"]["time_exponent"], rel=1e-3
    )
    assert len(warnings) <= len(document["warnings"]) <= len(warnings) + 1
    for warning, words in zip(document["warnings"], warnings, strict=False):
        assert words in warning


def test_crack_lengths_are_never_taken_for_time():
    with pytest.raises(Question, match="--time-step"):
        fitted("Fatigue-crack-size.xlsx")


def test_a_filter_picks_one_load():
    document = fitted("MetalWear.txt", where=("grams=50",))
    assert document["wear_full"] == pytest.approx(0.0218690, rel=1e-4)
    assert document["load_exponent"] is None
