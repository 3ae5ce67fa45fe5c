import math
import xml.etree.ElementTree as ET
from itertools import combinations

import numpy as np
import polars as pl
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QImage
from PySide6.QtWidgets import QApplication, QFileDialog

from engine import strategies
from engine.strategies import INSPECTED, MONITORED
from gui.plots import HeatMap, Plot, link_zoom, renewal_colour, strategy_colour
from gui.plots.difference import draw_difference
from gui.widgets.frame_table import FrameTable
from gui.widgets.theme import DARK, apply_theme

X, Y = np.array([0.0, 1.0, 2.0]), np.array([10.0, 20.0])
VALUES = np.array([[1.0, 2.0], [3.0, np.nan], [5.0, 6.0]])


@pytest.fixture
def heat_map(qtbot):
    def make(values=VALUES, codes=((0, 0), (0, 0), (7, 0)), x=X):
        plot = HeatMap()
        qtbot.addWidget(plot)
        plot.start("<b>x</b>", "Wear of <b>x</b>", "Up")
        plot.heat(x, Y, values, "Load", ramp=("#000000", "#0000ff"))
        plot.regions(x, Y, codes, {7: ("=1+1", "#ff0000"), 8: ("Absent", "#00ff00")})
        plot.resize(420, 300)
        plot.show()
        QApplication.processEvents()
        plot.grab()
        return plot

    return make


def pixel(plot, x, y):
    return plot.canvas.mapFromScene(plot.canvas.box.mapViewToScene(QPointF(x, y)))


def trigger(widget, text):
    next(action for action in widget.actions() if action.text() == text).trigger()


def test_cells_are_painted_where_their_axes_say(heat_map):
    plot = heat_map()
    image = plot.canvas.grab().toImage()
    colours = [image.pixelColor(pixel(plot, *at)).name() for at in ((0, 10), (2, 20), (2, 10))]
    assert colours == ["#000000", "#0000ff", "#ff0000"]
    assert image.pixelColor(pixel(plot, 1, 20)) == plot.ink.paper
    assert plot.legend == ["=1+1"]


def test_hovering_reads_out_the_cell(heat_map, qtbot):
    plot = heat_map()
    qtbot.mouseMove(plot.canvas.viewport(), pixel(plot, 0, 20))
    qtbot.mouseMove(plot.canvas.viewport(), pixel(plot, 2.2, 11))
    qtbot.waitUntil(lambda: plot.tip.text() == "Wear of <b>x</b>: 2\nUp: 10\nLoad: 5\n=1+1")
    assert plot.tip.textFormat() == Qt.TextFormat.PlainText
    assert plot.rect().contains(plot.tip.geometry())


def test_linked_plots_zoom_by_keyboard_and_reset_together(heat_map, qtbot):
    first, second = heat_map(), heat_map()
    link_zoom(first, second)
    qtbot.keyClick(first.canvas, Qt.Key.Key_Plus)
    assert second.canvas.box.viewRect().width() == pytest.approx(0.8 * 3)
    qtbot.mouseClick(second.tools.reset_button, Qt.MouseButton.LeftButton)
    assert first.canvas.box.viewRange() == [[-0.5, 2.5], [5, 25]]


def test_copying_gives_the_picture_and_the_numbers(heat_map):
    plot = heat_map()
    trigger(plot, "Copy picture")
    assert QApplication.clipboard().image().size() == plot.size() * 2
    trigger(plot, "Copy numbers")
    lines = QApplication.clipboard().text().splitlines()
    assert lines[0] == "Wear of <b>x</b>\tUp\tLoad\tRegion"
    assert lines[4:6] == ["1\t20\t\t", "2\t10\t5\t'=1+1"]


