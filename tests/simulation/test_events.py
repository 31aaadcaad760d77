"""The simulator of queues with features: against the chains, and against another that shares no code with it."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

import smp_gui
from smp_gui.files.results.restoring import restored_result, result_document
from smp_gui.model.asked import Asked
from smp_gui.queueing.classes import CustomerClass
from smp_gui.queueing.features.batch import Batch
from smp_gui.queueing.laws.empirical import Empirical
from smp_gui.queueing.laws.timelines import Requests
from smp_gui.queueing.station import Station
from smp_gui.simulation.records import columns
from smp_gui.simulation.records.tally import Binning
from smp_gui.simulation.replay import replay
from smp_gui.simulation.streams.events import EventStream, Setup, sources_of
from tests.reference import BMAP, MMPP, law, queue, with_classes
from tests.reference_queue import Customer, follow

SERVERS, ROOM = st.integers(1, 4), st.sampled_from([None, 0, 3])
SLOWDOWN = st.lists(st.sampled_from([1, 1.1, 1.25, 1.5]), min_size=2, max_size=4)
MARKOVIAN = st.sampled_from([1.5, MMPP, law("population", size=7, think_time=3)])
PHASES = st.sampled_from(
    [1, law("erlang", phases=2, mean=1), law("hyperexponential", probabilities=[0.8, 0.2], rates=[1.6, 0.4])]
)
GENERAL = st.sampled_from(
    [
        law("lognormal", mean=1, cv=1),
        law("uniform", low=0.5, high=1.5),
        law("gamma", mean=1, cv=2),
        law("deterministic", value=1),
    ]
)
EXPONENTIAL = st.floats(0.3, 3).map(lambda mean: law("exponential", mean=mean))
LOADS = st.lists(st.floats(0.1, 0.25), min_size=2, max_size=3)
EXACT = {
    "patience": st.builds(queue, SERVERS, MARKOVIAN | st.just(BMAP), PHASES, patience=EXPONENTIAL, waiting_room=ROOM),
    "any patience": st.builds(queue, SERVERS, st.floats(1, 4), st.just(1), patience=GENERAL, waiting_room=ROOM),
    "slowdown": st.builds(
        queue,
        st.integers(4, 6),
        MARKOVIAN,
        st.just(1),
        slowdown=SLOWDOWN,
        patience=st.none() | EXPONENTIAL,
        waiting_room=ROOM,
    ),
    "batch": st.builds(
        queue,
        SERVERS,
        st.floats(1, 3),
        st.just(1),
        batch=st.builds(dict, least=st.integers(1, 3), most=st.integers(4, 6)),
        waiting_room=st.sampled_from([None, 2, 7]),
    ),
    "correlation": st.builds(
        queue,
        st.just(1),
        st.sampled_from([1.5, MMPP, BMAP]),
        st.just(law("map", D0=[[-9.2, 0.2], [0.3, -3.3]], D1=[[8, 1], [0.5, 2.5]])),
        waiting_room=ROOM,
    ),
    "one server": st.builds(
        lambda loads, laws, preemptive: with_classes(1, *zip(loads, laws), preemptive=preemptive),
        LOADS,
        st.lists(GENERAL | PHASES, min_size=3),
        st.booleans(),
    ),
    "common rate": st.builds(
        lambda c, loads, preemptive: with_classes(c, *((c * it, 1) for it in loads), preemptive=preemptive),
        SERVERS,
        LOADS,
        st.booleans(),
    ),
    "last come": st.builds(queue, st.integers(3, 4), st.sampled_from([2, MMPP]), PHASES, order=st.just("last-come")),
    "time-out": st.builds(
        queue,
        SERVERS,
        st.just(0.7),
        st.just(1),
        timeout=st.floats(0.5, 4),
        patience=st.none() | GENERAL,
        waiting_room=ROOM,
    ),
    "time-out at one server": st.builds(
        queue, st.just(1), st.just(0.6), GENERAL, timeout=st.sampled_from([0.9, 1, 2.5])
    ),
    "replicas": st.builds(
        queue,
        st.integers(1, 2),
        st.sampled_from([1.5, MMPP, BMAP, law("erlang", phases=2, mean=0.6)]),
        PHASES,
        replicas=st.integers(4, 5),
        routing=st.sampled_from(["random", "round-robin"]),
        patience=st.none() | EXPONENTIAL,
        waiting_room=ROOM,
        timeout=st.just(2),
    ),
    "classes at replicas": st.builds(
        lambda loads, preemptive: with_classes(
            1, *((3 * it, 1) for it in loads), preemptive=preemptive, replicas=3, routing="random"
        ),
        LOADS,
        st.booleans(),
    ),
    "preemption": st.builds(
        lambda c, mean: with_classes(c, (0.3 * c / mean, mean), (0.4 * c, 1), preemptive=True),
        SERVERS,
        st.floats(0.3, 3),
    ),
}


@pytest.mark.parametrize("kind", EXACT)
@settings(max_examples=4)
@given(st.data())
def test_the_chain_and_the_simulator_agree(kind, data):
    """Two and a half margins are five standard errors, which no figure should pass."""
    model, asked = data.draw(EXACT[kind]), {"within": [0, 0.7], "percentile": 80, "levels": 8}
    exact, found = smp_gui.solve(model, simulation=False, **asked), smp_gui.simulate(model, 500_000, 1, **asked)
    assert exact.basis == "exact"
    for path in (path for path in found.intervals if not path.endswith("99.9")):  # which a few clusters decide
        estimate = found.estimate(path)
        assert exact.estimate(path).value == approx(estimate.value, abs=2.5 * estimate.margin + 1e-9), path
    assert found.estimate("mean_response").precision < 0.05


@settings(max_examples=150)
@given(
    st.integers(0, 99),
    st.lists(st.integers(0, 3), min_size=1, max_size=4),
    st.integers(1, 3),
    st.sampled_from([None, 0.4, 2.5]),
    st.sampled_from([(None, None), (8, None), (None, 4)]),
    st.just([1]) | SLOWDOWN,
    st.sampled_from([(1, 1), (1, 3), (2, 3), (1, 3, 0.7), (2, 4, 1.3, 0.2), (1, 3, 0, 0.2)]),
    st.sampled_from(["first-come", "preemptive", "last-come"]),
)
def test_every_combination_gives_what_another_simulator_gives(
    seed, plan, count, patience, space, slowdown, batch, order
):
    """With classes, shifts and all the rules at once, on the same customers."""
    preemptive, more = order == "preemptive", dict(zip(("linger", "extra_time"), batch[2:]))
    assume(plan[-1] and not (preemptive and space[1] is not None))
    random, groups = np.random.default_rng(seed), np.arange(90) % count
    times, works = np.sort(random.uniform(0, 40, 90)), random.exponential(1, 90)
    times[0], ends = 0, np.linspace(0, times[-1], len(plan) + 1)[1:]
    customers = [Customer(time, work, patience or inf, group) for time, work, group in zip(times, works, groups)]
    follow(
        customers,
        plan,
        ends[:-1],
        space[0] or inf,
        space[1] or inf,
        slowdown,
        *batch[:2],
        preemptive,
        last_come=order == "last-come",
        **more,
    )

    class FromZero(Requests):
        begins = 0.0

    classes = tuple(
        CustomerClass("", FromZero(times[groups == k], works[groups == k]), Empirical(works)) for k in range(count)
    )
    rules = {"room": space[1], "patience": patience and Empirical(np.full(1, patience)), "batch": Batch(*batch)}
    rules |= {
        "classes": classes,
        "preemptive": preemptive,
        "order": "first-come" if preemptive else order,
        "slowdown": np.array(slowdown),
        "asked": Asked(within={"1": 1}),
    }
    station = Station(1, space[0], Requests(times), Empirical(works), **rules)
    line = EventStream(
        Setup(station, np.array(plan), ends, 1, Binning.fine(1), 1, sources_of(station)), np.random.SeedSequence(0)
    )
    line.run_a_day()
    for group, sums in enumerate(line.tally.sums.sum(axis=0)):
        own = [it for it in customers if it.group == group]
        served = [it for it in own if it.end is not None]
        assert sums[[columns.ARRIVED, columns.LOST, columns.SERVED]].tolist() == [
            len(own),
            sum(it.lost for it in own),
            len(served),
        ]
        assert sums[columns.WITHIN] == sum(it.start - it.arrival <= 1 for it in served)
        times_spent = sum(it.wait for it in served), sum(it.served for it in served)
        assert sums[[columns.WAITED, columns.SERVING]] == approx(times_spent, abs=1e-4)


def test_a_log_with_a_time_out_is_replayed_once_and_exactly():
    random = np.random.default_rng(3)
    times, works = np.append(0, np.cumsum(random.exponential(0.4, 499))), random.exponential(1, 500)
    customers = follow([Customer(time, work, 1.5) for time, work in zip(times, works)], [3], slowdown=[1, 1.1, 1.3])
    station = Station(3, None, Requests(times, works), Empirical(works), asked=Asked.of(["80"], ["0.5"]))
    found = replay(replace(station, patience=Empirical(np.full(1, 1.5)), slowdown=np.array([1, 1.1, 1.3])))
    served = [it for it in customers if it.end is not None]
    assert (found.intervals, found.customers, found.abandon_probability) == ({}, 500, approx(1 - len(served) / 500))
    assert found.served_within == {"0.5": sum(it.wait <= 0.5 for it in served) / 500}
    assert found.response_percentiles["80"] == approx(
        np.percentile([it.end - it.arrival for it in served], 80, method="inverted_cdf")
    )


def test_a_plain_queue_gives_its_service_level_in_a_simulation_too():
    model, asked = queue(3, 2.4, 1, capacity=9), {"within": [0, 0.5, 50], "percentile": 75}
    exact, found = smp_gui.solve(model, **asked), smp_gui.simulate(model, 2_000_000, **asked)
    for path in ("served_within.0", "served_within.0.5", "served_within.50", "wait_percentiles.75"):
        assert found.estimate(path).value == approx(exact.estimate(path).value, abs=2 * found.estimate(path).margin)
        assert found.estimate(path).precision < 0.02


def test_a_loss_system_that_slows_down_depends_on_the_mean_service_alone():
    slowdown = [1, 1.2, 1.5, 1.9]
    found = smp_gui.solve(queue(4, 2, law("lognormal", mean=1, cv=1.5), 4, slowdown=slowdown))
    assert found.basis == "simulated"
    assert found.loss_probability == approx(
        smp_gui.solve(queue(4, 2, 1, 4, slowdown=slowdown)).loss_probability, rel=0.03
    )


def test_a_class_that_is_never_served_has_no_waits_and_says_so():
    model = with_classes(1, (60, 1), (1, 1), patience=law("deterministic", value=3))
    found = smp_gui.simulate(model, 100_000)
    assert (found.classes[1].mean_wait, found.classes[1].abandon_probability) == (None, 1)
    assert "No customer of class 2 was served" in found.warnings[0]
    assert restored_result(result_document(found)).to_dict() == found.to_dict()


def test_classes_may_follow_a_profile():
    """Two halves of one Poisson stream, served alike, wait on average as the whole does."""
    half, whole = (law("profile", interval=50, rates=[factor, 2 * factor]) for factor in (0.6, 1.2))
    split, plain = (
        smp_gui.solve(with_classes(3, (half, 1), (half, 1)), customers=10**6),
        smp_gui.solve(queue(3, whole, 1), customers=10**6),
    )
    assert split.mean_wait == approx(plain.mean_wait, rel=0.1)
    assert split.classes[0].mean_wait < split.mean_wait < split.classes[1].mean_wait
