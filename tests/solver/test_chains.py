import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.sparse.csgraph import connected_components, shortest_path

import smp_gui
from tests.reference import brute_force, gth, natural_iteration, random_chain, whole_matrix

chains = st.builds(
    random_chain,
    seed=st.integers(0, 10**6),
    size=st.integers(1, 4),
    down=st.integers(1, 3),
    up=st.integers(1, 3),
    boundary=st.integers(0, 5),
    continuous=st.booleans(),
)


@given(chains, st.booleans(), st.sampled_from(["auto", "cr", "lr", "newton", "fixed-point"]))
def test_every_class_and_method_agrees_with_brute_force(chain, shift, method):
    result, pi = smp_gui.solve(chain, shift=shift, method=method, levels=30), brute_force(chain, 250)
    probability = np.array([level.sum() for level in pi])
    assert len(result.warnings) == bool(result.regimes)  # a random boundary can have a tipping point
    assert not result.approximations
    assert_allclose(np.concatenate(result.pi), np.concatenate(pi[:30]), rtol=1e-9)
    assert_allclose(result.tail, [probability[k + 1 :].sum() for k in range(30)], rtol=1e-9)
    assert result.mean_level == pytest.approx(probability @ np.arange(250), rel=1e-10)
    assert result.decay_rate == pytest.approx(probability[121] / probability[120], rel=1e-6)


@given(st.integers(0, 10**6), st.integers(2, 4), st.integers(1, 3), st.integers(1, 3), st.integers(0, 3))
def test_sparse_chains_with_transient_phases_or_several_classes(seed, size, down, up, boundary):
    chain = random_chain(seed, size, down, up, boundary, continuous=True, density=0.12, load=0.4)
    whole, start = whole_matrix(chain, 150)
    count, labels = connected_components(whole > 0, connection="strong")
    closed = [c for c in range(count) if not (whole[labels == c][:, labels != c] > 0).any()]
    reached = np.isfinite(shortest_path(whole > 0, indices=range(start[1]))).any(axis=0)
    if not reached[start[boundary] :].any():  # a finite chain has only the states that it reaches
        closed = [c for c in closed if reached[labels == c].any()]
    if len(closed) > 1:
        with pytest.raises(smp_gui.UnstableError, match=f"{len(closed)} closed classes"):
            smp_gui.solve(chain)
        return
    states, pi = labels == closed[0], np.zeros(len(whole))
    pi[states] = gth(whole[states][:, states])
    assert_allclose(np.concatenate(smp_gui.solve(chain, levels=40).pi), pi[: start[40]], rtol=1e-9)


@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(1, 4), st.booleans())
def test_g_and_r_solve_their_equations(seed, size, reach, reverse):
    chain = random_chain(seed, size, *((reach, 1) if reverse else (1, reach)))
    result, blocks = smp_gui.solve(chain), chain.series()
    if result.kind != "G/M/1-type":
        assert_allclose(result.G, natural_iteration(blocks), atol=1e-13)
        assert np.abs(result.G - natural_iteration(blocks)).sum(axis=1).max() <= result.error_bound + 1e-13
    if result.kind != "M/G/1-type":
        assert_allclose(result.R, natural_iteration(blocks[::-1].transpose(0, 2, 1)).T, atol=1e-13)


def test_random_walk_has_the_geometric_law():
    result = smp_gui.solve(smp_gui.parse({"A": {"-1": [["2/3"]], "1": [["1/3"]]}, "arrival_rate": 4}))
    assert_allclose(result.tail, 0.5 ** np.arange(1, 51), rtol=1e-13)
    assert (result.drift, result.decay_rate, result.mean_response) == pytest.approx((-1 / 3, 0.5, 0.25))


def test_levels_are_listed_until_the_tail_is_small():
    def tail(up):
        return smp_gui.solve(smp_gui.parse({"A": {"-1": 1 - up, "1": up}})).tail

    assert tail(0.45)[-1] < 1e-12 <= tail(0.45)[-2]
    assert len(tail(0.499999)) == 10_000


@pytest.mark.parametrize(("up", "says"), [(0.6, r"drift is \+0.2"), (0.5, "drift is 0")])
def test_an_unstable_chain_gets_its_drift_and_no_numbers(up, says):
    with pytest.raises(smp_gui.UnstableError, match=says):
        smp_gui.solve(smp_gui.parse({"A": {"-1": 1 - up, "1": up}}))