def test_saving_writes_the_chosen_kind_of_file(heat_map, tmp_path, monkeypatch):
    plot = heat_map()
    for action, name, kind in (
        ("Save picture…", "a.png", ""),
        ("Save picture…", "b", "SVG drawing (*.svg)"),
        ("Save numbers…", "c.parquet", ""),
    ):
        answer = (str(tmp_path / name), kind)
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, answer=answer: answer)
        trigger(plot, action)
    assert QImage(str(tmp_path / "a.png")).size() == plot.size() * 2
    texts = list(ET.parse(tmp_path / "b.svg").getroot().itertext())
    assert {"<b>x</b>", "Wear of <b>x</b>", "=1+1"} <= {text.strip() for text in texts}
    assert pl.read_parquet(tmp_path / "c.parquet")["Load"].to_list() == [1, 2, 3, None, 5, 6]


def test_a_failed_save_is_explained(heat_map, tmp_path, monkeypatch, message_boxes):
    answer = (str(tmp_path / "missing" / "a.png"), "")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: answer)
    trigger(heat_map(), "Save picture…")
    assert "does not exist" in message_boxes()[0].text()


def test_plots_follow_the_theme_unless_printed(heat_map):
    shown, printed = heat_map(), heat_map()
    printed.prepare_to_print()
    apply_theme("dark")
    assert shown.grab().toImage().pixelColor(6, 290) == QColor(DARK.base)
    assert printed.grab().toImage().pixelColor(6, 290) == QColor("white")


def test_lines_read_out_their_nearest_point(qtbot):
    plot = Plot()
    qtbot.addWidget(plot)
    plot.start("Cost", "Length", "Cost")
    plot.line([1, 2, 3], [5, np.inf, 7], "#000000", "Block")
    plot.set_range((0, 4), (0, 10))
    plot.show()
    assert plot.text_at(2.95, 7.1) == "Block\nLength: 3\nCost: 7"
    assert plot.text_at(0.1, 0.1) == ""


def test_a_difference_covers_what_both_maps_do(heat_map):
    first = heat_map()
    second = heat_map(VALUES[:2] + 0.5, ((7, 0), (0, 0)), X[:2])
    target = heat_map()
    draw_difference(target, first, second, ("A", "B"))
    numbers = target.numbers()
    assert numbers["Change in load"].to_list() == [0.5, 0.5, 0.5, None, None, None]
    assert numbers["Difference"].to_list() == ["Only B acts", "", "", "", "", ""]


def test_strategies_and_regions_have_colours_of_their_own():
    for names in ((*MONITORED, "tuned", "current"), (*INSPECTED, "current")):
        assert len({strategy_colour(name).name() for name in names}) == len(names)
    for axes in ((0, 1), (3, 1)):
        assert len({renewal_colour(units, axes).name() for units in range(16)}) == 16


def test_a_table_sorts_by_value_and_copies_unrounded(qtbot):
    table = FrameTable("Costs")
    qtbot.addWidget(table)
    table.set_frame(pl.DataFrame({"Name": ["=1+1", "b", "C"], "Cost": [10.123456, None, -9.0]}))
    table.show()
    assert [row[0] for row in table.texts()] == ["=1+1", "b", "C"]
    header = table.horizontalHeader()
    at = QPointF(header.sectionViewportPosition(1) + 20, 8).toPoint()
    qtbot.mouseClick(header.viewport(), Qt.MouseButton.LeftButton, pos=at)
    assert table.texts() == [["C", "-9"], ["=1+1", "10.12"], ["b", "–"]]
    qtbot.keyClick(table, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert QApplication.clipboard().text() == "Name\tCost\nC\t-9\n'=1+1\t10.123456\nb\t"
    table.selectRow(0)
    trigger(table, "Copy")
    assert QApplication.clipboard().text() == "Name\tCost\nC\t-9"


def test_no_two_strategies_of_a_system_look_alike():
    for family in ((*strategies.PRACTICES, strategies.TUNED), strategies.INSPECTED):
        shades = {name: strategy_colour(name).getRgb() for name in (strategies.CURRENT, *family)}
        for one, other in combinations(shades, 2):
            assert math.dist(shades[one], shades[other]) > 40, (one, other)
