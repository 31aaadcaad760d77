"""Simulated curves: against a dense chain, closed forms, runs worked by hand, and the steady state of a solve."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import poisson

import smp_gui
from smp_gui.errors import ModelError, UnstableError
from smp_gui.model import limits
from smp_gui.model.caveats import Kind
from smp_gui.model.options import Options
from smp_gui.model.spells import Spell
from smp_gui.queueing.laws.timelines import Requests
from smp_gui.queueing.station import Station
from smp_gui.simulation.transient import evolve
from tests.reference import BMAP, MMPP, law, queue, with_classes
from tests.simulation.transient.reference import BirthDeath, assert_near, evolved, figures, levels_at, station

TIMES = [0, 0.5, 1.9, 2, 3, 4, 6]
RARE = 1e-9  # a rate at which nobody comes but the tagged customer
LOGNORMAL = law("lognormal", mean=1, cv=1.5)
USUAL = BirthDeath(3, 2)


def fixed(value):
    return law("deterministic", value=value)


def kinds(result):
    return {it.kind for it in result.caveats}


THROUGH_CHANGES = {
    "a burst": (None, [(0, USUAL), (2, BirthDeath(3, 6)), (4, USUAL)]),
    "a server lost at once": (None, [(0, USUAL), (0, BirthDeath(2, 2)), (3, BirthDeath(5, 2))]),
    "an outage": (4, [(0, USUAL), (2, BirthDeath(0, 2)), (4, USUAL)]),
    "an outage after the last time": (0, [(0, USUAL), (6.2, BirthDeath(0, 2)), (9, USUAL)]),
    "a lower capacity": (9, [(0, BirthDeath(3, 4)), (2, BirthDeath(2, 4, capacity=4)), (4, BirthDeath(3, 1, 1, 6))]),
    "slower service": (7, [(0, USUAL), (2, BirthDeath(3, 2, 4)), (4, BirthDeath(3, 2, 0.5))]),
    "patience": (
        8,
        [(0, USUAL), (1, BirthDeath(3, 4, giving_up=0.3)), (2, BirthDeath(1, 4, giving_up=2)), (3.5, USUAL)],
    ),
    "fewer users": (
        None,
        [(0, BirthDeath(3, 1, users=8)), (2, BirthDeath(3, 3, users=2)), (4, BirthDeath(2, 0.5, users=9))],
    ),
}


@pytest.mark.parametrize(("level", "spells"), THROUGH_CHANGES.values(), ids=THROUGH_CHANGES)
def test_exponential_laws_give_the_figures_of_the_chain(level, spells):
    result = evolved([(begin, it.station()) for begin, it in spells], level, TIMES)
    for path, expected in figures(spells, level, TIMES).items():
        assert_near(result, path, expected)
    seen = result.levels.probability[-1]
    assert_allclose(seen, levels_at(spells, level, TIMES[-1])[: len(seen)], atol=0.03)
    assert not result.warnings


def test_the_intervals_cover():
    spells = [(0, USUAL), (1, BirthDeath(2, 4, capacity=7)), (3, USUAL)]
    times = [0.5, 2, 5]
    exact = figures(spells, 2, times)
    del exact["loss_probability"]
    stations = [(begin, it.station()) for begin, it in spells]
    results = [evolved(stations, 2, times, 15_000, seed) for seed in range(12)]
    ends = np.array([[it.intervals[path] - exact[path][:, None] for path in exact] for it in results])
    assert 0.9 < np.mean((ends[..., 0] <= 0) & (ends[..., 1] >= 0)) < 0.995


def test_infinitely_many_servers_fill_as_the_tail_of_the_service_says():
    endless = station(60, 5, LOGNORMAL)
    result = evolved(endless, 10, TIMES)
    tail = endless.service.tail
    assert_near(result, "mean_level", [10 * tail(t) + 5 * quad(tail, 0, t)[0] for t in TIMES])
    assert_near(result, "throughput", [-10 * (tail(t + 1e-6) - tail(t)) / 1e-6 + 5 * (1 - tail(t)) for t in TIMES])
    assert_near(result, "response_percentiles.50", np.exp(endless.service.normal[0]))
    assert_near(result, "mean_wait", 0)
    assert np.array_equal(result.wait_probability[1:], result.intervals["wait_probability"][1:, 1])
    assert Kind.UNSEEN in kinds(result)


def test_fixed_gaps_work_off_a_backlog_as_by_hand():
    """At t, one finds the 6 of the start and the ⌊t/2⌋ who came before, less the work t."""
    times = np.array([0.5, 1, 3, 5.5, 15])
    result = evolved(station(1, fixed(2), fixed(1)), 6, times)
    assert_near(result, "mean_wait", np.maximum(6 + times // 2 - times, 0))
    assert_near(result, "response_percentiles.50", np.maximum(6 + times // 2 - times, 0) + 1)
    assert_near(result, "mean_level", [*(6 + times / 2 - times // 1)[:-1], 0.5])


@pytest.mark.parametrize(
    "gap",
    [
        fixed(1),
        LOGNORMAL,
        law("gamma", mean=1, cv=2),
        law("uniform", low=0.2, high=1.8),
        law("erlang", phases=40, mean=1),
        law("erlang", phases=3, mean=1),
        law("empirical", samples=[0.1, 0.4, 2.5]),
    ],
    ids=lambda it: it["type"],
)
def test_arrivals_come_at_their_rate_from_the_first_moment_and_change_at_once(gap):
    before = station(0, gap, 1)
    after = station(0, law("gamma", mean=0.25, cv=2), 1) if gap["type"] == "gamma" else before
    rate = 1 / after.arrivals.mean
    result = evolved({0: before, 1: after, 3: replace(after, servers=9)}, 0, [0.2, 1, 1.2, 2], 50_000)
    assert_near(result, "mean_level", [0.2, 1, 1 + 0.2 * rate, 1 + rate])


def test_a_service_resumes_and_is_scaled_and_a_new_law_is_for_those_who_start():
    """Two start at 0. From 1 to 3 the second rests with 3 to do, which is halved at 2. The third starts at 3 too."""
    spells = {
        t: station(servers, RARE, fixed(value)) for t, servers, value in [(0, 2, 4), (1, 1, 4), (2, 1, 2), (3, 2, 2)]
    }
    result = evolved(spells, 3, [0.5, 2.9, 3, 4.4, 4.5, 5], 5_000)
    assert_allclose(result.mean_level, [3, 3, 2, 2, 1, 0])
    assert_allclose(result.mean_wait, [4, 1.6, 1.5, 0.1, 0, 0], atol=1e-9)
    assert "resumes" in result.warnings[0]


def test_a_service_that_ends_with_its_server_is_done():
    result = evolved({0: station(1, RARE, fixed(1)), 2: station(0, RARE, fixed(1))}, 3, [2, 5], 5_000)
    assert_allclose(result.mean_level, [1, 1])
    assert np.isnan(result.mean_wait).all()
    assert Kind.STARVED in kinds(result)


def test_the_rest_of_an_interrupted_batch_go_on_without_those_who_are_dropped():
    def batches(servers, capacity=None):
        return station(servers, RARE, fixed(2), capacity, batch={"least": 3, "most": 3})

    result = evolved({0: batches(2), 1: batches(1, 4)}, 7, [0.5, 1, 2, 2.9, 3], 5_000)
    assert_allclose(result.mean_level, [7, 4, 1, 1, 0])


STEADY = {
    "bursts": queue(3, MMPP, 1, 8),
    "batches that arrive": queue(2, BMAP, law("erlang", phases=2, mean=0.7), 6),
    "time-outs": queue(2, 2.5, 1, patience=fixed(1)),
    "uniform gaps": queue(2, law("uniform", low=0.2, high=1.2), 1),
    "hyperexponential gaps": queue(2, law("hyperexponential", probabilities=[0.8, 0.2], rates=[2, 0.5]), 1),
    "slowdown": queue(3, 1.2, 1, slowdown=[1, 1.3, 1.6]),
    "batches that are served": queue(1, 2, 1, batch={"least": 2, "most": 4}),
    "correlated service": queue(1, 0.4, law("map", D0=[[-2.1, 0.1], [0.05, -0.55]], D1=[[2, 0], [0, 0.5]]), 5),
    "priorities": with_classes(2, (0.4, 1), (0.8, 1)),
    "preemption": with_classes(1, (0.3, 1), (0.2, 1.5), preemptive=True),
}


@pytest.mark.parametrize("model", STEADY.values(), ids=STEADY)
def test_the_steady_state_stays_that_of_a_solve(model):
    solved = smp_gui.solve(model)
    assert solved.basis == "exact"
    result = evolved(Station.of(model), None, [0, 1, 3], 1_000_000 if "gaps" in str(model.settings) else 600_000)
    for path in result.figures:
        if not path.endswith((".50", ".95", ".99", ".99.9")):
            assert_near(result, path, solved.estimate(path).value)


def test_a_profile_begins_empty_and_ends():
    """With a fixed service and servers for all, the level is the arrivals of the last unit of time."""
    result = evolved(station(40, law("profile", interval=2, rates=[3, 0, 8]), fixed(1)), None, [1, 2.5, 4.5, 6.5, 8])
    assert_near(result, "mean_level", [3, 1.5, 4, 4, 0])
    assert_near(result, "mean_response", [1, np.nan, 1, np.nan, np.nan])
    assert_allclose(result.levels.probability[0, :5], poisson.pmf(range(5), 3), atol=0.02)
    assert result.start == "level = 0, at the beginning of the profile"


@pytest.mark.parametrize("features", [{"preemptive": True}, {"batch": {"least": 2, "most": 3}, "slowdown": [1, 1.5]}])
def test_the_responses_of_the_tagged_add_up_to_the_time_that_all_spend(features):
    """Little's law over a day, which ties the branches to the run itself, through lost servers and a new law."""

    def day(servers, service):
        traffic = [law("profile", interval=6, rates=[rate]) for rate in (0.5, 1)]
        return Station.of(with_classes(servers, *((each, service) for each in traffic), **features))

    spells = {0: day(3, LOGNORMAL), 2: day(1, LOGNORMAL), 4: day(2, fixed(0.5)), 7: day(3, fixed(0.1))}
    result = evolved(spells, 0, np.arange(0.1, 12, 0.2), 1_500_000)
    for rate, own in zip((0.5, 1), result.classes):
        assert_allclose(rate * np.nansum(own["mean_response"]), own["mean_in_system"].sum(), rtol=0.04)


