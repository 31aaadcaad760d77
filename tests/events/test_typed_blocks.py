"""Servers, measures, named phases, `level` and the diagonal in a chain of typed blocks."""

import math

import numpy as np
import pytest

import smp_gui
from smp_gui import ModelError
from smp_gui.events.servers import written_out
from smp_gui.files.models.latex import latex_of
from smp_gui.files.models.parameters import with_parameters
from smp_gui.jobs.exporting import export_as_script
from smp_gui.model import editing
from smp_gui.solver.load import load_of, with_load
from tests.events.brute_force import BruteForce
from tests.events.models import document, down, event, up


def rates(down, up, **more):
    return smp_gui.parse({"time": "continuous", "A": {"-1": down, "0": "*", "1": up}, **more})


def erlang_c(servers, load):
    waiting = load**servers / math.factorial(servers) * servers / (servers - load)
    return waiting / (sum(load**k / math.factorial(k) for k in range(servers)) + waiting)


MMC = {"parameters": {"c": 5, "mu": 1, "lambda": "0.8 * c * mu"}, "servers": "c"}
SWITCHING = {"-1": [["2 * mu", 0], [0, 1]], "0": [["*", 0.3], [0.5, "*"]], "1": [["lambda", 0], [0, 0.2]]}


def test_servers_give_erlangs_delay_and_his_wait():
    measures = {"delayed": "prob(level >= c)", "p99": "wait(level, c, 99)"}
    result = smp_gui.solve(rates("c * mu", "lambda", measures=measures, **MMC))
    assert result.measures == pytest.approx(
        {"delayed": erlang_c(5, 4), "p99": math.log(100 * erlang_c(5, 4))}, rel=1e-9
    )
    assert result.boundary is None


def test_servers_are_swept_in_whole_numbers():
    points = smp_gui.sweep(rates("c * mu", "lambda", measures={"d": "prob(level >= c)"}, **MMC), "c=1:4")
    assert [it.result.measures["d"] for it in points] == pytest.approx([erlang_c(c, 0.8 * c) for c in (1, 2, 3, 4)])


def test_servers_in_discrete_time_leave_a_typed_boundary_alone():
    stated = {"A": {"-1": 0.6, "0": 0.1, "1": 0.3}, "B": [{"0": 0.9, "1": 0.1}], "servers": 3}
    weights = np.cumprod([1, 0.1 / 0.2, 0.3 / 0.4, *[0.5] * 80])
    found = smp_gui.solve(smp_gui.parse(stated)).level_probability[:6]
    np.testing.assert_allclose(found, weights[:6] / weights.sum(), rtol=1e-12)


def test_written_out_levels_are_the_same_chain_and_follow_the_parameters(tmp_path):
    stated = {"time": "continuous", "A": SWITCHING, "parameters": {"lambda": 1, "mu": "lambda + 0.5"}, "servers": 3}
    chain = smp_gui.parse(stated)
    plain = written_out(chain)
    assert (len(plain.B), plain.servers) == (3, "")
    script = smp_gui.load(export_as_script(chain, tmp_path / "m.m"))
    assert smp_gui.solve(script).mean_level == pytest.approx(smp_gui.solve(chain).mean_level, rel=1e-12)
    means = [smp_gui.solve(with_parameters(it, {"lambda": 2})).mean_level for it in (chain, plain)]
    assert means[1] == pytest.approx(means[0], rel=1e-12)


@pytest.mark.parametrize(
    ("formula", "kind"),
    [("min(level, 3)", "QBD"), ("2 + mod(level, 2)", "QBD"), ("1 + 0.5 * level", "level-dependent QBD")],
)
@pytest.mark.parametrize("servers", [1, 4])
def test_level_in_a_cell_agrees_with_the_whole_generator(formula, kind, servers):
    blocks = SWITCHING | {"-1": [[formula, 0], [0, 1]], "1": [[1.5, 0], [0, 0.2]]}
    stated = {"time": "continuous", "A": blocks, "phases": ["fast", "slow"], "servers": servers}
    result = smp_gui.solve(smp_gui.parse(stated | {"measures": {"m": "mean(level * (phase == slow))"}}))
    rate = f"min(n / {servers}, 1) * (s + (1 - s) * ({formula.replace('level', 'n')}))"
    events = up("1.5 - 1.3 * s"), down(rate), event("turn", "0.3 + 0.2 * s", s="1 - s")
    whole = BruteForce(document(*events, variables={"s": {"max": 1}}), 150)
    assert (result.kind, result.phases) == (kind, ["fast", "slow"])
    assert (result.mean_level, result.measures["m"]) == pytest.approx((whole.mean("n"), whole.mean("n * s")), rel=1e-9)
    assert result.pi[2][1] == pytest.approx(whole.mean("n == 2 && s == 1"), rel=1e-9)


def test_level_in_discrete_time_with_a_boundary_of_its_own_size():
    blocks = {"-1": [["0.6 * level / (level + 1)", 0], [0, 0.5]], "0": [["*", 0.1], [0.1, "*"]], "1": 0.2 * np.eye(2)}
    first = {"-1": [[0.3], [0.5]], "0": [["*", 0.1], [0.1, "*"]], "1": 0.2 * np.eye(2)}
    result = smp_gui.solve(smp_gui.parse({"A": blocks, "B": [{"0": 0.8, "1": [[0.2, 0]]}, first]}))
    events = up(0.2), down("0.5 * s + (1 - s) * 0.6 * n / (n + 1)", s="s * (n > 1)"), event("t", 0.1, "n", s="1 - s")
    assert result.mean_level == pytest.approx(BruteForce(document(*events, variables={"s": {"max": 1}}), 90).mean("n"))
    assert [len(it) for it in result.pi[:2]] == [1, 2]


