"""Turns anything that can be painted into an image, or a PNG or SVG file."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QRect, QSize
from PySide6.QtGui import QGuiApplication, QImage, QPainter
from PySide6.QtSvg import QSvgGenerator

from engine.errors import InputError

Draw = Callable[[QPainter], None]

SHARPNESS = 2


def screen_resolution() -> int:
    """Dots per inch at which text was measured; painting at any other garbles a plot."""
    return round(QGuiApplication.primaryScreen().logicalDotsPerInchY())


def picture(draw: Draw, size: QSize) -> QImage:
    """What `draw` paints on `size`, at twice the pixels so that it stays sharp on a slide."""
    image = QImage(size * SHARPNESS, QImage.Format.Format_RGB32)
    image.fill("white")
    with QPainter(image) as painter:
        painter.scale(SHARPNESS, SHARPNESS)
        draw(painter)
    return image


def save_picture(draw: Draw, size: QSize, path: Path, title: str = "") -> None:
    """Write a PNG or SVG file, by the suffix of `path`; whole or not at all."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    if path.suffix.lower() == ".png":
        picture(draw, size).save(buffer, "PNG")  # type: ignore[call-overload]
    elif path.suffix.lower() == ".svg":
        generator = QSvgGenerator()
        generator.setOutputDevice(buffer)
        generator.setSize(size)
        generator.setViewBox(QRect(0, 0, size.width(), size.height()))
        generator.setResolution(screen_resolution())
        generator.setTitle(title)
        generator.setDescription("Made with Wearwise")
        with QPainter(generator) as painter:
            draw(painter)
    else:
        raise InputError(f"{path.name}: a picture's name must end in .png or .svg")
    save_buffer(buffer, path)


def save_buffer(buffer: QBuffer, path: Path) -> None:
    """Qt's writers keep quiet about a full disk, so they paint into memory and Python writes."""
    from store.files.atomic import atomic_path

    with atomic_path(path) as temporary:
        temporary.write_bytes(buffer.data().data())
