"""Which replica a customer is sent to. No choice takes longer with more replicas."""

from smp_gui.simulation.kernels.chance import uniform
from smp_gui.simulation.kernels.compiling import called, inlined
from smp_gui.simulation.kernels.state import LEAST_CONNECTIONS, ROUND_ROBIN, TWO_CHOICES, Replicas


@inlined
def route(replicas: Replicas) -> int:
    """Those who wait count as connections, and ties fall at random."""
    balancer = replicas.balancer[0]
    on_duty = replicas.on_duty[balancer.shift]
    if balancer.routing == ROUND_ROBIN:
        turn = balancer.turn if balancer.turn < on_duty else 0
        balancer.turn = turn + 1
        return turn
    if balancer.routing == LEAST_CONNECTIONS:
        emptiest = replicas.at_most[replicas.states[replicas.ranked[0]].present]
        return replicas.ranked[_one_of(replicas, emptiest)]
    first = _one_of(replicas, on_duty)
    if balancer.routing != TWO_CHOICES or on_duty == 1:
        return first
    second = _one_of(replicas, on_duty - 1)
    second += second >= first
    return second if replicas.states[second].present < replicas.states[first].present else first


@inlined
def _one_of(replicas: Replicas, count: int) -> int:
    return int(uniform(replicas.random) * count)


@inlined
def rerank(replicas: Replicas, number: int, held: int) -> None:
    """A replica that `held` so many moves to the edge of their range in the ranking, and the edge then passes it."""
    balancer = replicas.balancer[0]
    if balancer.routing != LEAST_CONNECTIONS or number >= replicas.on_duty[balancer.shift]:
        return
    holds = replicas.states[number].present
    for count in range(held, holds):
        replicas.at_most[count] -= 1
        _swap_to(replicas, number, replicas.at_most[count])
    for count in range(held - 1, holds - 1, -1):
        _swap_to(replicas, number, replicas.at_most[count])
        replicas.at_most[count] += 1


@inlined
def _swap_to(replicas: Replicas, number: int, rank: int) -> None:
    other = replicas.ranked[rank]
    replicas.ranked[replicas.ranks[number]] = other
    replicas.ranks[other] = replicas.ranks[number]
    replicas.ranked[rank] = number
    replicas.ranks[number] = rank


@called
def put_on_duty(replicas: Replicas, shift: int) -> None:
    """One that goes off duty gets no more customers, and serves those that it has."""
    replicas.balancer[0].shift = shift
    on_duty = replicas.on_duty[shift]
    for count in range(len(replicas.at_most)):
        replicas.at_most[count] = on_duty
    for number in range(on_duty):
        replicas.ranked[number] = replicas.ranks[number] = number
    for number in range(on_duty):
        rerank(replicas, number, 0)
