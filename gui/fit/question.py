"""One question, with its answers a click away."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLineEdit, QPushButton, QVBoxLayout, QWidget

from gui.widgets.basic import Choice, plain_tip, push_button
from gui.widgets.controls import FlowLayout, Text, order_tabs, shortened
from store.importing.options import Question

_MOST_BUTTONS = 5
# Questions that take a typed answer besides their choices, with an example of one.
_TYPED = {
    "log_time_unit": "6 hours",
    "failure_reading": "Type a reading",
    "load_range": "0 100",
    "where": "Column=value",
}


class QuestionCard(QFrame):
    """`answered` gives a choice's value, or the text that was typed."""

    answered = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.question: Question | None = None
        self.label, self.problem = Text(role="strong"), Text(role="error")
        self.outcomes = Text(role="muted")
        self.buttons: list[QPushButton] = [
            push_button("", self._chooser(at), "") for at in range(_MOST_BUTTONS)
        ]
        self.others = Choice("Other answers")
        self.others.setMinimumContentsLength(16)
        self.others.activated.connect(self._choose_other)
        self.edit = QLineEdit()
        self.edit.setAccessibleName("Your answer")
        self.edit.returnPressed.connect(self._send_typed)
        self.send_button = push_button("Use this", self._send_typed)
        self._typed = QWidget()
        row = QHBoxLayout(self._typed)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.edit)
        row.addWidget(self.send_button)
        answers = FlowLayout()
        for widget in (*self.buttons, self.others, self._typed):
            answers.addWidget(widget)
        column = QVBoxLayout(self)
        column.addWidget(self.label)
        column.addLayout(answers)
        column.addWidget(self.outcomes)
        column.addWidget(self.problem)
        order_tabs(self)
        self.hide()

    def ask(self, question: Question | None) -> None:
        self.question = question
        self.setVisible(question is not None)
        if question is None:
            return
        self.label.say(question.text)
        gives = [f"{choice.label}: {choice.gives}." for choice in question.choices if choice.gives]
        self.outcomes.say("\n".join(gives))
        self.setAccessibleName(question.text)
        self.problem.say("")
        choices = question.choices
        shown = len(choices) if len(choices) <= _MOST_BUTTONS else 3
        for at, button in enumerate(self.buttons):
            button.setVisible(at < shown)
            if at < shown:
                button.setText(shortened(choices[at].label, 48).replace("&", "&&"))
                button.setToolTip(plain_tip(choices[at].label))
        self.others.clear()
        self.others.addItem("Another…")
        for at, choice in enumerate(choices[shown:], start=shown):
            self.others.addItem(choice.label, at)
        self.others.setVisible(shown < len(choices))
        self.edit.clear()
        self.edit.setPlaceholderText(_TYPED.get(question.option, ""))
        self._typed.setVisible(not choices or question.option in _TYPED)
        (self.buttons[0] if choices else self.edit).setFocus()

    def _chooser(self, at: int) -> Callable[[], None]:
        return lambda: self._choose(at)

    def _choose(self, at: int | None) -> None:
        if self.question is not None and at is not None:
            self.answered.emit(self.question.choices[at].value)

    def _choose_other(self) -> None:
        self._choose(self.others.currentData())

    def _send_typed(self) -> None:
        if text := self.edit.text().strip():
            self.answered.emit(text)
