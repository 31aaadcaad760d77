"""HTML as a PDF document, with or without a window."""

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QSizeF
from PySide6.QtGui import QGuiApplication, QPageSize, QPdfWriter, QTextCursor, QTextDocument, QTextFormat


def printed(html: str) -> bytes:
    if not QGuiApplication.instance():  # fonts need one, and Qt keeps it
        QGuiApplication(["smp-gui", "-platform", "offscreen"])
    buffer = QBuffer()
    document = QTextDocument()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(12, 14, 12, 14))
    document.setHtml(html.replace("margin: 2em auto", ""))
    document.setPageSize(QSizeF(writer.pageLayout().paintRectPixels(96).size()))
    keep_headings_with_their_text(document)
    document.print_(writer)
    return bytes(buffer.data().data())


def keep_headings_with_their_text(document: QTextDocument) -> None:
    """Qt has no rule for it, so a heading gets a page break where what follows it begins on the next page."""
    layout = document.documentLayout()
    height = document.pageSize().height()
    block = document.firstBlock()
    while (following := block.next()).isValid():
        if (form := block.blockFormat()).headingLevel():
            first_line = following.layout().lineAt(0) if layout.blockBoundingRect(following).isValid() else None
            end = layout.blockBoundingRect(following).top() + (first_line.rect().bottom() if first_line else 0)
            if layout.blockBoundingRect(block).top() // height < end // height:
                form.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
                QTextCursor(block).setBlockFormat(form)
        block = following
