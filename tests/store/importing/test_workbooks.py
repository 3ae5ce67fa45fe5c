"""What a workbook's reader would drop or choke on."""

import zipfile

import pytest
import xlsxwriter

from engine import InputError
from store.importing.histories import read_log
from store.importing.proposing.tables import read_table

ROWS = [("Day", "Wear"), *((day, 1 + day / 2) for day in range(6))]


def workbook(path, change):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Log")
        for at, row in enumerate(ROWS):
            sheet.write_row(at, 2, row)
        change(book, sheet)
    return path


@pytest.mark.parametrize("error", ["#SPILL!", "#CALC!", "#DIV/0!"])
def test_an_error_cell_is_named_and_spoils_nothing_else(tmp_path, error):
    def add_errors(book, sheet):
        hidden = book.add_worksheet("Lists")
        hidden.hide()
        for own in (sheet, hidden):
            own.write_formula("D4", "=X()", None, "#REF!")

    with zipfile.ZipFile(workbook(tmp_path / "plain.xlsx", add_errors)) as plain:
        parts = {name: plain.read(name) for name in plain.namelist()}
    with zipfile.ZipFile(path := tmp_path / "log.xlsx", "w") as changed:
        for name, part in parts.items():
            changed.writestr(name, part.replace(b"#REF!", error.encode()))
    log, _, account = read_log(read_table(path))
    assert log.table.cells["Wear"][2] == error
    assert error in account.warnings[0] and "row 4" in account.warnings[0]


def test_only_cells_with_values_count_towards_the_size(tmp_path):
    def format_a_blank(book, sheet):
        sheet.write_blank("AN1048576", None, book.add_format({"bold": True}))

    assert read_table(workbook(tmp_path / "log.xlsx", format_a_blank)).cells.shape == (6, 2)
    with pytest.raises(InputError, match="limit"):
        read_table(workbook(tmp_path / "log.xlsx", lambda _, sheet: sheet.write("AN1048576", 1)))


def test_a_merged_cell_holds_for_its_rows_and_no_further(tmp_path):
    def merge(book, sheet):
        sheet.write("E1", "Site")
        sheet.merge_range("E2:E4", "North", book.add_format())

    cells = read_table(workbook(tmp_path / "log.xlsx", merge)).cells
    assert cells["Site"].to_list() == ["North"] * 3 + [None] * 3
