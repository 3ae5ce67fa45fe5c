"""Drives a finished program as a user would: `python packaging/smoke.py [PROGRAM]`.

PROGRAM is the bundle in dist/ unless another `wearwise` is named. It runs with no Python on its
path, from a folder with an awkward name, and must write nothing where it is installed.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import xlsxwriter
from driving import Program, display, files_under, is_shown, require, wait_for

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = ROOT / "tests" / "reference"
THREE_PUMPS = "examples/three-cooling-water-pumps.toml"
EXPORTS = {
    "pdf": b"%PDF",
    "xlsx": b"PK",
    "csv": b",",
    "parquet": b"PAR1",
    "toml": b"format = ",
    "png": b"PNG",
    "svg": b"<svg",
}


def main(path: Path) -> None:
    before = files_under(path.parent)
    steps = (first_answer, window, solves, three_pumps, decisions, exports, fits, plants, inspected)
    with tempfile.TemporaryDirectory(prefix="smoke čerpadlo насос ") as folder:
        program = Program(path, Path(folder))
        print(program.run("--version").strip())
        program.run("examples", "--to", "examples")
        for step in (*steps, fleet_and_study, start_up):
            start = time.perf_counter()
            step(program)
            print(f"ok  {step.__name__} ({time.perf_counter() - start:.0f} s)", flush=True)
        kept = [*program.kernels.rglob("*.nbc"), *path.parent.rglob("*.nbc")]
        require(bool(kept), "no kernels were shipped, or cached for the user")
    require(files_under(path.parent) == before, "the program wrote into its own folder")
    if (path.parent / "_internal").is_dir():
        licences = (path.parent / "THIRD-PARTY-LICENCES.txt").read_text("utf-8")
        for name in ("GNU LESSER GENERAL PUBLIC LICENSE", "GNU GENERAL PUBLIC LICENSE"):
            require(f"{name} Version 3," in " ".join(licences.split()), f"no {name}")
    print("The smoke test passed.")


def first_answer(program: Program) -> None:
    """On a new computer. The time of this step is that to a user's first own answer."""
    require(program.ask("solve", THREE_PUMPS, "--no-save")["results"], "the first solve")


def window(program: Program) -> None:
    """A first start shows a window with the example solved; a second start is timed."""

    def has_run() -> bool:
        for log in (program.folder / "home").rglob("*.log"):
            text = log.read_text("utf-8")
            require("Traceback" not in text, f"the window logged an error:\n{text}")
        return bool(program.ask("runs")["runs"])

    # Where the desktop has a program of its own, that is what a user starts.
    desktop = program.path.with_stem("wearwise-window")
    command = [desktop if desktop.exists() else program.path]
    with display() as variables:
        for visit in ("first", "second"):
            start = time.perf_counter()
            with subprocess.Popen(
                command, cwd=program.folder, env=program.environment | variables
            ) as process:
                try:
                    wait_for(lambda: is_shown(variables, process), process, 0.02)
                    print(f"    {visit} window in {time.perf_counter() - start:.2f} s")
                    wait_for(has_run, process, 1)
                    time.sleep(3)
                    require(process.poll() is None, "the window closed by itself")
                finally:
                    process.terminate()
    require(has_run() and len(program.ask("runs")["runs"]) == 1, "the second start solved again")


def solves(program: Program) -> None:
    for name, strategy, tolerance in (
        ("two-unit-base", "optimal/optimal", 2e-6),
        ("inspected-linear", "multi-threshold", 3e-4),
        ("plant-three-pumps", "optimal/optimal", 2e-6),
    ):
        (result,) = program.ask("solve", REFERENCE / f"{name}.toml", "--strategy", strategy)[
            "results"
        ]
        expected = json.loads((REFERENCE / f"{name}.expected.json").read_text("utf-8"))
        error = abs(result["cost_rate"] / expected[strategy]["cost_rate"] - 1)
        require(error < tolerance, f"{name} costs {result['cost_rate']}")


