"""What every view of a run shares."""

from abc import abstractmethod
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from engine.errors import WearwiseError
from engine.results.solution import Solution
from gui.widgets.controls import Text

if TYPE_CHECKING:
    from store.workspace.runs import Run


class View(QWidget):
    """Shows `content`, or else a sentence that says what would fill it.

    A view in a tab that is not in front is drawn only when it comes to the front.
    """

    placeholder = ""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.message = Text(self.placeholder, "muted")
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.message.setContentsMargins(40, 20, 40, 20)
        self.content = QWidget()
        self.content.hide()
        self.column = QVBoxLayout(self.content)
        self.column.setContentsMargins(12, 10, 12, 10)
        self.column.setSpacing(8)
        outer = QVBoxLayout(self)
        outer.setContentsMargins(0, 0, 0, 0)
        outer.addWidget(self.message)
        outer.addWidget(self.content)
        self._stale = False

    def shutdown(self) -> None:
        """Stop any work in the background, and wait for it."""

    def say(self, message: str) -> None:
        """Show `message` in place of the content."""
        self.content.hide()
        self.message.say(message)

    def refresh(self) -> None:
        """Draw now if the view can be seen, and otherwise when it next can."""
        self._stale = self.parentWidget() is not None and not self.isVisible()
        if self._stale:
            return
        try:
            message = self._fill()
        except WearwiseError as error:
            message = str(error)
        if message:
            self.say(message)
        else:
            self.message.hide()
            self.content.show()

    def showEvent(self, event: QShowEvent) -> None:
        if self._stale:
            self.refresh()

    @abstractmethod
    def _fill(self) -> str | None:
        """Fill the content, or say why there is none."""


class RunView(View):
    """A view of one run. It draws from what was saved, and never solves."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.run: Run | None = None

    def show_run(self, run: "Run | None") -> None:
        self.run = run
        self.refresh()

    @property
    def solution(self) -> Solution:
        assert self.run is not None, "a view's controls are hidden while it has no run"
        return self.run.solution

    def shown_strategy(self) -> str | None:
        """The one strategy that the view is about, if there is one."""
        return None

    @abstractmethod
    def draw_run(self) -> str | None:
        """Fill the content from `self.run`, or say why there is nothing to show."""

    def _fill(self) -> str | None:
        return self.placeholder if self.run is None else self.draw_run()
