"""Files as grids of text: every cell as it was written, under its row number."""

import csv
import io
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import polars as pl

from engine.errors import InputError
from store.files.text import decode_text, read_bytes
from store.importing.cells.workbooks import read_sheets

MAX_BYTES = 200_000_000
MAX_ROWS = 3_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 40_000_000

_SAMPLE_LINES = 300
_SEPARATORS = "\t;|,"
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Grid(NamedTuple):
    """Cells are trimmed text, or null if empty. Row i of `cells` is row i + 1 of the file."""

    sheet: str
    cells: pl.DataFrame
    separator: str  # empty for a workbook
    hidden: bool = False


def read_grids(path: Path) -> list[Grid]:
    """A grid for a text file, or one for each sheet of a workbook that has anything on it."""
    data = read_bytes(path, MAX_BYTES)
    try:
        if data.startswith(_WORKBOOK_MARKS):
            grids = [
                Grid(it.name, it.cells, "", it.hidden) for it in read_sheets(data, _check_size)
            ]
        elif data.startswith(b"PAR1") and data.endswith(b"PAR1"):
            grids = [_parquet(data)]
        else:
            grids = [_text(decode_text(data))]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return [grid._replace(cells=_trimmed(grid.cells)) for grid in grids if grid.cells.height]


def text_grid(text: str) -> Grid:
    """The grid of text that is already decoded, such as what was pasted."""
    grid = _text(text)
    return grid._replace(cells=_trimmed(grid.cells))


def _trimmed(cells: pl.DataFrame) -> pl.DataFrame:
    text = pl.all().cast(pl.String).str.strip_chars()
    return cells.select(text).select(pl.when(pl.all() != "").then(pl.all()).name.keep())


def _check_size(rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"has {count:,} {what}, more than the limit of {limit:,}")


def _text(text: str) -> Grid:
    text = text.rstrip()
    lines = text.count("\n") + 1
    _check_size(lines, 1)
    if not text:
        raise InputError("the file is empty")
    if declared := re.match(r'(?i)"?sep=(.)"?[,;\t]*\n', text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text[:500_000])
    if separator == " ":
        text, separator = _spaces_to_tabs(text), "\t"
    elif separator == "\t" and _tabs_line_up(text):
        text = re.sub(r"(?<=\S) *\t[\t ]+(?=\S)", "\t", text)
    if not separator.isascii() or separator == '"':
        raise InputError(
            f"its first line names {separator!r} as the separator, which cannot be used"
        )
    rows = pl.Series([text]).str.split("\n").explode()
    width = int(rows.str.count_matches(separator, literal=True).max()) + 1  # type: ignore[arg-type]
    _check_size(lines, width)
    names = [f"c{number}" for number in range(width)]
    if '"' in text:
        mark = re.escape(separator)
        cell = rf'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
        if not rows.str.contains(f"^{cell}(?:{mark}{cell})*$").all():
            return Grid("", _irregular(text, separator), separator)
    # A heading of our own fixes the width, whatever titles the file starts with.
    data = (separator.join(names) + "\n" + text + "\n").encode(errors="replace")
    return Grid("", pl.read_csv(data, separator=separator, infer_schema=False), separator)


def _tabs_line_up(text: str) -> bool:
    """Whether runs of tabs only line the columns up on a screen, and hide no empty cells."""
    lines = [line.rstrip() for line in text[:500_000].split("\n")[:_SAMPLE_LINES] if "\t" in line]
    counts = [len(re.findall(r"\t[\t ]*", line)) for line in lines]
    if not counts:
        return False
    table = slice(counts.index(max(counts)), -1 if len(lines) == _SAMPLE_LINES else None)
    return len({*counts[table]}) == 1 and len({line.count("\t") for line in lines[table]}) > 1


def _irregular(text: str, separator: str) -> pl.DataFrame:
    """Text with inch marks, padded quotes or line breaks in cells, which Polars refuses."""
    text = re.sub(rf'" +(?={re.escape(separator)}|\n|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    try:
        for row in reader:
            rows.append(row)
    except csv.Error:
        raise InputError(
            f"row {len(rows) + 1} has a quotation mark that is not closed at the end of its cell"
        ) from None
    width = max(1, *map(len, rows))
    _check_size(len(rows), width)
    return pl.DataFrame(
        {f"c{at}": [row[at] if at < len(row) else "" for row in rows] for at in range(width)}
    )


def _separator(text: str) -> str:
    """The mark that splits most lines into equally many cells; a space for aligned text."""
    unquoted = re.sub(r'(?<![^\s,;|])"[^"]{0,2000}"', "x", text)
    lines = [line for line in unquoted.split("\n")[:_SAMPLE_LINES] if line.strip()] or [""]
    for separator in _SEPARATORS:
        counts = [line.count(separator) for line in lines]
        split = Counter(count for count in counts if count)
        if split.total() < 0.6 * len(lines) and not (len(lines) > 2 and all(counts[-2:])):
            continue
        if separator != "," or not _decimal_commas(lines):
            return separator
    spaced = [line for line in lines if len(line.split()) > 1 and re.search(r"\d\s|\s-?\d", line)]
    # Anything else is one column, which no mark in the file may split.
    return " " if len(spaced) >= 0.6 * len(lines) else "\x1f"


def _decimal_commas(lines: list[str]) -> bool:
    """Whether the commas are inside numbers, under a heading that has none."""
    commas = [line for line in lines if "," in line]
    if any(re.search(r"(?<!\d),|,(?!\d)|,\d+[,.]|\.\d+,", line) for line in commas):
        return False
    return len(commas) < len(lines) or all(len(line.split()) > 1 for line in commas)


def _spaces_to_tabs(text: str) -> str:
    lines = pl.Series([text]).str.split("\n").explode().str.strip_chars()
    sample = lines.head(_SAMPLE_LINES).filter(lines.head(_SAMPLE_LINES) != "")
    wide_gaps = sample.str.count_matches(r"\s{2,}")
    touching = sample.str.contains(r"(^|\s)[-\d.,]+ [-\d.,]+(\s|$)").sum() > len(sample) / 10
    if (wide_gaps > 0).sum() >= 0.6 * len(sample) and not touching:
        return str(lines.str.replace_all(r"\s{2,}|\t", "\t").str.join("\n").item())
    # A unit in brackets, or a time of day, belongs to what comes before it.
    cell = r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]]| \d\d?:\d\d\S*(?: [AaPp][Mm])?)?'
    return str(lines.str.extract_all(cell).list.join("\t").str.join("\n").item())


def _parquet(data: bytes) -> Grid:
    try:
        frame = pl.scan_parquet(io.BytesIO(data))
        names = frame.collect_schema().names()
        _check_size(frame.select(pl.len()).collect().item(), len(names))
        cells = frame.select(pl.all().cast(pl.String)).collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise InputError("cannot be read as a Parquet table of plain columns") from None
    columns = {f"c{at}": pl.Series([it.name]).append(it) for at, it in enumerate(cells)}
    return Grid("", pl.DataFrame(columns), "")
