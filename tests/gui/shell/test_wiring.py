"""The fit dialog and the Studies tab, as reached from the main window."""

from gui.fit.dialog import FitDialog
from store.drafts.draft import blank


def test_a_fit_fills_in_a_blank_form_in_one_step(app):
    document = app.window.document
    app.menu("File", "New scenario")
    app.click(app.window.editor.units.fit_button)
    dialog = app.dialog(FitDialog)
    app.click(dialog.example_button)
    app.until(lambda: dialog.outcome)
    assert not dialog.apply_button.isEnabled(), "the failure level is still to be given"
    assert not any(button.isVisible() for button in dialog.card.buttons), "a stand-in is no answer"
    app.type_into(dialog.card.edit, 80)
    app.click(dialog.card.send_button)
    app.click(dialog.apply_button)

    group = document.draft["units"][0]
    assert group["wear_full"] > group["wear_idle"] >= 0 and group["wear_sd"] > 0
    assert float(app.row("units.1.wear_full").input.text()) == group["wear_full"]
    assert group["failure_level"] == 80
    assert "preventive_cost" not in group, "stand-ins stay out of the form"
    document.undo()
    assert document.draft["units"] == blank()["units"]


def test_a_study_sweeps_the_edited_scenario_and_opens_its_runs(app):
    window = app.window
    app.fill({"contract.target": 1.2})
    app.menu("Run", "Sweep…")
    studies = app.view("Studies")
    app.until(studies.form.start_button.isEnabled)
    app.click(studies.form.start_button)
    assert not window.close()
    assert "study is still running" in app.answer("Keep working")
    app.until(lambda: not studies.busy)

    studies.run_opened.emit(studies.results.saved.points[0].run)
    app.until(lambda: window.library.run.id != 1)
    assert window.tabs.title == "Summary"
    assert window.library.run.solution.scenario.contract.target == 1.2
    assert window.context.text() == "Study point: Call-out cost 0"
    assert app.solve().id == 2, "points take no run numbers"


def test_sweep_opens_the_form_and_starting_keeps_the_focus_in_the_tab(app):
    studies = app.view("Studies")
    app.click(studies.papers_button)
    app.menu("Run", "Sweep…")
    assert studies.form.isVisible()
    studies.form.first.set_values("maintenance.setup_cost", (1, 2))
    app.until(studies.form.start_button.isEnabled)
    studies.form.start_button.setFocus()
    app.click(studies.form.start_button)
    app.until(lambda: not studies.busy)
    assert studies.isAncestorOf(app.window.focusWidget())
