"""`reach` against closed forms, and against dense solves of chains that are written out by hand."""

import json
from itertools import product
from math import inf, isnan, log

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import ive
from scipy.stats import gamma, nbinom

import smp_gui
from smp_gui import ModelError, reach
from smp_gui.cli.main import main
from tests.transient.dense import events, generator, hitting, quantile, queue, walk


def passage_cdf(up, down, levels, time, begin=0):
    """Of a walk down so many levels, from its Bessel density."""

    def density(t):
        return (
            levels
            / t
            * np.exp(levels / 2 * log(down / up) - (up**0.5 - down**0.5) ** 2 * t)
            * ive(levels, 2 * t * (up * down) ** 0.5)
        )

    return quad(lambda x: density(np.exp(x)) * np.exp(x), log(begin or 1e-14), log(time), limit=500, epsabs=1e-12)[0]


@pytest.mark.parametrize("load", [0.5, 0.999999])
def test_a_busy_period(load):
    found = reach(walk(load), "n == 0", "n=1")
    assert found.probability == pytest.approx(1, rel=1e-14)
    assert found.mean_time == pytest.approx(1 / (1 - load), rel=1e-9)
    for key, time in found.time_percentiles.items():
        assert passage_cdf(load, 1, 1, time) == pytest.approx(float(key) / 100, abs=1e-9)


def test_without_a_drift_the_mean_is_infinite_and_the_percentiles_are_not():
    found = reach(walk(1), "n == 0", "n=1")
    assert found.probability == pytest.approx(1, rel=1e-12)
    assert found.mean_time == inf
    assert found.to_dict()["mean_time"] is None
    assert "infinite" in found.warnings[0]
    assert passage_cdf(1, 1, 1, found.time_percentiles["99"]) == pytest.approx(0.99, abs=1e-9)


@pytest.mark.parametrize(("load", "start"), [(1.25, 5), (1.0001, 2), (2, 300)])
def test_an_unstable_walk_that_gets_there_is_the_mirrored_one(load, start):
    found = reach(walk(load), "n == 0", {"n": start})
    assert found.probability == pytest.approx(load**-start, rel=1e-10)
    assert found.mean_time == pytest.approx(start / (load - 1), rel=1e-9)
    assert passage_cdf(1, load, start, found.time_percentiles["90"]) == pytest.approx(0.9, abs=1e-8)


@pytest.mark.parametrize("size", [100, 700])
def test_a_rare_overflow_keeps_its_digits_and_is_exponential(size):
    found = reach(walk(0.5), f"n >= {size}")
    mean = 2.0 ** (size + 2) - 2 * size - 4
    assert found.probability == 1
    assert found.mean_time == pytest.approx(mean, rel=1e-12)
    assert_allclose([found.time_percentiles[key] for key in ("50", "99.9")], np.log([2, 1000]) * mean, rtol=1e-10)


def test_a_start_beside_a_rare_target_gets_there_at_once_or_very_late():
    """Three in five rise the last step before they fall for good."""
    found = reach(walk(0.6), "n >= 150", "n=149")
    assert found.time_percentiles["50"] < 10
    late = reach(walk(0.6), "n >= 150").mean_time
    assert found.time_percentiles["99"] == pytest.approx(late * log(0.4 / 0.01), rel=1e-9)


def test_a_rare_overflow_of_many_phases_and_a_flush():
    """The phase changes nothing, so the time is that of the levels alone: renewals at each flush."""
    rows = ("1", {"n": "n + 1"}), ("0.25", {"n": "0"}), ("3", {"k": "mod(k + 1, 12)"})
    found = reach(events({"n": {}, "k": {"max": 11}}, *rows), "n == 300")
    mean = 4 * (1.25**300 - 1)
    assert_allclose([found.mean_time, found.time_percentiles["50"]], [mean, mean * log(2)], rtol=1e-9)


