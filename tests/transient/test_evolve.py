"""`evolve` against closed forms and dense exponentials of chains that are written out by hand."""

import json
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import binom, poisson

import smp_gui
from smp_gui import ModelError, UnstableError, evolve
from smp_gui.cli.main import main
from smp_gui.model.options import Options
from smp_gui.studies.time import evolve as study
from tests.transient.dense import events, generator, mapping, quantile, queue, steady, through, walk

EXPONENTIAL = {"type": "exponential", "mean": 1}
BURSTY = {"type": "mmpp", "rates": [0.5, 3], "switching": [[-0.2, 0.2], [0.5, -0.5]]}
BATCHES = {
    "type": "bmap",
    "D": [[[-1.1, 0.3], [0.2, -0.6]], [[0.5, 0], [0, 0.1]], [[0, 0.1], [0, 0]], [[0.2, 0], [0.3, 0]]],
}
ERLANG = {"type": "erlang", "phases": 2, "mean": 1}
MIXED = {"type": "hyperexponential", "probabilities": [0.2, 0.8], "rates": [0.4, 2]}


def on_demand(**measures):
    return events(
        {"jobs": {}, "on": {"max": "c"}},
        ("rate", {"jobs": "jobs + 1"}),
        ("on", {"jobs": "jobs - 1", "on": "min(on, jobs - 1)"}),
        ("(min(jobs, c) - on) * boot", {"on": "on + 1"}, "on < min(jobs, c)"),
        measures=measures,
        rate=1,
        boot=0.8,
        c=3,
    )


def test_infinitely_many_servers_give_poisson_counts_through_a_burst():
    rows = ("rate", {"n": "n + 1"}), ("n", {"n": "n - 1"})
    model = events({"n": {}}, *rows, measures={"none": "prob(n == 0)"}, rate=2)
    found = evolve(model, [0, 1, 3, 4, 50], change=["0:rate=40", "3:rate=2"], percentile=90)
    peak = 40 - 38 * np.exp(-3)
    means = np.array([2, 40 - 38 * np.exp(-1), peak, 2 + (peak - 2) * np.exp(-1), 2])
    assert_allclose(found.mean_level, means, rtol=1e-11)
    assert_allclose(found.measures["none"], np.exp(-means), rtol=1e-9)
    assert_allclose(
        found.level_probability, poisson.pmf(range(len(found.level_probability[0])), means[:, None]), atol=1e-13
    )
    assert found.level_percentiles["90"].tolist() == poisson.ppf(0.9, means).tolist()
    assert 0 < found.lost_mass < 1e-15


def test_an_overloaded_spell_is_followed_as_far_as_it_grows():
    found = evolve(walk(3), [10, 3000], start="n=500")
    assert_allclose(found.mean_level, [520, 6500], rtol=1e-9)
    assert found.cut_off > 6500
    assert found.level_probability.shape[1] <= 400
    assert_allclose(found.level_probability.sum(axis=1), 1, rtol=1e-9)


def test_a_long_horizon_ends_in_the_steady_state():
    assert_allclose(evolve(walk(0.9), [1e6, 1e30], start="n=0").mean_level, 9, rtol=1e-10)
    found = evolve(walk(0.99), [1e8, 1e30], start="n=0")
    assert_allclose(found.mean_level, 99, rtol=1e-8)
    assert found.lost_mass < 1e-15


def test_a_loose_tolerance_is_kept_and_stated():
    found = evolve(walk(1), [500], start="n=0", tolerance=0.1)
    exact = evolve(walk(1), [500], start="n=0", levels=500)
    assert found.cut_off < exact.cut_off
    assert exact.level_probability[0, found.cut_off + 1 :].sum() <= found.lost_mass <= 0.1
    assert "may be off by about" in found.approximations[0]


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"capacity": 7, "arrivals": BATCHES, "service": MIXED},
        {"arrivals": BURSTY, "service": ERLANG},
        {"arrivals": BATCHES, "service": ERLANG, "patience": {"type": "exponential", "mean": 2}},
        {"arrivals": {"type": "population", "size": 9, "think_time": 2}, "service": MIXED},
        {"waiting_room": 0},
    ],
)
def test_without_a_change_every_measure_is_that_of_a_solve(more):
    model = queue(3, 2, **more)
    solved = smp_gui.solve(model, within=0.5, percentile=80)
    asked = {"within": 0.5, "percentile": 80}
    for found in evolve(model, [7], **asked), evolve(model, [3000], start="level=3", **asked):
        assert found.basis == "exact"
        for path, (value,) in found.figures.items():
            assert value == pytest.approx(solved.estimate(path).value, rel=1e-7, abs=1e-12), path


