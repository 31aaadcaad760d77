"""One customer of a queue through its changes: a chain on the number ahead, which later arrivals do not touch.

With fewer ahead than there are servers it is in service, in a phase of its own. Otherwise it waits, and the phase is
the servers'. Where servers are lost, the latest to have arrived wait again.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from smp_gui.markov.block_process import each_repeated
from smp_gui.markov.generator import Generator
from smp_gui.markov.passage_times import Stage
from smp_gui.markov.reward_model import Sparse
from smp_gui.markov.truncation import EDGE, TARGET
from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.model.spells import Spell, spell_at
from smp_gui.transient.course import Stretch
from smp_gui.transient.queue_dynamics import QueueDynamics

_LEFT = EDGE  # the absorbing state of those who give up or are dropped


class Arriving(NamedTuple):
    """Each way to be admitted: the state found, by its index; its rate; the number ahead; the phase that it leaves."""

    source: Array
    rate: Array
    ahead: Array
    phase: Array


def arriving_in(queue: QueueDynamics, states: Array) -> Arriving:
    moves = queue.stated.process.moves(states)[0]
    joining = (moves.target[0] - states[0, moves.source]).clip(0)
    limits.require(joining.sum(), limits.MOVES_OF_EVENTS, "Customers can arrive in {} ways", "Use smaller batches.")
    move, nth = each_repeated(joining)
    source = moves.source[move]
    return Arriving(source, moves.rate[move], states[0, source] + nth, moves.target[1, move] - 1)


class _Layout:
    """The states of one spell, for fewer than `places` ahead: those in service, and then those that wait."""

    def __init__(self, queue: QueueDynamics, places: int) -> None:
        self.queue = queue
        self.lengths = queue.lengths
        self.service = queue.lengths.servers.service
        self.serving = min(self.lengths.c, places)
        self.waiting = places - self.serving
        self.phases = len(self.service.alpha)
        self.configurations = queue.configurations(self.lengths.c)
        self.first_waiting = self.serving * self.phases
        self.ahead = np.arange(places).repeat(
            np.where(np.arange(places) < self.serving, self.phases, self.configurations)
        )
        self.size = len(self.ahead)

    def generator(self, loses_servers: bool) -> Generator:
        """Those ahead of one in service count only if servers are lost later, and service is then exponential."""
        from scipy.sparse import block_array, csr_array, diags_array, eye_array, kron

        def falling(rates: Array) -> Sparse:
            """Of a count from 0 up."""
            return csr_array((rates[1:], (np.arange(1, len(rates)), np.arange(len(rates) - 1))), (len(rates),) * 2)

        service = self.service
        within, leaving = self.lengths.all_busy
        giving_up = self.lengths.abandonment
        in_service = kron(falling(np.arange(self.serving) * loses_servers / service.mean), eye_array(self.phases))
        in_service += kron(diags_array(np.ones(self.serving)), csr_array(service.moves))
        in_queue = kron(diags_array(np.ones(self.waiting)), csr_array(within - np.diag(within.diagonal())))
        in_queue += kron(falling(np.ones(self.waiting)), csr_array(leaving))
        in_queue += kron(falling(giving_up * np.arange(self.waiting)), eye_array(self.configurations))
        first_to_last = csr_array(np.eye(self.waiting, 1)) @ csr_array(np.eye(1, self.serving, self.serving - 1))
        starting = kron(first_to_last, csr_array(np.outer(leaving.sum(axis=1), service.alpha)))
        moves = block_array([[in_service, None], [starting, in_queue]], format="csr")
        moves.eliminate_zeros()
        exits = np.zeros((self.size, 2))
        exits[: self.first_waiting, TARGET] = np.tile(service.exits, self.serving)
        exits[self.first_waiting :, _LEFT] = giving_up
        return Generator(moves, exits, self.ahead)

    def entering(self, before: "_Layout") -> Sparse:
        from scipy.sparse import block_diag, csr_array, eye_array, kron

        if self.phases == 1:
            moved = eye_array(self.size + 2)
        else:
            begun = np.outer(np.ones(before.configurations), self.service.alpha)
            more = self.queue.starting(before.lengths.c, self.lengths.c - before.lengths.c)
            counts = before.serving, self.serving - before.serving, self.waiting, 1
            blocks = zip(counts, (np.eye(self.phases), begun, more, np.eye(2)))
            moved = block_diag([kron(eye_array(count), csr_array(block)) for count, block in blocks if count])
        room = self.queue.stated.process.ranges[0].high
        dropped = np.flatnonzero(self.ahead >= (np.inf if room is None else room))
        return moved @ _merging(self.size + 2, dropped, self.size + _LEFT)

    def started(self) -> Sparse:
        """From a vector of these states to one of the waiting states, in which to be in service is the target."""
        merging = _merging(self.size + 2, np.arange(self.first_waiting), self.size + TARGET)
        return merging[:, self.first_waiting :]


def _merging(size: int, sources: Array, target: int) -> Sparse:
    """The identity, but that these states lead to one other."""
    from scipy.sparse import csr_array

    ends = np.arange(size)
    ends[sources] = target
    return csr_array((np.ones(size), (np.arange(size), ends)), (size, size))


class QueueCustomer:
    """Its chains are `until_done`, and `until_started` for the time until its service first begins."""

    def __init__(self, spells: Sequence[Spell[QueueDynamics]], places: int, times: int) -> None:
        self._layouts = layouts = [_Layout(it.model, places) for it in spells]
        what = "To follow one customer from each time takes {} probabilities"
        limits.require(times * max(it.size for it in layouts), limits.ENTRIES, what, "Ask for fewer times.")
        self.until_done: list[Spell[Stage]] = []
        self.until_started: list[Spell[Stage]] = []
        for (begin, _), before, layout in zip(spells, [None, *layouts], layouts):
            later = [it.model.lengths.c for it in spells[len(self.until_done) :]]
            generator = layout.generator(later != sorted(later))
            entering = before and layout.entering(before).tocsr()
            self.until_done.append(Spell(begin, Stage(generator, entering)))
            waiting = generator.within(np.arange(layout.size) >= layout.first_waiting, TARGET)
            entering = before and entering[before.first_waiting :] @ layout.started()  # type: ignore[index]
            self.until_started.append(Spell(begin, Stage(waiting, entering)))

    def starts(self, stretch: Stretch, arriving: Arriving) -> Iterator[Array]:
        """For each time, where an admitted customer begins. It is 0 where nobody is admitted."""
        layout = self._layouts[stretch.spell]
        waits = arriving.ahead >= layout.serving
        place = (arriving.ahead - layout.serving) * layout.configurations + arriving.phase % layout.configurations
        for probability in stretch.probability:
            flows = probability[arriving.source] * arriving.rate
            serving = np.kron(np.bincount(arriving.ahead[~waits], flows[~waits], layout.serving), layout.service.alpha)
            waiting = np.bincount(place[waits], flows[waits], layout.size + 2 - layout.first_waiting)
            yield np.append(serving, waiting) / (flows.sum() or 1)

    def waiting(self, times: Array, starts: Sequence[Array]) -> list[Array]:
        """The same starts, as vectors of `until_started`."""
        merging = [it.started() for it in self._layouts]
        return [start @ merging[index] for start, index in zip(starts, spell_at(self.until_done, times).tolist())]