def test_a_mean_past_the_largest_float_says_so():
    found = reach(walk(0.5), "n >= 1500")
    assert (found.probability, found.mean_time) == (1, inf)
    assert "past 1e300" in found.warnings[0]


@pytest.mark.parametrize("start", [3_000, 10**9])
def test_a_long_drain_takes_no_level_by_level_work(start):
    found = reach(events({"n": {}}, ("2", {"n": "n - 1"}, "n > 0")), "n == 0", {"n": start})
    assert found.mean_time == pytest.approx(start / 2, rel=1e-12)
    assert_allclose(
        list(found.time_percentiles.values()), gamma.ppf([0.5, 0.9, 0.95, 0.99, 0.999], start, scale=0.5), rtol=1e-10
    )
    assert reach(queue(), "level <= 4", {"level": start}).mean_time == pytest.approx(start - 4, rel=1e-12)


def test_a_long_climb_is_a_sum_of_many_steps(monkeypatch):
    monkeypatch.setattr("smp_gui.markov.hitting._STEPS_IN_A_TERM", 1)
    found = reach(events({"n": {}}, ("2", {"n": "n + 1"})), "n >= 4000")
    assert "Fourier" in found.method
    assert found.time_percentiles["99"] == pytest.approx(gamma.ppf(0.99, 4000, scale=0.5), rel=1e-10)


def test_the_transform_of_a_long_drain_agrees_with_following_it_in_time():
    """A threshold that changes nothing keeps the start among the listed levels."""
    model = queue(2, arrivals={"type": "mmpp", "rates": [0.5, 3], "switching": [[-0.2, 0.2], [0.5, -0.5]]})
    far = reach(model, "level == 0", "level=400")
    listed = reach(model, "level == 0 || (level == 500 && level == 501)", "level=400")
    assert "Fourier" in far.method
    assert "Fourier" not in listed.method
    assert far.mean_time == pytest.approx(listed.mean_time, rel=1e-11)
    assert far.time_percentiles == pytest.approx(listed.time_percentiles, rel=1e-9)


@settings(max_examples=12)
@given(
    st.floats(0.1, 0.4),
    st.sampled_from(["2", "0.5 + n / 3", "2 + mod(n, 2)"]),
    st.sampled_from([1, 2]),
    st.sampled_from([0, 0.1]),
    st.sampled_from(["n <= 1", "n == 0 && k == 1", "k == 2 && n < 9", "n >= 14", "mod(n, 5) == 0 && k == 2"]),
)
def test_events_against_a_dense_solve(rate, speed, fall, flush, until):
    rows = [
        (f"{rate} * (1 + k) / 2", {"n": "n + 2"}),
        (speed, {"n": f"max(n - {fall}, 0)"}),
        ("0.3", {"k": "mod(k + 1, 3)"}),
    ]
    model = events({"n": {}, "k": {"max": 2}}, *rows, (str(flush), {"n": "0"}), ("0.1", {"n": "n + 1"}))
    states = list(product(range(90), range(3)))

    def value(text, n, k):
        return eval(text.replace("&&", "and"), {"n": n, "k": k, "mod": np.mod})

    def moves(state):
        n, k = state
        falls = ((max(n - fall, 0), k), value(speed, n, k)), ((0, k), flush)
        return [((n + 2, k), rate * (1 + k) / 2), ((n + 1, k), 0.1), ((n, (k + 1) % 3), 0.3), *falls]

    is_target = np.array([value(until, *it) for it in states])
    _, mean, cdf = hitting(generator(states, moves), np.eye(len(states))[states.index((7, 0))], is_target)
    found = reach(model, until, "n=7")
    assert_allclose([found.probability, found.mean_time], [1, mean], rtol=1e-7)
    assert cdf(found.time_percentiles["95"]) == pytest.approx(0.95, abs=1e-7)


