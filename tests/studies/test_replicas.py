"""Sizes, plans and comparisons of replicas."""

import csv
import json
from math import ceil, log

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.random import SeedSequence
from pytest import approx

import smp_gui
from smp_gui.cli.main import main
from smp_gui.model.options import Options
from smp_gui.queueing.laws.empirical import Empirical
from smp_gui.queueing.laws.timelines import Requests
from smp_gui.queueing.station import Station
from smp_gui.simulation.records import columns
from smp_gui.simulation.records.tally import Binning
from smp_gui.simulation.streams.balanced import event_stream
from smp_gui.simulation.streams.events import Setup, sources_of
from smp_gui.studies.sizing.failures import FAILURES
from smp_gui.studies.sizing.outlook import outlook
from smp_gui.studies.targets import Target
from smp_gui.studies.verdict import verdict
from tests.reference import erlang_c, law, queue

AT_RANDOM = queue(1, 8.5, 1, replicas=1, routing="random", price=0.5)
TARGET = "response_percentiles.99<=10"
FEWEST = ceil(8.5 / (1 - log(100) / 10))  # the response of M/M/1 is exponential


def test_size_gives_replicas_their_cost_and_what_a_failure_does():
    found = smp_gui.size(AT_RANDOM, TARGET, growth=2)
    assert (found.replicas, found.servers, found.cost, FEWEST) == (16, 1, 8, 16)
    one, zone = found.failures["one_replica"], found.failures["one_zone"]
    assert [(it["replicas"], it["met"], it["takes"]) for it in (one, zone)] == [(15, False, 17), (10, False, 24)]
    assert zone["response_percentiles.99"] == approx(log(100) / 0.15, rel=1e-9)
    assert found.verdict.startswith("16 replicas are the fewest with p99 response ≤ 10, at 1 server each under random")
    assert "8.00 an hour" in found.verdict and "the 10 left fall short, with p99 response 30.7" in found.verdict
    assert [it["replicas"] for it in found.growth] == [16, ceil(17 / (1 - log(100) / 10))]


@given(st.sampled_from(FAILURES), st.integers(1, 500))
def test_it_takes_the_fewest_of_which_enough_are_left(failure, count):
    takes = failure.takes(count)
    assert failure.left(takes - 1) < count <= failure.left(takes)
    zones = np.bincount(np.arange(count) % 3)
    assert failure.left(count) == count - (zones.max() if failure.zones else 1)


@pytest.mark.parametrize(
    ("has", "words"),
    [
        (16, "To hold with one replica down takes 17, and with one zone of three down takes 24."),
        (23, "They also hold with one replica down. To hold with one zone of three down takes 24."),
        (24, "They also hold with one replica down or one zone of three down."),
    ],
)
def test_the_verdict_says_what_your_replicas_hold_through(has, words):
    model, targets = AT_RANDOM.changed(("replicas",), has), [Target.parse(TARGET)]
    found = verdict(targets, smp_gui.solve(model), outlook(model, targets, Options(), None), False)
    assert found.headline == "16 replicas keep p99 response under 10 for 8.00 an hour; 15 give 10.6."
    assert found.detail.endswith(words)


def test_the_commands_take_replicas(tmp_path, capsys):
    smp_gui.save(queue(1, 8.5, 1), path := tmp_path / "queue.json")
    flags = ["--routing", "random", "--target", TARGET, "--json"]
    assert main(["solve", str(path), "--replicas", "17", *flags]) == 0
    said = json.loads(capsys.readouterr().out)["verdict"]
    assert "the 16 left still hold" in said and "the 11 left fall short" in said
    assert main(["size", str(path), "--replicas", "1", "--price", "2", "--rep", str(tmp_path / "a.html"), *flags]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["replicas"], found["cost"]) == (16, 32)
    assert "one zone of three down" in (tmp_path / "a.html").read_text("utf-8")


def test_replicas_that_hold_by_turning_customers_away_say_so(tmp_path, capsys):
    """The two that are left are each M/M/1/2 at a load of 1, and so full a third of the time."""
    smp_gui.save(queue(1, 2, 1, 2, replicas=3, routing="random"), path := tmp_path / "queue.json")
    assert main(["solve", str(path), "--target", "mean_wait<=1", "--report", str(tmp_path / "a.html")]) == 0
    for said in (capsys.readouterr().err, (tmp_path / "a.html").read_text("utf-8")):
        assert "the 2 left still hold, with mean wait 0.5. But with 2 replicas 33.3% are turned away" in said


