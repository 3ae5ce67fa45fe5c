"""Small solved runs, saved and loaded again as the window gets them."""

from functools import cache

import pytest
from PySide6.QtWidgets import QApplication

from engine import solve
from store.workspace.runs import Workspace
from tests.references import reference

SMALL = {"grid.levels": 20, "grid.load_steps": 5, "units.name": "Pump"}
WORDS = {"time_unit": "week", "currency": "k€", "wear_unit": "mm"}
PAIR = ["optimal/equal", "optimal/optimal"]
RULES = ["block/equal", "threshold/equal", *PAIR]

CASES = {
    "one": ("two-unit-base", ["block/optimal", "threshold/equal", *PAIR], {
        "units.count": 1, "contract.target": 0.8, "maintenance.planning_time": 3,
    }),
    "two": ("two-unit-base", RULES, {"maintenance.planning_time": 2}),
    "dearer": ("two-unit-base", PAIR, {
        "maintenance.planning_time": 2, "maintenance.setup_cost": 9,
    }),
    "three": ("two-unit-base", PAIR, {"units.count": 3, "contract.target": 2.4, "grid.levels": 10}),
    "four": ("two-unit-base", PAIR, {"units.count": 4, "contract.target": 3, "grid.levels": 4}),
    "small crew": ("two-unit-base", ["block/equal", *PAIR], {"maintenance.max_units_per_visit": 1}),
    "emergency": ("two-unit-base", PAIR, {
        "maintenance.planning_time": 4, "maintenance.emergency_time": 1,
    }),
    "infeasible": ("two-unit-base", ["block/equal"], {"maintenance.max_units_per_visit": 1}),
    "idle": ("two-unit-base", RULES, {
        "contract.shortage_fixed": 0, "contract.shortage_per_unit": 0,
    }),
    "markup": ("two-unit-base", PAIR, {
        "name": "<b>x</b> =1+1", "units.name": "<b>x</b>", "wear_unit": "<i>", "currency": "{0}&",
    }),
}  # fmt: skip


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """A function from the name of a case to its run."""
    workspace = Workspace(tmp_path_factory.mktemp("views") / "runs.duckdb")

    @cache
    def run(case):
        if case == "inspected":
            scenario = reference("inspected-linear", {**WORDS, "inspection.threshold_steps": 5})
            strategies = ["periodic", "optimal"]
        else:
            name, strategies, changes = CASES[case]
            scenario = reference(name, {**SMALL, **WORDS, **changes})
        return workspace.load_run(workspace.save_run(solve(scenario, strategies)))

    return run


@pytest.fixture
def shown(qtbot, saved):
    """A function that shows a run, or the run of a case, in a new view of a laptop's size."""
    views = []

    def show(kind, run=None):
        view = kind()
        views.append(view)
        qtbot.addWidget(view)
        view.resize(880, 430)
        view.show()
        if run is not None:
            view.show_run(saved(run) if isinstance(run, str) else run)
        QApplication.processEvents()
        return view

    yield show
    for view in views:
        view.shutdown()
