"""The parts of a solve that work on many blocks or levels at once, each against its plain definition."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.sparse.csgraph import shortest_path

import smp_gui
from smp_gui.markov.elimination import closed_classes, reachable
from smp_gui.model.chain import Chain
from smp_gui.solver.stationary import decay, recursion
from tests.benchmarks.families import chain as chain_of
from tests.benchmarks.families import dense, ring
from tests.reference import brute_force

seeds = st.integers(0, 10**6)


@given(seeds, st.sampled_from([1, 3, 17]), st.integers(1, 40), st.integers(0, 30), st.integers(1, 100))
def test_levels_in_batches_follow_the_recursion(seed, size, depth, known, more):
    random, count = np.random.default_rng(seed), known + more
    ascent, inflow = random.random((size, depth, size)) / (size * depth), random.random((random.integers(1, 50), size))
    pi = np.zeros((count, size))
    pi[: len(inflow)] = inflow[:count]
    for level in range(count):
        pi[level] += sum(pi[level - k] @ ascent[:, k - 1] for k in range(1, min(level, depth) + 1))
    levels = recursion.Recursion(inflow, ascent).levels
    assert_allclose(levels(known), pi[:known], rtol=1e-13)
    assert_allclose(levels(count), pi, rtol=1e-13)


@pytest.mark.parametrize("family", [dense, ring])
@pytest.mark.parametrize(("size", "count"), [(1, 16), (3, 37)])
def test_long_jumps_up_agree_with_brute_force(family, size, count):
    blocks = family(size, count, 0.1)
    chain = Chain(dict(enumerate(blocks, -1)), (dict(enumerate(blocks)),))
    result, pi = smp_gui.solve(chain, levels=20), brute_force(chain, 300)
    probability = np.array([level.sum() for level in pi])
    assert_allclose(np.concatenate(result.pi), np.concatenate(pi[:20]), rtol=1e-12)
    assert result.tail[-1] == pytest.approx(probability[20:].sum(), rel=1e-11)
    assert result.mean_level == pytest.approx(probability @ np.arange(300), rel=1e-12)


@pytest.mark.parametrize("pattern", [np.ones((3, 3)), np.eye(3), np.tri(3), np.roll(np.eye(3), 1, axis=1)])
@pytest.mark.parametrize("scale", [0.2, 1e-120])
def test_the_decay_rate_gives_a_spectral_radius_of_one(pattern, scale):
    ascent = np.random.default_rng(1).random((3, 2, 3)) * pattern[:, None] * [[scale], [scale**2]]
    total = ascent.sum(axis=1)
    rate = decay.decay_rate(ascent, total, np.linalg.inv(np.eye(3) - total))
    with mpmath.workdps(40):
        matrix = mpmath.matrix(ascent[:, 0].tolist()) / rate + mpmath.matrix(ascent[:, 1].tolist()) / rate / rate
        assert float(max(map(abs, mpmath.eig(matrix, right=False)))) == pytest.approx(1, rel=2e-13)


@given(seeds, st.integers(1, 70))
def test_reach_and_closed_classes_agree_with_shortest_paths(seed, size):
    random = np.random.default_rng(seed)
    links, start = random.random((size, size)) < 1.5 / size, random.random(size) < 0.1
    paths = np.isfinite(shortest_path(links))
    assert reachable(links, start).tolist() == paths[start].any(axis=0).tolist()
    closed = {tuple(np.flatnonzero(row)) for state, row in enumerate(paths) if paths[row, state].all()}
    assert [tuple(states) for states in closed_classes(links * 1.0)] == sorted(closed)


@pytest.mark.parametrize("time", ["discrete", "continuous"])
@pytest.mark.parametrize(("entry", "says"), [(-1e-9, "is negative"), (np.nan, "is empty"), (np.inf, "is too large")])
def test_one_bad_entry_among_many_blocks_is_named(time, entry, says):
    blocks = dense(16, 300, 0.5)
    blocks[1] -= np.eye(16) * (time == "continuous")
    blocks[201, 4, 6] = entry
    with pytest.raises(smp_gui.ModelError, match=rf"A\[200\], row 5, column 7 {says}"):
        smp_gui.solve(Chain(dict(enumerate(blocks, -1)), time=time))


@pytest.mark.parametrize(("size", "depth", "scale"), [(1, 1, 0.999), (5, 1, 1e-20), (40, 1, 0.99), (3, 4, 0.99)])
@pytest.mark.parametrize("pattern", ["mixing", "slow", "periodic"])
def test_far_levels_keep_their_digits(size, depth, scale, pattern):
    """Powers of R, and the repeating of a settled shape, against one level after the other in extended precision."""
    random = np.random.default_rng(size)
    onward = np.roll(np.eye(size), 1, axis=1)
    shape = {"mixing": 1, "slow": np.eye(size) + 1e-4 * onward, "periodic": onward}[pattern]
    ascent = (random.random((depth, size, size)) * shape).transpose(1, 0, 2)
    ascent *= scale / ascent.sum(axis=(1, 2), keepdims=True)
    pi = np.zeros((2500, size), np.longdouble)
    pi[0] = inflow = random.random(size)
    for level in range(1, len(pi)):
        pi[level] = sum(pi[level - k] @ ascent[:, k - 1] for k in range(1, min(level, depth) + 1))
    found = recursion.Recursion(inflow[None], ascent).levels(len(pi))
    assert_allclose(found, pi.astype(float), rtol=1e-12, atol=1e-300)


@pytest.mark.parametrize(("size", "count"), [(30, 3), (300, 3), (600, 3), (200, 4)])
def test_the_decay_rate_of_a_ring_whose_perron_vector_spans_many_decades(size, count):
    """Round the ring, x = x Σ Aₖz⁻ᵏ has a solution where the ratios of neighbours multiply to 1."""
    blocks = ring(size, count, 0.9)

    def log_product(z):
        weights = z ** -np.arange(-1.0, count - 1) @ blocks.sum(axis=2)
        return np.log(0.01 * weights / np.maximum(1 - 0.99 * weights, 1e-300)).sum()

    expected = brentq(log_product, 0.9, 1 - 1e-9, xtol=1e-16)
    assert smp_gui.solve(chain_of(blocks), levels=1).decay_rate == pytest.approx(expected, rel=1e-13)
