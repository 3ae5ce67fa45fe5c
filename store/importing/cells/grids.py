"""Files as grids of text: every cell as it was written, under its row number."""

import csv
import io
import re
import zipfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import polars as pl

from engine.errors import InputError
from store.files.text import decode_text, read_bytes

MAX_BYTES = 200_000_000
MAX_ROWS = 3_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 40_000_000
# A workbook is compressed, and may unpack to far more than its size.
MAX_UNPACKED_BYTES = 600_000_000

_SAMPLE_LINES = 300
_SEPARATORS = "\t;|,"
# A workbook keeps a time of day or an hour meter as a date soon after its calendar begins.
_EARLY = r"^(1899|19[0-3]\d)-\d\d-\d\d \d\d:"
_LONGEST_METER_DAYS = 11_000
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Grid(NamedTuple):
    """Cells are trimmed text, or null if empty. Row i of `cells` is row i + 1 of the file."""

    sheet: str
    cells: pl.DataFrame
    separator: str  # empty for a workbook


def read_grids(path: Path) -> list[Grid]:
    """A grid for a text file, or one for each sheet of a workbook that has anything on it."""
    data = read_bytes(path, MAX_BYTES)
    try:
        grids = _workbook(data) if data.startswith(_WORKBOOK_MARKS) else [_text(decode_text(data))]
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


def _workbook(data: bytes) -> list[Grid]:
    import fastexcel

    try:
        if data.startswith(b"PK"):
            _check_unpacked(data)
        book = fastexcel.read_excel(data)
        grids = []
        for name in book.sheet_names:
            text = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if text.visible == "visible" and text.height and text.width:
                _check_size(text.height, text.width)
                written = pl.DataFrame(text)
                exact = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float")
                spans = None
                if written.select(pl.any_horizontal(pl.all().str.contains(_EARLY).any())).item():
                    spans = pl.DataFrame(
                        book.load_sheet(name, header_row=None, skip_rows=0, dtypes="duration")
                    )
                grids.append(Grid(name, _exact_cells(written, pl.DataFrame(exact), spans), ""))
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    # Damage shows as errors of zipfile, zlib and the reader, or as a panic, which is no Exception.
    except BaseException:
        raise InputError(
            "cannot be read as a workbook: it is damaged, has a password, or is not one"
        ) from None
    return grids


def _check_unpacked(data: bytes) -> None:
    """Refuse a workbook that is too large before any of it is loaded."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB")
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as sheet:
                    extent = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4_000))
                if extent:
                    letters = enumerate(reversed(extent[1]))
                    columns = sum((letter - 64) * 26**place for place, letter in letters)
                    # Formatting alone can widen a sheet, so only the cell count is held against it.
                    if (cells := columns * int(extent[2])) > MAX_CELLS:
                        raise InputError(
                            f"a sheet spans {cells:,} cells; the limit is {MAX_CELLS:,}"
                        )


def _exact_cells(
    text: pl.DataFrame, numbers: pl.DataFrame, spans: pl.DataFrame | None
) -> pl.DataFrame:
    """The reader writes numbers to nine decimals and gives a duration a date; undo both."""
    columns = {}
    for at, (written, number) in enumerate(zip(text, numbers, strict=True)):
        rounded = (written.cast(pl.Float64, strict=False) != number).fill_null(False)
        cells = number.cast(pl.String).zip_with(rounded, written)
        if spans is not None and spans.to_series(at).count():
            millis = spans.to_series(at).dt.total_milliseconds()
            short = (millis < _LONGEST_METER_DAYS * 86_400_000) & (millis >= 0)
            # Among ordinary dates, an early one is a date too.
            if short.sum() > 0.9 * millis.count():
                cells = _hours_and_minutes(millis).zip_with(short.fill_null(False), cells)
        columns[f"c{at}"] = cells
    return pl.DataFrame(columns)


def _hours_and_minutes(millis: pl.Series) -> pl.Series:
    def digits(values: pl.Series, count: int) -> pl.Series:
        return values.cast(pl.String).str.zfill(count)

    clock = digits(millis // 3_600_000, 2) + ":" + digits(millis // 60_000 % 60, 2)
    clock += ":" + digits(millis // 1000 % 60, 2)
    return clock + "." + digits(millis % 1000, 3) if (millis % 1000 > 0).any() else clock
