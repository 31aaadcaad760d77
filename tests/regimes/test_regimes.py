import json

import numpy as np
import pytest
import scipy.io
from pytest import approx

import smp_gui
from smp_gui.cli.main import main
from smp_gui.errors import ModelError, UnstableError
from smp_gui.files.models.examples import templates
from smp_gui.files.models.loading import read_project
from smp_gui.files.models.parameters import with_parameters
from smp_gui.files.results import export, summary
from smp_gui.files.results.restoring import restored_result, result_document
from smp_gui.files.results.tables import measures
from smp_gui.jobs.inspection import as_chain, inspect
from smp_gui.model.caveats import Kind
from smp_gui.model.options import Options
from smp_gui.regimes import held_level
from smp_gui.studies.report import report_of
from smp_gui.studies.sizing.search import checked
from smp_gui.studies.sizing.trials import Trials
from smp_gui.studies.targets import Standing, Target
from smp_gui.studies.verdict import verdict
from smp_gui.transient import hitting_time
from tests.benchmarks.families import pool
from tests.events.models import document, down, event, solved, up
from tests.reference import gth, law, queue

SLOWDOWN = [1] * 11 + [8]
GAMMA = law("gamma", mean=1, cv=1.01)
STORM = "(n < 12) * min(n, 16) + (n >= 12) * min(n, 16) / 8"


def collapsing(service=1, capacity=40, arrivals=3, slowdown=SLOWDOWN, **more):
    return queue(16, arrivals, service, capacity, slowdown=slowdown, **more)


def birth_death(births, deaths, low, high):
    """The mean times up from low to high and back, and π."""
    pi = np.cumprod([1, *(np.array(births[:-1]) / deaths[1:])])
    to_tip = sum(pi[: k + 1].sum() / (pi[k] * births[k]) for k in range(low, high))
    to_return = sum(pi[k:].sum() / (pi[k] * deaths[k]) for k in range(low + 1, high + 1))
    return to_tip, to_return, pi / pi.sum()


DEATHS = [min(n, 16) / (1 if n < 12 else 8) for n in range(41)]


def as_blocks():
    rows = [{"-1": death, "0": -3 * (n < 40) - death, "1": 3 * (n < 40)} for n, death in enumerate(DEATHS)]
    del rows[0]["-1"]
    return smp_gui.parse({"time": "continuous", "A": {"-1": 2, "0": -5, "1": 3}, "B": rows})


def as_events(last=40, **more):
    variables = {"n": {"max": last} if last else {}}
    return smp_gui.parse(document(up(3, last and f"n < {last}"), down(STORM), variables=variables, **more))


@pytest.mark.parametrize("model", [collapsing, as_blocks, as_events])
def test_every_kind_of_model_gives_the_closed_forms(model):
    result = smp_gui.solve(model())
    found = result.regimes
    assert (found["healthy_range"], found["tipping_point"], found["overloaded_range"]) == ([0, 11], 12, [12, 40])
    assert found["healthy_level"] in (2, 3) and (found["overloaded_level"], found["basis"]) == (40, "exact")
    to_tip, to_return, pi = birth_death([3] * 41, DEATHS, found["healthy_level"], 40)
    assert [found["mean_time_to_tip"], found["mean_time_to_return"]] == approx([to_tip, to_return], rel=1e-9)
    assert [found["healthy_share"], found["overloaded_share"]] == approx([pi[:12].sum(), pi[12:].sum()], rel=0.01)
    assert result.drift_by_level["drift"] == approx(3 * (np.arange(41) < 40) - np.array(DEATHS), abs=1e-12)
    first = result.caveats[0]
    assert first.is_grave and "regime" in first.sentence and "tipping" in first.sentence


def test_digits_are_kept_where_pi_is_1e_minus_100():
    found = solved(up(1, "n < 220"), down("10 * (n < 110) + 0.1 * (n >= 110)"), variables={"n": {"max": 220}}).regimes
    expected = birth_death([1] * 221, [10] * 110 + [0.1] * 111, 0, 220)[:2]
    assert min(expected) > 1e100
    assert (found["mean_time_to_tip"], found["mean_time_to_return"]) == approx(expected, rel=1e-9)


