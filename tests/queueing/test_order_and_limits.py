"""Last come first served, the client's limit on the response, and batches that linger or grow, against closed forms."""

from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.special import ive

import smp_gui
from smp_gui import ModelError, UnstableError
from tests.reference import erlang_c, law, queue


@pytest.mark.parametrize(("servers", "rate"), [(1, 0.5), (4, 3.4), (20, 19.8)])
def test_a_wait_under_last_come_is_a_busy_period(servers, rate):
    def density(t):
        peak = 2 * t * (rate * servers) ** 0.5
        return (servers / rate) ** 0.5 * ive(1, peak) * np.exp(peak - (rate + servers) * t) / t

    found, delayed = smp_gui.solve(queue(servers, rate, 1, order="last-come")), erlang_c(servers, rate)
    assert (found.basis, found.order, found.approximations) == ("exact", "last-come", [])
    assert found.mean_wait == approx(delayed / (servers - rate), rel=1e-10)
    for percent in ("90", "99", "99.9"):
        ends = np.append(0, np.geomspace(1e-3, found.wait_percentiles[percent], 30))
        done = sum(quad(density, *span)[0] for span in pairwise(ends))
        assert delayed * (1 - done) == approx(1 - float(percent) / 100, rel=1e-5)
    median = found.response_percentiles["50"]
    after_a_wait = quad(lambda t: density(t) * -np.expm1(t - median), 0, median, limit=200)[0]
    assert (1 - delayed) * -np.expm1(-median) + delayed * after_a_wait == approx(0.5, rel=1e-6)


def test_last_come_keeps_the_served_fast_and_the_verdict_counts_the_rest():
    overloaded = {"patience": law("deterministic", value=8)}
    first, last = (smp_gui.solve(queue(4, 5.6, 1, order=it, **overloaded)) for it in ("first-come", "last-come"))
    assert (first.mean_wait > 7, last.mean_wait) == (True, approx(0.5165, rel=0.03))
    sized = smp_gui.size(queue(4, 5.6, 1, order="last-come", **overloaded), "mean_wait<=0.6", customers=2_000_000)
    assert f"{100 * sized.abandon_probability:.3g}% give up, whom no target counts" in sized.verdict


def test_a_line_that_never_empties_is_not_trusted():
    found = smp_gui.simulate(queue(1, 2, 1, 60, order="last-come"), 100_000)
    assert "waits too short" in " ".join(found.approximations)


def test_the_limit_on_the_response_changes_nothing_else():
    plain, found = (smp_gui.solve(queue(1, 0.8, 1, **keys)) for keys in ({}, {"timeout": 12}))
    assert found.to_dict() == plain.to_dict() | {"timeout_probability": approx(np.exp(-0.2 * 12), rel=1e-10)}
    assert smp_gui.size(queue(1, 0.8, 1, timeout=5), "timeout_probability<=1%").servers == 3
    with pytest.raises(ModelError, match=r"the service alone takes longer than the timeout for 0\.674%"):
        smp_gui.size(queue(1, 0.8, 1, timeout=5), "timeout_probability<=0.5%")
    with pytest.raises(ModelError, match="nobody times out"):
        smp_gui.size(queue(1, 0.8, 1), "timeout_probability<=1%")


def test_a_response_that_ends_on_the_limit_is_in_time():
    model = queue(1, 0.6, law("deterministic", value=1), timeout=1)
    assert smp_gui.solve(model).timeout_probability == approx(0.6, rel=1e-7)
    assert smp_gui.simulate(model, 500_000).timeout_probability == approx(0.6, rel=0.01)


@pytest.mark.parametrize("service", [1, law("gamma", mean=1, cv=1.0001)])
def test_the_limit_is_followed_through_time(service):
    """From empty a response is one service, and from the steady state it is exponential at the spare rate."""
    model = queue(1, 0.5, service, timeout=2)
    empty = smp_gui.evolve(model, [0], "level=0", customers=300_000).timeout_probability
    steady = smp_gui.evolve(model, [1], customers=300_000).timeout_probability
    assert (empty[0], steady[0]) == approx((np.exp(-2), np.exp(-1)), rel=1e-6 if service == 1 else 0.05)


def test_a_batch_lingers_for_its_oldest():
    """With servers to spare, the first waits for the linger, and a Poisson number come at random meanwhile."""
    found = smp_gui.solve(queue(20, 3, 0.1, batch={"most": 100, "linger": 0.5, "extra_time": 0.02}))
    assert (found.basis, found.mean_batch) == ("simulated", approx(2.5, rel=0.01))
    assert found.mean_wait == approx((0.5 + 1.5 * 0.25) / 2.5, rel=0.01)
    others = (1.5 + 1.5 + 1.5**2) / 2.5  # in the batch of a random customer
    assert found.mean_response - found.mean_wait == approx(0.1 + 0.02 * others, rel=0.01)


def test_a_batch_that_grows_takes_its_toll_on_stability():
    with pytest.raises(UnstableError, match=r"utilization is 1\.2,"):
        smp_gui.solve(queue(1, 4, 1, batch={"most": 8, "extra_time": 0.2}))
    assert smp_gui.solve(queue(1, 4, 1, batch={"most": 8, "linger": 0, "extra_time": 0})).basis == "exact"


def test_batches_that_grow_leave_as_fast_as_they_come():
    model = queue(2, 6, 0.25, batch={"most": 8, "extra_time": 0.2})
    assert smp_gui.evolve(model, [1], customers=3_000_000).throughput[0] == approx(6, rel=0.15)


def test_a_linger_or_an_extra_time_without_effect_is_named():
    found = smp_gui.solve(queue(2, 1, 1, batch={"most": 1, "linger": 0.5, "extra_time": 0.1}))
    assert [it.split()[0] for it in found.warnings] == ["queue.batch.linger", "queue.batch.extra_time"]
    assert found.mean_wait == approx(1 / 3, rel=1e-12)
