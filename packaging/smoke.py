"""Drives a finished program as a user would: `python packaging/smoke.py [PROGRAM]`.

PROGRAM is the bundle in dist/ unless another `wearwise` is named. It runs with no Python on its
path, from a folder with an awkward name, and must write nothing where it is installed.
"""

import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xlsxwriter

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = ROOT / "tests" / "reference"
EXPORTS = {
    "pdf": b"%PDF",
    "xlsx": b"PK",
    "csv": b",",
    "parquet": b"PAR1",
    "toml": b"format = 1",
    "png": b"PNG",
    "svg": b"<svg",
}


class Program:
    """The program under test, with a home of its own."""

    def __init__(self, path: Path, folder: Path) -> None:
        self.path, self.folder = path, folder
        kept = ("SYSTEMROOT", "TEMP", "TMP", "USERPROFILE", "HOME", "LANG")
        self.environment = {name: os.environ[name] for name in kept if name in os.environ}
        self.environment |= {"PATH": str(folder), "WEARWISE_HOME": str(folder / "home")}

    def run(self, *arguments: object) -> str:
        done = subprocess.run(
            [self.path, *map(str, arguments)],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            timeout=900,
        )
        errors = done.stderr.decode(errors="replace")
        require(done.returncode == 0 and "Traceback" not in errors, f"{arguments}: {errors}")
        return done.stdout.decode(errors="replace")

    def ask(self, *arguments: object) -> Any:
        return json.loads(self.run(*arguments, "--json"))


def main() -> None:
    default = ROOT / "dist" / "wearwise" / ("wearwise.exe" if os.name == "nt" else "wearwise")
    path = Path(sys.argv[1]).absolute() if len(sys.argv) > 1 else default
    before = files_under(path.parent)
    with tempfile.TemporaryDirectory(prefix="smoke насос ") as folder:
        program = Program(path, Path(folder))
        print(program.run("--version").strip())
        for step in (window, solves, decisions, exports, fit, fleet_and_study, start_up):
            start = time.perf_counter()
            step(program)
            print(f"ok  {step.__name__} ({time.perf_counter() - start:.0f} s)", flush=True)
        if (path.parent / "_internal").is_dir():
            kernels = list((program.folder / "home" / "cache").rglob("*.nbc"))
            require(bool(kernels), "no kernels were cached for the user")
    require(files_under(path.parent) == before, "the program wrote into its own folder")
    print("The smoke test passed.")


def window(program: Program) -> None:
    """A first start shows a window and solves the example; a second start is timed."""

    def has_run() -> bool:
        for log in (program.folder / "home").rglob("*.log"):
            text = log.read_text("utf-8")
            require("Traceback" not in text, f"the window logged an error:\n{text}")
        return bool(program.ask("runs")["runs"])

    with display() as variables:
        for _ in range(2):
            start = time.perf_counter()
            with subprocess.Popen(
                [program.path], cwd=program.folder, env=program.environment | variables
            ) as process:
                try:
                    wait_for(lambda: not variables or is_shown(variables), process, 0.02)
                    seconds = time.perf_counter() - start
                    wait_for(has_run, process, 2)
                    time.sleep(3)
                    require(process.poll() is None, "the window closed by itself")
                finally:
                    process.terminate()
    require(has_run() and len(program.ask("runs")["runs"]) == 1, "the second start solved again")
    if variables:
        print(f"    window up in {seconds:.2f} s")


def solves(program: Program) -> None:
    for name, strategy, tolerance in (
        ("two-unit-base", "optimal/optimal", 2e-6),
        ("inspected-linear", "multi-threshold", 3e-4),
    ):
        (result,) = program.ask("solve", REFERENCE / f"{name}.toml", "--strategy", strategy)[
            "results"
        ]
        expected = json.loads((REFERENCE / f"{name}.expected.json").read_text("utf-8"))
        error = abs(result["cost_rate"] / expected[strategy]["cost_rate"] - 1)
        require(error < tolerance, f"{name} costs {result['cost_rate']}")


