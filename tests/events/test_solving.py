"""Event models against closed forms and against the whole generator."""

import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import smp_gui
from smp_gui import SolverError, UnstableError
from smp_gui.markov import exploration
from tests.events.brute_force import BruteForce
from tests.events.models import document, down, event, solved, up

ON_DEMAND = document(
    up("lambda"),
    down("on * mu", on="min(on, n - 1)"),
    event("start", "(min(n, c) - on) * boot", "on < min(n, c)", on="on + 1"),
    variables={"on": {"max": "c"}},
    **{"lambda": 0.8, "mu": 1, "boot": 0.9, "c": 3},
)
SWITCH = event("switch", 0.4, s="1 - s")
TWO = {"s": {"max": 1}}

MODELS = {
    "on demand": (ON_DEMAND, "QBD"),
    "batches up": (
        document(event("up", "0.3 / k", each={"k": {"min": 1, "max": 3}}, n="n + k"), down(2)),
        "M/G/1-type",
    ),
    "batches down": (document(up(1), event("down", 0.8, "n > 0", n="max(n - 3, 0)")), "G/M/1-type"),
    "long jumps both ways": (document(up(0.3, by=3), down(1.5, "n >= 2", 2)), "GI/G/1-type"),
    "even levels alone": (document(up(0.3, by=2), down(1, "n >= 2", 2)), "GI/G/1-type"),
    "odd levels alone": (document(up(0.3, by=2), down(1, "n >= 2", 2), variables={"n": {"start": 5}}), "GI/G/1-type"),
    "a phase that is the parity": (document(up(0.5, s="1 - s"), down("1 + s", s="1 - s"), variables=TWO), "QBD"),
    "a period": (document(up("0.2 + 0.3 * mod(n, 3)"), down("1 + s"), SWITCH, variables=TWO), "QBD"),
    "stairs that end": (document(up(2), down("min(ceil(n / 7), 4)")), "QBD"),
    "one odd level": (document(up("0.9 + 5 * (n == 40)"), down(1.2)), "QBD"),
    "a quadratic threshold": (document(up("0.9 + ((n - 30)^2 < 10)"), down(1.3)), "QBD"),
    "a flush": (document(up(1.2), down(1), event("flush", 0.3, n="0")), "G/M/1-type"),
    "a flush that keeps the phase": (
        document(up("1 + s"), down(1), SWITCH, event("flush", 0.5, "n > 4", n="2"), variables=TWO),
        "G/M/1-type",
    ),
    "a flush from every third level": (
        document(up(0.4, by=2), down(1, "n >= 2", 2), event("flush", 0.2, "mod(n, 3) == 1", n="0")),
        "GI/G/1-type",
    ),
    "rates that underflow": (
        document(
            up(0.7),
            down("n"),
            event("turn", "exp(-n / 4)", s="mod(s + 1, 3)", t="1 - t"),
            event("swap", 0.3, "s ~= t", s="2 - s", t="0"),
            variables={"s": {"max": 2}, "t": {"max": 1}},
        ),
        "level-dependent QBD",
    ),
    "a flush and batches": (document(up(0.5, by=2), event("flush", 0.6, n="min(n, 1)")), "GI/G/1-type"),
    "thresholds that move with the phase": (
        document(
            up(2.5),
            down("min(n, on)"),
            event("more", 0.5, "n > 6 * on && on < 5", on="on + 1"),
            event("fewer", 0.5, "n < 3 * on && on > 1", on="on - 1"),
            variables={"on": {"min": 1, "max": 5}},
        ),
        "QBD",
    ),
    "a phase that only a long rise reaches": (
        document(up(0.9, k="min(k + 1, 12)"), down("1 + k / 4", k="0"), variables={"k": {"max": 12}}),
        "QBD",
    ),
    "a level with a min": (document(up(0.5), down(1, "n > 3"), variables={"n": {"min": 3}}), "QBD"),
    "baulking": (document(up("3 / (n + 1)"), down(1)), "level-dependent QBD"),
    "impatience": (
        document(up("3 + s"), down("min(n, 2) + 0.2 * max(n - 2, 0)"), SWITCH, variables=TWO),
        "level-dependent QBD",
    ),
    "halving": (document(up(2), event("halve", 1, n="floor(n / 2)")), "level-dependent G/M/1-type"),
    "a root in a condition": (
        document(up("0.9 + 0.2 * (sqrt(n) < 7)"), down("1 + (log(n + 1) > 4)")),
        "level-dependent QBD",
    ),
    "a rate that runs out": (document(up("1.2 - 0.1 * n"), down(1)), "finite QBD"),
    "a batch over the threshold": (document(up(1, "n < 10", 5), down(2)), "finite M/G/1-type"),
    "a level that its phase bounds": (
        document(up(1, "k < 30", k="k + 1"), down(1.1, "k > 0", k="k - 1"), variables={"k": {"max": 30}}),
        "finite QBD",
    ),
    "no way back to the start": (document(up(1, "n < 9"), down(2, "n > 4"), variables={"n": {"max": 9}}), "finite QBD"),
}
AVERAGES = {"square": "n^2", "far": "n > 12", "odd": "mod(n, 2)", "root": "sqrt(n)", "capped": "min(n, 7) * (n ~= 9)"}


