"""The Compare view: ticked runs side by side, in figures and in pictures."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QTabWidget, QWidget

from gui.views.base import View
from gui.views.compare.figures import FiguresPage
from gui.views.compare.policies import PoliciesPage

if TYPE_CHECKING:
    from store.workspace.runs import Run


class CompareView(View):
    placeholder = "Tick two or more runs in the list below to see them side by side."

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.runs: list[Run] = []
        self.figures, self.policies = FiguresPage(), PoliciesPage()
        self.tabs = QTabWidget()
        self.tabs.setAccessibleName("What to compare")
        self.tabs.addTab(self.figures, "Inputs and costs")
        self.tabs.addTab(self.policies, "Policies")
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.addWidget(self.tabs)

    def show_runs(self, runs: Sequence["Run"]) -> None:
        self.runs = sorted({run.id: run for run in runs}.values(), key=lambda run: run.id)
        self.refresh()

    def shutdown(self) -> None:
        self.policies.shutdown()

    def _fill(self) -> str | None:
        if len(self.runs) < 2:
            return "Tick one more run to compare it with." if self.runs else self.placeholder
        self.figures.show_runs(self.runs)
        self.policies.show_runs(self.runs)
        return None