def decisions(program: Program) -> None:
    advice = program.ask("advise", 2, "--wear", 10, "--wear", 70)
    require([round(load, 6) for load in advice["loads"]] == [1.0, 0.6], f"advice: {advice}")
    for run in (2, 3):
        require(program.ask("simulate", run, "--periods", 20_000)["cost_rate"] > 0, "simulate")
    require("Run 2" in program.run("compare", 1, 2), "compare")


def exports(program: Program) -> None:
    for run in (2, 3):
        for suffix, mark in EXPORTS.items():
            target = program.folder / f"отчёт {run}.{suffix}"
            program.run("export", run, "--to", target)
            require(mark in target.read_bytes()[:500], f"{target.name} is not what it should be")


def fit(program: Program) -> None:
    draws = random.Random(1)
    with xlsxwriter.Workbook(program.folder / "log.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["unit", "time", "wear"])
        for unit in range(10):
            wear = 0.0
            for week in range(40):
                sheet.write_row(1 + unit * 40 + week, 0, [f"Pump {unit}", week, wear])
                wear += draws.gammavariate(4, 0.5)
    fitted = program.ask("fit", "log.xlsx")
    require(abs(fitted["wear_full"] - 2) < 0.2 and abs(fitted["wear_sd"] - 1) < 0.2, str(fitted))


def fleet_and_study(program: Program) -> None:
    base = REFERENCE / "two-unit-base.toml"
    fleet = ("--set", "units.count=8", "--set", "contract.target=6", "--strategy", "tuned")
    require(program.ask("solve", base, *fleet)["results"][0]["standard_error"] > 0, "fleet")
    sweep = ("--vary", "maintenance.setup_cost=1,2", "--strategy", "optimal/equal")
    require(len(program.ask("sweep", base, *sweep)["points"]) == 2, "sweep")
    require(len(program.ask("examples", "--to", "examples")["examples"]) >= 8, "examples")
    program.run("backup", "--to", "backup.duckdb")


def start_up(program: Program) -> None:
    """Kernels compiled once serve any working folder."""
    cached = files_under(program.folder / "home" / "cache")
    program.folder /= "examples"
    solve = ("solve", REFERENCE / "two-unit-base.toml", "--strategy", "optimal/optimal")
    for arguments in (("--help",), solve):
        start = time.perf_counter()
        program.run(*arguments)
        print(f"    wearwise {arguments[0]} in {time.perf_counter() - start:.2f} s")
    program.folder = program.folder.parent
    require(files_under(program.folder / "home" / "cache") == cached, "kernels were compiled again")


@contextmanager
def display() -> Iterator[dict[str, str]]:
    """On Linux, a virtual screen of our own; elsewhere, the desktop."""
    if sys.platform != "linux":
        yield {}
        return
    require(all(map(shutil.which, ("Xvfb", "xwininfo"))), "install xvfb and x11-utils")
    command = ["Xvfb", "-displayfd", "1", "-noreset", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield {"DISPLAY": f":{int(server.stdout.readline())}"}
        finally:
            server.terminate()


def is_shown(variables: dict[str, str]) -> bool:
    def look(*arguments: str) -> str:
        command = ["xwininfo", "-display", variables["DISPLAY"], *arguments]
        return subprocess.run(command, capture_output=True, text=True, errors="replace").stdout

    ours = [line.split()[0] for line in look("-root", "-tree").splitlines() if "Wearwise" in line]
    return any("IsViewable" in look("-id", window) for window in ours)


def wait_for(ready: Callable[[], bool], process: subprocess.Popen[bytes], pause: float) -> None:
    deadline = time.monotonic() + 600
    while not ready():
        require(process.poll() is None, f"the window ended with status {process.returncode}")
        require(time.monotonic() < deadline, "the window never became ready")
        time.sleep(pause)


def files_under(folder: Path) -> dict[Path, int]:
    return {path: path.lstat().st_mtime_ns for path in folder.rglob("*") if not path.is_dir()}


def require(holds: bool, otherwise: str) -> None:
    if not holds:
        sys.exit(f"The smoke test failed: {otherwise}")


if __name__ == "__main__":
    main()
