"""The Simulation view: a policy tried on random wear, and how much its cost can vary."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QProgressBar, QWidget

from engine import Progress, Task
from engine.findings.policies import feasible
from engine.findings.saving import yearly
from engine.limits import MAX_SIMULATED_PERIODS, SMALLEST_POSITIVE
from engine.results.simulated import Simulation
from engine.results.solution import Solution
from engine.scenario.time_units import year_length
from engine.strategies import strategy_label
from engine.wording.amounts import yearly_unit
from engine.wording.cautions import cautions
from engine.wording.sentences import number, time_text, titled, with_error
from gui.plots import Plot, strategy_colour
from gui.views.base import RunView
from gui.views.methods import panels_for
from gui.views.pair import PanelPair, Side
from gui.views.panel_view import StrategyChoices
from gui.views.pictures.paths import path_panel
from gui.views.wording import nothing_feasible
from gui.widgets.basic import NumberEdit, error_text, push_button
from gui.widgets.controls import TALL, Choice, FlowLayout, Labelled, Text, box, stack_if
from gui.widgets.notices import Notices
from gui.worker import Worker

if TYPE_CHECKING:
    from store.workspace.runs import Run

BARS = 40


class SimulationView(RunView):
    """Simulates as soon as it is shown, on a worker; two strategies share their random numbers."""

    placeholder = "Solve a scenario to watch its policy at work on random wear."

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.simulations: list[Simulation] = []
        self.worker = Worker(self)
        self._simulated: Solution | None = None
        row = FlowLayout()
        self.strategies = StrategyChoices(row)
        self.picture = Choice([("Over time", False), ("Spread of cost", True)])
        self._picture = Labelled("Show", self.picture)
        row.addWidget(self._picture)
        self.horizon = NumberEdit(minimum=SMALLEST_POSITIVE)
        self.periods = NumberEdit(minimum=1, maximum=MAX_SIMULATED_PERIODS)
        self.seed = NumberEdit(1, minimum=0, maximum=2**32 - 1)
        self._edits = {"Horizon": self.horizon, "Periods": self.periods, "Seed": self.seed}
        self._settings: list[QWidget] = []
        for (name, edit), width in zip(self._edits.items(), (100, 90, 50), strict=True):
            edit.setFixedWidth(width)
            edit.setPlaceholderText("auto" if edit is not self.seed else "1")
            edit.returnPressed.connect(self.simulate)
            self._settings.append(Labelled(name, edit))
        self.horizon.setToolTip("The spread shows the total cost of stretches of this length.")
        self.periods.setToolTip("More periods give a smaller standard error.")
        self.seed.setToolTip("Another seed gives other random wear.")
        self.button = push_button("Simulate", self._start_or_stop)
        self.button.setFixedWidth(self.button.sizeHint().width() + 8)
        self.unfold = push_button("Settings", self._unfold, "link")
        for part in (self.unfold, *self._settings, self.button):
            row.addWidget(part)
        for part in self._settings:
            part.hide()
        self.notices, self.outcome = Notices(), Text()
        self.progress = QProgressBar()
        self.progress.setAccessibleName("Progress of the simulation")
        self.progress.hide()
        self.pair, self.spread = PanelPair(row), Plot()
        self.pictures = QWidget()
        self._pictures = box(self.pictures, self.pair, self.spread)
        self._pictures.setStretch(0, 3)
        self._pictures.setStretch(1, 2)
        self.column.addLayout(row)
        for part in (self.notices, self.progress, self.outcome):
            self.column.addWidget(part)
        self.column.addWidget(self.pictures, 1)
        self.column.addStretch()

        self.strategies.first.currentIndexChanged.connect(self.simulate)
        self.strategies.second.currentIndexChanged.connect(self.simulate)
        self.picture.currentIndexChanged.connect(self._lay_out)
        self.worker.progressed.connect(self._on_progress)
        self.worker.finished.connect(self._on_finished)
        self.worker.failed.connect(self._on_failed)

    def show_run(self, run: "Run | None") -> None:
        if run is None or run.solution is not self._simulated:
            self.worker.stop()
            self._simulated = None
        super().show_run(run)

    def shown_strategy(self) -> str | None:
        return str(self.strategies.first.value)

    def draw_run(self) -> str | None:
        if not feasible(self.solution):
            return nothing_feasible(self.solution)
        if self.solution is not self._simulated:
            self.horizon.set_unit(self.solution.scenario.time_unit)
            self.simulate()
        return None

    def simulate(self) -> None:
        solution = self._simulated = self.solution
        chosen = self.strategies.offer(solution, feasible(solution))
        self.simulations = []
        self.pictures.hide()
        for name, edit in self._edits.items():
            whole = edit is self.horizon or (edit.value() or 0.0).is_integer()
            if problem := edit.problem() or ("" if whole else "must be a whole number"):
                self.worker.stop()
                self._end(f"{name} {problem}.")
                return
        horizon, periods, seed = (edit.value() for edit in self._edits.values())
        # Budgets are made for a year.
        horizon = horizon or year_length(solution.scenario.time_unit)
        names = [result.strategy for result in chosen]
        settings = int(periods) if periods else None, 1 if seed is None else int(seed), horizon
        self.worker.start(partial(_simulate_all, solution, names, *settings))
        self.notices.show_notes(
            cautions(solution, chosen), grave=not all(r.converged for r in chosen)
        )
        self.outcome.say("Simulating…")
        self.progress.setValue(0)
        self.progress.show()
        self.button.setText("Stop")

    def shutdown(self) -> None:
        self.worker.shutdown()
        self.pair.shutdown()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def _lay_out(self) -> None:
        """With room for it everything is shown at once; otherwise the user picks."""
        roomy = self.height() >= TALL + 150 and self.width() >= 1100
        self._picture.setVisible(not roomy)
        self.pair.setVisible(roomy or not self.picture.value)
        self.spread.setVisible(roomy or self.picture.value)
        stack_if(self.height() >= TALL + 150, self.pair.row)

    def _unfold(self) -> None:
        for part in self._settings:
            part.show()
        self.horizon.setFocus()
        self.unfold.hide()

    def _start_or_stop(self) -> None:
        if self.progress.isHidden():
            self.simulate()
            return
        # Said at once: the thread may be compiling, and hears of it only afterwards.
        self.worker.stop()
        self._end()
        self.outcome.say("Stopped. Press Simulate to start again.")

    def _end(self, problem: str = "") -> None:
        self.progress.hide()
        self.button.setText("Simulate")
        self.outcome.say("")
        if problem:
            self.notices.show_notes([problem], grave=True)

    def _on_progress(self, progress: Progress) -> None:
        self.progress.setValue(round(100 * progress.fraction))
        self.outcome.say(progress.message or "Simulating…")

    def _on_failed(self, error: Exception) -> None:
        self._end(error_text(error))

    def _on_finished(self, simulations: list[Simulation]) -> None:
        solution, self.simulations = self.solution, simulations
        self._end()
        results = [solution.result(simulation.strategy) for simulation in simulations]
        warnings = [warning for simulation in simulations for warning in simulation.warnings]
        self.notices.show_notes(
            [*dict.fromkeys([*cautions(solution, results), *warnings])],
            grave=not all(result.converged for result in results),
        )
        self.outcome.say("\n".join(_outcome(solution, simulation) for simulation in simulations))
        self.horizon.setPlaceholderText(number(simulations[0].horizon, 3))
        self.periods.setPlaceholderText(f"{simulations[0].periods}")
        self.pair.show_sides([_side(solution, simulation) for simulation in simulations])
        _draw_spread(self.spread, solution, simulations)
        self._lay_out()
        self.pictures.show()


def _simulate_all(
    solution: Solution,
    strategies: Sequence[str],
    periods: int | None,
    seed: int,
    horizon: float | None,
    task: Task,
) -> list[Simulation]:
    from engine.api import simulate

    simulations = []
    for index, strategy in enumerate(strategies):
        share = (index / len(strategies), (index + 1) / len(strategies))
        part = task.part(*share, f"Simulating: {strategy_label(strategy)}…")
        simulations.append(simulate(solution, strategy, periods, seed, horizon, part))
        # The second is only comparable over stretches of the same length.
        horizon = simulations[0].horizon
    return simulations


def _side(solution: Solution, simulation: Simulation) -> Side:
    kind = panels_for(solution.result(simulation.strategy).method).path or path_panel(
        solution.scenario
    )
    owner = strategy_label(simulation.strategy)
    return Side(kind, owner, lambda panel: panel.show_path(solution, simulation))


def _outcome(solution: Solution, simulation: Simulation) -> str:
    result = solution.result(simulation.strategy)
    # Without this, a gap of many standard errors would look like a mistake.
    shift = f" (grid error {result.grid_error:.1%})" if (result.grid_error or 0) >= 1e-3 else ""
    how = "solved on the grid" if result.standard_error is None else "estimated when solving"
    year, unit = yearly(solution.scenario), yearly_unit(solution.scenario)
    error = None if result.standard_error is None else year * result.standard_error
    solved = with_error(year * (result.cost_rate or 0.0), error)
    return (
        f"{strategy_label(simulation.strategy)}: simulated "
        f"{with_error(year * simulation.cost_rate, year * simulation.standard_error)} {unit}; "
        f"{how} {solved}{shift}."
    )


def _draw_spread(plot: Plot, solution: Solution, simulations: Sequence[Simulation]) -> None:
    scenario = solution.scenario
    horizon, year = simulations[0].horizon, year_length(scenario.time_unit)
    is_year = year is not None and abs(horizon - year) < 0.01 * year
    title = f"Cost over {'a year' if is_year else time_text(scenario, horizon)}"
    share = f"Share of {'years' if is_year else 'stretches'} (%)"
    plot.start(title, titled("Total cost", scenario.currency), share)
    drawn = [simulation for simulation in simulations if len(simulation.horizon_costs)]
    if not drawn:
        plot.key("Too few periods for one such stretch: simulate more.", None, "words")
        return
    pooled = np.concatenate([simulation.horizon_costs for simulation in drawn])
    bars = int(np.clip(2 * np.sqrt(len(pooled) / len(drawn)), 5, BARS))
    low, high = float(pooled.min()), float(pooled.max())
    usual = max(float(np.quantile(simulation.horizon_costs, 0.99)) for simulation in drawn)
    # One rare, huge penalty would squeeze all the other stretches into a single bar.
    if cut := (usual > low and high - usual > 2 * (usual - low)):
        high = usual + (usual - low) / 4
    pad = 0.0 if high - low > 1e-9 * abs(high) else (abs(high) or 1.0) / 10
    edges = np.linspace(low - pad, high + pad, bars + 1)
    for simulation in drawn:
        costs, colour = simulation.horizon_costs, strategy_colour(simulation.strategy)
        shares = 100 * np.histogram(np.minimum(costs, high), edges)[0] / len(costs)
        plot.histogram(edges, shares, colour, strategy_label(simulation.strategy))
        mean, worst = float(costs.mean()), float(np.quantile(costs, 0.95))
        plot.rule(x=worst, colour=colour)
        plot.key(f"95% below {number(worst, 3)}; mean {number(mean, 3)}", colour, "dash")
    if cut:
        plot.key(f"The last bar holds all dearer, up to {number(pooled.max())}", None, "words")
