"""What is lit in the model, the diagram and the blocks, for the one event or entry that is selected."""

from typing import NamedTuple

from smp_gui.jobs.findings import Generated
from smp_gui.model.writing import Cell


class Lit(NamedTuple):
    """`by_event`: an event was selected, and the cells follow from it. Otherwise the events follow from a cell."""

    events: frozenset[int]
    cells: frozenset[Cell]
    by_event: bool

    @classmethod
    def of(cls, event: int | None, cell: Cell | None, generated: Generated | None) -> "Lit":
        causes = generated.causes if generated else ()
        if event is not None:
            return cls(frozenset([event]), frozenset(own for own, cause in causes if cause == event), True)
        return cls(frozenset(cause for own, cause in causes if own == cell), frozenset([cell] if cell else []), False)

    def holds(self, event: int | None, cell: Cell | None) -> bool:
        """Whether an arrow of that event and that entry is lit."""
        return event in self.events if self.by_event else cell in self.cells
