"""Small pieces that every panel uses. Each control gets a tooltip and an accessible name on creation."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QSettings, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import (
    QApplication,
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QSpinBox,
    QStyle,
    QStyleOptionButton,
    QVBoxLayout,
    QWidget,
)

from smp_gui.errors import ModelError
from smp_gui.files.disk import require_not_input, state_folder

Answer = QMessageBox.StandardButton
W = TypeVar("W", bound=QWidget)
Line = TypeVar("Line", bound=QLineEdit)
NOTICE_MS = 8000  # how long a passing message stays in the status bar
# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
TONES = {"good": 2, "warning": 4, "error": 1}
"""The colour of each kind of message."""
ARROWS = {Qt.Key.Key_Left: (0, -1), Qt.Key.Key_Right: (0, 1), Qt.Key.Key_Up: (-1, 0), Qt.Key.Key_Down: (1, 0)}
"""The rows and the columns by which each arrow key moves."""


def dark() -> bool:
    return QApplication.palette().color(QPalette.ColorRole.Window).lightness() < 128


def colour(index: int, alpha: float = 1.0) -> QColor:
    chosen = QColor(COLOURS[index % len(COLOURS)]).lighter(125 if dark() else 100)
    chosen.setAlphaF(alpha)
    return chosen


def settings() -> QSettings:
    return QSettings(str(state_folder() / "settings.ini"), QSettings.Format.IniFormat)


def described(widget: W, name: str, tip: str) -> W:
    widget.setAccessibleName(name)
    widget.setToolTip(tip)
    return widget


def button(text: str, tip: str, clicked: Callable[[], object]) -> QPushButton:
    made = described(QPushButton(text), text.replace("&", ""), tip)
    made.clicked.connect(lambda: clicked())
    return made


class CheckBox(QCheckBox):
    """The style draws its outline darker than the window, so on a dark palette an empty box would not be seen."""

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        palette = self.palette()
        if palette.text().color().lightness() > palette.base().color().lightness():
            self.initStyleOption(option := QStyleOptionButton())
            box = self.style().subElementRect(QStyle.SubElement.SE_CheckBoxIndicator, option, self)
            with QPainter(self) as painter:
                painter.setPen(palette.placeholderText().color())
                painter.drawRect(box.adjusted(0, 0, -1, -1))


def check_box(text: str, tip: str, checked: bool = False) -> QCheckBox:
    made = described(CheckBox(text), text, tip)
    made.setChecked(checked)
    return made


def combo(name: str, tip: str, items: Mapping[Any, str] | None = None) -> QComboBox:
    made = described(QComboBox(), name, tip)
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
    fill(made, items or {})
    return made


def fill(box: QComboBox, items: Mapping[Any, str]) -> None:
    """Replace the items, keeping the choice where it is still there."""
    chosen = box.currentData()
    box.blockSignals(True)
    box.clear()
    for value, text in items.items():
        box.addItem(text, value)
    box.setCurrentIndex(max(box.findData(chosen), 0))
    box.blockSignals(False)


def choose(box: QComboBox, value: object) -> None:
    box.setCurrentIndex(box.findData(value))


def spin(name: str, tip: str, least: int, most: int, value: int = 0, when_least: str = "") -> QSpinBox:
    made = described(QSpinBox(), name, tip)
    made.setRange(least, most)
    made.setValue(value)
    made.setSpecialValueText(when_least)
    made.setKeyboardTracking(False)
    return made


def line_edit(name: str, tip: str, text: str = "", hint: str = "", width: int = 0) -> QLineEdit:
    return dressed(QLineEdit(text), name, tip, hint, width)


def dressed(field: Line, name: str, tip: str, hint: str = "", width: int = 0) -> Line:
    field.setPlaceholderText(hint)
    if width:
        field.setMaximumWidth(field.fontMetrics().horizontalAdvance("0" * width) + 16)
    return described(field, name, tip)


class Busy(QProgressBar):
    """Seen only while work is under way. It keeps its room, so that nothing moves."""

    def __init__(self) -> None:
        super().__init__(textVisible=False, maximum=0)
        described(self, "Progress", "Moves while work is under way.")
        self.setMinimumWidth(30)
        policy = self.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.setSizePolicy(policy)
        self.hide()


class Note(QLabel):
    """Wrapped text that is never read as markup, since it may quote a file."""

    def __init__(self, text: str = "") -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)

    def say(self, text: str, tone: str = "") -> None:
        """The tones are "good", "warning" and "error". An empty note takes no room."""
        tint = colour(TONES[tone], 0.2) if tone else None
        style = (
            f"QLabel {{background: {tint.name(QColor.NameFormat.HexArgb)}; padding: 6px; border-radius: 6px}}"
            if tint
            else ""
        )
        if style != self.styleSheet():
            self.setStyleSheet(style)
        self.setText(text)
        self.setVisible(bool(text))


Part = QWidget | QLayout | str | None


def row(*parts: Part) -> QBoxLayout:
    """Side by side. A string is a label for the next part, and None is stretch."""
    return _filled(QHBoxLayout(), parts)


def column(*parts: Part, grow: Part = None, margin: int = 0) -> QBoxLayout:
    layout = _filled(QVBoxLayout(), parts)
    layout.setContentsMargins(margin, margin, margin, margin)
    if isinstance(grow, QWidget | QLayout):
        layout.setStretchFactor(grow, 1)
    return layout


def form(*rows: tuple[str, QWidget | QLayout]) -> QFormLayout:
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for label, field in rows:
        layout.addRow(label, field)
    return layout


def narrow(box: QComboBox, characters: int = 10) -> QComboBox:
    """It takes the room that there is, and not that of its longest item."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(characters)
    return box


