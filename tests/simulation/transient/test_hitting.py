"""Simulated times to reach a level: against closed forms, and where the runs do not get there."""

from math import inf, isnan

import pytest
from pytest import approx
from scipy.optimize import brentq
from scipy.stats import gamma

from smp_gui.errors import SolverError
from smp_gui.model.caveats import Kind
from smp_gui.model.options import Options
from smp_gui.simulation.transient import reach
from tests.reference import law
from tests.simulation.transient.reference import station

FIXED = law("deterministic", value=1)


def reached(model, level, is_met, customers=300_000, seed=0):
    return reach(model, level, is_met, Options(customers=customers, seed=seed))


def is_empty(levels):
    return levels == 0


def is_near(result, path, value, expected):
    low, high = result.intervals[path]
    return 2 * low - value <= expected <= 2 * high - value and high - low < 0.2 * expected


def test_each_customer_of_a_backlog_takes_one_busy_period():
    result = reached(station(1, 0.6, law("lognormal", mean=1, cv=1.5)), 4, is_empty)
    assert result.probability == 1
    assert is_near(result, "mean_time", result.mean_time, 4 / (1 - 0.6))


def test_the_intervals_of_a_busy_period_cover():
    ends = [reached(station(1, 0.5, FIXED), 1, is_empty, 2_000, seed).intervals["mean_time"] for seed in range(20)]
    assert sum(low <= 2 <= high for low, high in ends) >= 17


def test_without_servers_the_level_rises_in_an_erlang_time():
    result = reached(station(0, 2, 1), 4, lambda levels: levels % 7 == 3)
    for key in ("50", "90", "99"):
        expected = gamma.ppf(float(key) / 100, 6, scale=0.5)
        assert is_near(result, f"time_percentiles.{key}", result.time_percentiles[key], expected)


def test_an_overloaded_queue_drains_as_a_branching_process_dies_out():
    chance = brentq(lambda q: q - 2.718281828459045 ** (1.5 * (q - 1)), 0, 0.99)
    result = reached(station(1, 1.5, FIXED), 1, is_empty, 600_000)
    assert is_near(result, "probability", result.probability, chance)
    assert is_near(result, "mean_time", result.mean_time, 1 / (1 - 1.5 * chance))
    assert "taken never to get there" in " ".join(result.approximations)


def test_a_drain_that_no_run_saw_has_an_upper_bound():
    result = reached(station(1, 3, FIXED), 50, is_empty, 20_000)
    assert result.intervals["probability"] == [0, result.probability]
    assert isnan(result.mean_time)


def test_services_that_end_together_pass_over_the_levels_between():
    result = reached(station(3, 1e-9, FIXED), 6, lambda levels: (levels == 5) | (levels == 0), 2_000)
    assert result.mean_time == approx(2, rel=1e-12)


def test_an_overflow_that_no_run_saw_is_refused():
    with pytest.raises(SolverError, match="None of 32 simulated runs"):
        reached(station(1, 0.5, FIXED), 0, lambda levels: levels >= 80, 20_000)


def test_the_mean_of_the_runs_that_got_there_is_not_given_as_the_mean():
    """From empty, M/M/1 at half load takes 2(2¹¹ − 12) on average to reach 10."""
    result = reached(station(1, 0.5, 1), 0, lambda levels: levels >= 10, 30_000)
    assert isnan(result.mean_time) and isnan(result.probability)
    low, high = result.intervals["mean_time"]
    assert 0 < low < 2 * (2**11 - 12) and high == inf
    assert result.intervals["probability"][1] == 1
    assert Kind.SHORT_RUN in {it.kind for it in result.caveats}


def test_what_is_met_or_impossible_needs_no_run():
    met, impossible = (reached(station(1, 2, FIXED, 5), 3, it) for it in (lambda n: n <= 3, lambda n: n > 5))
    assert (met.probability, met.mean_time, met.time_percentiles["99"]) == (1, 0, 0)
    assert impossible.probability == 0 and isnan(impossible.mean_time)