@settings(max_examples=6)
@given(st.lists(st.integers(0, 4), min_size=2, max_size=2), st.sampled_from([0, 0.3]), st.floats(1, 5), st.floats(0, 6))
def test_a_customer_lives_through_later_changes(servers, giving_up, burst, time):
    room = 8
    plan = [(0, 3, 2, 1), (2, servers[0], burst, 1), (4, servers[1], burst, 0.5), (5.5, 3, 1, 0.5)]
    changes = [
        f"{at}:{it}"
        for at, c, rate, mean in plan[1:]
        for it in (f"servers={c}", f"arrivals.rate={rate}", f"service.mean={mean}")
    ]
    patience = {"patience": {"type": "exponential", "mean": 1 / giving_up}} if giving_up else {}
    found = evolve(queue(3, 2, waiting_room=room, **patience), [time], "level=6", changes, within=1)

    levels = list(range(room + 5))
    places = [*levels, "done"]

    def leaving(n, c, mean):
        return min(n, c) / mean + max(n - c, 0) * giving_up

    def of_levels(c, rate, mean):
        q = generator(levels, lambda n: [(n + 1, rate * (n < c + room)), (n - 1, leaving(n, c, mean))])
        return q, mapping(levels, lambda n: min(n, c + room))

    def of_a_customer(c, mean, until_started):
        def moves(n):
            own = ("done", 1 / mean) if n != "done" and n < c else ("left", giving_up)
            return [] if n == "done" else [(n - 1, leaving(n, c, mean)), own]

        def entered(n):
            return "done" if n == "done" or (until_started and n < c) else "left" if n >= c + room else n

        jump = mapping(places, entered)
        q = generator(places, moves)
        return q @ jump if until_started else q, jump

    _, c, _, mean = next(it for it in reversed(plan) if it[0] <= time)
    state = through(np.eye(len(levels))[6], [(at, *of_levels(*rest)) for at, *rest in plan], 0, time)
    admitted = np.append(state * (np.array(levels) < c + room), 0)
    assert found.mean_level[0] == pytest.approx(state @ levels, rel=1e-10)
    assert found.loss_probability[0] == pytest.approx(1 - admitted.sum(), abs=1e-12)
    assert found.throughput[0] == pytest.approx(state @ np.minimum(levels, c) / mean, rel=1e-10)
    for name in ("wait", "response"):
        spells = [(at, *of_a_customer(own, service, name == "wait")) for at, own, _, service in plan]
        start = admitted @ of_a_customer(c, mean, name == "wait")[1] / admitted.sum()
        served = through(start, spells, time, 500)[-1]

        def cdf(x, start=start, spells=spells, served=served):
            return through(start, spells, time, time + x)[-1] / served

        kinks = [at - time for at, *_ in plan if at > time]
        assert found.figures[f"mean_{name}"][0] == pytest.approx(
            quad(lambda x: 1 - cdf(x), 0, 60, points=kinks or None)[0], rel=1e-7
        )
        assert found.figures[f"{name}_percentiles.95"][0] == pytest.approx(quantile(cdf, 0.95, 60), rel=1e-7)
        if name == "wait":
            assert found.served_within["1"][0] == pytest.approx(cdf(1) * served * admitted.sum(), abs=1e-9)


