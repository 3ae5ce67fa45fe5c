"""The workspace under load: a policy of ten million entries, and thousands of runs."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measure import best_seconds, report
from store.workspace.runs import Workspace, insert_run
from tests.store.samples import sample

RUNS = 5_000


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        workspace, small = Workspace(Path(folder) / "workspace.duckdb"), sample(side=101)
        # Random numbers do not compress, so this is the worst case for their size.
        cube = np.random.default_rng(1).random((216,) * 3, dtype=np.float32)
        result = replace(small.results[0], arrays={"cube": cube})
        large = replace(small, results=(result,))
        saving = best_seconds(lambda: workspace.save_run(large), 1)
        report("Save a run with an array of 10 million entries", saving, "s")

        def plane() -> None:
            workspace.load_run(1).solution.results[0].arrays["cube"][:, 100, :]

        report("Open that run and read one plane of it", best_seconds(plane), "s")
        tiny = sample(side=3)
        with workspace.connect(write=True) as con:
            for _ in range(RUNS - 1):
                insert_run(con, tiny, listed=True)
        report(f"List {RUNS:,} runs", best_seconds(workspace.runs), "s", under=0.5)
        report(
            "Save a two-unit run after them", best_seconds(lambda: workspace.save_run(small)), "s"
        )
        report("Open that run", best_seconds(lambda: workspace.load_run(RUNS + 1)), "s")


if __name__ == "__main__":
    main()