def test_the_most_traffic_is_that_of_all_replicas():
    found = smp_gui.size(AT_RANDOM.changed(("replicas",), 10), TARGET, most_traffic=True)
    assert (found.arrival_rate, found.failures) == (approx(10 * (1 - log(100) / 10), rel=1e-3), None)


def test_more_replicas_can_be_worse_where_batches_must_fill():
    model = queue(1, 12, 1, batch={"least": 4, "most": 4}, replicas=1, routing="random")
    waits = {it.replicas: it.mean_wait for it in smp_gui.sweep(model, "queue.replicas=4:12")}
    best = min(waits, key=waits.get)
    assert 4 < best < 12
    found = smp_gui.size(model, f"mean_wait<={waits[best] * 1.0001}")
    assert (found.replicas, found.failures["one_zone"]["takes"]) == (best, None)
    with pytest.raises(smp_gui.ModelError, match=f"with {best}. More would leave each too little traffic"):
        smp_gui.size(model, f"mean_wait<={waits[best] * 0.99}")


@pytest.mark.parametrize("routing", ["round-robin", "least-connections"])
def test_a_replica_that_is_dropped_serves_its_line_and_gets_no_more(routing):
    """Two replicas until 10, and then one. Each has two customers by then, and the late one finds the first busy."""
    times, works = np.array([0, 0.1, 0.2, 0.3, 11]), np.full(5, 8.0)
    station = Station(1, None, Requests(times, works), Empirical(works), replicas=2, routing=routing)
    setup = Setup(station, np.array([2, 1]), np.array([10.0, 11]), 4, Binning.fine(8), 1, sources_of(station))
    (stream := event_stream(setup, SeedSequence(0))).run_a_day()
    sums = stream.tally.sums[:2, 0]
    assert (sums[:, columns.SERVED].tolist(), sums[0, columns.WAITED]) == ([4, 1], approx(15.6, rel=1e-9))
    assert sums[1, columns.WAITED] == approx(5.05, abs=0.051)


def test_a_plan_gives_replicas_and_their_cost():
    """Each hour is long beside a service, so it needs what its steady state does: 4.7 and 14.2 by Erlang's formula."""
    day = law("profile", interval="1 h", rates=["3/s", "9/s"])
    model = queue(1, day, "1 s", replicas=1, routing="random", price=0.5)
    found = smp_gui.plan(model, "mean_response<=2.75", customers=2_000_000)
    assert [(it.replicas, it.servers, it.steady_replicas, it.met) for it in found.intervals] == [
        (5, 1, 5, True),
        (15, 1, 15, True),
    ]
    assert found.intervals[1].mean_response == approx(2.5, rel=0.03)
    assert [(it.one_replica_down, it.one_zone_down, it.cost) for it in found.intervals] == [(6, 8, 2.5), (16, 23, 7.5)]
    assert (found.replica_hours, found.server_hours, found.to_dict()["cost"]) == (20, 20, 10)
    assert found.verdict.startswith("20 replica hours meet the target in every interval, for 10.00.")
    assert "one replica down takes 22, and with one zone of three down takes 31" in found.verdict


def test_the_same_servers_in_each_layout(tmp_path, capsys):
    points = smp_gui.compare(queue(2, 3, 1, replicas=2, price=3), customers=400_000)
    found = {(it.varied["queue.replicas"], it.routing): it for it in points}
    assert (len(found), {it.servers * (it.replicas or 1) for it in points}) == (9, {4})
    assert [it.cost for it in points] == approx([6] * 9, rel=1e-9)
    assert found[1, None].mean_wait == approx(erlang_c(4, 3), rel=1e-10)
    assert found[4, "random"].mean_wait == approx(3, rel=1e-10)
    order = [(1, None), *((4, it) for it in ("least-connections", "two-choices", "round-robin", "random"))]
    assert np.all(np.diff([found[it].mean_wait for it in order]) > 0)
    smp_gui.save(queue(4, 3, 1, 8), path := tmp_path / "queue.json")
    assert main(["compare", str(path), "--customers", "1e5"]) == 0
    printed = capsys.readouterr()
    assert "are turned away, and count in no wait" in printed.err
    rows = list(csv.DictReader(printed.out.splitlines()))
    assert [(it["queue.servers"], it["capacity"]) for it in rows[:3]] == [("4", "8"), ("2", "4"), ("1", "2")]
