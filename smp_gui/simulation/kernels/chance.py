"""Random choices inside a loop: a balancer's, and the moves of a law whose phase of the moment a branch needs."""

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.simulation.kernels.compiling import inlined


@inlined
def uniform(random: Array) -> float:
    """A step of SFC64, whose four words are `random`. NumPy's own generator cannot enter an unmanaged loop."""
    word = random[0] + random[1] + random[3]
    random[3] += np.uint64(1)
    random[0] = random[1] ^ (random[1] >> np.uint64(11))
    random[1] = random[2] + (random[2] << np.uint64(3))
    random[2] = ((random[2] << np.uint64(24)) | (random[2] >> np.uint64(40))) + word
    return np.int64(word >> np.uint64(11)) * 2.0**-53


@inlined
def exponential(random: Array) -> float:
    return -np.log(1 - uniform(random))


@inlined
def pick(rows: Array, first: int, last: int, random: Array) -> int:
    """One of these phases or moves, by their chances."""
    if first == last:
        return first
    chance = uniform(random)
    while first < last and rows[first].reached <= chance:
        first += 1
    return first


@inlined
def move_of_a_customer(moves: Array, first: int, last: int, random: Array) -> int:
    """One of these moves, by the customers that each brings."""
    chance = uniform(random)
    while first < last and moves[first].brought <= chance:
        first += 1
    return first