@pytest.mark.parametrize("variables", [{"n": {"max": 60}}, {}])
def test_a_period_does_not_hide_a_second_regime(variables):
    falling = "(2 - 1.5 * (n >= 21 && n < 45)) * (0.4 + 2.1 * (mod(n, 2) == 0))"
    found = solved(up(1, variables and "n < 60"), down(falling), variables=variables).regimes
    assert 19 <= found["tipping_point"] <= 23


def test_phases_that_count_the_customers_are_held_by_a_move_back():
    """Each of n customers is in the first or the second half of its service."""
    events = [
        event("arrive", 3, "n < 8", n="n + 1", first="first + 1"),
        event("halfway", "2 * first", first="first - 1", second="second + 1"),
        event("leave", "2 * second", n="n - 1", second="second - 1"),
    ]
    variables = {name: {"max": 8} for name in ("n", "first", "second")}
    found = solved(*events, variables=variables, options={"drift_by_level": True}).drift_by_level["drift"]
    assert found[[0, 8]] == approx([3, -8], rel=1e-12) and (np.diff(found) < 0).all()


def test_a_time_past_every_float_is_null_and_the_shares_remain():
    result = smp_gui.solve(collapsing(capacity=2500))
    assert (result.regimes["mean_time_to_return"], result.regimes["overloaded_share"]) == (None, 1)
    assert "more than 1e300" in result.warnings[0]
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("more", "births", "deaths"),
    [
        ({"patience": law("exponential", mean=40)}, lambda n: 3, lambda n: DEATHS[min(n, 40)] + max(n - 16, 0) / 40),
        ({"slowdown": [1] * 7 + [8] * 8 + [1]}, lambda n: 3, lambda n: min(n, 16) / (8 if 8 <= n < 16 else 1)),
        (
            {"arrivals": law("population", size=90, think_time=25)},
            lambda n: (90 - n) / 25,
            lambda n: DEATHS[min(n, 40)],
        ),
    ],
)
def test_a_second_regime_at_a_finite_level(more, births, deaths):
    found = smp_gui.solve(collapsing(capacity=None, **more)).regimes
    levels = range(91 if "arrivals" in more else 300)
    rates = [list(map(it, levels)) for it in (births, deaths)]
    expected = birth_death(*rates, found["healthy_level"], found["overloaded_level"])[:2]
    assert (found["mean_time_to_tip"], found["mean_time_to_return"]) == approx(expected, rel=1e-9)


def retrying(again=0.7):
    """A line of 20, in which those who find 10 or more may come again."""
    late = f"{again} * (line >= 10)"
    joins = {"line": "min(line + 1, 20)"}
    events = [
        event("arrive", f"0.5 * (1 - {late})", **joins),
        event("arrive_late", f"0.5 * {late}", n="n + 1", **joins),
        event("retry", f"0.1 * n * (1 - {late})", n="n - 1", **joins),
        event("retry_late", f"0.1 * n * {late}", **joins),
        event("finish", 1, "line > 0", line="line - 1"),
    ]
    return smp_gui.parse(document(*events, variables={"line": {"max": 20}}))


def test_a_retry_chain_against_brute_force():
    rates = np.zeros((50, 21, 50, 21))
    for n, line in np.ndindex(50, 21):
        late, joined = 0.7 * (line >= 10), min(line + 1, 20)
        rates[n, line, n, joined] += 0.5 * (1 - late) + 0.1 * n * late
        rates[n, line, min(n + 1, 49), joined] += 0.5 * late
        rates[n, line, max(n - 1, 0), joined] += 0.1 * n * (1 - late)
        rates[n, line, n, max(line - 1, 0)] += 1
    held = np.array([gth(rates[n].sum(axis=1)) for n in range(50)])
    drift = np.einsum("ni,nimj,nm->n", held, rates, np.arange(50) - np.arange(50)[:, None])
    flat = rates.reshape(1050, 1050)

    def mean_time(start, free):
        times = np.zeros((50, 21))
        kept = free.repeat(21)
        system = (np.diag(flat.sum(axis=1)) - flat)[np.ix_(kept, kept)]
        times[free] = np.linalg.solve(system, np.ones(kept.sum())).reshape(-1, 21)
        return held[start] @ times[start]

    result = smp_gui.solve(retrying())
    found = result.regimes
    assert (found["healthy_level"], found["tipping_point"], found["overloaded_level"]) == (0, 7, 11)
    assert result.drift_by_level["drift"] == approx(drift[result.drift_by_level["level"]], rel=1e-9)
    assert found["mean_time_to_tip"] == approx(mean_time(0, np.arange(50) < 11), rel=1e-7)
    assert found["mean_time_to_return"] == approx(mean_time(11, np.arange(50) > 0), rel=1e-7)
    assert found["overloaded_share"] == approx(result.tail[6], rel=0.1)


