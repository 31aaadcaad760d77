"""From a log to an answer, a gate and a report, without a model file."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

import smp_gui
from smp_gui.cli.main import main
from smp_gui.files.models.examples import SAMPLE_LOG
from tests.files.logs.pools import responses_on, responses_on_cores, traffic, write
from tests.files.logs.writing import table
from tests.reference import erlang_c, queue

LOG = str(SAMPLE_LOG)


@pytest.fixture
def run(capsys):
    def run(*words):
        status = main(list(map(str, words)))
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in words and out else out, err

    return run


def test_size_gives_the_counts_that_real_pools_needed(run):
    """With twice the users, 6 workers measured a p99 of 3.84 s and 7 of 1.53 s."""
    _, found, _ = run("size", LOG, "--ran-on", 4, "--target", "p99 response<=2s", "--growth", 2, "--json")
    assert [(it["users"], it["servers"]) for it in found["growth"]] == [(1, 4), (2, 7)]
    assert run("size", LOG, "--ran-on", 4, "--target", "p99 response<=1.2s")[1].startswith("5 servers are the fewest")


def test_growth_of_stated_traffic_follows_erlang_c():
    found = smp_gui.size(queue(1, 4.5, 1), "wait_probability<=0.1", growth=[2, 10])
    right = [next(c for c in range(int(load) + 1, 99) if erlang_c(c, load) <= 0.1) for load in (4.5, 9, 45)]
    assert [it["servers"] for it in found.growth] == right


def test_solve_gates_a_release(run):
    gate = "solve", LOG, "--ran-on", 4, "--target", "p99 response<=1.2s"
    status, out, err = run(*gate)
    assert status == 1 and "Your 4 servers fall short" in err and "proves nothing" in out
    status, found, _ = run(*gate, "--servers", 5, "--json")
    assert (status, found["met"], found["logged"]["servers"]) == (0, True, 4) and "Your" not in found["verdict"]
    assert run(*gate, "--scale", 0.8)[0] == 0
    with subprocess.Popen([sys.executable, "-m", "smp_gui", *map(str, gate)], stdout=subprocess.PIPE) as unread:
        unread.stdout.close()
    assert unread.returncode == 1


def test_the_report_is_one_page_fit_to_send(run, tmp_path):
    size = "size", LOG, "--ran-on", 4, "--target", "p99 response<=2s", "--users", 1.5, "--customers", 1e5, "--report"
    assert run(*size, tmp_path / "report.html")[0] == 0
    text = re.sub("<[^>]+>", " ", (tmp_path / "report.html").read_text("utf-8").partition("<body>")[2])
    order = [
        "servers keep p99",
        "What it rests on",
        "2026-12-25",
        "1.5 times its users",
        "could make it wrong",
        "Figures",
    ]
    assert sorted(order, key=text.index) == order
    assert "{" not in text and re.search(r"\d\.\d{5}", text) is None and " ms " in text
    # Without a window, in a process of its own.
    subprocess.run([sys.executable, "-m", "smp_gui", *map(str, size), tmp_path / "report.pdf"], check=True)
    assert re.search(rb"/Count (\d+)", (tmp_path / "report.pdf").read_bytes())[1] == b"1"


def test_a_second_log_tests_the_model(run, tmp_path):
    times, works = traffic(3, 4000, 1.5, 0.6)
    four, two = (write(tmp_path / f"{it}.log", times, responses_on_cores(it, 2, times, works)) for it in (4, 2))
    for more, is_right in (((), False), (("--measured-slowdown",), True)):
        _, found, err = run("solve", four, "--ran-on", 4, "--against", two, 2, "--json", *more)
        assert found["logged"]["mean_response"] == approx(responses_on(2, times, works).mean(), rel=0.005)
        assert (found["mean_response"] == approx(found["logged"]["mean_response"], rel=0.15)) == is_right
        assert found["servers"] == 2 and "On 2 servers, 2.log measured" in err
    run("solve", four, "--ran-on", 4, "--against", two, 2, "--report", tmp_path / "report.html")
    assert "wait for the 4 servers that wrote the log" in (tmp_path / "report.html").read_text("utf-8")
    assert "own log" in run("solve", four, "--ran-on", 4, "--against", four, 4)[2]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["solve", LOG], "--servers.*ran_on to 4"),
        (["size", LOG, "--ran-on", 3, "--target", "mean_wait<=1"], "ran_on is 3, but 189 of 3,118"),
        (["solve", LOG, "--ran-on", 4, "--measured-slowdown"], "shows none"),
        (["solve", LOG, "--ran-on", 4, "--report", "report.txt"], ".html or .pdf"),
        (["solve", LOG, "--ran-on", 4, "--target", "abandon_probability<=1%"], "nobody gives up"),
        (["size", LOG, "--ran-on", 4, "--target", "mean_wait<=1", "--growth", 0], "factor above 0"),
        (["solve", "model.json", "--target", "utilization<=70"], "could never be missed"),
        (["solve", LOG, "--ran-on", 4, "--servers", 8, "--against", "two.csv", 3], "cannot take --servers"),
        (["solve", "model.json", "--users", 2], "--users is for a log"),
        (["size", "two.csv", "--target", "mean_wait<=1"], "--duration latency_ms or took_ms"),
    ],
)
def test_what_cannot_be_used_is_refused_by_name(run, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    smp_gui.save(queue(2, 1, 1), "model.json")
    (tmp_path / "two.csv").write_text(
        table(["time", "latency_ms", "took_ms"], np.random.default_rng(1).random((20, 3)).cumsum(0))
    )
    status, _, err = run(*words)
    assert status == 2 and re.search(cause, err)


def test_released_abbreviations_keep_their_meaning(run, tmp_path):
    smp_gui.save(queue(2, 1, 1), path := tmp_path / "model.json")
    status, found, _ = run("solve", path, "--t", 1e-12, "--se", 1, "--w", 1, "--me", "auto", "--json")
    assert status == 0 and "1" in found["served_within"]


def test_solve_passes_over_damaged_work(run, tmp_path):
    smp_gui.save(queue(2, 1, 1), path := tmp_path / "model.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"work": {"targets": 3}}))
    assert run("solve", path)[0] == 0