def test_new_servers_take_those_who_wait_in_a_first_phase():
    """Erlang service, server by server: a state is the number present and the phases of those in service."""
    states = [(n, own) for n in range(7) for busy in {min(n, 1), min(n, 2)} for own in product((1, 2), repeat=busy)]
    states += ["done"]

    def filled(n, own, c):
        return n, (*own, *[1] * (min(n, c) - len(own)))

    def moves(state, c, rate, tagged):
        n, own = (0, ()) if state == "done" else state
        found = [(filled(n + 1, own, c), rate * (n < 6))] if state != "done" else []
        for place, phase in enumerate(own):
            rest = own[:place], own[place + 1 :]
            after = (n, (*rest[0], 2, *rest[1])) if phase == 1 else filled(n - 1, rest[0] + rest[1], c)
            found.append(("done" if tagged and phase == 2 and place == n - 1 else after, 2))
        return found

    jump = mapping(states, lambda it: it if it == "done" else filled(*it, 2))

    def spells(rate, tagged):
        return [
            (at, generator(states, lambda it, c=c: moves(it, c, rate, tagged)), step)
            for at, c, step in [(0, 1, None), (2, 2, jump)]
        ]

    found = evolve(queue(1, 1.5, service=ERLANG, capacity=6), [1, 3], "level=4", "2:servers=2")
    start = np.eye(len(states))[states.index((4, (1,)))]
    levels = [0 if it == "done" else it[0] for it in states]
    assert_allclose(found.mean_level, [through(start, spells(1.5, False), 0, it) @ levels for it in (1, 3)], rtol=1e-10)
    joined = through(start, spells(1.5, False), 0, 1) @ mapping(
        states, lambda it: it != "done" and filled(it[0] + 1, it[1], 1)
    )
    wanted = quantile(lambda x: through(joined / joined.sum(), spells(0, True), 1, 1 + x)[-1], 0.9, 50)
    assert found.response_percentiles["90"][0] == pytest.approx(wanted, rel=1e-8)
    assert "each service just begun" in found.start


def test_an_outage_that_never_ends_leaves_no_waits():
    found = evolve(queue(), [1], change="0:servers=0").to_dict()
    assert found["mean_level"] == pytest.approx([smp_gui.solve(queue()).mean_level + 3], rel=1e-12)
    assert found["mean_wait"] == found["utilization"] == found["response_percentiles"]["99"] == [None]


def test_those_whom_a_later_outage_strands_count_as_waiting_for_ever():
    """Alone at one server, a customer is done within the time 2 before the outage with the chance 1 − exp(−2)."""
    found = evolve(queue(1, 0.5), [0], "level=0", "2:servers=0")
    assert found.response_percentiles["50"][0] == pytest.approx(np.log(2), rel=1e-9)
    assert np.isnan([found.mean_response, found.response_percentiles["90"]]).all()
    assert found.mean_wait[0] == 0
    assert "never served" in found.warnings[0]


def test_a_lower_max_takes_the_variable_down_with_it():
    states = [(jobs, on) for jobs in range(60) for on in range(min(jobs, 3) + 1)]

    def q(c):
        def moves(state):
            jobs, on = state
            return [
                ((jobs + 1, on), 1),
                ((jobs - 1, min(on, jobs - 1)), on),
                ((jobs, on + 1), max(min(jobs, c) - on, 0) * 0.8),
            ]

        return generator(states, moves)

    spells = [(0, q(3), None), (1, q(1), mapping(states, lambda it: (it[0], min(it[1], 1)))), (4, q(3), None)]
    found = evolve(on_demand(running="mean(on)", flow="rate(e1)"), [6, 1, 2, 1], change=["4:c=3", "1:parameters.c=1"])
    wanted = np.array([through(steady(q(3)), spells, 0, time) @ states for time in (6, 1, 2, 1)])
    assert_allclose(np.array([found.mean_level, found.measures["running"]]).T, wanted, rtol=1e-9)
    assert_allclose(found.measures["flow"], wanted[:, 1], rtol=1e-9)


def test_a_start_above_a_lowered_max_is_no_error():
    model = events({"up": {"max": "c", "start": 4}}, ("up", {"up": "up - 1"}), c=4)
    assert_allclose(evolve(model, [1, 2], "up=4", "0:c=2").mean_level, 2 * np.exp([-1, -2]), rtol=1e-12)


def test_one_jump_may_pass_the_whole_margin():
    rows = ("0.1", {"n": "n + 300"}), ("1", {"k": "mod(k + 1, 40)"})
    found = evolve(events({"n": {}, "k": {"max": 39}}, *rows, ("1", {"n": "n + 1"})), [2], "n=100")
    assert found.mean_level[0] == pytest.approx(162, rel=1e-10)


