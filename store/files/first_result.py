"""The first example as solved before release, so that a first start need not wait for the compiler.

The file is a zip archive of the solution as JSON, and of its arrays in NumPy's format.
"""

import io
import json
import zipfile
from dataclasses import asdict, fields, replace
from importlib.resources import files
from pathlib import Path

import numpy as np

from engine.results.solution import Resolution, Solution, StrategyResult
from engine.scenario import Scenario
from store.files.atomic import atomic_path
from store.files.json_values import Document, plain
from store.files.result_records import cases_json, notices_json, with_records
from store.files.scenario_files import scenario_from_toml, scenario_toml

FILE = "first-result.zip"
_INDEX = "solution.json"


def first_result(scenario: Scenario) -> Solution | None:
    """The solution that came with the product, if it is of just this scenario."""
    try:
        with zipfile.ZipFile(io.BytesIO((files("resources") / FILE).read_bytes())) as archive:
            index = json.loads(archive.read(_INDEX))
            if scenario_from_toml(index["scenario"]) != scenario:
                return None
            results = tuple(_result(archive, entry) for entry in index["results"])
    except (OSError, zipfile.BadZipFile):
        return None
    grid = index["grid"] and Resolution(**index["grid"])
    solution = Solution(scenario, grid, index["baseline"], results, tuple(index["warnings"]))
    notices = [entry.get("notices") for entry in index["results"]]
    return with_records(solution, index.get("notices"), notices, index.get("cases"))


def write_first_result(solution: Solution, path: Path) -> None:
    index = {
        "scenario": scenario_toml(solution.scenario),
        "grid": solution.grid and asdict(solution.grid),
        "baseline": solution.baseline,
        "warnings": solution.warnings,
        "notices": notices_json(solution),
        "cases": cases_json(solution),
        "results": [_entry(result) for result in solution.results],
    }
    with atomic_path(path) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_LZMA) as archive:
        archive.writestr(_INDEX, json.dumps(plain(index)))
        for result in solution.results:
            for name, table in result.arrays.items():
                with archive.open(f"{result.strategy}/{name}.npy", "w") as member:
                    np.save(member, np.asarray(table[...]))


def _entry(result: StrategyResult) -> Document:
    entry = {field.name: getattr(result, field.name) for field in fields(result)}
    del entry["obstacle"], entry["case"]
    return entry | {"arrays": list(result.arrays), "notices": notices_json(result)}


def _result(archive: zipfile.ZipFile, entry: Document) -> StrategyResult:
    result = StrategyResult(**entry)
    arrays = {
        name: np.load(io.BytesIO(archive.read(f"{result.strategy}/{name}.npy")))
        for name in entry["arrays"]
    }
    return replace(
        result,
        arrays=arrays,
        warnings=tuple(result.warnings),
        batch_costs=tuple(result.batch_costs),
    )
