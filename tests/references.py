"""The reference scenarios, whose answers come from solvers written apart from the product."""

import json
import tomllib
from pathlib import Path

from engine import parse_scenario, with_changes

FOLDER = Path(__file__).parent / "reference"
NAMES = sorted(path.stem for path in FOLDER.glob("*.toml"))


def reference_path(name):
    return FOLDER / f"{name}.toml"


def reference(name, changes=None):
    """A reference scenario, with `changes` by dotted path."""
    scenario = parse_scenario(tomllib.loads(reference_path(name).read_text(encoding="utf-8")))
    return with_changes(scenario, changes or {})


def expected(name):
    return json.loads((FOLDER / f"{name}.expected.json").read_text(encoding="utf-8"))