@pytest.mark.parametrize(
    ("model", "says"),
    [
        (collapsing(capacity=None), "0 to 11.*tipping point of 12"),
        (collapsing(law("gamma", mean="1 s", cv=2), None), r"after about \d+(\.\d+)? (min|h).*approximate"),
        (as_events(None), "n is 0 to 11.*tipping point of 12"),
        (retrying(again=1), "tipping point"),
    ],
)
def test_an_unstable_model_tells_how_long_it_looks_healthy(model, says):
    with pytest.raises(UnstableError, match=f"two regimes.*{says}") as caught:
        smp_gui.solve(model)
    assert str(caught.value).endswith(inspect(model).runaway or "?")


def test_a_plain_overload_has_no_regimes():
    for model in (queue(2, 3, 1, slowdown=[1, 2]), smp_gui.parse(document(up(2), down(1)))):
        with pytest.raises(UnstableError) as caught:
            smp_gui.solve(model)
        assert "regime" not in str(caught.value)


SWITCH = {"on": {"max": 1}}
FINITE = {"n": {"max": 60}}
ONE_REGIME = {
    "a period": ([up(1), down("0.4 + 4 * (mod(n, 2) == 0)")], {}),
    "a period and no drift": ([up(1, "n < 60"), down("0.25 + 3.75 * (mod(n, 2) == 0)")], FINITE),
    "a period up to a capacity": ([up(1.36, "n < 60"), down("0.6 + 17 * (mod(n, 7) == 0)")], FINITE),
    "rounding": ([up("0.1 * 3 * (n + 1) / (n + 1)", "n < 60"), down("0.3 * n / 7 * 7 / n")], FINITE),
    "a ripple": ([up(1), down("2 - 1.2 * (n >= 6 && n <= 8)")], {}),
    "bulk service": ([up(1), down(0.2, "n >= 8", by=8)], {}),
    "slow bursts": ([up("0.2 + 3 * on", "n < 60"), down(2), event("flip", 1e-4, on="1 - on")], FINITE | SWITCH),
    "a wait for twenty": (
        [up(1), event("wake", 50, "n >= 20", on="1"), down("2 * on", on="n > 1")],
        SWITCH,
    ),
    "a flush": ([up("1 + 3 * (n > 5)"), down(2), event("flush", 0.5, n="0")], {}),
}


@pytest.mark.parametrize("name", ONE_REGIME)
def test_no_false_alarm(name):
    events, variables = ONE_REGIME[name]
    result = solved(*events, variables=variables)
    assert (result.regimes, result.drift_by_level) == (None, None) and "regimes" not in result.to_dict()


def test_the_drift_is_listed_on_request_and_ends_at_the_chains_own():
    bursts = law("mmpp", rates=[1, 4], switching=[[-0.1, 0.1], [0.2, -0.2]])
    stated = queue(3, bursts, law("erlang", phases=2, mean=1))
    for model in (stated, as_chain(stated)[0]):
        result = smp_gui.solve(model, drift_by_level=True)
        assert result.regimes is None
        assert result.drift_by_level["drift"][[0, -1]] == approx([2, result.drift], rel=1e-10)


def test_bursts_keep_their_phases_in_the_times():
    bursts = law("mmpp", rates=[2, 4], switching=[[-0.1, 0.1], [0.1, -0.1]])
    result = smp_gui.solve(collapsing(arrivals=bursts))
    found = result.regimes
    assert found["basis"] == "exact" and found["overloaded_share"] == approx(result.tail[11], rel=0.02)
    assert found["mean_time_to_tip"] < smp_gui.solve(collapsing()).regimes["mean_time_to_tip"] / 2


def test_a_limit_in_the_times_does_not_fail_the_solve(monkeypatch):
    def refuse(*_):
        raise ModelError("Too large.")

    monkeypatch.setattr(hitting_time, "hitting_time", refuse)
    result = smp_gui.solve(as_events())
    assert result.regimes["basis"] == "approximate" and "approximate" in result.warnings[0]


