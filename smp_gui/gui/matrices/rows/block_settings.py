"""What typed blocks have beside their entries: servers, a load, named phases, and a diagonal that fills itself."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from smp_gui.errors import ModelError
from smp_gui.events.editing import listed
from smp_gui.gui.state.document import Document
from smp_gui.gui.widgets.controls import Note, button, check_box, column, form, mark_fault, row
from smp_gui.gui.widgets.entries import Entry
from smp_gui.jobs.findings import Inspection
from smp_gui.model import editing
from smp_gui.model.chain import Chain
from smp_gui.model.fields import number, plain
from smp_gui.model.validation import well_formed
from smp_gui.model.writing import SERVERS
from smp_gui.solver.load import with_load

_WHERE_IT_APPLIES = (
    "With c servers, A is the row with all busy, and level k < c steps down k/c as fast. That is right for exponential "
    "servers whose phase is an environment. Phases of service need the queue form."
)


class BlockSettings(QWidget):
    refused = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.servers = Entry("Servers", "The M/G/c boundary expansion: a number, or a formula of parameters.", "none")
        tip = "Make the levels with idle servers rows of their own, which can be edited."
        self.write_out = button("Write out", tip, self._write_out)
        tip = "The mean rise of the level over its mean fall. Typing one scales the upward blocks."
        self.load = Entry("Load", tip, "only for sound blocks without level, and not too large")
        self.names = Entry(
            "Names of the phases", "With commas between. A measure may say phase == up.", "such as up, down"
        )
        self.fills = check_box(
            "The diagonal fills itself", "Each row gets what it lacks. A * in one cell does the same."
        )
        rows = form(("Load", self.load), ("Phases", self.names), ("Servers", row(self.servers, self.write_out)))
        self.setLayout(column(rows, Note(_WHERE_IT_APPLIES), self.fills))
        self._entries: dict[Entry, tuple[str, Callable[[Chain, str], Chain]]] = {
            self.servers: ("set the servers", lambda chain, text: replace(chain, servers=plain(text))),
            self.load: ("set the load", lambda chain, text: with_load(chain, number(text, "The load"))),
            self.names: ("name the phases", lambda chain, text: replace(chain, phase_names=tuple(listed(text)))),
        }
        for entry in self._entries:
            entry.entered.connect(partial(self._enter, entry))
            document.rebased.connect(entry.revert)
        self.fills.clicked.connect(self._fill)

    def show_chain(self, chain: Chain) -> None:
        self.servers.show_value(chain.servers)
        self.names.show_value(", ".join(chain.phase_names))
        self.write_out.setEnabled(bool(chain.servers) and not chain.script)
        self.fills.setEnabled(not chain.script)
        self.fills.setChecked(editing.fills_itself(chain))

    def show_inspection(self, found: Inspection) -> None:
        self.load.setEnabled(found.block_load is not None)
        self.load.show_value("" if found.block_load is None else f"{found.block_load:.10g}")
        for entry, place in ((self.servers, SERVERS), (self.names, ("phases",))):
            mark_fault(entry, found.place == place)

    def _enter(self, entry: Entry, text: str) -> None:
        description, change = self._entries[entry]
        entry.settle(self._apply(description, lambda chain: change(chain, text)))

    def _write_out(self) -> None:
        self.servers.setFocus()  # the button is about to be disabled
        self._apply("write out the levels", _written_out)

    def _fill(self, fills: bool) -> None:
        self._apply("change the diagonal", lambda chain: editing.with_own_diagonal(chain, fills))

    def _apply(self, description: str, change: Callable[[Chain], Chain]) -> bool:
        chain = self._document.draft
        assert isinstance(chain, Chain)
        try:
            self._document.edit(change(chain), description)
        except ModelError as error:
            self.refused.emit(str(error))
            return False
        return True


def _written_out(chain: Chain) -> Chain:
    from smp_gui.events.servers import written_out  # it loads Lark

    return written_out(well_formed(chain))
