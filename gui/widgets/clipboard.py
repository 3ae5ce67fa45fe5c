"""Copies rows so that they paste into a spreadsheet: numbers as numbers and text as text."""

import math
from collections.abc import Iterable, Sequence

from PySide6.QtCore import QLocale
from PySide6.QtGui import QGuiApplication


def copy_rows(rows: Iterable[Sequence[object]]) -> None:
    point = QLocale().decimalPoint()
    lines = ("\t".join(_cell(value, point) for value in row) for row in rows)
    QGuiApplication.clipboard().setText("\n".join(lines))


def _cell(value: object, point: str) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.12g}".replace(".", point)
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = " ".join(value.split())
    # A spreadsheet would run the first four as a formula, and take a quote as the cell's wrapping.
    return f"'{text}" if text.startswith(("=", "+", "-", "@", '"')) else text