def test_the_regimes_are_saved_exported_and_reported(tmp_path):
    model = collapsing(capacity=None, patience=law("exponential", mean="40 s"))
    result = smp_gui.solve(model)
    back = restored_result(json.loads(json.dumps(result_document(result))))
    assert back.to_dict() == result.to_dict() and back.has(Kind.TWO_REGIMES)
    assert measures(result)["regimes.healthy_range.to"] == 11
    matlab = scipy.io.loadmat(export.export_result(result, "", tmp_path / "r.mat"), simplify_cells=True)
    assert matlab["regimes"]["overloaded_range"].tolist() == [12, np.inf]
    found = verdict([], result, None, True)
    assert found.caveats == (result.warnings[0],)
    for text in (summary.as_text(result), report_of(model, result, found, [], True)):
        assert "Mean time to come back" in text


RARE = [1] * 15 + [20]


def test_a_run_that_stayed_healthy_bounds_nothing(tmp_path, capsys):
    model = collapsing(GAMMA, arrivals=1, slowdown=RARE, capacity=400)
    twin = smp_gui.solve(collapsing(arrivals=1, slowdown=RARE, capacity=400))
    for result in (smp_gui.solve(model, customers=20_000), smp_gui.simulate(model, customers=20_000)):
        assert (result.regimes["run_stayed"], result.regimes["basis"]) == ("healthy", "approximate")
        assert result.regimes["long_run_loss"] == approx(twin.loss_probability, rel=1e-9)
        assert "that regime only" in result.warnings[1] and "turns away 20%" in result.warnings[1]
        assert summary.written(result, "loss_probability").endswith("while healthy")
    found = verdict([Target.parse("loss_probability<=0.1")], result, None, False)
    assert found.standing is Standing.OPEN and "while healthy" in found.headline
    smp_gui.save(model, path := tmp_path / "queue.json")
    assert main(["solve", str(path), "--customers", "20000", "--target", "loss_probability<=0.1", "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["met"] is False


def test_sizing_says_so_of_a_count_with_two_regimes():
    targets = [Target.parse("loss_probability<=0.1")]
    model = collapsing(GAMMA, arrivals=1, slowdown=RARE, capacity=400)
    trials = Trials(model, targets, Options(customers=5_000), "queue.servers", 1, lambda _: None)
    trials.polish(16)
    words = checked(trials, targets, 16, [16]).verdict()
    assert "while healthy" in words and "tipping" in words and "95% confidence" not in words


@pytest.mark.parametrize(
    "more",
    [
        {"batch": {"most": 2}},
        {"patience": law("deterministic", value=40)},
        {"arrivals": law("deterministic", value=0.3)},
    ],
)
def test_other_simulated_queues_have_approximate_times(more):
    slowdown = [1] * 11 + [16]
    found = smp_gui.simulate(collapsing(GAMMA, 80, slowdown=slowdown, **more), customers=5_000).regimes
    assert (found["tipping_point"], found["basis"]) == (12, "approximate")


@pytest.mark.parametrize("slid", [{}, {"timeout": 5}, {"budget": 0.3}, {"shed": 30}])
def test_each_slider_of_the_template_removes_the_second_regime(slid):
    model = smp_gui.load(next(it.path for it in templates() if it.path.stem == "retry-storm"))
    result = smp_gui.solve(with_parameters(model, slid))
    assert (result.regimes is None) == bool(slid) == (result.measures["failing"] < 0.02)


def test_the_saved_burst_tips_the_template_over_from_a_healthy_start():
    project = read_project(next(it.path for it in templates() if it.path.stem == "retry-storm"))
    incident = project.work.over_time.incident
    changes = [f"{it.time}:{it.path}={it.value or 8}" for it in incident.changes]
    found = smp_gui.evolve(project.draft, [0, 59, incident.end], start=incident.start, change=changes)
    empty, before, long_after = found.figures["measures.failing"]
    assert empty == 0 and before < 0.02 and long_after > 0.7


def test_levels_that_are_held_together_take_no_moves_of_higher_ones(monkeypatch):
    """Higher levels have more phases. In a large model, the levels are held a few at a time."""
    whole = smp_gui.solve(pool(12), drift_by_level=True).drift_by_level["drift"]
    monkeypatch.setattr(held_level, "_AT_ONCE", 2 * 13**2)
    assert smp_gui.solve(pool(12), drift_by_level=True).drift_by_level["drift"] == approx(whole, rel=1e-12)
    assert whole[[0, -1]] == approx([9.6, 9.6 - 12], rel=1e-12)