def test_a_parameter_named_level_or_phase_takes_precedence():
    result = smp_gui.solve(rates("level", 1, parameters={"level": 4, "phase": 7}, measures={"m": "mean(phase)"}))
    assert (result.kind, result.mean_level, result.measures["m"]) == ("QBD", pytest.approx(1 / 3), pytest.approx(7))


@pytest.mark.parametrize(
    ("stated", "says"),
    [
        ({"A": {"-1": "0.1 * level", "0": "*", "1": 0.05}}, r"At level 10: Block A\[0\], row 1, column 1 is negative"),
        (
            {"A": {"-1": "0.5 * min(level, 2)", "0": 0.25, "1": 0.25}, "B": [{"1": 1}]},
            "At level 2: Row 1 .* sums to 1.5",
        ),
        ({"A": {"-1": "*", "1": 0.3}}, "only the diagonal of a block 0"),
        ({"A": {"-1": 0.7, "1": 0.3}, "servers": 2.5}, "servers is '2.5': it must be a whole number"),
        ({"A": {"-1": 0.7, "1": 0.3}, "servers": 0}, "at least 1"),
        ({"A": {"-1": 0.7, "1": 0.3}, "servers": 1e9}, "the limit is 200,000"),
        ({"A": {"-1": 0.7, "1": 0.3}, "phases": ["a", "b"]}, "2 names for the 1 phases"),
        ({"A": {"-1": 0.7, "1": 0.3}, "measures": {"m": "rate(up)"}}, "has no events"),
        ({"A": {"-1": 0.7, "1": 0.3}, "measures": {"m": "wait(level, 1, 90)"}}, "continuous time"),
    ],
)
def test_a_fault_is_named(stated, says):
    with pytest.raises(ModelError, match=says):
        smp_gui.solve(smp_gui.parse(stated))


def test_a_chain_has_percentiles_of_its_level_and_says_that_it_has_no_deadline():
    result = smp_gui.solve(rates(2, 1), percentile=[50, 75, 76, 99.9], within=3)
    assert result.level_percentiles == {"50": 0, "75": 1, "76": 2, "99.9": 9}
    assert "left out" in result.warnings[0]


def test_a_chain_that_stays_in_its_boundary_has_measures():
    stated = {"A": {"1": 1}, "B": [{"0": 0.5, "1": 0.5}, {"-1": 1}], "measures": {"m": "mean(level + phase)"}}
    assert smp_gui.solve(smp_gui.parse(stated)).measures["m"] == pytest.approx(4 / 3, rel=1e-12)


@pytest.mark.parametrize("time", ["continuous", "discrete"])
def test_the_load_is_set_and_the_formulas_stay(time):
    blocks = {"-1": [["mu", 0], [0, 0.1]], "0": [["*", 0.1], [0.2, "*"]], "1": [[0, "lambda"], [0.05, 0]]}
    chain = smp_gui.parse({"time": time, "A": blocks, "parameters": {"lambda": 0.1, "mu": 0.8}})
    loaded = with_parameters(with_load(with_load(chain, 0.5), 0.95), {"mu": 0.8})
    between = loaded.A[-1] + loaded.A[0] + loaded.A[1]
    alpha = np.array([between[1, 0], between[0, 1]])
    assert alpha @ loaded.A[1].sum(axis=1) / (alpha @ loaded.A[-1].sum(axis=1)) == pytest.approx(0.95, rel=1e-9)
    assert load_of(loaded) == pytest.approx(0.95, rel=1e-9)
    assert loaded.formulas[None, 1, 0, 1].count("*") == 1
    assert smp_gui.solve(loaded).warnings == []


def test_a_diagonal_fills_itself_through_a_file_and_can_be_written_down(tmp_path):
    smp_gui.save(rates("mu", 1, parameters={"mu": 3}), tmp_path / "m.json")
    chain = with_parameters(smp_gui.load(tmp_path / "m.json"), {"mu": 5})
    assert (editing.fills_itself(chain), chain.A[0].item()) == (True, -6)
    assert editing.with_own_diagonal(chain, fills=False).formulas[None, 0, 0, 0] == "-(mu + 1)"


def test_blocks_as_latex():
    chain = rates("2 * mu_1^-2", "lambda^(1 + k) / 1e5", parameters={"mu_1": 1, "lambda": 1, "k": 1})
    lines = latex_of(chain).splitlines()
    assert lines[:3] == [r"\[ A_{-1} = \begin{pmatrix}", r"  2 \cdot \mu_{\mathrm{1}}^{- 2}", r"\end{pmatrix} \]"]
    assert lines[7] == r"  \lambda^{(1 + k)} / 1 \times 10^{5}"
    assert latex_of(editing.new_chain()).splitlines()[1:3] == [r"  0.4 & 0.1 \\", "  0.1 & 0.4"]


def test_a_script_keeps_its_servers_and_its_measures_as_it_is_run_again():
    script = ["lambda = 2;", "Am1 = 5; A1 = lambda; A0 = -5 - lambda;"]
    chain = smp_gui.parse({"script": script, "servers": 5, "measures": {"d": "prob(level >= 5)"}})
    found = [it.measures["d"] for it in smp_gui.sweep(chain, "lambda=3:4:2")]
    assert found == pytest.approx([erlang_c(5, 3), erlang_c(5, 4)], rel=1e-10)


def test_a_diagonal_goes_on_filling_itself_in_new_phases():
    assert editing.fills_itself(editing.set_phases(rates(2, 1), None, 3))
