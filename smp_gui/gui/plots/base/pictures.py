"""Anything that can paint itself, as PNG, SVG or PDF."""

from collections.abc import Callable

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRect, QSize, QSizeF
from PySide6.QtGui import QImage, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

KINDS = {".png": "PNG image", ".svg": "SVG drawing", ".pdf": "PDF drawing"}
_DPI = 96


def image(paint: Callable[[QPainter], None], width: int, height: int) -> QImage:
    """At double scale, to stay sharp on a slide."""
    made = QImage(2 * width, 2 * height, QImage.Format.Format_RGB32)
    made.setDevicePixelRatio(2)
    _paint_on(made, paint)
    return made


def rendered(paint: Callable[[QPainter], None], width: int, height: int, suffix: str) -> bytes:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    if suffix == ".svg":
        drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the default version cannot clip
        drawing.setOutputDevice(buffer)
        drawing.setSize(QSize(width, height))
        drawing.setViewBox(QRect(0, 0, width, height))
        drawing.setResolution(_DPI)
        _paint_on(drawing, paint)
    elif suffix == ".pdf":
        page = QPdfWriter(buffer)
        page.setResolution(_DPI)
        page.setPageSize(
            QPageSize(QSizeF(width, height) / _DPI, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch)
        )
        page.setPageMargins(QMarginsF())
        _paint_on(page, paint)
    else:
        image(paint, width, height).save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def _paint_on(device: QImage | QPdfWriter | QSvgGenerator, paint: Callable[[QPainter], None]) -> None:
    with QPainter(device) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        paint(painter)
