"""A queue as events against its own chain, which is built in another way, and the templates against their sentences."""

import pytest

import smp_gui
from smp_gui import ModelError
from smp_gui.files.models.examples import templates
from smp_gui.files.models.parameters import with_parameters
from smp_gui.jobs.inspection import as_event_model, inspect

POISSON = {"type": "poisson", "rate": 2}
BURSTY = {"type": "mmpp", "rates": [1, 4], "switching": [[-0.2, 0.2], [0.6, -0.6]]}
BATCHES = {"type": "bmap", "D": [[[-1]], [[0.5]], [[0]], [[0.5]]]}
EXPONENTIAL = {"type": "exponential", "mean": 1}
ERLANG = {"type": "erlang", "phases": 3, "mean": 1}
MIXED = {"type": "hyperexponential", "probabilities": [0.3, 0.7], "rates": [0.5, 2]}
SPELLS = {"type": "map", "D0": [[-5.1, 0.1], [0.2, -2.2]], "D1": [[5, 0], [0, 2]]}


def queue(**more):
    return smp_gui.parse({"queue": {"servers": 3, "arrivals": POISSON, "service": EXPONENTIAL, **more}})


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"arrivals": BURSTY, "service": MIXED},
        {"arrivals": BATCHES, "service": ERLANG},
        {"arrivals": BATCHES, "capacity": 7},
        {"arrivals": {"type": "erlang", "phases": 2, "mean": 0.5}, "service": MIXED, "waiting_room": 2},
        {"arrivals": {"type": "population", "size": 9, "think_time": 3}},
        {"patience": EXPONENTIAL, "servers": 2},
        {"slowdown": [1, 1.1, 1.2]},
        {"servers": 1, "service": SPELLS},
        {"servers": 1, "batch": {"least": 2, "most": 5}},
    ],
)
def test_a_queue_as_events_has_the_queues_figures(more):
    own = smp_gui.solve(queue(**more))
    measures = smp_gui.solve(as_event_model(queue(**more))[0]).measures
    expected = {key: own.wait_percentiles["99"] if key == "p99_wait" else getattr(own, key) for key in measures}
    assert own.basis == "exact"
    assert measures == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("more", "says"),
    [
        ({"service": {"type": "lognormal", "mean": 1, "cv": 2}}, "The service cannot"),
        ({"arrivals": {"type": "deterministic", "value": 1}}, "The arrivals cannot"),
        ({"patience": {"type": "deterministic", "value": 1}}, "The patience cannot"),
        ({"arrivals": BATCHES, "service": MIXED}, "several phases"),
    ],
)
def test_what_is_not_made_of_rates_is_refused_by_name(more, says):
    with pytest.raises(ModelError, match=says):
        as_event_model(queue(**more))


def template(stem, **parameters):
    path = next(it.path for it in templates() if it.path.stem == stem)
    return with_parameters(smp_gui.load(path), parameters)


def measures(stem, **parameters):
    return smp_gui.solve(template(stem, **parameters)).measures


@pytest.mark.parametrize("stem", [it.path.stem for it in templates()])
def test_a_template_is_solved_as_its_sliders_move(stem):
    found = inspect(template(stem))
    assert found.valid and found.cheap and found.diagram.arrows


def test_the_templates_show_what_they_say():
    assert measures("start-up", boot=0.1)["p99_wait"] > 3 * measures("start-up")["p99_wait"]
    assert smp_gui.optimize(template("start-up"), "c=1:14", minimize="cost").warnings == []
    usual, late = measures("autoscaling"), measures("autoscaling", lag=8)
    assert late["p99_wait"] > 1.5 * usual["p99_wait"] and late["servers"] < 1.1 * usual["servers"]
    usual, eager = measures("retries"), measures("retries", theta=5)
    assert eager["tries"] > 1.8 * usual["tries"] and eager["blocking"] > usual["blocking"]
    assert measures("baulking", **{"lambda": 20})["put_off"] == pytest.approx(0.9, rel=1e-3)
    usual, slow = measures("breakdowns"), measures("breakdowns", fail=0.025, repair=0.25)
    assert slow["available"] == pytest.approx(usual["available"]) and slow["long_line"] > 3 * usual["long_line"]
    assert measures("vacations", vacation=3, **{"lambda": 0.9})["extra_wait"] == pytest.approx(3, rel=1e-10)
    assert (
        1
        < smp_gui.optimize(template("unequal-servers"), "threshold=1:12", minimize="response").varied[
            "parameters.threshold"
        ]
        < 12
    )
    assert measures("two-stages", workers=12)["response"] == pytest.approx(1 + 1 / (2.2 - 1.2), rel=1e-3)
