"""Each routing against a closed form, a chain solved whole, or a simulator that shares no code with the product."""

from itertools import combinations
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq

import smp_gui
from smp_gui import ModelError, UnstableError
from smp_gui.files.results.restoring import restored_result, result_document
from smp_gui.queueing.features.batch import Batch
from smp_gui.queueing.laws.empirical import Empirical
from smp_gui.queueing.laws.timelines import Requests
from smp_gui.queueing.station import Station
from smp_gui.simulation.replay import replay
from tests.reference import erlang_c, law, queue, solved_whole, with_classes
from tests.reference_queue import Customer, follow

ROUTINGS = ("round-robin", "random", "least-connections", "two-choices")


def test_random_routing_splits_poisson_traffic():
    found = smp_gui.solve(queue(2, 15, 1, replicas=10, routing="random", price=0.25))
    wait = erlang_c(2, 1.5) / 0.5
    assert (found.basis, found.servers, found.replicas, found.routing, found.cost) == ("exact", 2, 10, "random", 2.5)
    assert (found.mean_wait, found.utilization, found.throughput) == approx((wait, 0.75, 15), rel=1e-10)
    assert (found.mean_in_system, found.mean_level) == approx((15 * (wait + 1), 1.5 * (wait + 1)), rel=1e-10)
    assert restored_result(result_document(found)).to_dict() == found.to_dict()


@pytest.mark.parametrize("replicas", [2, 10, 1000])
def test_round_robin_is_the_default_and_gives_erlang_gaps(replicas):
    rate = 0.85 * replicas
    root = brentq(lambda x: (rate / (rate + 1 - x)) ** replicas - x, 0, 0.999, xtol=1e-15)
    found = smp_gui.solve(queue(1, rate, 1, replicas=replicas))
    assert (found.basis, found.routing) == ("exact", "round-robin")
    assert found.mean_response == approx(1 / (1 - root), rel=1e-9)
    assert found.response_percentiles["99"] == approx(np.log(100) / (1 - root), rel=1e-8)


def test_round_robin_evens_out_what_it_can():
    fixed = smp_gui.solve(queue(1, law("deterministic", value=0.25), 0.8, replicas=4))
    assert fixed.mean_wait == approx(smp_gui.solve(queue(1, law("deterministic", value=1), 0.8)).mean_wait, rel=1e-12)
    # Pairs keep in step with two replicas, each of which then has Poisson arrivals. Its counter is no single chain.
    pairs = smp_gui.solve(queue(1, law("bmap", D=[[[-0.5]], [[0]], [[0.5]]]), 1, replicas=2))
    assert pairs.estimate("mean_response").value == approx(2, abs=2 * pairs.estimate("mean_response").margin + 1e-9)


def chances(routing, held):
    """Of each replica to get the next customer."""
    looked_at = [range(len(held))] if routing == "least-connections" else list(combinations(range(len(held)), 2))
    shares = np.zeros(len(held))
    for seen in looked_at:
        emptiest = [it for it in seen if held[it] == min(held[each] for each in seen)]
        shares[emptiest] += 1 / len(emptiest) / len(looked_at)
    return shares


@pytest.mark.parametrize("routing", ["least-connections", "two-choices"])
@pytest.mark.parametrize("users", [0, 12])
def test_a_balancer_that_looks_gives_what_the_whole_chain_gives(routing, users):
    """Four replicas of two servers, with room for four each, who slow each other and whose customers give up."""

    def rate(held):
        return (users - sum(held)) / 0.5 if users else 7.0

    def leaving(count):
        return [0, 1, 2 / 1.2][min(count, 2)] + max(count - 2, 0) / 2

    def moves(held):
        for replica, share in enumerate(chances(routing, held)):
            for step, speed in ((1, rate(held) * share * (held[replica] < 4)), (-1, leaving(held[replica]))):
                if speed:
                    yield tuple(count + step * (it == replica) for it, count in enumerate(held)), speed

    pi = solved_whole((0, 0, 0, 0), moves)
    offered = sum(p * rate(held) for held, p in pi.items())
    lost = sum(p * rate(held) * chances(routing, held) @ (np.array(held) == 4) for held, p in pi.items())
    gave_up = sum(p * sum(max(it - 2, 0) / 2 for it in held) for held, p in pi.items())
    right = {
        "mean_in_system": sum(p * sum(held) for held, p in pi.items()),
        "utilization": sum(p * np.minimum(held, 2).sum() / 8 for held, p in pi.items()),
        "throughput": offered - lost - gave_up,
        "abandon_probability": gave_up / (offered - lost),
        **({} if users else {"loss_probability": lost / offered}),
        **{f"level_probability.{k}": sum(p for held, p in pi.items() if held[0] == k) for k in range(4)},
    }
    arrivals = law("population", size=users, think_time=0.5) if users else 7
    features = {"slowdown": [1, 1.2], "patience": law("exponential", mean=2), "replicas": 4, "routing": routing}
    found = smp_gui.simulate(queue(2, arrivals, 1, 4, **features), 2_000_000, 1)
    for path, value in right.items():
        estimate = found.estimate(path)
        assert estimate.value == approx(value, abs=2.5 * estimate.margin), path
        assert estimate.precision < 0.05


def test_two_choices_among_many_replicas_give_the_doubly_exponential_tail():
    """In the limit, a share ρ^(2^k − 1) of the replicas hold k or more (Vvedenskaya; Mitzenmacher)."""
    found = smp_gui.simulate(queue(1, 700, 1, replicas=1000, routing="two-choices"), 3_000_000, 1, levels=4)
    assert found.tail[:3] == approx([0.7 ** (2**k - 1) for k in (1, 2, 3)], rel=0.02)
    assert found.mean_response == approx(sum(0.7 ** (2**k - 2) for k in range(1, 9)), rel=0.01)


