"""Writes frames as CSV, Parquet and Excel files, whole or not at all, with text kept as text."""

import io
import math
import re
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from engine.errors import InputError
from store.files.atomic import atomic_path

TABLE_SUFFIXES = (".csv", ".parquet", ".xlsx")
MAX_SHEET_ROWS = 1_048_575

# A spreadsheet runs a CSV cell that starts like this as a formula, unless an apostrophe leads.
_FORMULA = r"^(\s*[=+\-@]|[\t\r])"
_WIDEST_COLUMN = 70


def write_table(frame: pl.DataFrame, path: Path | str) -> None:
    """Write one table in the format that the suffix of `path` names."""
    suffix = Path(path).suffix.lower()
    if suffix not in TABLE_SUFFIXES:
        raise InputError(f"{path}: the name must end in one of {', '.join(TABLE_SUFFIXES)}")
    if suffix == ".xlsx":
        write_workbook({"Table": frame}, path)
        return
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        try:
            if suffix == ".parquet":
                frame.write_parquet(file)
            else:
                _write_csv(frame, file)
        except pl.exceptions.ComputeError as error:
            # This is how the Parquet writer reports a full disk.
            raise OSError(str(error)) from error


def write_workbook(sheets: Mapping[str, pl.DataFrame], path: Path | str) -> None:
    """Write an Excel workbook with a sheet per frame. Cells of an Object column keep their type."""
    import xlsxwriter

    for name, frame in sheets.items():
        if frame.height > MAX_SHEET_ROWS:
            raise InputError(
                f"{path}: {name} has {frame.height:,} rows, more than a sheet holds; "
                "use .csv or .parquet"
            )
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "remove_timezone": True}) as book:
        styles = {
            "header": book.add_format({"bold": True, "bottom": 1, "bg_color": "#EEF1F5"}),
            "date": book.add_format({"num_format": "yyyy-mm-dd hh:mm", "align": "left"}),
            "long": book.add_format({"text_wrap": True, "valign": "top"}),
        }
        for name, frame in sheets.items():
            _fill(book.add_worksheet(_sheet_name(name, book.sheetnames)), frame, styles)
    with atomic_path(path) as temporary:
        temporary.write_bytes(content.getvalue())


def _write_csv(frame: pl.DataFrame, file: io.BufferedWriter) -> None:
    text = [name for name, kind in frame.schema.items() if kind == pl.String]
    safe = frame.with_columns(pl.selectors.string().str.replace(_FORMULA, "'${1}"))
    safe = safe.rename({name: re.sub(_FORMULA, r"'\1", name) for name in frame.columns})
    # Without the mark Excel misreads accents; with it, older control systems misread the header.
    accents = not "".join(frame.columns).isascii() or any(
        frame[name].str.contains(r"[^\x00-\x7f]").any() for name in text
    )
    safe.write_csv(file, include_bom=accents)


def _fill(sheet: Any, frame: pl.DataFrame, styles: Mapping[str, Any]) -> None:
    sheet.freeze_panes(1, 0)
    for column, series in enumerate(frame.iter_columns()):
        values = series.to_list()
        widths = [12 if isinstance(value, float) else len(str(value)) for value in values[:200]]
        width = min(max([len(series.name), *widths]), _WIDEST_COLUMN)
        sheet.set_column(column, column, width + 2)
        sheet.write_string(0, column, _literal(series.name), styles["header"])
        for row, value in enumerate(values, start=1):
            if value is None or (isinstance(value, float) and math.isnan(value)):
                continue
            if isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(row, column, value)
            elif isinstance(value, date):
                sheet.write_datetime(row, column, value, styles["date"])
            else:
                style = styles["long"] if len(str(value)) > _WIDEST_COLUMN else None
                sheet.write_string(row, column, _literal(str(value)), style)


def _literal(text: str) -> str:
    """XlsxWriter copies a string in <r> tags into the file as XML; a space after it stops that."""
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text


def _sheet_name(name: str, taken: Mapping[str, object]) -> str:
    """The nearest name that Excel allows."""
    stem = re.sub(r"[\[\]:*?/\\]", " ", name)[:31].strip(" '") or "Sheet"
    if stem.lower() in {other.lower() for other in taken}:
        return f"{stem[:26]} {len(taken) + 1}"
    return stem