def three_pumps(program: Program) -> None:
    """Solved here, the first example costs what it did on the machine that solved it for run 1."""
    shipped = {result["strategy"]: result for result in program.ask("show", 1)["results"]}
    strategies = [word for name in shipped for word in ("--strategy", name)]
    for result in program.ask("solve", THREE_PUMPS, *strategies)["results"]:
        name, here = result["strategy"], result["cost_rate"]
        there = shipped[name]["cost_rate"]
        print(f"    {name}: {here:.7f} here, {there:.7f} as shipped")
        slack = 4 * (result["standard_error"] or 0) + 1e-5 * there
        require(abs(here - there) <= slack, f"{name} costs {here}, not {there}")


def decisions(program: Program) -> None:
    advice = program.ask("advise", 2, "--wear", 10, "--wear", 70)
    require([round(load, 6) for load in advice["loads"]] == [1.0, 0.6], f"advice: {advice}")
    worn = program.ask("advise", 1, "--wear", 7.0, "--wear", 6.8, "--wear", 2.0)
    require(worn["call_visit"], f"advice for two worn pumps: {worn}")
    for run in (1, 2, 3):
        require(program.ask("simulate", run, "--periods", 20_000)["cost_rate"] > 0, "simulate")
    require("Run 2" in program.run("compare", 1, 2), "compare")


def exports(program: Program) -> None:
    for run in (1, 3):
        for suffix, mark in EXPORTS.items():
            target = program.folder / f"отчёт {run}.{suffix}"
            program.run("export", run, "--to", target)
            require(mark in target.read_bytes()[:500], f"{target.name} is not what it should be")


def fits(program: Program) -> None:
    """A workbook of readings, a table of lives, and the remaining life of logged units."""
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
    lives = program.ask("fit", ROOT / "tests" / "logs" / "lives.csv")["recommended"]
    require(7233 < lives["mean_life"] < 8841, f"a table of lives: {lives}")
    pumps = ("examples/two-booster-pumps.toml", "examples/synthetic-pumps.csv")
    units = program.ask("life", *pumps)["units"]
    require(any(unit["remaining_life"]["median"] > 0 for unit in units), f"life: {units}")


def plants(program: Program) -> None:
    name = "Chladicí voda"
    program.run("plant", "add", name, "--run", 1)
    log = "Tag;Date;Vibration\nP-101A;2025-03-03;7,0\nP-101B;2025-03-03;6,8\nP-101C;2025-03-03;2,0"
    (program.folder / "round.csv").write_text(log, "utf-8")
    program.run("plant", "read", name, "round.csv")
    today = program.ask("plant", "today", name, "--on", "2025-03-03")
    require(today["call_visit"], f"today, for two worn pumps: {today}")
    program.run("plant", "forecast", name, "--on", "2025-03-03")
    program.run("plant", "export", name, "--on", "2025-03-03", "--to", "today.pdf")
    require((program.folder / "today.pdf").read_bytes().startswith(b"%PDF"), "today.pdf")


def inspected(program: Program) -> None:
    """Three or more inspected units have a method of their own."""
    drives = ("examples/six-inspected-conveyor-drives.toml", "--strategy", "best-interval")
    require(program.ask("solve", *drives)["results"][0]["standard_error"] > 0, "six drives")


def fleet_and_study(program: Program) -> None:
    base = REFERENCE / "two-unit-base.toml"
    fleet = ("--set", "units.count=8", "--set", "contract.target=6", "--strategy", "tuned")
    require(program.ask("solve", base, *fleet)["results"][0]["standard_error"] > 0, "fleet")
    sweep = ("--vary", "maintenance.setup_cost=1,2", "--strategy", "optimal/equal")
    require(len(program.ask("sweep", base, *sweep)["points"]) == 2, "sweep")
    program.run("backup", "--to", "backup.duckdb")


def start_up(program: Program) -> None:
    """Kernels compiled once serve any working folder."""
    cached = files_under(program.kernels)
    program.folder /= "examples"
    solve = ("solve", REFERENCE / "two-unit-base.toml", "--strategy", "optimal/optimal")
    for arguments in (("--help",), solve):
        start = time.perf_counter()
        program.run(*arguments)
        print(f"    wearwise {arguments[0]} in {time.perf_counter() - start:.2f} s")
    program.folder = program.folder.parent
    require(files_under(program.kernels) == cached, "kernels were compiled again")


if __name__ == "__main__":
    default = ROOT / "dist" / "wearwise" / ("wearwise.exe" if os.name == "nt" else "wearwise")
    main(Path(sys.argv[1]).absolute() if len(sys.argv) > 1 else default)
