"""Replicas from a log, and services from counts of tokens.

The logs in `real/replicas` are the first 1,500 lines of those of `tests/benchmarks/real_replicas.py`: nginx sent the
same requests to 4 gunicorn workers, and to 3 replicas of 2 under each routing.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import smp_gui
from smp_gui import ModelError
from smp_gui.cli.main import main
from smp_gui.files.logs.stations import station_of
from tests.reference import law, queue

LOGS = Path(__file__).parent / "real" / "replicas"


def replayed(name, ran_on, servers, **keys):
    arrivals = law("log", file=str(LOGS / f"{name}.log.gz"))
    return smp_gui.solve(queue(servers, arrivals, law("log", ran_on=ran_on), **keys))


@pytest.mark.parametrize(
    ("routing", "off"), [("round-robin", 0.01), ("random", 0.06), ("least-connections", 0.01), ("two-choices", 0.03)]
)
def test_the_log_of_one_pool_predicts_real_replicas(routing, off):
    measured = replayed(routing, 2, 2, replicas=3, routing=routing)
    predicted = replayed("shared-4", 4, 2, replicas=3, routing=routing)
    assert (measured.logged.replicas, measured.logged.servers, measured.logged.routing) == (3, 6, routing)
    assert predicted.mean_response == approx(measured.logged.mean_response, rel=off)
    assert (measured.warnings, bool(predicted.intervals)) == ([], routing != "round-robin")


def test_a_model_that_is_unlike_its_log_says_so():
    shared = replayed("least-connections", 2, 6)
    assert "3 upstreams" in " ".join(shared.warnings) and not shared.logged["same_pool"]
    assert "The log shows least-connections routing" in " ".join(
        replayed("least-connections", 2, 2, replicas=3).warnings
    )


def test_the_commands_take_the_replicas_of_a_log(capsys):
    log = str(LOGS / "random.log.gz")
    assert main(["solve", log, "--ran-on", "2", "--routing", "least-connections", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["replicas"], found["servers"]) == (3, 2)
    assert found["mean_response"] < 0.9 * found["logged"]["mean_response"]
    assert main(["solve", str(LOGS / "shared-4.log.gz"), "--ran-on", "4", "--against", log, "2"]) == 0
    assert "On 3 replicas of 2 under random, random.log.gz measured" in capsys.readouterr().err


PROMPTS, OUTPUTS = np.random.default_rng(1).integers(1, [[4000], [200]], (2, 300))


@pytest.fixture
def served(tmp_path):
    rows = (
        f"2026-01-05 10:{k // 60:02}:{k % 60:02}.{k:03},{a},{b},{b}ms" for k, (a, b) in enumerate(zip(PROMPTS, OUTPUTS))
    )
    (path := tmp_path / "tokens.csv").write_text("\n".join(["time,ContextTokens,GeneratedTokens,wait", *rows]))
    return lambda **keys: queue(50, law("log", file=str(path)), law("log", **keys))


@pytest.mark.parametrize(
    ("keys", "seconds"),
    [
        ({"column": "ContextTokens * 0.2ms + GeneratedTokens * 25 ms + 50ms"}, PROMPTS / 5000 + OUTPUTS / 40 + 0.05),
        ({"column": "25ms*generatedtokens"}, OUTPUTS / 40),
        ({"column": "ContextTokens * 0.01 + 3", "unit": "20ms"}, PROMPTS / 5000 + OUTPUTS / 50),
        ({"column": "GeneratedTokens × 25ms + wait * 2"}, OUTPUTS / 40 + OUTPUTS / 500),
    ],
)
def test_a_service_is_a_weighted_sum_of_columns(served, keys, seconds):
    assert station_of(served(**keys)).arrivals.durations == approx(seconds, rel=1e-12)


def test_a_weighted_sum_was_not_measured(served):
    found = smp_gui.solve(served(column="GeneratedTokens * 25ms"))
    assert (found.logged.mean_response, found.mean_response) == (None, approx(OUTPUTS.mean() / 40, rel=1e-9))
    assert not any("wait" in it for it in found.warnings)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"column": "GeneratedTokens"}, "counts tokens, not seconds"),
        ({"column": "ContextTokens * 1ms + GeneratedTokens"}, "'GeneratedTokens' counts tokens"),
        ({"column": "GeneratedTokens * fast"}, "the weight must be a time"),
        ({"column": "GeneratedTokens * -2ms"}, "not below 0"),
        ({"column": "GeneratedTokens * 40/s"}, "the weight must be a time"),
        ({"column": "Generated * 25ms"}, "did you mean 'GeneratedTokens'"),
        ({"column": "GeneratedTokens * 25ms +"}, "is not a column"),
        ({"column": "GeneratedTokens * 25ms + 50"}, "50 needs a unit"),
        ({"column": "50ms"}, "names no column"),
        ({"column": "wait * 25ms"}, "is a time already"),
        ({"column": "GeneratedTokens * 25ms", "unit": "ms"}, "take out the unit"),
        ({"column": "GeneratedTokens * 25ms", "ran_on": 4}, "holds no wait"),
    ],
)
def test_a_wrong_sum_is_refused(served, keys, cause):
    with pytest.raises(ModelError, match=cause):
        smp_gui.solve(served(**keys))
