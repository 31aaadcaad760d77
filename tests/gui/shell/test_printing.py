from PySide6.QtCore import QSizeF
from PySide6.QtGui import QTextDocument

from smp_gui.gui.shell.printing import keep_headings_with_their_text


def stranded_headings(document):
    def page(block):
        top = document.documentLayout().blockBoundingRect(block).top()
        return (top + block.layout().lineAt(0).rect().center().y()) // document.pageSize().height()

    blocks = map(document.findBlockByNumber, range(document.blockCount()))
    return [it.text() for it in blocks if it.blockFormat().headingLevel() and page(it) != page(it.next())]


def test_no_heading_stands_alone_at_the_foot_of_a_page(qapp):
    document = QTextDocument()
    document.setHtml("".join(f"<h2>Part {part}</h2>" + "<p>A line.</p>" * (1 + part % 5) for part in range(60)))
    document.setPageSize(QSizeF(400, 300))
    assert stranded_headings(document)
    keep_headings_with_their_text(document)
    assert not stranded_headings(document)
