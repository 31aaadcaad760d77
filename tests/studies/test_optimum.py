import json
import math

import pytest

import smp_gui
from smp_gui import ModelError, UnstableError
from smp_gui.cli.main import main
from tests.events.models import document, down, up

MEASURES = {
    "cost": "mean(n) + 4 * mu",
    "gain": "-cost",
    "two": "cost + (a - 2.5)^2",
    "valleys": "abs(abs(a) - 3) + a / 10",
}
STATED = document(up(0.7), down("mu"), measures=MEASURES, mu=1, a=0)
MODEL = smp_gui.parse(STATED)
BEST = 0.7 + math.sqrt(0.7 / 4)


def test_the_best_speed_is_the_closed_form_and_unstable_ones_are_passed_over():
    found = smp_gui.optimize(MODEL, "parameters.mu=0.1:20.0", minimize="measures.cost")
    assert found.varied == pytest.approx({"parameters.mu": BEST}, rel=1e-6)
    assert (found.mean_level, found.warnings) == (pytest.approx(0.7 / (BEST - 0.7), rel=1e-5), [])


def test_whole_ends_ask_for_whole_numbers_and_an_end_is_pointed_out():
    found = smp_gui.optimize(MODEL, "mu=1:9", maximize="gain")
    assert found.varied == {"parameters.mu": 1}
    assert "at an end of its range" in found.warnings[0]


def test_the_deeper_of_two_valleys_and_two_numbers_at_once():
    assert smp_gui.optimize(MODEL, "a=-4.1:9.0", minimize="valleys").varied["parameters.a"] == pytest.approx(
        -3, abs=1e-5
    )
    found = smp_gui.optimize(MODEL, ["mu=0.8:2.0", "a=2:4"], minimize="two")
    assert found.varied == pytest.approx({"parameters.mu": BEST, "parameters.a": 2}, rel=1e-6)


def test_a_queue_is_optimized_by_a_measures_words():
    laws = {"arrivals": {"type": "poisson", "rate": 1}, "service": {"type": "exponential", "mean": 1}}
    model = smp_gui.parse({"queue": {"servers": 2, "slowdown": [1, 1, 1, 30], **laws}})
    assert smp_gui.optimize(model, "servers=1:6", minimize="mean response").varied == {"queue.servers": 3}


@pytest.mark.parametrize(
    ("vary", "goal", "error", "says"),
    [
        ("mu=0.1:0.6", {"minimize": "cost"}, UnstableError, "No setting has a result"),
        ("mu=1:2", {"minimize": "measures.cots"}, ModelError, "did you mean 'measures.cost'"),
        ("mu=1:2", {}, ModelError, "Name one figure"),
        ("mu=1:2:5", {"minimize": "cost"}, ModelError, "PATH=FROM:TO"),
        ("mu=1:1000000", {"minimize": "cost"}, ModelError, "the limit is 10,000"),
    ],
)
def test_a_search_that_cannot_be_made_says_why(vary, goal, error, says):
    with pytest.raises(error, match=says):
        smp_gui.optimize(MODEL, vary, **goal)


def test_the_command_prints_the_setting(tmp_path, capsys):
    (path := tmp_path / "m.json").write_text(json.dumps(STATED))
    call = ["optimize", str(path), "--vary", "parameters.mu=0.5:8.5", "--minimize", "measures.cost"]
    assert main(call) == 0
    assert capsys.readouterr().out.startswith("The lowest cost is 6.14664, at mu = 1.11833.")
    assert main([*call, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["varied"] == pytest.approx({"parameters.mu": BEST}, rel=1e-6)