@settings(max_examples=40)
@given(
    st.integers(0, 99),
    st.integers(2, 4),
    st.integers(1, 2),
    st.sampled_from([None, 0.4, 2.5]),
    st.sampled_from([None, 5]),
    st.sampled_from([[1], [1, 1.5]]),
    st.sampled_from([Batch(), Batch(1, 3), Batch(1, 3, 0.7, 0.2)]),
    st.sampled_from(["first-come", "last-come"]),
)
def test_a_log_in_turn_gives_what_each_replica_gives_alone(
    seed, count, servers, patience, room, slowdown, batch, order
):
    random = np.random.default_rng(seed)
    times, works = np.append(0, np.sort(random.uniform(0, 30, 119))), random.exponential(1, 120)
    customers = [Customer(time, work, patience or inf) for time, work in zip(times, works)]
    more = {"linger": batch.linger, "extra_time": batch.extra_time, "last_come": order == "last-come"}
    for replica in range(count):
        follow(customers[replica::count], [servers], (), room or inf, inf, slowdown, 1, batch.most, **more)
    rules = {"patience": patience and Empirical(np.full(1, patience)), "slowdown": np.array(slowdown), "batch": batch}
    rules |= {"order": order, "replicas": count, "routing": "round-robin", "timeout": 1.5}
    found = replay(Station(servers, room, Requests(times, works), Empirical(works), **rules))
    admitted = [it for it in customers if not it.lost]
    responses = np.array([it.end - it.arrival for it in admitted if it.end is not None])
    assert (found.intervals, found.loss_probability) == ({}, approx(1 - len(admitted) / 120, abs=1e-12))
    assert found.mean_response == approx(responses.mean(), rel=1e-6)
    assert found.timeout_probability == approx(1 - (responses <= 1.5).sum() / len(admitted), abs=1e-12)


@pytest.mark.parametrize("routing", ROUTINGS)
def test_one_replica_is_the_queue_itself(routing):
    alone, one = (smp_gui.solve(queue(3, 2.5, 1, **keys)) for keys in ({}, {"replicas": 1, "routing": routing}))
    assert one.to_dict() == alone.to_dict() | {"replicas": 1, "routing": routing}


def test_a_fitted_chain_of_one_replica_is_replaced_by_a_simulation_of_all():
    model = queue(2, 6, law("lognormal", mean=1, cv=0.8), replicas=4, routing="random")
    fitted, found = smp_gui.solve(model, simulation=False), smp_gui.solve(model)
    alone = smp_gui.solve(queue(2, 1.5, law("lognormal", mean=1, cv=0.8)))
    assert (fitted.basis, found.basis) == ("fitted", "simulated")
    assert (fitted.mean_wait, found.mean_wait) == approx((alone.mean_wait,) * 2, rel=0.04)
    assert (found.utilization, found.throughput, found.mean_in_system) == approx(
        (0.75, 6, 4 * alone.mean_in_system), rel=0.03
    )


CORRELATED = law("map", D0=[[-9.2, 0.2], [0.3, -3.3]], D1=[[8, 1], [0.5, 2.5]])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"routing": "random"}, "routing needs replicas"),
        ({"replicas": 2, "routing": "least-conn"}, "did you mean 'least-connections'"),
        ({"replicas": 0}, "replicas must be a whole number of at least 1"),
        ({"replicas": 10_001}, "the limit is 10,000"),
        ({"servers": 100, "replicas": 5_000}, "500,000 servers in all"),
        ({"service": CORRELATED, "replicas": 2, "routing": "two-choices"}, "correlated service at replicas"),
        ({"order": "lifo"}, "choice for queue.order"),
        ({"timeout": 0}, "timeout must be positive"),
        ({"price": "cheap"}, "queue.price"),
        ({"batch": {"most": 4, "linger": -1}}, "linger must be 0 or positive"),
        ({"batch": {"most": 4, "linger": 1}, "waiting_room": 0}, "linger needs a place to wait"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(keys, cause):
    with pytest.raises(ModelError, match=cause):
        smp_gui.solve(queue(**({"servers": 1, "arrivals": 0.5, "service": 1} | keys)))


def test_last_come_is_refused_with_preemption():
    with pytest.raises(ModelError, match="cannot be combined with preemptive"):
        with_classes(2, (0.5, 1), (0.5, 1), preemptive=True, order="last-come")


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ({"replicas": 2}, "replicas"),
        ({"order": "last-come"}, "last come, first served"),
        ({"batch": {"most": 4, "linger": 1}}, "batches that linger"),
    ],
)
def test_questions_about_time_refuse_what_they_cannot_follow(keys, name):
    for ask in (lambda it: smp_gui.evolve(it, [1]), lambda it: smp_gui.reach(it, "level >= 5")):
        with pytest.raises(ModelError, match=f"cannot take {name}"):
            ask(queue(2, 1, 1, **keys))


def test_overload_asks_for_replicas_and_no_chain_says_why():
    with pytest.raises(UnstableError, match=r"utilization is 1\.125.*at least 5 replicas"):
        smp_gui.solve(queue(2, 9, 1, replicas=4))
    with pytest.raises(ModelError, match="two-choices routing"):
        smp_gui.solve(queue(2, 5, 1, replicas=4, routing="two-choices"), simulation=False)