def test_paths_that_end_elsewhere_do_not_count():
    rows = [
        ("1", {"n": "n + 1"}, "state == up"),
        ("2", {"n": "n - 1"}, "state == up && n > 0"),
        ("0.1", {"state": "dead"}),
    ]
    model = events({"n": {}, "state": {"values": ["up", "dead"]}}, *rows)
    q = generator(list(range(80)), lambda n: [(n + 1, 1), (n - 1, 2 * (n > 0)), ("dead", 0.1)])
    probability, mean, cdf = hitting(q, np.eye(80)[9], np.arange(80) == 0)
    found = reach(model, "n == 0", "n=9")
    assert_allclose([found.probability, found.mean_time], [probability, mean], rtol=1e-11)
    assert found.time_percentiles["50"] == pytest.approx(quantile(cdf, 0.5, 100), rel=1e-9)
    never = reach(model, "n == 0", ["n=9", "state=dead"])
    assert never.probability == 0
    assert isnan(never.mean_time)
    assert "never met" in never.warnings[0]


@pytest.mark.parametrize("start", [12, 50_000])
def test_discrete_time_counts_steps(start):
    found = reach(smp_gui.parse({"A": {"-1": [[0.3]], "0": [[0.7]]}}), "level == 0", {"level": start})
    assert found.mean_time == pytest.approx(start / 0.3, rel=1e-12)
    assert (
        list(found.time_percentiles.values())
        == (start + nbinom.ppf([0.5, 0.9, 0.95, 0.99, 0.999], start, 0.3)).tolist()
    )


def test_a_rare_overflow_in_discrete_time_is_geometric():
    model = smp_gui.parse({"A": {"-1": [[0.5]], "0": [[0.25]], "1": [[0.25]]}})
    for size, is_rough in (40, False), (700, True):
        found = reach(model, f"level >= {size}")
        assert found.time_percentiles["50"] == pytest.approx(2.0 ** (size + 3) * log(2), rel=1e-9)
        assert bool(found.approximations) == is_rough


def test_a_queue_without_a_chain_is_simulated_unless_that_is_forbidden():
    model = queue(1, 0.5, service={"type": "deterministic", "value": 1})
    low, high = reach(model, "level == 0", "level=3", customers=10**5).intervals["mean_time"]
    assert 5.5 < low < 3 / (1 - 0.5) < high < 6.5
    with pytest.raises(ModelError, match="no exact chain"):
        reach(model, "level == 0", "level=3", simulation=False)


def test_the_busy_period_of_erlang_service_and_the_overflow_of_a_buffer():
    erlang = queue(1, 0.8, service={"type": "erlang", "phases": 3, "mean": 1})
    assert reach(erlang, "level == 0", "level=1").mean_time == pytest.approx(5, rel=1e-12)
    full = reach(queue(1, 0.5, capacity=60), "level == 60")
    assert full.mean_time == pytest.approx(2.0**62 - 124, rel=1e-12)


def test_a_start_that_meets_the_condition_takes_no_time():
    found = reach(queue(), "level == 0")
    assert (found.probability, found.mean_time, found.time_percentiles["99"]) == (1, 0, 0)
    assert found.warnings == ["The start meets the condition already."]


@pytest.mark.parametrize(
    ("until", "words"),
    [("jobs == 0", "'jobs' is not known"), ("level = 0", "=="), ("", "missing"), ("level >= 1e9", "limit")],
)
def test_a_bad_condition_is_refused(until, words):
    with pytest.raises(ModelError, match=words):
        reach(queue(), until)


def test_the_command_prints_both_ways(tmp_path, capsys):
    smp_gui.save(walk(1.25), path := tmp_path / "model.json")
    call = ["reach", str(path), "--until", "n == 0", "--start", "n=5", "--percentile", "80"]
    assert main([*call, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["probability"] == pytest.approx(0.8**5, rel=1e-12)
    assert list(found["time_percentiles"]) == ["50", "80", "90", "95", "99", "99.9"]
    assert main(call) == 0
    assert "Mean time               20\n" in capsys.readouterr().out
