"""A section with a line per season, or per band of demand."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from engine.scenario import SECTIONS
from gui.editor.document import Document
from gui.editor.rows import FieldRow
from gui.editor.sections import FormSection, Marks
from gui.widgets.basic import icon_button, plain_label, plain_tip, push_button, set_role, tab_after
from store.drafts import draft as drafts


class TableSection(FormSection):
    """Its `rows` are the further terms of the entry whose line of the table was last in focus.

    `columns` maps a field to its tip, and `noun` names an entry.
    """

    def __init__(
        self, listed: str, noun: str, columns: dict[str, str], hint: str, document: Document
    ) -> None:
        super().__init__(f"{listed}.1", document)
        self._listed, self._noun, self._columns = listed, noun, columns
        self._model = SECTIONS["monitored"][listed]
        self.current = 0
        self.lines: list[dict[str, FieldRow]] = []
        self._marks = Marks({}, {}, False)
        self._hint = plain_label(hint, "caption", wrap=True)
        self.headings = [plain_label(role="caption") for _ in columns]
        self._grid = QWidget()
        self.grid = QVBoxLayout(self._grid)
        self.grid.setContentsMargins(0, 0, 0, 0)
        self.grid.setSpacing(2)
        self.grid.addWidget(_line(*self.headings))
        self.error = plain_label(role="error", wrap=True)
        for widget in (self._hint, self._grid, self.error):
            self.body.addWidget(widget)
        further = (name for name in self._model.model_fields if name not in columns)
        self._more = self.add_fold("", self._model, further)
        self.add_button = push_button("", self.add_entry, "link")
        self.remove_button = icon_button("delete", f"Remove this {noun}", self.remove_entry)
        self.header.addWidget(self.remove_button)
        self.footer = QHBoxLayout()
        self.footer.addWidget(self.add_button)
        self.body.addLayout(self.footer)
        document.replaced.connect(self.on_replace)

    @property
    def entries(self) -> list[drafts.Draft]:
        return list(self.document.draft.get(self._listed, ()))

    def first_entries(self) -> list[drafts.Draft]:
        raise NotImplementedError

    def add_entry(self) -> None:
        entries = self.entries
        self.current = len(entries)
        another = {"name": f"{self._noun.title()} {len(entries) + 1}"}
        self.replace([*entries, another] if entries else self.first_entries())
        self.toggle.setChecked(True)
        [*self.lines[self.current].values()][1].input.setFocus(Qt.FocusReason.TabFocusReason)

    def remove_entry(self) -> None:
        self.replace([each for index, each in enumerate(self.entries) if index != self.current])

    def replace(self, entries: list[drafts.Draft]) -> None:
        self.document.change({self._listed: entries})

    def on_replace(self) -> None:
        self.current = 0
        self.toggle.setChecked(bool(self.entries))

    def row_at(self, path: str) -> FieldRow | None:
        match path.split("."):
            case [self._listed] if self.entries:
                return [*self.lines[0].values()][1]
            case [self._listed, number, name] if 0 < int(number) <= len(self.entries):
                self._turn_to(int(number) - 1)
                return self.lines[self.current].get(name) or self.rows.get(name)
        return None

    def refresh(self, marks: Marks) -> None:
        self._marks, entries = marks, self.entries
        self.current = max(min(self.current, len(entries) - 1), 0)
        self.table = f"{self._listed}.{self.current + 1}"
        faults = self._refresh_lines(marks)
        if entries:
            super().refresh(marks)
            name = str(entries[self.current].get("name", f"this {self._noun}"))[:24]
            self._more.toggle.setText(f"More about {name.replace('&', '&&')}")
        for widget in (self._grid, self._more, self.remove_button):
            widget.setVisible(bool(entries))
        self._hint.setVisible(not entries)
        self.add_button.setText(f"Add a {self._noun}" if entries else f"Add {self._noun}s")
        whole = marks.problems.get(self._listed, "")
        grave = any(path.startswith(self._listed) for path in marks.problems)
        self.say(whole or next(iter(faults), "") or marks.warnings.get(self._listed, ""), grave)

    def say(self, text: str, grave: bool) -> None:
        self.error.setText(text)
        set_role(self.error, "error" if grave else "caution")
        self.error.setVisible(bool(text))

    def cell_unit(self, name: str) -> str | None:
        """What follows a plain number in that column; None for the field's usual unit."""
        return ""

    def _refresh_lines(self, marks: Marks) -> list[str]:
        """Fill the table, and give what is wrong or odd in it."""
        entries, words, faults = self.entries, self.document.reading.words, []
        while len(self.lines) < len(entries):
            self._add_line()
        for index, line in enumerate(self.lines):
            if (holder := line["name"].parentWidget()) is not None:
                holder.setVisible(index < len(entries))
            for name, row in line.items() if index < len(entries) else ():
                row.show_value(entries[index].get(name), words, self.cell_unit(name))
                marks.put_on(row, f"{self._listed}.{index + 1}.{name}")
                if row.error.text():
                    entry = entries[index].get("name", self._noun.title())
                    faults.append(f"{entry}: {row.error.text()}")
        return faults

    def _add_line(self) -> None:
        index, specs = len(self.lines), drafts.form_specs(self._model)
        line = {name: FieldRow(specs[name], bare=True) for name in self._columns}
        for name, row in line.items():
            row.input.setAccessibleName(f"{self._noun.title()} {index + 1}: {row.spec.label}")
            row.edited.connect(partial(self.document.type_in, f"{self._listed}.{index + 1}.{name}"))
            row.entered.connect(partial(self._turn_to, index))
            row.left.connect(self.document.end_typing)
            row.setToolTip(plain_tip(self._columns[name]))
        holder = _line(*line.values())
        self.grid.addWidget(holder)
        tab_after([*self.lines[-1].values()][-1] if self.lines else self.remove_button, holder)
        self.lines.append(line)

    def _turn_to(self, index: int) -> None:
        if index != self.current:
            self.current = index
            self.refresh(self._marks)


def _line(*cells: QWidget) -> QWidget:
    holder = QWidget()
    line = QHBoxLayout(holder)
    line.setContentsMargins(0, 0, 0, 0)
    line.setSpacing(3)
    for cell in cells:
        cell.setMinimumWidth(40)
        line.addWidget(cell, 1)
    return holder
