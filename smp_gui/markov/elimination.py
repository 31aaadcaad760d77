"""GTH elimination (Grassmann, Taksar and Heyman, 1985): finite chains without subtraction, and their closed classes.

Censoring a set 1 of states leaves P₂₂ + P₂₁(I − P₁₁)⁻¹P₁₂ on the rest; here the sets are halves, so that the work is in
matrix products. Small entries keep their digits.

Every function takes rates or probabilities alike, and ignores the diagonal. Where elimination would subtract to find a
pivot, the pivot is taken as the sum of what leaves its state. `sojourn` needs a way out from every state and
`stationary` an irreducible chain; otherwise they divide by zero.
"""

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.numerics.products import flushed, product
from smp_gui.numerics.series import LAPACK_PHASES

_NO_CANCELLATION = 2e-15  # about ten roundings in the chance of leaving at all, which must be 1


def sojourn(moves: Array, leaving: Array, tiny: float = 0.0) -> Array:
    """The fundamental matrix, or time in each state before leaving: (D − moves)⁻¹, whose D gives row sums `leaving`.

    It also takes a stack of chains, whose rates may then be complex. Times below `tiny` may come out as 0.
    """
    size = moves.shape[-1]
    if size == 1:
        return 1 / leaving[..., None]
    if size <= LAPACK_PHASES and moves.ndim == 2:
        matrix = np.negative(moves, order="C")
        diagonal = matrix.reshape(-1)[:: size + 1]
        diagonal[:] = 0
        diagonal[:] = leaving - matrix.sum(axis=1)
        try:
            # Transposed, it needs no row exchange, so only the pivots can cancel. If one did, the rows show it.
            times = np.linalg.inv(matrix.T).T
            if times.min() >= 0 and np.abs(times @ leaving - 1).max() < _NO_CANCELLATION:
                return flushed(times, tiny)
        except np.linalg.LinAlgError:
            pass
    one = slice(size // 2)
    two = slice(size // 2, size)
    out = moves[..., one, two]
    back = moves[..., two, one]
    first = sojourn(moves[..., one, one], leaving[..., one] + out.sum(axis=-1), tiny)
    out = product(first, out, tiny)
    through = product(back, first, tiny)
    onward = leaving[..., two] + (through @ leaving[..., one, None])[..., 0]
    times = np.empty(moves.shape, first.dtype)
    times[..., two, two] = second = sojourn(moves[..., two, two] + product(back, out), onward, tiny)
    times[..., two, one] = returning = product(second, through, tiny)
    times[..., one, two] = product(out, second, tiny)
    np.add(first, product(out, returning, tiny), out=times[..., one, one])
    return times


def stationary(moves: Array) -> Array:
    """The stationary vector of an irreducible chain."""
    size = len(moves)
    if size == 1:
        return np.ones(1)
    with np.errstate(all="ignore"):
        visits = _visits(moves)
        if not np.isfinite(visits.sum()):  # the last state is rarer than 1e-308: count from the likeliest one
            system = moves - np.diag(moves.sum(axis=1))
            system[:, 0] = 1
            order = np.argsort(np.linalg.solve(system.T, np.eye(size)[0]))
            visits[order] = _visits(moves[np.ix_(order, order)])
    return visits / visits.sum()


def _visits(moves: Array) -> Array:
    visits = np.ones(len(moves))
    visits[:-1] = moves[-1, :-1] @ sojourn(moves[:-1, :-1], moves[:-1, -1])
    return visits


def reachable(links: Array, start: Array) -> Array:
    """Which states can be reached from those marked in `start`."""
    return _marked(_closure(_as_bits(links), _as_bits(start[None])[0]), len(links))


def closed_classes(moves: Array) -> list[Array]:
    """The states of each class that is never left."""
    links = moves > 0
    size = len(moves)
    if links.all():
        return [np.arange(size)]
    forward = _as_bits(links)
    backward = _as_bits(links.T)
    classes = []
    undecided = (1 << size) - 1
    while undecided:
        lowest = undecided & -undecided
        ahead = _closure(forward, lowest)
        behind = _closure(backward, lowest)
        if not ahead & ~behind:
            classes.append(np.flatnonzero(_marked(ahead, size)))
        undecided &= ~behind
    return classes


def _as_bits(marks: Array) -> list[int]:
    """Each row as the bits of an integer. In arrays, each step of a long path would cost several calls into NumPy."""
    rows = np.packbits(marks, axis=1, bitorder="little")
    width = rows.shape[1]
    packed = rows.tobytes()
    return [int.from_bytes(packed[start : start + width], "little") for start in range(0, len(packed), width)]


def _marked(bits: int, size: int) -> Array:
    packed = np.frombuffer(bits.to_bytes(size // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, count=size, bitorder="little").view(bool)


def _closure(successors: list[int], start: int) -> int:
    seen = pending = start
    while pending:
        state = pending.bit_length() - 1
        new = successors[state] & ~seen
        seen = seen | new
        pending = (pending ^ 1 << state) | new
    return seen


def class_vectors(moves: Array) -> Array:
    """One stationary vector for each closed class, as rows."""
    classes = closed_classes(moves)
    if len(classes[0]) == len(moves):
        return stationary(moves)[None]
    vectors = np.zeros((len(classes), len(moves)))
    for vector, states in zip(vectors, classes):
        vector[states] = stationary(moves[np.ix_(states, states)])
    return vectors