def test_a_start_is_shared_among_the_classes():
    users = law("population", size=2, think_time=0.1)
    result = evolved(Station.of(with_classes(4, (users, 1), (0.1, 1), (0.3, 1))), 10, [0], 2_000)
    assert [each["mean_in_system"][0] for each in result.classes] == [2, 2, 6]
    assert [each["utilization"][0] for each in result.classes] == [0.5, 0.5, 0]
    assert "2 class 1, 2 class 2, 6 class 3" in result.start


def test_a_class_that_is_starved_has_no_mean_wait():
    result = evolved(Station.of(with_classes(1, (2, 1), (0.1, 1))), 20, [1], 20_000)
    assert np.isfinite(result.figures["classes.0.mean_wait"]) and np.isnan(result.figures["classes.1.mean_wait"])
    assert Kind.STARVED in kinds(result)


def test_a_long_backlog_drains_at_the_spare_rate_and_few_runs_bound_no_far_percentile():
    result = evolved(station(2, 1, law("uniform", low=0.5, high=1.5)), 5_000, [0, 1_000, 4_000], 1_000)
    assert_near(result, "mean_level", [5_000, 4_001, 1_001])
    assert result.runs == 32
    assert np.isnan(result.wait_percentiles["99"]).all() and np.isfinite(result.wait_percentiles["50"]).all()
    assert Kind.BUDGET_SPENT in kinds(result)


