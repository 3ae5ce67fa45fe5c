"""A view of one strategy's pictures, with another's beside them if the user likes."""

from abc import abstractmethod

from PySide6.QtWidgets import QWidget

from engine.errors import WearwiseError
from engine.findings.policies import feasible
from engine.results.solution import Solution, StrategyResult
from engine.strategies import strategy_label
from engine.wording.cautions import cautions
from gui.views.base import RunView
from gui.views.pair import PanelPair, Side
from gui.views.panels import Panel
from gui.views.wording import nothing_feasible
from gui.widgets.controls import Choice, FlowLayout, Labelled, Text
from gui.widgets.notices import Notices


class StrategyChoices:
    """The strategy to show, and one to show beside it."""

    def __init__(self, row: FlowLayout) -> None:
        self.first, self.second = Choice(), Choice()
        self._beside = Labelled("Beside", self.second)
        row.addWidget(Labelled("Strategy", self.first))
        row.addWidget(self._beside)

    def offer(self, solution: Solution, results: list[StrategyResult]) -> list[StrategyResult]:
        """Offer `results`, keeping what was chosen if it is among them; return those chosen."""
        self.first.offer_strategies(results, solution.result().strategy)
        others = [result for result in results if result.strategy != self.first.value]
        self.second.fill_strategies(others, nothing="Nothing")
        self._beside.setVisible(bool(others))
        return [solution.result(c.value) for c in (self.first, self.second) if c.value]


def result_side(kind: type[Panel], solution: Solution, result: StrategyResult, owner: str) -> Side:
    return Side(kind, owner, lambda panel: panel.show_result(solution, result))


class PanelView(RunView):
    """Subclasses say which pictures a result has."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        row = FlowLayout()
        self.picture = Choice()
        self._picture = Labelled("Show", self.picture)
        row.addWidget(self._picture)
        self.strategies = StrategyChoices(row)
        self.notices = Notices()
        self.pair = PanelPair(row)
        self.caption = Text(role="caption")
        self.column.addLayout(row)
        self.column.addWidget(self.notices)
        self.column.addWidget(self.pair, 1)
        self.column.addWidget(self.caption)
        self.pair.changed.connect(self._show_caption)
        for choice in (self.picture, self.strategies.first, self.strategies.second):
            choice.currentIndexChanged.connect(self.refresh)

    @abstractmethod
    def pictures_of(self, result: StrategyResult) -> dict[str, type[Panel] | None]:
        """The panels for `result`, by the name under which they are offered."""

    def shown_strategy(self) -> str | None:
        return str(self.strategies.first.value)

    def draw_run(self) -> str | None:
        solution, results = self.solution, feasible(self.solution)
        if not results:
            return nothing_feasible(solution)
        kinds = {
            result.strategy: {title: k for title, k in self.pictures_of(result).items() if k}
            for result in results
        }
        titles = dict.fromkeys(title for own in kinds.values() for title in own)
        if not titles:
            raise WearwiseError("This run has no picture of this kind.")
        self.picture.fill((title, title) for title in titles)
        self._picture.setVisible(len(titles) > 1)
        title = self.picture.value
        chosen = self.strategies.offer(solution, [r for r in results if title in kinds[r.strategy]])
        self.notices.show_notes(
            cautions(solution, chosen), grave=not all(r.converged for r in chosen)
        )
        self.pair.show_sides(
            [
                result_side(kinds[r.strategy][title], solution, r, strategy_label(r.strategy))
                for r in chosen
            ]
        )
        return None

    def shutdown(self) -> None:
        self.pair.shutdown()

    def _show_caption(self) -> None:
        self.caption.say(self.pair.caption)