def mark_fault(field: QWidget, faulty: bool) -> None:
    style = f"border: 2px solid {colour(TONES['error']).name()}" if faulty else ""
    if style != field.styleSheet():
        field.setStyleSheet(style)


def has_fault(field: QWidget) -> bool:
    return bool(field.styleSheet())


def panel(layout: QLayout, margin: int = 0) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    layout.setContentsMargins(margin, margin, margin, margin)
    return widget


def _filled(layout: QBoxLayout, parts: Iterable[Part]) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(QLabel(part) if isinstance(part, str) else part)
    return layout


def ask(
    parent: QWidget,
    title: str,
    text: str,
    buttons: Answer = Answer.Ok,
    default: Answer = Answer.Ok,
    labels: Mapping[Answer, str] | None = None,
) -> int:
    """A message box whose text is never read as markup."""
    box = QMessageBox(QMessageBox.Icon.Warning, title, text, buttons, parent)
    for standard, label in (labels or {}).items():
        box.button(standard).setText(label)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDefaultButton(default)
    answer = box.exec()
    box.deleteLater()
    return answer


def ask_open(parent: QWidget, title: str, patterns: str) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(
        parent, title, str(settings().value("folder", "")), f"{patterns};;All files (*)"
    )
    return _remembered(Path(name)) if name else None


def ask_open_many(parent: QWidget, title: str, patterns: str) -> list[Path]:
    folder = str(settings().value("folder", ""))
    names, _ = QFileDialog.getOpenFileNames(parent, title, folder, f"{patterns};;All files (*)")
    return [_remembered(Path(name)) for name in names]


def protect(window: QWidget, inputs: list[Path]) -> None:
    """The files that nothing in this window may be saved over."""
    window.setProperty("inputs", [str(path) for path in inputs])


def ask_save(parent: QWidget, title: str, stem: str, kinds: Mapping[str, str], own: Path | None = None) -> Path | None:
    """`kinds` maps each suffix to its description. No input may be chosen but the document's `own` file."""
    owner: QWidget | None = parent
    while owner and owner.property("inputs") is None:
        owner = owner.parentWidget()
    inputs = [Path(name) for name in (owner.property("inputs") if owner else []) if Path(name) != own]
    while path := choose_file(parent, title, stem, kinds):
        try:
            require_not_input(path, inputs)
            return path
        except ModelError as error:
            ask(parent, "Cannot save there", str(error))
    return None


def choose_file(parent: QWidget, title: str, stem: str, kinds: Mapping[str, str]) -> Path | None:
    """The dialog adds the suffix, so it also asks before replacing."""
    suffixes = {f"{text} (*{suffix})": suffix for suffix, text in kinds.items()}
    dialog = QFileDialog(parent, title, str(settings().value("folder", "")), ";;".join(suffixes))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(next(iter(kinds)))
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(suffixes[chosen]))
    dialog.selectFile(stem)
    return _remembered(Path(dialog.selectedFiles()[0])) if dialog.exec() else None


def _remembered(path: Path) -> Path:
    settings().setValue("folder", str(path.parent))
    return path
