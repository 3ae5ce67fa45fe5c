"""What the plant does today, as two plain questions and the figures that the answers need."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QWidget

from engine.scenario import SECTIONS
from engine.strategies import PRACTICES, Strategy, parse_strategy
from gui.editor.document import Document
from gui.editor.rows import FieldRow, labelled
from gui.editor.sections import FormSection, Marks
from gui.widgets.basic import Choice, plain_label
from store.drafts import draft as drafts
from store.drafts.terms import inherited_age_unit

# Each answer, and what it means in full.
_WHEN = {
    "calendar": (
        "On a fixed schedule",
        "All units are overhauled at fixed times, and breakdowns are repaired in between.",
    ),
    "age": (
        "At an age, or at running hours",
        "Each unit is overhauled at a fixed age, or repaired if it breaks down first.",
    ),
    "threshold": (
        "When a reading is bad",
        "The crew is called when a reading reaches a set level.",
    ),
    "failure": ("Only after a breakdown", "A unit is repaired when it breaks down."),
    "block": (
        "On a schedule; breakdowns wait",
        "All units are overhauled at fixed times, and a broken one waits until then.",
    ),
    "optimal": ("At the best moment", "The crew is called as the optimal policy would."),
}
_WHICH = {
    "standby": "As many as are needed",
    "equal": "All of them, sharing the load",
    "duty": "The cheapest set",
    "subset": "The best set, by wear",
    "optimal": "All loads are optimised",
}
_OWN_READINGS = ("period", "reading_sd", "reading_cost")
_LATER = ("rotate", *_OWN_READINGS)


class PracticeSection(FormSection):
    """Only the fields that the practice uses are shown."""

    def __init__(self, document: Document) -> None:
        super().__init__(drafts.PRACTICE, document)
        model = SECTIONS[document.kind][self.table]
        self.add_rows(model, ["strategy"])
        self._hint = plain_label(role="caption", wrap=True)
        self.body.addWidget(self._hint)
        self.add_rows(model, (name for name in model.model_fields if name not in _LATER))
        self.which = Choice("Which units run?")
        self.which.activated.connect(self._on_which)
        self._which_row = QWidget()
        labelled(self._which_row, "Which units run?", self.which, wide=True)
        self.body.addWidget(self._which_row)
        self.add_rows(model, ["rotate"])
        self._readings = self.add_fold("If today's readings differ", model)
        self._monitored = document.kind == "monitored"
        if self._monitored:
            self.rows["strategy"].ask("When do you overhaul?")

    def on_edit(self, name: str, value: object) -> None:
        if name != "strategy":
            super().on_edit(name, value)
            return
        used = drafts.practice_fields(self.document.kind, str(value or ""))
        unused = {self.path_of(other): None for other in self.rows if other not in used}
        self.document.change(unused | {self.path_of(name): value})

    def box_unit(self, name: str) -> str:
        return inherited_age_unit(self.document.draft) if name == "overhaul_age" else ""

    def refresh(self, marks: Marks) -> None:
        draft, data = self.document.draft, self.document.reading.data
        practice = draft.get(self.table, {})
        strategy = practice.get("strategy", "")
        lone = [group.get("count", 1) for group in data["units"]] == [1]
        rules = parse_strategy(strategy) if strategy and self._monitored else None
        if self._monitored:
            self._offer(rules, lone)
        super().refresh(marks)
        needs = {
            "block_start": draft.get("seasons"),
            "join_level": not lone,
            "rotate": not lone,
            "shutdown_level": draft.get("shutdowns"),
            "order_level": any("spares" in group for group in draft["units"]),
            "average_of": any(group.get("reading_sd") for group in draft["units"]),
        }
        needs |= dict.fromkeys(_OWN_READINGS, draft.get("investment") or needs["average_of"])
        used = {
            n for n in drafts.practice_fields(self.document.kind, strategy) if needs.get(n, True)
        }
        for name, row in self.rows.items():
            given = practice.get(name, row.spec.default) != row.spec.default
            row.setVisible(
                name in ("strategy", *used) or given or self.path_of(name) in marks.problems
            )
        own = (row for name, row in self.rows.items() if name in _OWN_READINGS)
        self._readings.setVisible(not all(row.isHidden() for row in own))
        self._which_row.setVisible(rules is not None and not (lone and rules.load == "equal"))
        hint = "" if practice else "Say what the plant does today to see what a change saves."
        hint = _WHEN[rules.maintenance][1] if rules else hint
        if used & {"call_level", "replace_level"} and len(draft["units"]) > 1:
            hint += " Give one level for all units, or one per group: 60; 75"
        self._hint.setText(hint.strip())
        self._hint.setVisible(bool(hint))

    def _offer(self, rules: Strategy | None, lone: bool) -> None:
        """Each answer to one question holds the strategy that keeps the answer to the other."""
        load = rules.load if rules else "equal" if lone else "standby"
        when: dict[str, str | None] = {"Not given": None}
        for rule, (words, _) in _WHEN.items():
            if rule != "optimal" or (rules and rules.maintenance == rule):
                when[words] = f"{rule}/{load if f'{rule}/{load}' in PRACTICES else 'equal'}"
        which = {
            words: name
            for own, words in _WHICH.items()
            if rules and (name := rules.with_load(own).name) in PRACTICES
            if own == load or rules.with_load(own).is_simple
        }
        _fill(self.rows["strategy"], when)
        _fill(self.which, which)
        self.which.select(rules and rules.name)

    def _on_which(self) -> None:
        self.on_edit("strategy", self.which.currentData())


def _fill(owner: FieldRow | Choice, items: dict[str, str | None] | dict[str, str]) -> None:
    box = owner.input if isinstance(owner, FieldRow) else owner
    assert isinstance(box, Choice)
    if [(box.itemText(at), box.itemData(at)) for at in range(box.count())] != list(items.items()):
        with QSignalBlocker(box):
            box.clear()
            for words, strategy in items.items():
                box.addItem(words, strategy)
