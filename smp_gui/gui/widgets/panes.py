"""The parts that a workspace is laid out from."""

from PySide6.QtCore import QEvent, QObject, QRectF, QSize, Qt, QTimer, Slot
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QApplication,
    QLayout,
    QScrollArea,
    QSplitter,
    QTabWidget,
    QToolButton,
    QWidget,
)

from smp_gui.gui.widgets.cards import GAP, PADDING, RADIUS, Card, Heading
from smp_gui.gui.widgets.controls import Part, column, described, panel, row

_VEIL_DELAY_MS = 200  # a cheap model's figures come sooner, and a veil before them would only flicker
_VEIL = 0.72  # its opacity
_LEAST_PAGE = QSize(480, 140)
_TABS = """
QTabWidget::pane {border: 0; top: 4px}
QTabBar::tab {border: 0; border-bottom: 2px solid transparent; padding: 4px 10px; background: transparent}
QTabBar::tab:selected {border-bottom-color: palette(highlight)}
QTabBar::tab:hover, QTabBar::tab:selected:focus {background: palette(base)}
"""


def section(title: str, *parts: Part, beside: Part = None) -> Card:
    heading = row(Heading(title), None, *([beside] if beside else []))
    return Card(column(heading, *parts))


class Fold(Card):
    """A card that shows only its title until it is wanted."""

    def __init__(self, title: str, tip: str, content: QLayout, is_open: bool = False) -> None:
        self.toggle = described(QToolButton(), title, tip)
        self.body = panel(content)
        super().__init__(column(self.toggle, self.body), PADDING // 2)
        self.body.setContentsMargins(PADDING // 2, 0, PADDING // 2, PADDING // 2)
        self.toggle.setText(title)
        self.toggle.setCheckable(True)
        self.toggle.setAutoRaise(True)
        self.toggle.setStyleSheet(
            "QToolButton {border: 0; padding: 2px} QToolButton:focus {text-decoration: underline}"
        )
        self.toggle.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.toggle.setIconSize(QSize(9, 9))
        self.toggle.toggled.connect(self._show)
        self.toggle.setChecked(is_open)
        self._show(is_open)

    @Slot(bool)
    def _show(self, is_open: bool) -> None:
        self.toggle.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
        self.body.setVisible(is_open)


class Side(QScrollArea):
    """A column of cards, which scrolls on a low screen and is never narrower than they are."""

    def __init__(self, name: str, *parts: Part, grow: Part = None) -> None:
        super().__init__(widgetResizable=True)
        layout = column(*parts, *([] if grow else [None]), grow=grow)
        layout.setSpacing(GAP)
        self.setWidget(content := panel(layout))
        self._content = content
        self.setAccessibleName(name)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def minimumSizeHint(self) -> QSize:
        return QSize(self._content.minimumSizeHint().width() + self.verticalScrollBar().sizeHint().width(), 60)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self.updateGeometry()
        return super().eventFilter(watched, event)


class Pages(QTabWidget):
    def __init__(self, name: str, pages: list[tuple[QWidget, str, str]]) -> None:
        """Each page with its title and its tip."""
        super().__init__()
        self.setAccessibleName(name)
        self.setStyleSheet(_TABS)
        for page, title, tip in pages:
            self.setTabToolTip(self.addTab(page, title), tip)

    def minimumSizeHint(self) -> QSize:
        """The roomiest page, even a hidden one, must not keep the window from fitting a small screen."""
        return _LEAST_PAGE


class Workspace(QSplitter):
    """The inputs on the left and the results on the right. Tab reaches the results first, since inputs are many."""

    side: QWidget
    results: QWidget
    pages: Pages

    def lay_out(self, side: QWidget, results: QWidget, side_width: int) -> None:
        self.side = side
        self.results = results
        self.addWidget(results)
        self.insertWidget(0, side)
        self.setStretchFactor(1, 1)
        self.setChildrenCollapsible(False)
        self.setHandleWidth(GAP)
        self.setSizes([side_width, 1000 - side_width // 2])

    def show_page(self, title: str) -> None:
        titles = [self.pages.tabText(index) for index in range(self.pages.count())]
        if title in titles:
            self.pages.setCurrentIndex(titles.index(title))

    def turn_page(self, count: int) -> None:
        shown = [index for index in range(self.pages.count()) if self.pages.isTabVisible(index)]
        self.pages.setCurrentIndex(shown[(shown.index(self.pages.currentIndex()) + count) % len(shown)])

    def switch_side(self) -> None:
        """Move the focus from the inputs to the pages, or else to the first input."""
        if (focus := QApplication.focusWidget()) and self.side.isAncestorOf(focus):
            self.pages.setFocus(Qt.FocusReason.TabFocusReason)
            return
        widget = self.side.nextInFocusChain()
        while widget and widget is not self.side and not (self.side.isAncestorOf(widget) and _takes_tab(widget)):
            widget = widget.nextInFocusChain()
        if widget:
            widget.setFocus(Qt.FocusReason.TabFocusReason)


def _takes_tab(widget: QWidget) -> bool:
    return widget.isVisible() and widget.isEnabled() and bool(widget.focusPolicy() & Qt.FocusPolicy.TabFocus)


class Veil(QWidget):
    """Greys all that lies under it, and says why. The pointer passes through."""

    def __init__(self, covered: QWidget, mute: bool = False) -> None:
        """A `mute` one leaves the saying to its neighbour."""
        super().__init__(covered)
        self.reason = ""
        self._covered = covered
        self._mute = mute
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._timer = QTimer(self, singleShot=True, interval=_VEIL_DELAY_MS)
        self._timer.timeout.connect(self._appear)
        covered.installEventFilter(self)
        self.hide()

    def cover(self, reason: str) -> None:
        """An empty reason lifts it."""
        if reason and not self.reason:
            self._timer.start()
        elif not reason:
            self._timer.stop()
            self.hide()
        if reason != self.reason:
            self.reason = reason
            self._covered.setAccessibleDescription(reason)
            self.update()

    @Slot()
    def _appear(self) -> None:
        self.setGeometry(self._covered.rect())
        self.raise_()
        self.show()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self.setGeometry(self._covered.rect())
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        grey = self.palette().window().color()
        grey.setAlphaF(_VEIL)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), grey)
            if self._mute:
                return
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            box = QRectF(painter.fontMetrics().boundingRect(self.reason)).adjusted(-16, -9, 16, 9)
            box.moveCenter(QRectF(self.rect()).center())
            painter.setPen(self.palette().mid().color())
            painter.setBrush(self.palette().base())
            painter.drawRoundedRect(box, RADIUS, RADIUS)
            painter.setPen(self.palette().text().color())
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, self.reason)
