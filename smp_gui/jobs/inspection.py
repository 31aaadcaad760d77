"""What the editor shows about a model as it is typed, short of solving it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from smp_gui.errors import ModelError, SmpError, UnstableError
from smp_gui.events import diagram
from smp_gui.events.checking import checked_chain
from smp_gui.files.logs.stations import station_of
from smp_gui.files.models.json_format import Draft
from smp_gui.files.models.scripts import scripted
from smp_gui.fitting.stand_ins import Nearest, nearest_chain
from smp_gui.jobs.best_answer import may_simulate
from smp_gui.jobs.findings import SHOWN_ENTRIES, Generated, Inspection, Picture
from smp_gui.jobs.regimes import runaway
from smp_gui.jobs.sketches import Sketch, sketch
from smp_gui.model import editing
from smp_gui.model.caveats import Caveat
from smp_gui.model.chain import Array, Chain
from smp_gui.model.events import EventModel
from smp_gui.model.fields import Place
from smp_gui.model.options import Options
from smp_gui.model.validation import looks_transposed, well_formed
from smp_gui.queueing.laws.logged import NO_CHAIN
from smp_gui.queueing.laws.timelines import Timeline
from smp_gui.queueing.queue import FEATURES, Queue
from smp_gui.queueing.special.base import NoChain
from smp_gui.queueing.station import Station
from smp_gui.solver.load import load_of
from smp_gui.solver.records import Report, ignore
from smp_gui.solver.stability import checked, stability

REMEDIES: dict[str, Callable[[Chain], Chain]] = {
    "Rescale rows": editing.rescale_rows,
    "Fill diagonal": editing.fill_diagonal,
    "Transpose": editing.transpose,
}
_THUMBNAIL = 24
_SHOWN_LEVELS = 2_000  # in a menu
_CHEAP_REPLAY = 4e6  # customers: about a second
# each in its own measure of work: a solve of under a second
_CHEAP_QUEUE = 2e10
_CHEAP_CHAIN = 3e7


def inspect(draft: Draft, report: Report = ignore, first_level: int | None = None) -> Inspection:
    """The diagram starts at `first_level`, or else folds."""
    found = _inspected(draft, report, first_level)
    if found.overloaded and (sentences := runaway(draft)):
        return replace(found, message=f"{found.message} {sentences}", runaway=sentences)
    return found


def _inspected(draft: Draft, report: Report, first_level: int | None) -> Inspection:
    if isinstance(draft, EventModel):
        from smp_gui.jobs.inspect_events import inspect_events

        return inspect_events(draft, first_level)
    return _inspect_queue(draft, report) if isinstance(draft, Queue) else inspect_chain(draft, first_level)


def with_its_script_run(chain: Chain, report: Report = ignore) -> Chain:
    return scripted.completed(chain)


def as_chain(queue: Queue, report: Report = ignore) -> tuple[Chain, str]:
    """The queue's chain, and what its level means."""
    chosen = nearest_chain(station := Station.of(queue))
    about = " ".join([_caption(station, chosen), *(caveat.sentence for caveat in chosen.fits)])
    return replace(chosen.queue.chain(), name=queue.name), about


def as_event_model(queue: Queue, report: Report = ignore) -> tuple[EventModel, str]:
    """The queue as events, and what to know of them."""
    from smp_gui.events.checking import checked_events
    from smp_gui.events.from_queue import as_events

    checked_events(model := replace(as_events(station_of(queue)), name=queue.name))
    notes = {"Rates are per second.": queue.has_units, "The limit on the response is left out.": queue.timeout}
    return model, " ".join(note for note, applies in notes.items() if applies)


def _inspect_queue(queue: Queue, report: Report) -> Inspection:
    sketches = {}
    for place, law in queue.laws.items():
        with suppress(SmpError):  # a log is sketched once it is read
            sketches[place] = sketch(law.built(place))
    try:
        station = station_of(queue)
        station.require_stable()
        busy = _work_brought(station)
        if isinstance(station.arrivals, Timeline):
            return replace(_of_a_replay(station, sketches), load=busy)
        report(message := _stability(station))  # a large chain takes a while to draw
        inspection = _with_chain(station, Inspection(message, True, sketches=sketches, load=busy))
    except SmpError as error:
        return Inspection(str(error), place=error.place, sketches=sketches, overloaded=isinstance(error, UnstableError))
    warnings = (caveat.sentence for caveat in station.caveats if not caveat.touches)
    return replace(inspection, message=" ".join([inspection.message, *warnings]))


def _work_brought(station: Station) -> str:
    stated = [each.load_condition for each in FEATURES if each.load_condition and each.makes_a_difference(station)]
    load = sum(each.work for each in station.groups) * station.load / sum(each.load for each in station.groups)
    servers = "1 server" if f"{load:.4g}" == "1" else f"{load:.4g} servers"
    among = f" There are {station.all_servers:,}." if station.routing else ""
    return f"The traffic brings work for {servers} {' and '.join(stated) or 'on average'}.{among}"


def _stability(station: Station) -> str:
    load = station.load_per_server
    if reasons := [each.why_stable for each in FEATURES if each.bounds_the_line(station)]:
        return reasons[-1].format(load=load)
    return f"Offered load {load:.4g} per server: stable." if station.features else f"Utilization {load:.4g}: stable."


