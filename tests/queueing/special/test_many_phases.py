"""One server whose service has many phases."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.linalg import expm

import smp_gui
from smp_gui.jobs.inspection import as_chain
from tests.reference import brute_force, law, queue

PHASES = 24
RATES = np.linspace(10, 40, PHASES)
ERLANG = np.eye(PHASES)[0], PHASES * (np.eye(PHASES, k=1) - np.eye(PHASES))
COXIAN = np.eye(PHASES)[:2].mean(axis=0), np.diag(0.98 * RATES[:-1], 1) - np.diag(RATES)


@pytest.mark.parametrize(("alpha", "rates"), [ERLANG, COXIAN])
@pytest.mark.parametrize(("arrivals", "capacity"), [(1e-3, 2), (0.9, 30), (6, 30)])
def test_pi_and_the_waits_are_those_of_the_whole_chain(alpha, rates, arrivals, capacity):
    model = queue(1, arrivals, law("phase_type", alpha=alpha.tolist(), S=rates.tolist()), capacity)
    result = smp_gui.solve(model, levels=capacity + 3)
    pi = brute_force(as_chain(model)[0], capacity + 1)
    assert_allclose(np.concatenate(result.pi), np.concatenate([*pi, np.zeros(2 * PHASES)]), rtol=1e-12)
    assert result.loss_probability == approx(pi[-1].sum(), rel=1e-12) and result.residual < 1e-14
    # An arrival who finds n others waits for n services, of which the first has begun.
    found = np.concatenate(pi[1:-1]) / np.concatenate(pi[:-1]).sum()
    room = capacity - 1
    line = np.kron(np.eye(room), rates) + np.kron(np.eye(room, k=-1), np.outer(-rates.sum(axis=1), alpha))
    assert result.mean_wait == approx(np.linalg.solve(-line.T, found).sum(), rel=1e-11)
    if found.sum() > 0.01:
        assert (found @ expm(line * result.wait_percentiles["99"])).sum() == approx(0.01, rel=1e-9)


@pytest.mark.parametrize(("arrivals", "capacity"), [(0.9, 20), (0.9, 200), (30, 300)])
def test_a_long_erlang_law_gives_what_the_same_gamma_law_does(arrivals, capacity):
    erlang = smp_gui.solve(queue(1, arrivals, law("erlang", phases=500, mean=1), capacity))
    gamma = smp_gui.solve(queue(1, arrivals, law("gamma", cv=500**-0.5, mean=1), capacity))
    assert erlang.basis == "exact" and len(erlang.pi[1]) == 500
    for key in ("mean_wait", "loss_probability", "utilization", "wait_probability"):
        assert getattr(erlang, key) == approx(getattr(gamma, key), rel=1e-10)
    assert erlang.response_percentiles == approx(gamma.response_percentiles, rel=1e-6)
