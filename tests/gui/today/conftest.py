import pytest

from gui.today.view import TodayView
from store.workspace.runs import Workspace
from tests.plants import solved


@pytest.fixture
def settle(qtbot, view):
    """A function that waits for all that the view has in hand."""
    return lambda: qtbot.waitUntil(lambda: not view.busy, timeout=120_000)


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "plants.duckdb")


@pytest.fixture
def view(qtbot):
    view = TodayView()
    qtbot.addWidget(view)
    view.resize(880, 620)
    view.show()
    yield view
    view.shutdown()


@pytest.fixture
def show(view, workspace, settle):
    """A function that saves the run of a case and shows it."""

    def shown(case):
        run = workspace.load_run(workspace.save_run(solved(case)))
        view.set_workspace(workspace)
        view.show_run(run)
        settle()
        return run.solution

    return shown
