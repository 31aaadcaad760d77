"""The series of cyclic reduction stay short. The work is counted in coefficients, never in time."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import smp_gui
from smp_gui.jobs import solving
from smp_gui.model.chain import Chain
from smp_gui.model.options import Options
from smp_gui.numerics import fourier
from smp_gui.solver.methods.cyclic import steps
from tests.benchmarks.families import both_ways, ring
from tests.reference import brute_force


@pytest.fixture
def longest(monkeypatch):
    """The most coefficients for which any step has made room, be it a step that was then given up."""
    seen = [0]

    def watch(module, name):
        honest = getattr(module, name)
        monkeypatch.setattr(module, name, lambda series, length: seen.append(length) or honest(series, length))

    watch(fourier, "coefficients")
    watch(steps, "padded")
    return lambda: max(seen)


@settings(max_examples=25)
@given(
    st.integers(0, 10**6),
    st.integers(1, 3),
    st.sampled_from([4, 6, 8, 12, 16]),
    st.integers(1, 3),
    st.sampled_from([1e-6, 1e-3, 0.05, 0.3]),
    st.booleans(),
)
def test_long_jumps_down_take_little_work(seed, size, down, up, load, shift):
    chain, seen = both_ways(size, down, up, load, seed), []
    result = solving.run(chain, Options(method="cr", shift=shift, levels=5), seen.append)
    assert "cyclic reduction" in result.method
    assert not result.warnings
    assert sum(step.blocks for step in seen) < 100 * (down + 2)
    assert_allclose(np.concatenate(result.pi), np.concatenate(brute_force(chain, 200)[:5]), atol=1e-13)


@pytest.mark.parametrize("tracked", [False, True])
@pytest.mark.parametrize(("down", "method"), [(8, "cyclic reduction"), (700, "Newton")])
def test_series_that_damping_cannot_shorten_are_given_up_early(longest, down, method, tracked):
    """One phase is near saturation, which rules out damping. In the other, the level all but always falls."""
    switch, rise = 1e-9, np.array([0.99 * down / (0.99 * down + 1), 1e-7])
    chain = Chain({-down: np.diag(1 - rise - switch), 0: switch * np.eye(2)[::-1], 1: np.diag(rise)})
    result = smp_gui.solve(chain, method="cr", track_errors=tracked)
    assert 0 < longest() < 1024 + 64 * (down + 2)
    assert method in result.method
    a = chain.A
    assert_allclose(
        a[1] + result.R @ a[0] + np.linalg.matrix_power(result.R, down + 1) @ a[-down], result.R, atol=1e-13
    )
    assert np.abs(np.linalg.eigvals(result.R)).max() < 1


@pytest.mark.parametrize("load", [0.9, 1 - 1e-7])
def test_slowly_mixing_series_shrink_and_keep_their_digits(load):
    blocks, seen = ring(12, 100, load), []
    result = solving.run(Chain(dict(enumerate(blocks, -1))), Options(method="cr", levels=1), seen.append)
    assert result.method == "cyclic reduction with the shift"
    assert sum(step.blocks for step in seen) < 10 * len(
        blocks
    )  # shifted from the start, they add up to over twice this
    image = blocks[-1].astype(np.longdouble)
    for block in blocks[-2::-1]:
        image = block + image @ result.G
    assert np.abs(image - result.G).sum(axis=1).max() < 1e-15
    assert_allclose(result.G.sum(axis=1), 1, rtol=2e-15)


@pytest.mark.parametrize("method", ["cr", "auto"])
@pytest.mark.parametrize(("down", "up", "load"), [(29, 7, 0.1), (29, 9, 0.5), (7, 29, 0.3)])
def test_long_jumps_both_ways_on_many_phases_take_few_coefficients(longest, down, up, load, method):
    model = both_ways(18, down, up, load)
    result = smp_gui.solve(model, method=method, levels=40)
    assert "cyclic reduction" in result.method or method == "auto"
    assert not result.warnings and longest() <= 32
    # Each phase has the same chances of the two jumps, so the level is a random walk of its own.
    walk = Chain({jump: block.sum(axis=1)[:1, None] for jump, block in model.A.items()})
    assert_allclose(result.level_probability, np.concatenate(brute_force(walk, 900)[:40]), rtol=1e-11)