def test_waits_that_rest_on_later_arrivals_are_simulated_beside_exact_levels():
    model = queue(3, 1, slowdown=[1, 1.5, 2])
    solved = smp_gui.solve(model)
    found = evolve(model, [2], customers=10**5)
    low, high = found.intervals["mean_response"][0]
    assert 0.8 * high < low < solved.mean_response < high
    assert found.mean_level[0] == pytest.approx(solved.mean_level, rel=1e-12)
    assert "mean_level" not in found.intervals
    alone = evolve(model, [2], simulation=False)
    assert alone.mean_response is None
    assert "gives no waits" in alone.warnings[0]


def test_runs_that_may_miss_a_regime_say_so():
    bistable = {"capacity": 40, "slowdown": [1] * 14 + [9]}
    general = queue(20, 3, service={"type": "gamma", "mean": 1, "cv": 1.1}, **bistable)
    assert "A warm-up may have seen only one" in evolve(general, [1], customers=10**4).warnings[0]
    assert "too rare for the runs" in smp_gui.reach(general, "level == 0", "level=3", customers=10**4).warnings[0]
    exact = evolve(queue(20, 3, **bistable), [1])
    assert exact.mean_level[0] == pytest.approx(smp_gui.solve(queue(20, 3, **bistable)).mean_level, rel=1e-10)
    assert exact.mean_wait is None
    assert "blend of both" in exact.warnings[0]


def test_a_wait_of_events_is_the_steady_one_without_a_change():
    model = on_demand(p99="wait(jobs, on, 99)")
    assert evolve(model, [5]).measures["p99"][0] == pytest.approx(smp_gui.solve(model).measures["p99"], rel=1e-7)


@pytest.mark.parametrize("rate", ["rate", "rate + 0 * sqrt(jobs)"])
def test_a_wait_of_events_is_that_of_the_same_queue_through_changes(rate):
    rows = (rate, {"jobs": "jobs + 1"}), ("min(jobs, c)", {"jobs": "jobs - 1"})
    model = events({"jobs": {}}, *rows, measures={"p90": "wait(jobs, c, 90)"}, rate=1, c=2)
    times = [0.5, 4, 9]
    found = evolve(model, times, "jobs=5", ["1:c=1", "5:c=3"])
    wanted = evolve(queue(2, 1), times, "level=5", ["1:servers=1", "5:servers=3"])
    assert_allclose(found.measures["p90"], wanted.wait_percentiles["90"], rtol=1e-7)


def test_a_ratio_without_a_value_at_one_time_is_left_empty_there():
    found = evolve(on_demand(response="mean(jobs) / rate(e1)"), [0, 1], start={"jobs": 0})
    assert found.to_dict()["measures"]["response"][0] is None
    assert found.measures["response"][1] > 1


def test_a_chain_in_discrete_time_takes_whole_steps():
    model = smp_gui.parse({"parameters": {"p": 0.25}, "A": {"-1": [["1 - p"]], "1": [["p"]]}})
    found = evolve(model, [0, 7, 20], "level=50", "7:p=0.5", levels=60)
    assert_allclose(found.mean_level, [50, 46.5, 46.5], rtol=1e-13)
    assert_allclose(found.level_probability[1, 43:58:2], binom.pmf(range(8), 7, 0.25), rtol=1e-13)
    assert_allclose(evolve(model, [10**12], "level=50").mean_level, 0.5, rtol=1e-12)
    with pytest.raises(ModelError, match="whole steps"):
        evolve(model, [0.5])


