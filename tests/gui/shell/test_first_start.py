"""A first start shows the example's result without the solver."""

from engine import solving
from gui.shell import solver
from store.files.examples import examples
from store.files.first_result import first_result


def test_the_result_is_shown_first_and_the_kernels_are_loaded_after(start, monkeypatch):
    loaded = []
    monkeypatch.setattr(solving, "solve", None)
    monkeypatch.setattr(solving, "warm_up", lambda method, task: loaded.append(method))
    monkeypatch.setattr(solver, "WARM_UP_MILLISECONDS", 0)
    app = start()
    app.until(lambda: app.window.library.run)
    run = app.settle().window.library.run
    assert (run.id, run.solution) == (1, first_result(examples()[0].scenario))
    assert "saves about" in app.view("Summary").headline.text()
    app.until(lambda: {"rule", "monitored"} <= set(loaded))
