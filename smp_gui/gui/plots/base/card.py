"""What every plot has: a card with a title, a menu and its keys, a read-out, and a large copy over the window."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, QSize, Qt, QTimer, Signal, Slot
from PySide6.QtGui import (
    QAction,
    QContextMenuEvent,
    QFontMetrics,
    QHelpEvent,
    QHideEvent,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QPixmap,
)
from PySide6.QtWidgets import QMenu, QSizePolicy, QToolTip, QWidget

from smp_gui.gui.plots.base.corner_button import CROSS, DOTS, CornerButton
from smp_gui.gui.plots.base.exporting import Exporter
from smp_gui.gui.plots.base.look import Align, Look
from smp_gui.gui.plots.base.overlay import Overlay
from smp_gui.gui.plots.base.readout import Readout
from smp_gui.gui.widgets.cards import PADDING, RADIUS, paint_card
from smp_gui.gui.widgets.controls import ARROWS, described
from smp_gui.jobs.clipboard import Cells

Type = QEvent.Type
# the first still has a title, a legend and numbers on its axes
_LEAST = QSize(170, 120)
_USUAL = QSize(360, 240)
_ENLARGED_TEXT = 1.35  # of the application's, to be read across a room
_NOTICE_MS = 2000  # long enough to read three words
_GREYED = 0.4  # the opacity of a disabled plot
_RESTYLES = (Type.PaletteChange, Type.FontChange, Type.ApplicationFontChange, Type.EnabledChange, Type.Resize)


class PlotCard(QWidget):
    """A kind of plot fills in the methods at the end, and calls `_changed` when it has something new to show."""

    noticed = Signal(str)
    """Such as "Copied the picture.", which the card also shows for a moment in place of its title."""

    def __init__(self, title: str, tip: str, how: str) -> None:
        super().__init__()
        self._buttons: list[CornerButton] = []
        described(self, f"Plot: {title}", f"{tip} {how}, double-click to enlarge, and right-click to copy or export.")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMouseTracking(True)
        self._heading = title
        self._tip = tip
        self._notice = ""
        self.enlarged: PlotCard | None = None
        """The copy that fills the window, while there is one."""
        self._original: PlotCard | None = None
        self._picture: QPixmap | None = None  # the pointer moves far more often than the data change
        self.look = Look.of(self)
        self.readout = Readout(self)
        self._exporter = Exporter(self, self._paint_picture, self.cells)
        self._exporter.noticed.connect(self._show_notice)
        self._notice_timer = QTimer(self, singleShot=True, interval=_NOTICE_MS)
        self._notice_timer.timeout.connect(self._show_notice)
        self.menu = QMenu(self, toolTipsVisible=True)
        self.menu_button = CornerButton(self, DOTS, f"Menu of {title}", "Copy, export or enlarge this plot.")
        self.menu_button.clicked.connect(self._open_menu)
        self._buttons.append(self.menu_button)
        self._keys: dict[str, Callable[[], object]] = {"Menu": self._open_menu, "Shift+F10": self._open_menu}
        self._offer("&Copy picture", "Copy the plot as an image.", "Ctrl+C", self.copy_picture)
        self._offer("Copy &data", "Copy the numbers, with every digit.", "Ctrl+Shift+C", self.copy_data)
        self._offer(
            "E&xport…", "Save the plot as PNG, SVG or PDF, at any size, or its data as CSV.", "", self.ask_export
        )
        self.menu.addSeparator()
        self._enlarge = self._offer("&Enlarge", "Fill the window, or go back.", "Space", self.toggle_enlarged)

    @property
    def heading(self) -> str:
        return self._heading

    @heading.setter
    def heading(self, title: str) -> None:
        self._heading = title
        self.setAccessibleName(f"Plot: {title}")
        self._changed()

    def sizeHint(self) -> QSize:
        return _USUAL

    def minimumSizeHint(self) -> QSize:
        return _LEAST

    # Copying and exporting

    @property
    def _exports(self) -> Exporter:
        """The large copy may be gone before a long copy ends."""
        return (self._original or self)._exporter

    def copy_picture(self) -> None:
        self._exports.copy_picture(self.size(), self.look)

    def copy_data(self) -> None:
        self._exports.copy_data()

    def ask_export(self) -> None:
        self._exports.ask(self.heading, self.size(), self.look)

    def exported(self, suffix: str) -> bytes:
        return self._exports.contents(suffix, self.size(), self.look)

    def on_paper(self) -> bytes:
        """A PNG image of a fixed size on white, whatever the window's size and colours."""
        return self._exports.on_paper()

    @Slot()
    @Slot(str)
    def _show_notice(self, text: str = "") -> None:
        self._notice = text
        (self.enlarged or self).update()
        self._notice_timer.stop()
        if text:
            self.noticed.emit(text)
            if not text.endswith("…"):
                self._notice_timer.start()

    # Enlarging

    @Slot()
    def toggle_enlarged(self) -> None:
        if self._original or self.enlarged:
            (self._original or self).restore()
            return
        large = self.enlarged = self._twin()
        large._become_copy_of(self)
        self._changed()
        self._overlay = Overlay(self.window(), large)
        self._overlay.left.connect(self.restore)
        self.destroyed.connect(self._overlay.deleteLater)

    def _become_copy_of(self, original: "PlotCard") -> None:
        self._original = original
        self._keys["Esc"] = self.toggle_enlarged
        self._enlarge.setText("R&estore")
        self._enlarge.setShortcut(QKeySequence("Esc"))
        close = CornerButton(self, CROSS, "Restore", "Put the plot back in its place (Esc).")
        close.clicked.connect(self.toggle_enlarged)
        self._buttons.insert(0, close)

    @Slot()
    def restore(self) -> None:
        if large := self.enlarged:
            self.enlarged = None
            if large.hasFocus():
                self.setFocus()
            self._overlay.hide()
            self._overlay.deleteLater()

    def _changed(self) -> None:
        """Nothing is worked out until it is painted, so a hidden plot costs nothing."""
        self._redraw()
        if large := self.enlarged:
            large._heading = self._heading
            self._pass_to(large)

    # The menu, the keys and the mouse

    def _offer(self, text: str, tip: str, key: str, command: Callable[[], object]) -> QAction:
        action = self.menu.addAction(text)
        action.setToolTip(tip)
        action.setShortcut(QKeySequence(key))
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        action.setShortcutVisibleInContextMenu(True)
        action.triggered.connect(lambda: command())
        if key:
            self._keys[key] = action.trigger
        return action

    def _open_menu(self) -> None:
        corner = self.menu_button.geometry().bottomRight()
        self.menu.popup(self.mapToGlobal(corner - QPoint(self.menu.sizeHint().width(), 0)))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.menu.popup(event.globalPos())

    def _command(self, event: QKeyEvent) -> Callable[[], object] | None:
        return self._keys.get(QKeySequence(event.keyCombination()).toString().replace("Num+", ""))

    def event(self, event: QEvent) -> bool:
        kind = event.type()
        if kind == Type.ShortcutOverride and isinstance(event, QKeyEvent) and self._command(event):
            event.accept()  # or the window's menus would take Esc and Ctrl+C
            return True
        if kind == Type.ToolTip and isinstance(event, QHelpEvent):
            QToolTip.showText(event.globalPos(), self.tip_at(QPointF(event.pos())), self)
            return True
        if kind in _RESTYLES and self._buttons:
            self._restyle()
        elif kind in (Type.Leave, Type.FocusOut):
            self._read(None)
        return super().event(event)

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():  # its page was left, as opposed to its window being minimized
            self.restore()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if command := self._command(event):
            command()
        elif step := ARROWS.get(Qt.Key(event.key())):
            self._read(self._stepped(*step))
        else:
            super().keyPressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._read(self._choice_at(event.position()), event.position())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.toggle_enlarged()

    def _read(self, chosen: tuple[int, int] | None, pointer: QPointF | None = None) -> None:
        self.readout.chosen = chosen
        if chosen:
            text, spot = self._reading(*chosen)
            self.readout.say(text, self.look, spot if pointer is None else pointer, spot)
            self.setAccessibleDescription(text)
        else:
            self.readout.hide()
        self.update()

    def tip_at(self, pixel: QPointF) -> str:
        """None while the read-out speaks."""
        return "" if self.readout.isVisible() else self.toolTip()

    # Painting

    def _restyle(self) -> None:
        self.look = Look.of(self, _ENLARGED_TEXT if self._original else 1)
        right = self.width() - PADDING // 2
        for button in self._buttons:
            button.fit(self.look)
            right -= button.width() + 2
            button.move(right + 2, round(self._title_box(self.size(), self.look).center().y() - button.height() / 2))
        self._redraw()

    def _redraw(self) -> None:
        self._picture = None
        self.readout.drop()
        self.update()

    def _title_box(self, size: QSize, look: Look) -> QRectF:
        margin = round((PADDING + 2) * look.unit) if size.width() > 1.5 * _LEAST.width() else PADDING - 2
        return QRectF(margin, margin * 2 // 3, size.width() - 2 * margin, QFontMetrics(look.title).height() + 2)

    def _room(self, size: QSize, look: Look) -> QRectF:
        """What is left under the title."""
        title = self._title_box(size, look)
        return QRectF(title.left(), title.bottom() + 2, title.width(), size.height() - title.bottom() - title.top() - 2)

    def _paint_title(self, painter: QPainter, box: QRectF, look: Look, title: str, notice: str = "") -> None:
        painter.setFont(look.small if notice else look.title)
        painter.setPen(look.ink)
        text = painter.fontMetrics().elidedText(notice or title, Qt.TextElideMode.ElideRight, int(box.width()))
        painter.drawText(box, Align.AlignLeft | Align.AlignVCenter, text)

    def _paint_picture(self, painter: QPainter, size: QSize, look: Look, title: str | None) -> None:
        box = self._title_box(size, look)
        self._paint_title(painter, box, look, self.heading if title is None else title)
        self._paint_data(painter, self._room(size, look).adjusted(0, -box.height() if title == "" else 0, 0, 0), look)

    def _paint_empty(self, painter: QPainter, room: QRectF, look: Look, text: str) -> None:
        painter.setFont(look.small)
        painter.setPen(look.faint)
        painter.drawText(room.adjusted(0, 0, 0, -look.line), Align.AlignCenter | Qt.TextFlag.TextWordWrap, text)

    def _drawn(self) -> QPixmap:
        ratio = self.devicePixelRatio()
        if self._picture is None or self._picture.devicePixelRatio() != ratio:
            self._picture = QPixmap(self.size() * ratio)
            self._picture.setDevicePixelRatio(ratio)
            self._picture.fill(Qt.GlobalColor.transparent)
            with QPainter(self._picture) as painter:
                paint_card(self, painter)
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                self._paint_data(painter, self._room(self.size(), self.look), self.look)
                if not self.isEnabled():  # a veil, since a scene sets the painter's opacity itself
                    painter.setOpacity(1 - _GREYED)
                    paint_card(self, painter)
        return self._picture

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._drawn())
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            title = self._title_box(self.size(), self.look)
            title.setRight(self._buttons[-1].x())
            self._paint_title(painter, title, self.look, self.heading, (self._original or self)._notice)
            if self.readout.chosen:
                self._paint_choice(painter, *self.readout.chosen)
            if self.hasFocus() and not self._original:
                painter.setPen(QPen(self.look.tint(0), 2))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRoundedRect(QRectF(self.rect()).adjusted(1, 1, -1, -1), RADIUS - 1, RADIUS - 1)

    # What each kind of plot fills in. A choice is a curve and a point, or a row and a column.

    def cells(self) -> Cells:
        raise NotImplementedError

    def _twin(self) -> "PlotCard":
        """An empty plot of the same kind, for `_pass_to` to fill."""
        raise NotImplementedError

    def _pass_to(self, twin: Any) -> None:
        raise NotImplementedError

    def _paint_data(self, painter: QPainter, room: QRectF, look: Look) -> None:
        raise NotImplementedError

    def _paint_choice(self, painter: QPainter, first: int, second: int) -> None:
        raise NotImplementedError

    def _choice_at(self, pixel: QPointF) -> tuple[int, int] | None:
        raise NotImplementedError

    def _stepped(self, down: int, right: int) -> tuple[int, int] | None:
        raise NotImplementedError

    def _reading(self, first: int, second: int) -> tuple[str, QPointF]:
        """Its value in words, and its pixel."""
        raise NotImplementedError