@pytest.mark.parametrize("down", [2, "1 + level / 4"])
def test_typed_blocks_with_a_boundary_of_their_own(down):
    blocks = {"-1": [[down, 0], [0, 1]], "0": [[f"-1.5 - ({down})", 0.5], [1, -2.3]], "2": [[0.2, 0.8], [0, 0.3]]}
    boundary = [{"0": [[-1]], "1": [[0.4, 0.6]]}, {"-1": [[2], [1]], "0": [[-2, 0], [1, -3]], "1": [[0, 0], [0, 1]]}]
    model = smp_gui.parse(
        {"time": "continuous", "A": blocks, "B": boundary, "measures": {"second": "prob(phase == 2)"}}
    )
    states = [(0, 1), *product(range(1, 70), (1, 2))]

    def moves(state):
        n, phase = state
        if n < 2:
            return {(0, 1): [((1, 1), 0.4), ((1, 2), 0.6)], (1, 1): [((0, 1), 2)]}.get(
                state, [((0, 1), 1), ((1, 1), 1), ((2, 2), 1)]
            )
        if phase == 2:
            return [((n - 1, 2), 1), ((n, 1), 1), ((n + 2, 2), 0.3)]
        return [((n - 1, 1), 2 if down == 2 else 1 + n / 4), ((n, 2), 0.5), ((n + 2, 1), 0.2), ((n + 2, 2), 0.8)]

    wanted = through(np.eye(len(states))[states.index((6, 2))], [(0, generator(states, moves), None)], 0, 5) @ states
    found = evolve(model, [5], ["level=6", "phase=2"])
    assert_allclose([found.mean_level[0], found.measures["second"][0] + 1], wanted, rtol=1e-10)
    with pytest.raises(ModelError, match="phase 2, but level 0 has 1"):
        evolve(model, [5], "phase=2")


@pytest.mark.parametrize(
    ("asked", "words", "place"),
    [
        ({"times": "5,soon"}, "'soon'", ("times",)),
        ({"times": [-1]}, "between 0 and", ("times",)),
        ({"times": []}, "at least one", ("times",)),
        ({"times": "0:1:1e9"}, "limit is 2,000", ("times",)),
        ({"times": "5min"}, "own times have no unit", ("times",)),
        ({"start": "levl=3"}, "did you mean 'level'", ("start",)),
        ({"start": "level=-1"}, "0 or more", ("start",)),
        ({"start": "120"}, "NAME=VALUE", ("start",)),
        ({"start": ["level=1", "level=2"]}, "twice", ("start",)),
        ({"change": ["1:servers=2", "servers=2"]}, "TIME:PATH=VALUE", ("changes", 1)),
        ({"change": "1:queue.server=2"}, "did you mean 'queue.servers'", ("changes", 0)),
        ({"change": "1:servers=2.5"}, "whole number", ("changes", 0)),
        ({"change": ["9:servers=1", "1:service.mean=-1"]}, "After the change at 1: ", ("changes", 1)),
        ({"change": ["1:servers=2", "1:queue.servers=3"]}, "changed twice", ("changes", 1)),
        ({"backend": "aer"}, "not a key of the options of evolve", ()),
    ],
)
def test_bad_input_is_refused_at_its_place(asked, words, place):
    with pytest.raises(ModelError, match=words) as caught:
        evolve(queue(), **{"times": [1], **asked})
    assert caught.value.place == place


def test_a_fault_that_a_change_brings_names_it():
    with pytest.raises(ModelError, match="After the change at 2: The rate of the event e0 is negative"):
        evolve(walk(0.5), [5], change="2:up=-1")


def test_without_a_steady_state_it_asks_for_a_start():
    with pytest.raises(UnstableError, match="give a start, such as level=0"):
        evolve(queue(2), [1])


def test_an_overload_that_would_take_hours_to_follow_is_refused():
    with pytest.raises(ModelError, match=r"the limit is 300 s\. Ask for earlier times"):
        evolve(walk(3), [1e8], "n=0")


def test_long_work_reports_and_can_be_stopped():
    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        study.evolve(walk(3), [1e7], ["n=0"], [], Options(), stop)


def test_the_command_takes_units_and_writes_a_sheet(tmp_path, capsys):
    path = tmp_path / "model.json"
    smp_gui.save(queue(2, "60/min", "500ms"), path)
    call = ["evolve", str(path), "--times", "0:1min:3", "--change", "10s:arrivals.rate=180/min"]
    assert main([*call, "--json", "--output", str(tmp_path / "course.csv")]) == 0
    found = json.loads(capsys.readouterr().out)
    wanted = evolve(queue(2, 1, 0.5), [0, 30, 60], change="10:arrivals.rate=3")
    assert found["times"] == [0, 30, 60]
    assert_allclose(found["response_percentiles"]["99"], wanted.response_percentiles["99"], rtol=1e-9)
    sheet = np.genfromtxt(tmp_path / "course.csv", delimiter=",", names=True, encoding="utf-8-sig")
    assert sheet["mean_wait"].tolist() == found["mean_wait"]
    assert main(call) == 0
    assert f"{wanted.mean_level[2]:.7g}" in capsys.readouterr().out
