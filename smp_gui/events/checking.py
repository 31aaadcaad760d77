"""Whether a model is sound, short of exploring it. Lark is loaded only for one that has formulas to read."""

from typing import TYPE_CHECKING

from smp_gui.model.caveats import Caveat
from smp_gui.model.chain import Chain
from smp_gui.model.events import EventModel
from smp_gui.solver.stability import checked

if TYPE_CHECKING:
    from smp_gui.events.stated import Stated


def checked_events(model: EventModel) -> "Stated":
    from smp_gui.events.measures import Measuring
    from smp_gui.events.stated import stated_by_events

    Measuring(found := stated_by_events(model)).all(model.measures)
    return found


def checked_chain(chain: Chain) -> tuple[Chain, list[Caveat]]:
    """A valid chain with the levels of its `servers`, and a warning where its rows were rescaled."""
    chain, warnings = checked(chain)
    if chain.servers:
        from smp_gui.events.servers import expanded

        chain, more = checked(expanded(chain))
        warnings = warnings or more
    if chain.measures:
        from smp_gui.events.measures import Measuring
        from smp_gui.events.typed import stated_by_blocks

        Measuring(stated_by_blocks(chain)).all(chain.measures)
    return chain, warnings


def stated(model: Chain | EventModel) -> "Stated":
    """A sound model of either kind, as a process."""
    from smp_gui.events.typed import stated_by_blocks

    return checked_events(model) if isinstance(model, EventModel) else stated_by_blocks(checked_chain(model)[0])