def _of_a_replay(station: Station, stated: dict[Place, Sketch]) -> Inspection:
    assert isinstance(station.arrivals, Timeline)
    sketches = {("arrivals",): sketch(station.arrivals), ("service",): sketch(station.service)} | stated
    found = Inspection(NO_CHAIN, True, station.arrivals.customers <= _CHEAP_REPLAY, sketches=sketches, exact=False)
    likely = station.observed.likely_ran_on if station.observed else None
    return replace(found, groups=station.group_names, likely_ran_on=likely)


def _with_chain(station: Station, inspection: Inspection) -> Inspection:
    try:
        return _with_picture(station, nearest_chain(station), inspection)
    except ModelError as error:
        if not may_simulate(station, Options()):
            raise
        cause = error if isinstance(error, NoChain) else "Its chain is too large, so it is simulated."
        return replace(inspection, message=f"{inspection.message} {cause}", cheap=True, exact=False)


def _with_picture(station: Station, nearest: Nearest, inspection: Inspection) -> Inspection:
    expansion = nearest.queue
    inspection = replace(inspection, cheap=expansion.work < _CHEAP_QUEUE, exact=not nearest.fits)
    try:
        shown = picture(expansion.chain(sketch=True))
    except NoChain as closed_form:
        return replace(inspection, message=f"{inspection.message} {closed_form}")
    names = {level: expansion.phase_names(level) for level in shown.levels}
    return replace(inspection, picture=replace(shown, phase_names=names, caption=_caption(station, nearest)))


def _caption(station: Station, nearest: Nearest) -> str:
    if station.replicas == 1:
        return nearest.queue.caption
    return f"This is the chain of one replica. {nearest.queue.caption.replace('in the system', 'at it')}"


def inspect_chain(draft: Chain, first_level: int | None = None) -> Inspection:
    chain = draft
    try:
        chain, warnings = checked_chain(draft)
        found = _of_changing_blocks(chain) if editing.is_level_dependent(chain) else _of_fixed_blocks(chain, warnings)
    except SmpError as error:
        overloaded = isinstance(error, UnstableError)
        found = Inspection(str(error), place=error.place, remedies=_remedies(draft, error), overloaded=overloaded)
    found = replace(found, picture=picture(chain), generated=_with_servers(draft, chain))
    with suppress(SmpError):  # the message says what is wrong
        found = replace(found, diagram=diagram.of_blocks(chain if found.valid else well_formed(chain), first_level))
        is_small = sum(block.size for block in chain.A.values()) <= SHOWN_ENTRIES  # the window itself scales it
        if is_small and not editing.is_level_dependent(chain):
            found = replace(found, block_load=load_of(chain if found.valid else checked(chain)[0]))
    return found


def _with_servers(draft: Chain, expanded: Chain) -> Generated | None:
    """For the grid, where the expansion has made levels and they are few."""
    made = len(expanded.B) - len(draft.B)
    is_small = 0 < made <= _SHOWN_LEVELS and made * sum(it.size for it in draft.A.values()) <= SHOWN_ENTRIES
    return Generated(expanded) if is_small else None


def _of_fixed_blocks(chain: Chain, warnings: list[Caveat]) -> Inspection:
    down, up = chain.reach()
    stable = stability(chain)
    cost = (down + up + len(chain.B)) * ((min(down, up) * chain.phases()) ** 3 + 20_000)
    sums = f"Rows sum to {int(chain.time == 'discrete')}." if not warnings else warnings[0].sentence
    why = "The A blocks are never reached" if stable.finite else f"Drift {stable.drift:.4g}"
    message = f"{stable.kind}. {sums} {why}: stable. {' '.join(chain.notes)}"
    return Inspection(message.strip(), True, cost < _CHEAP_CHAIN)


def _of_changing_blocks(chain: Chain) -> Inspection:
    from smp_gui.events.typed import stated_by_blocks
    from smp_gui.jobs.inspect_events import explored, of_the_states
    from smp_gui.markov.blocks import blocks_of

    space = explored(stated_by_blocks(chain).process)
    return of_the_states(space, blocks_of(space), chain.measures)


def _remedies(chain: Chain, error: SmpError) -> tuple[str, ...]:
    """Those that make the rows' sums right."""
    if len(error.place) != 3 or chain.script:
        return ()
    scalable = chain.time == "discrete" and not editing.cell_formulas(chain)
    found = []
    for name, remedy in REMEDIES.items():
        applies = {"Rescale rows": scalable, "Transpose": looks_transposed(chain)}.get(name, True)
        try:
            if applies and checked_chain(remedy(chain)):
                found.append(name)
        except SmpError:
            continue
    return tuple(found)


def picture(chain: Chain) -> Picture:
    boundary = len(chain.B)
    last = boundary + (5 if boundary < 3 else 3)
    levels = list(range(last)) if last <= 10 else [*range(4), *range(boundary - 2, last)]
    blocks: dict[tuple[int, int], Array] = {}
    for level in levels:
        for jump, block in chain.row(level).items():
            if (target := max(level + jump, 0)) in levels:
                shades = _thumbnail(block)
                before = blocks.get((level, target), shades[:0])
                blocks[level, target] = shades + before if before.shape == shades.shape else shades
    peak = max((shades.max() for shades in blocks.values()), default=0) or 1
    return Picture(levels, boundary, {key: np.sqrt(shades / peak) for key, shades in blocks.items()})


def _thumbnail(block: Array) -> Array:
    """The largest entry of each patch, so that a lone entry stays visible."""
    shades = np.nan_to_num(np.abs(block), posinf=0)
    for axis in (0, 1):
        starts = np.arange(0, shades.shape[axis], -(-shades.shape[axis] // _THUMBNAIL))
        shades = np.maximum.reduceat(shades, starts, axis)
    return shades
