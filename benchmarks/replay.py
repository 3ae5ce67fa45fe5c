"""Replay: python -m benchmarks.replay [speed] [coverage] [turbofans [COLUMN...]]"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.measure import report
from engine import Task, parse_scenario, solve, with_changes
from engine.replay.replaying import replay
from store.importing.applying import scenario_changes
from store.importing.fitted import LogFit, fit_file
from store.importing.logs import open_log
from store.importing.options import LogOptions
from store.replays import replay_file
from tests.engine.replay.logs import drawn_lives, log_of, plant
from tests.public_logs import public_log

# The columns of train_FD001.txt whose sensors show wear. In column 19 the fit finds no trend.
SENSORS = (7, 8, 9, 12, 13, 14, 16, 17, 18, 20, 22, 25, 26)
TURBOFAN = {
    "time_unit": "cycle",
    "units": [{"mean_life": 200, "life_sd": 50, "preventive_cost": 100, "corrective_cost": 600}],
    "maintenance": {"planning_time": 10},
    "contract": {"target": 1, "shortage_fixed": 30},
}


def speed() -> None:
    slow = {"units.wear_full": 0.5, "units.wear_sd": 1.5, "units.reading_sd": 4}
    log = log_of(drawn_lives(0, 100, 0.5, 1.5, 4))
    for name, changes in (("One unit", {}), ("Two", {"units.count": 2, "contract.target": 2})):
        solution, ticks = solve(plant(slow | changes)), [time.process_time()]
        replay(solution, log, task=Task(lambda _, ticks=ticks: ticks.append(time.process_time())))
        work = f"{name}: 100 noisy lives of 200 readings, {len(solution.results)} policies"
        report(work, time.process_time() - ticks[0], "s", under=10)


def coverage(logs: int = 100) -> None:
    """How often the 95% interval holds the promise, on logs of 40 lives drawn from the model."""
    for noise, cut_short in ((0, False), (4, False), (0, True)):
        names = ["current", "optimal/equal", "age/equal"]
        solution, held = solve(plant({"units.reading_sd": noise}), names), []
        for seed in range(logs):
            lives, random = drawn_lives(seed, 40, noise=noise), np.random.default_rng(seed)
            lives = [life[: random.integers(15, 110)] for life in lives] if cut_short else lives
            for own in replay(solution, log_of(lives)).results:
                low, high = own.interval or (0.0, 0.0)
                held.append(low <= own.promised_cost_rate <= high)
        work = f"Promise inside the interval, noise {noise}" + ", lives cut short" * cut_short
        report(work, 100 * float(np.mean(held)), "%", over=90)


def turbofans(columns: tuple[int, ...]) -> None:
    """Fitted on the odd engines, and replayed on the even ones."""
    rows, ratios = np.loadtxt(public_log("train_FD001.txt")), []
    with tempfile.TemporaryDirectory() as folder:
        for column in columns:
            tables, options = [], LogOptions(wear_column=("sensor",))
            for half in (1, 0):
                own, path = (
                    rows[rows[:, 0] % 2 == half][:, [0, 1, column - 1]],
                    Path(folder, "a.csv"),
                )
                np.savetxt(path, own, "%.10g", ",", header="unit,cycle,sensor", comments="")
                tables.append(open_log(path, options))
            fitted = fit_file(tables[0], options, scenario := parse_scenario(TURBOFAN))
            assert isinstance(fitted, LogFit)
            # Where the fit suggests no reading at failure, a user would give that of the last rows.
            last = rows[(np.diff(rows[:, 0], append=0) != 0) & (rows[:, 0] % 2 == 1), column - 1]
            end = fitted.model.suggested_failure_reading or float(np.median(last))
            scenario = with_changes(scenario, scenario_changes(fitted, scenario, 0, end, True))
            solution = solve(scenario, ["threshold/equal", "age/equal"])
            found = replay_file(solution, tables[1], options).replay
            rule, age = found.results
            assert rule.cost_rate and age.cost_rate
            ratios.append(
                (rule.cost_rate / rule.promised_cost_rate, rule.cost_rate / age.cost_rate)
            )
            failed, settings = (
                sum(life.failed for life in found.lives),
                solution.results[0].parameters,
            )
            work = f"Column {column}, mean of {settings.get('average_of', 1)}: {rule.failures} of "
            work += f"{failed} missed, {ratios[-1][1]:.2f} of age; of promise"
            report(work, ratios[-1][0], "times")
    promise, by_age = np.mean(ratios, axis=0)
    report("The hand rule against its promise, on average", promise, "times", under=1.2)
    report("The hand rule against overhaul by age, on average", by_age, "times", under=1)


def main(words: list[str]) -> None:
    for name, part in (("speed", speed), ("coverage", coverage)):
        if name in words or not words:
            part()
    if "turbofans" in words or not words:
        turbofans(tuple(int(word) for word in words if word.isdigit()) or SENSORS)


if __name__ == "__main__":
    main(sys.argv[1:])
