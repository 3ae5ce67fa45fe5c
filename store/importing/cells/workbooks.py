"""The sheets of a workbook as text, with what its reader would drop: errors, merges and times."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple
from xml.etree import ElementTree

import polars as pl

from engine.errors import InputError

if TYPE_CHECKING:
    import fastexcel

# A workbook is compressed, and may unpack to far more than its size.
MAX_UNPACKED_BYTES = 600_000_000

# A workbook keeps a time of day or an hour meter as a date soon after its calendar begins.
_EARLY = r"^(1899|19[0-3]\d)-\d\d-\d\d \d\d:"
_LONGEST_METER_DAYS = 11_000
_FILLED_CELL = rb'<(?:\w+:)?c [^>]*?r="(%b)(\d+)"[^>]*(?<!/)><(?:\w+:)?(?:f|v|is)\b'
_ODS_TIME = re.compile(rb'office:time-value="P(?:(\d+)D)?T(\d+)H(\d+)M(\d+)([.,]\d+)?S"')
CheckSize = Callable[[int, int], None]


class Sheet(NamedTuple):
    name: str
    cells: pl.DataFrame
    hidden: bool


class _Merge(NamedTuple):
    """Rows that share one cell. All count from 0, and `end` is past the last."""

    column: int
    start: int
    end: int


def read_sheets(data: bytes, check_size: CheckSize) -> list[Sheet]:
    """Every sheet that has anything on it. Raises `InputError`."""
    import fastexcel

    try:
        merges: dict[str, list[_Merge]] = {}
        if data.startswith(b"PK"):
            data, merges = _prepared(data, check_size)
        book = fastexcel.read_excel(data)
        sheets = [_sheet(book, name, merges.get(name, []), check_size) for name in book.sheet_names]
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    # Damage shows as errors of zipfile, zlib and the reader, or as a panic, which is no Exception.
    except BaseException:
        raise InputError(
            "cannot be read as a workbook: it is damaged, has a password, or is not one"
        ) from None
    return [sheet for sheet in sheets if sheet]


def _sheet(
    book: "fastexcel.ExcelReader", name: str, merges: list[_Merge], check_size: CheckSize
) -> Sheet | None:
    text = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
    if not (text.height and text.width):
        return None
    check_size(text.height, text.width)
    written, spans = pl.DataFrame(text), None
    exact = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float")
    if written.select(pl.any_horizontal(pl.all().str.contains(_EARLY).any())).item():
        spans = pl.DataFrame(book.load_sheet(name, header_row=None, skip_rows=0, dtypes="duration"))
    cells = _exact_cells(written, pl.DataFrame(exact), spans)
    if merges:
        cells = _unmerged(cells, merges, text.selected_columns[0].absolute_index)
    return Sheet(name, cells, text.visible != "visible")


def _unmerged(cells: pl.DataFrame, merges: list[_Merge], first_column: int) -> pl.DataFrame:
    """A cell that is merged over several rows holds for each of them."""
    sources: dict[int, list[int]] = {}
    for column, start, end in merges:
        if 0 <= column - first_column < cells.width and start < cells.height:
            rows = sources.get(column) or sources.setdefault(column, list(range(cells.height)))
            rows[start:end] = [start] * (min(end, cells.height) - start)
    return cells.with_columns(
        cells.to_series(column - first_column).gather(rows) for column, rows in sources.items()
    )


def _prepared(data: bytes, check_size: CheckSize) -> tuple[bytes, dict[str, list[_Merge]]]:
    """The workbook with its errors and times made text, and its merged cells by sheet.

    One that is too large is refused before any of it is loaded.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB")
        rewritten, merges = {}, {}
        for name, part in _sheet_parts(archive):
            xml = archive.read(part)
            _check_extent(xml, check_size)
            merges[name] = [*_merges(xml)]
            if b't="e"' in xml:
                rewritten[part] = re.sub(rb'(<(?:\w+:)?c [^>]*?t=)"e"', rb'\1"str"', xml)
        if "content.xml" in archive.namelist():
            rewritten["content.xml"] = _ods_as_text(archive.read("content.xml"))
        if not rewritten:
            return data, merges
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as changed:
            for part in archive.namelist():
                changed.writestr(part, rewritten.get(part) or archive.read(part))
    return copy.getvalue(), merges


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """Each sheet of an Excel workbook: its name, and the part of the archive that holds it."""
    if "xl/workbook.xml" not in archive.namelist():
        return
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        part = "xl/" + targets.get(link, "").removeprefix("/").removeprefix("xl/")
        if part in archive.namelist():
            yield sheet.get("name", ""), part


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _check_extent(xml: bytes, check_size: CheckSize) -> None:
    """Formatting alone can stretch a sheet's stated size, so only cells with values count."""
    last = max(xml.rfind(b"v>"), xml.rfind(b"is>"))
    rows = re.findall(_FILLED_CELL % rb"[A-Z]+", xml[max(last - 100_000, 0) : last + 3])
    wide = re.findall(_FILLED_CELL % rb"[A-Z]{2,3}", xml) if re.search(rb'r="[A-Z]{2}', xml) else []
    if rows:
        check_size(int(rows[-1][1]), max(_column_number(it) for it in {*dict(rows), *dict(wide)}))


def _merges(xml: bytes) -> Iterator[_Merge]:
    pattern = rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"'
    for letters, top, bottom in re.findall(pattern, xml[xml.rfind(b"sheetData>") :]):
        if int(bottom) > int(top):
            yield _Merge(_column_number(letters) - 1, int(top) - 1, int(bottom))


def _ods_as_text(xml: bytes) -> bytes:
    def clock(time: re.Match[bytes]) -> bytes:
        days, hours, minutes, seconds = (int(part or 0) for part in time.groups()[:4])
        written = b"%02d:%02d:%02d%b" % (24 * days + hours, minutes, seconds, time[5] or b"")
        return b'office:string-value="%b"' % written

    xml = _ODS_TIME.sub(clock, xml.replace(b'value-type="time"', b'value-type="string"'))
    # An error has an empty value, and shows its name only as the cell's text.
    return re.sub(rb'office:(string-)?value="0?"(?=[^>]*calcext:value-type="error")', b"", xml)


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
