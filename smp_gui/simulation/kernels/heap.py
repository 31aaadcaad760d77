"""A heap of times from which any customer's entry can be taken out. `places` holds where each customer's is."""

from smp_gui.model.chain import Array
from smp_gui.simulation.kernels.compiling import inlined
from smp_gui.simulation.kernels.state import NOBODY


@inlined
def _put(heap: Array, places: Array, place: int, time: float, slot: int) -> None:
    heap[place].time = time
    heap[place].slot = slot
    places[slot] = place


@inlined
def push(heap: Array, places: Array, hole: int, time: float, slot: int) -> None:
    """`hole` is the size of the heap, or any place below which all entries are later."""
    while hole:
        parent = (hole - 1) >> 1
        if heap[parent].time <= time:
            break
        _put(heap, places, hole, heap[parent].time, heap[parent].slot)
        hole = parent
    _put(heap, places, hole, time, slot)


@inlined
def _sunk(heap: Array, places: Array, hole: int, size: int) -> int:
    """The leaf to which a hole sinks."""
    child = 2 * hole + 1
    while child < size:
        child += heap[child + 1].time < heap[child].time and child + 1 < size
        _put(heap, places, hole, heap[child].time, heap[child].slot)
        hole = child
        child = 2 * child + 1
    return hole


@inlined
def remove(heap: Array, places: Array, last: int, slot: int) -> float:
    """Returns the entry's time. The entry at `last` fills its hole."""
    time = heap[places[slot]].time
    hole = _sunk(heap, places, places[slot], last)
    if hole != last:
        push(heap, places, hole, heap[last].time, heap[last].slot)
    places[slot] = NOBODY
    return time


@inlined
def reschedule(heap: Array, places: Array, size: int, time: float, slot: int) -> None:
    hole = places[slot]
    if time > heap[hole].time:
        hole = _sunk(heap, places, hole, size)
    push(heap, places, hole, time, slot)
