"""The whole process, from the command to its exit: `--help`, and a solve of the base case."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import best_seconds, report

ROOT = Path(__file__).resolve().parents[1]
BASE_CASE = ROOT / "tests" / "reference" / "two-unit-base.toml"


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        # An installed product has its bytecode.
        unwanted = ("PYTHONDONTWRITEBYTECODE", "WEARWISE_WORKSPACE")
        environment = {name: value for name, value in os.environ.items() if name not in unwanted}
        environment["WEARWISE_HOME"] = home

        def seconds(*arguments: str) -> float:
            def run() -> None:
                command = [sys.executable, str(ROOT / "main.py"), *arguments]
                subprocess.run(command, env=environment, check=True, capture_output=True)

            run()
            return best_seconds(run, 5)

        report("wearwise --help", seconds("--help"), "s", under=0.5)
        both = ("--strategy", "optimal/optimal", "--strategy", "optimal/equal")
        solve = seconds("solve", str(BASE_CASE), *both)
        report("wearwise solve, base case, two strategies, saved", solve, "s", under=3)
        report("wearwise show", seconds("show", "1"), "s")
        report("wearwise advise", seconds("advise", "1", "--wear", "10", "--wear", "70"), "s")


if __name__ == "__main__":
    main()
