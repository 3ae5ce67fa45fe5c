"""Solutions made of seeded random numbers, for testing storage without solving anything."""

import gzip
from pathlib import Path

import duckdb
import numpy as np

from engine.results.solution import Resolution, Solution, StrategyResult
from store.workspace.runs import Workspace
from tests.references import reference


def sample(seed=0, side=21, name=None):
    """A solution that follows from `seed` alone, so that another process can check it."""
    random = np.random.default_rng(seed)
    scenario = reference("two-unit-base", {"name": name or f"Sample {seed}", "currency": "k€"})
    results = tuple(
        StrategyResult(
            strategy,
            "monitored",
            cost_rate=cost,
            cost_lower=cost - 1e-7,
            cost_upper=cost + 1e-7,
            grid_error=0.004,
            solve_seconds=random.random(),
            parameters={"call_level": [70.0, 60.5]},
            statistics={"production": random.random(), "time_between_failures": None},
            cost_split={"setup": cost / 4, "preventive": cost * 3 / 4},
            warnings=("a warning",),
            batch_costs=tuple(random.random(3).tolist()),
            arrays={
                "distribution": random.random((side, side)),
                "call": random.random((side, side)) < 0.5,
                "loads": random.integers(0, 21, (2, side, side, 2), dtype=np.uint8),
            },
        )
        for strategy, cost in (("optimal/equal", 2.0), ("optimal/optimal", 1.5))
    )
    grid = Resolution(side - 1, 20, 1.0, "nearest")
    return Solution(scenario, grid, "optimal/equal", results, ("a warning",))


def assert_same(loaded, original):
    assert loaded == original
    for left, right in zip(loaded.results, original.results, strict=True):
        assert left.arrays.keys() == right.arrays.keys()
        for name, array in right.arrays.items():
            np.testing.assert_array_equal(left.arrays[name][...], array[...], strict=True)


def old_workspace(folder, name="used"):
    """A copy, in `folder`, of a workspace that a release wrote. "plants" has format 2."""
    packed = next(Path(__file__).parent.glob(f"format-*/{name}.duckdb.gz"))
    (path := folder / f"{name}.duckdb").write_bytes(gzip.decompress(packed.read_bytes()))
    return Workspace(path)


def crash_in(path):
    """Rename every run "in the log", and leave that change in the `.wal` file as a crash does."""
    with duckdb.connect(path) as con:
        con.execute("PRAGMA disable_checkpoint_on_shutdown; UPDATE runs SET name = 'in the log'")
