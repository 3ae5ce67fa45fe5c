"""The model and its estimates, then the few messages that matter; the rest is folded away."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QScrollArea, QVBoxLayout, QWidget

from gui.editor.sections import Fold
from gui.fit.proposal import Proposal
from gui.widgets.basic import Banner, card, plain_label
from gui.widgets.controls import Text

if TYPE_CHECKING:
    from store.importing.applying import EstimateRow
    from store.importing.fitted import Fitted

FIRST_MESSAGES = 3
_MOST_ROWS = 12
# What an engineer asks first. The rates stand in where there is no life yet.
_LEADING = ("mean_life", "life_sd", "sudden_failure_rate", "weibull_shape", "weibull_scale")
_RATES = ("wear_full", "wear_sd")
_ALWAYS = ("new_level", "acceleration", "reading_sd", "wear_idle", "load_exponent")


class Estimates(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.cells = [[_selectable(role) for role in ("", "strong", "")] for _ in range(_MOST_ROWS)]
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(14)
        grid.setVerticalSpacing(3)
        grid.addWidget(plain_label("Estimate", "caption"), 0, 1)
        grid.addWidget(plain_label("95% interval", "caption"), 0, 2)
        for row, labels in enumerate(self.cells, start=1):
            for column, label in enumerate(labels):
                grid.addWidget(label, row, column)

    def show_rows(self, rows: "list[EstimateRow]") -> None:
        self.setVisible(bool(rows))
        for at, labels in enumerate(self.cells):
            for label, text in zip(
                labels, rows[at][1:] if at < len(rows) else [""] * 3, strict=True
            ):
                label.setText(text)
                label.setVisible(at < len(rows))


class Findings(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self.title, self.extent, self.why = Text(role="heading"), Text(role="muted"), Text()
        self.estimates, self.further = Estimates(), Estimates()
        summary = card()
        inside = QVBoxLayout(summary)
        for widget in (self.title, self.extent, self.estimates):
            inside.addWidget(widget)
        self.banners = [Banner() for _ in range(FIRST_MESSAGES)]
        self.more = Fold("", is_open=False, minor=True)
        self.more.toggle.setAutoDefault(False)
        self.rest = Text(role="muted")
        self.more.body.addWidget(self.further)
        self.more.body.addWidget(self.rest)
        page = QWidget()
        column = QVBoxLayout(page)
        column.setContentsMargins(0, 0, 4, 0)
        column.setSpacing(6)
        for part in (summary, *self.banners, self.why, self.more):
            column.addWidget(part)
        column.addStretch(1)
        self.setAccessibleName("The fit")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWidgetResizable(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setWidget(page)
        self.setFixedWidth(self.fontMetrics().averageCharWidth() * 69)

    def show_fit(self, proposal: Proposal) -> None:
        from store.importing.applying import estimate_rows

        fitted = proposal.fitted
        self.title.say(fitted.model_name)
        self.extent.say(_extent(fitted))
        self.why.say("\n\n".join([fitted.why, *_compared(fitted)]))
        rows = {row.field: row for row in estimate_rows(fitted, recommended=True)}
        first = [*_LEADING, *(() if "mean_life" in rows else _RATES), *_ALWAYS]
        self.estimates.show_rows([rows[name] for name in first if name in rows])
        rows.pop("failure_level", None)
        self.further.show_rows([row for name, row in rows.items() if name not in first])

        # The window does not apply the steady fit, so what is wrong with that alone is left out.
        steady_only = getattr(fitted, "steady_only", ())
        warnings = [text for text in fitted.warnings if text not in steady_only]
        messages = [(proposal.problem, "error")] * bool(proposal.problem)
        messages += [(text, "warning") for text in (*proposal.doubts, *warnings)]
        if proposal.changes and not messages:
            messages = [("Nothing speaks against this fit, and it suits the unit.", "success")]
        for at, banner in enumerate(self.banners):
            banner.show_message(*(messages[at] if at < len(messages) else ("", "info")))
        later = [text for text, _ in messages[FIRST_MESSAGES:]]
        self.rest.say("\n\n".join([*later, *fitted.notes]))
        count = f"{len(later)} more warning{'s' * (len(later) > 1)}, and what" if later else "What"
        self.more.toggle.setText(f"{count} was assumed")


def _compared(fitted: "Fitted") -> list[str]:
    """The fit to each group or way of failing, for each column in which they differ."""
    from store.importing.lifetimes.document import split_rows
    from store.importing.lifetimes.fitted import LivesFit

    splits = split_rows(fitted, all_of_them=False) if isinstance(fitted, LivesFit) else {}
    line = "{0}: {1} failed; shape {3}, scale {4}, B10 life {5}"
    return [
        "\n".join([f"By {title}", *(line.format(*row) for row in rows)])
        for title, rows in splits.items()
    ]


def _extent(fitted: "Fitted") -> str:
    from store.importing.fitted import LogFit
    from store.importing.phrases import counted

    unit = f" Times are in {fitted.time_unit.rstrip('s')}s." if fitted.time_unit.isalpha() else ""
    if not isinstance(fitted, LogFit):
        return f"From {fitted.extent}.{unit}"
    readings = counted(len(fitted.model.tracks.time), "reading")
    full = fitted.log.readings.load is not None and fitted.recommended["mean_life"]
    load = " The life is at full load." if full else ""
    return f"From {readings} of {counted(fitted.units, 'unit')}.{unit}{load}"


def _selectable(role: str) -> QLabel:
    label = plain_label(role=role)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label