@pytest.mark.parametrize("searched", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_a_model_agrees_with_its_whole_generator(name, searched, monkeypatch):
    if searched:
        monkeypatch.setattr(exploration, "_AT_ONCE", 0)
    stated, kind = MODELS[name]
    measures = {key: f"mean({formula})" for key, formula in AVERAGES.items()} | {"ups": "rate(up)"}
    result = smp_gui.solve(smp_gui.parse(stated | {"measures": measures}), levels=30)
    whole = BruteForce(stated, 170)
    assert result.kind == kind
    assert result.mean_level == pytest.approx(whole.mean("n"), rel=1e-9)
    np.testing.assert_allclose(result.level_probability, whole.level_probability(30), rtol=1e-9, atol=1e-13)
    assert result.tail[5] == pytest.approx(whole.mean("n > 5"), rel=1e-9)
    expected = {key: whole.mean(formula) for key, formula in AVERAGES.items()} | {"ups": whole.rate("up")}
    assert result.measures == pytest.approx(expected, rel=1e-8, abs=1e-12)
    assert bool(result.approximations) == kind.startswith("level-dependent")


GUARDS = ["", "n > 3", "n < 6", "s == 1", "mod(n, 2) == 0", "n == 5 || s == 0", "n + 4 * s >= 8"]
RATES = ["0.2", "0.1 * (1 + s)", "0.05 * min(n, 5)", "0.3 * (s < 2)", "0.4 / (1 + n)", "0.1 * abs(s - 1)"]
LEVELS = ["n", "n + 1", "n + 2", "max(n - 2, 0)", "min(n, 3)", "0"]
PHASES = ["s", "0", "mod(s + 1, 3)", "min(n, 2)", "2 - s"]


@given(st.lists(st.tuples(*map(st.sampled_from, (GUARDS, RATES, LEVELS, PHASES))), min_size=1, max_size=3))
def test_any_events_beside_a_fast_server_agree_with_the_whole_generator(drawn):
    events = [event(f"e{k}", rate, when, n=level, s=phase) for k, (when, rate, level, phase) in enumerate(drawn)]
    stated = document(up(0.5), down(6), event("reset", 0.2, s="0"), *events, variables={"s": {"max": 2}})
    result = smp_gui.solve(smp_gui.parse(stated | {"measures": {"m": "mean(n * s^2)", "r": "rate(e0)"}}))
    whole = BruteForce(stated, 90)
    assert result.mean_level == pytest.approx(whole.mean("n"), rel=1e-9)
    assert result.measures == pytest.approx({"m": whole.mean("n * s^2"), "r": whole.rate("e0")}, rel=1e-8, abs=1e-13)


def test_pi_and_g_are_by_the_names_of_the_phases():
    result = smp_gui.solve(smp_gui.parse(ON_DEMAND))
    whole = BruteForce(ON_DEMAND, 80)
    assert result.phases == result.repeating_phases == [f"on = {on}" for on in range(4)]
    for (level, on), probability in zip(whole.states[:20], whole.pi):
        assert result.pi[level][on] == pytest.approx(probability, rel=1e-9)
    np.testing.assert_allclose(result.pi[8] @ result.R, result.pi[9], rtol=1e-12)
    np.testing.assert_allclose(result.G.sum(axis=1), 1, rtol=1e-12)


def test_a_threshold_far_above_is_found_from_the_formula():
    result = solved(up(1.0005), down("1 + (n >= 7000)"), measures={"helped": "prob(n >= 7000)"})
    weights = np.cumprod([1, *(1.0005 / (1 + (n >= 7000)) for n in range(1, 7200))])
    assert result.mean_level == pytest.approx(weights @ np.arange(7200) / weights.sum(), rel=1e-9)
    assert result.measures["helped"] == pytest.approx(weights[7000:].sum() / weights.sum(), rel=1e-9)


def test_near_saturation_the_measures_are_those_of_the_geometric_law():
    gap = 2.0**-24
    rho = 1 - gap
    measures = {"cube": "mean(n^3)", "band": "prob(n > 1e6 && n <= 1e8)", "capped": "mean(min(n, 5000)^2)"}
    measures |= {"thirds": "prob(mod(n, 3) == 1)", "spread": "mean((n - mean(n))^2)", "one": "prob(n == 3e7)"}
    result = solved(up(rho), down(1), measures=measures, options={"percentile": [50, 99.9]})
    tail = lambda n: math.exp((n + 1) * math.log1p(-gap))  # noqa: E731
    expected = {
        "cube": rho * (1 + 4 * rho + rho**2) / gap**3,
        "band": tail(1e6) - tail(1e8),
        "capped": sum((2 * n + 1) * tail(n) for n in range(5000)),
        "thirds": rho / (1 + rho + rho**2),
        "spread": rho / gap**2,
        "one": gap * tail(3e7 - 1),
    }
    assert result.measures == pytest.approx(expected, rel=1e-7)
    wanted = {key: math.ceil(math.log(1 - float(key) / 100) / math.log1p(-gap)) - 1 for key in ("50", "99.9")}
    assert result.level_percentiles == pytest.approx(wanted, abs=2)


def test_near_saturation_batches_have_pollaczek_and_khinchines_tail():
    events = up(0.49999, by=2), down(1)
    result = solved(*events, measures={"all": "mean(max(n, 1e5)) + mean(min(n, 1e5))"})
    assert result.measures["all"] == pytest.approx(1e5 + 0.99998 * 1.5 / 2e-5, rel=1e-9)


def test_a_tiny_probability_keeps_its_digits():
    assert solved(up(0.5), down(1), measures={"p": "prob(n > 900)"}).measures["p"] == pytest.approx(0.5**901, rel=1e-10)


def test_infinitely_many_servers_give_the_poisson_law_and_the_cut_off_is_stated():
    result = solved(up(300), down("n"), measures={"variance": "mean(n^2) - mean(n)^2"})
    assert result.mean_level == pytest.approx(300, rel=1e-11)
    assert result.measures["variance"] == pytest.approx(300, rel=1e-9)
    assert f"frozen from n = {result.cut_off:,} on" in result.approximations[0]
    assert result.cut_off_error < 1e-11
    assert result.is_approximate("G") and not result.is_approximate("mean_level")


def test_a_second_regime_far_above_is_not_missed():
    result = solved(up("0.2 + 3 * n^4 / (300^4 + n^4)"), down("1 + n / 1000"))
    n = np.arange(6000.0)
    logs = np.cumsum(np.log(0.2 + 3 * n**4 / (300**4 + n**4)) - np.log(1 + (n + 1) / 1000))
    weights = np.exp(logs - logs.max())
    assert result.mean_level == pytest.approx(weights @ (n + 1) / weights.sum(), rel=1e-9)
    assert result.mean_level > 2000


@pytest.mark.parametrize("events", [(up(1), down(1)), (up("0.5 + n / 1e5"), down(1)), (up(1.1), down("n / (n + 1)"))])
def test_stability_is_that_of_the_far_levels(events):
    with pytest.raises(UnstableError, match="drift"):
        solved(*events)


def test_an_infinite_mean_is_not_given_as_a_number(monkeypatch):
    monkeypatch.setattr("smp_gui.model.limits.SERVERS", 600)
    with pytest.raises(SolverError, match="do not settle"):
        solved(up("(n + 1) / (n + 2.5)"), down(1))


def test_a_negative_min_is_listed_from_there_and_said():
    result = solved(up(0.5), down(1, "n > -4"), variables={"n": {"min": -4}})
    assert result.mean_level == pytest.approx(-3, rel=1e-12)
    assert result.level_probability[0] == pytest.approx(0.5, rel=1e-12)
    assert "start at n = -4" in result.warnings[0]


def test_named_values_are_read_beside_their_variable():
    variables = {"a": {"values": ["idle", "busy"]}, "b": {"values": ["busy", "idle"], "start": "idle"}}
    events = event("work", 1, "a == idle", a="busy", b="busy"), event("rest", 3, "busy == b", a="idle", b="'idle'")
    result = solved(up(1), down(2), *events, variables=variables, measures={"p": "prob(a == busy && b == busy)"})
    assert result.measures["p"] == pytest.approx(0.25, rel=1e-12)
    assert result.phases == ["a = idle, b = idle", "a = busy, b = busy"]


def test_few_reachable_states_among_very_many_combinations():
    variables = {name: {"max": 10**4} for name in "abc"}
    cycle = event("step", 1, a="mod(a + 1, 5)", b="mod(a + 1, 5) * 2000", c="7")
    result = solved(up(1), down(2), cycle, variables=variables, measures={"b": "mean(b)"})
    assert (result.mean_level, result.measures["b"]) == pytest.approx((1, 4000), rel=1e-12)


@pytest.mark.parametrize("method", ["cr", "cr-fft", "lr", "newton", "quasi-newton", "fixed-point"])
def test_every_method_solves_events(method):
    result = smp_gui.solve(smp_gui.parse(ON_DEMAND), method=method)
    assert result.mean_level == pytest.approx(BruteForce(ON_DEMAND, 80).mean("n"), rel=1e-9)


def test_circuits_solve_events_and_their_noise_reaches_the_measures():
    stated = document(up("0.5 * (1 + s)"), down(1.6), SWITCH, variables=TWO, measures={"m": "mean(n)"})
    exact = BruteForce(stated, 120).mean("n")
    assert smp_gui.solve(smp_gui.parse(stated), backend="aer").measures["m"] == pytest.approx(exact, rel=1e-9)
    sampled = smp_gui.solve(smp_gui.parse(stated), backend="aer", shots=20_000, seed=1)
    assert 1e-8 < abs(sampled.measures["m"] / exact - 1) < 0.1
    assert sampled.is_approximate("measures.m")


@pytest.mark.parametrize(
    ("name", "count", "served", "cut"),
    [
        ("on demand", "n", "on", 20),
        ("batches up", "n", "1", 44),
        ("batches down", "n", "3", 42),
        ("a period", "n", "1", 24),
        ("a flush", "n", "1", 50),
        ("baulking", "n", "1", 25),
        ("a batch over the threshold", "n", "2", 20),
    ],
)
def test_a_wait_agrees_with_one_customers_whole_chain(name, count, served, cut):
    stated = MODELS[name][0]
    result = smp_gui.solve(smp_gui.parse(stated | {"measures": {"w": f"wait({count}, {served}, 95)"}}))
    assert result.measures["w"] == pytest.approx(BruteForce(stated, cut).wait(count, served, 95), rel=2e-5)


def test_a_wait_is_erlangs_and_zero_for_those_who_find_a_server():
    measures = {"p99": "wait(n, 3, 99)", "median": "wait(n, 3, 10)", "delayed": "prob(n >= 3)"}
    found = solved(up(2.85), down("min(n, 3)"), measures=measures).measures
    assert found["p99"] == pytest.approx(math.log(found["delayed"] / 0.01) / 0.15, rel=1e-9)
    assert solved(up(1), down("min(n, 3)"), measures=measures).measures["median"] == 0


def test_a_wait_may_be_in_a_line_that_is_not_the_level():
    line = event("join", 2, "k < 6", k="k + 1"), event("leave", "2.5 + (n > 0)", "k > 0", k="k - 1")
    stated = document(up(0.2), down(1), *line, variables={"k": {"max": 6}})
    result = smp_gui.solve(smp_gui.parse(stated | {"measures": {"w": "wait(k, 1, 90)"}}))
    assert result.measures["w"] == pytest.approx(BruteForce(stated, 18).wait("k", "1", 90), rel=1e-8)


def test_several_closed_classes_are_named_by_their_states():
    events = up(1), down("2 + s"), event("left", 1, "s == 0", s="1"), event("right", 1, "s == 0", s="2")
    with pytest.raises(UnstableError, match=r"2 closed classes.* n = 0, s = 2; n = 0, s = 1"):
        solved(*events, variables={"s": {"max": 2}})


def test_levels_that_only_a_flush_from_the_wrong_parity_would_reach_do_not_count():
    events = up(1, "n > 2", 2), event("flush", 2, n="mod(n, 2)")
    assert solved(*events, variables={"n": {"start": 3}}).mean_level == 1


def test_a_large_boundary_is_never_held_whole():
    model = smp_gui.parse(ON_DEMAND | {"parameters": {"lambda": 160, "mu": 1, "boot": 0.1, "c": 200}})
    smp_gui.solve(smp_gui.parse(ON_DEMAND))  # which loads the libraries
    tracemalloc.start()
    result = smp_gui.solve(model, levels=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.mean_level == pytest.approx(199.47952, rel=1e-6)  # by Storm, on the chain cut off at 1,300
    assert peak < 3 * 8 * sum(size**2 for size in range(201))  # the three dense blocks of every level