def test_a_seed_gives_the_same_numbers():
    first, again, other = (evolved(station(2, MMPP, LOGNORMAL), 3, [1, 2], 5_000, seed).to_dict() for seed in (1, 1, 2))
    assert first == again != other


def test_a_warm_up_that_is_too_short_is_named():
    assert Kind.SHORT_RUN in kinds(evolved(station(1, 0.999, LOGNORMAL), None, [1], 10_000))


@pytest.mark.parametrize(
    ("model", "level", "time", "error", "words"),
    [
        (station(1, 2, 1), None, 1, UnstableError, "Give a start"),
        (station(0, 2, 1), None, 1, UnstableError, "no servers"),
        (station(1, 2, 1, 5), 6, 1, ModelError, "has room for 5"),
        (station(1, law("population", size=3, think_time=1), 1), 4, 1, ModelError, "population of 3"),
        (station(1, 2, 1), 0, 1e9, ModelError, "Ask for earlier times"),
        (replace(station(1, 2, 1), arrivals=Requests(np.arange(9.0))), 0, 1, ModelError, "a log of requests"),
    ],
)
def test_what_cannot_be_run_is_refused(model, level, time, error, words):
    with pytest.raises(error, match=words):
        evolved(model, level, [time])


def test_branches_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "RUN_CUSTOMERS", 1_000)
    with pytest.raises(ModelError, match="fewer or earlier times"):
        evolved(station(1, 0.5, 1), 500, range(10))


def test_a_report_that_raises_stops_the_runs():
    def cancel(text):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        evolve([Spell(0, station(1, 0.5, 1))], 0, np.array([3e7]), Options(), cancel)
