"""Solves the first example as the window does, and keeps the result in resources/.

Run it when that example or the engine changes; a test says when.
"""

import sys

from contents import ROOT

sys.path.insert(0, str(ROOT))

from engine import Task
from engine.solving.lineup import window_strategies
from store import workflows
from store.files.examples import examples
from store.files.first_result import FILE, write_first_result


def main() -> None:
    scenario, path = examples()[0].scenario, ROOT / "resources" / FILE
    solution = workflows.solve(scenario, window_strategies(scenario), None, Task())
    write_first_result(solution, path)
    for result in solution.results:
        print(f"{result.strategy}: {result.cost_rate}")
    print(f"{path}: {path.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
