import pytest

import smp_gui
from smp_gui import ModelError
from smp_gui.events import editing
from smp_gui.jobs.inspection import inspect
from smp_gui.model.events import Event, EventModel, Variable
from tests.events.models import document, down, event, up

MODEL = smp_gui.parse(
    document(up("1 / (n + 1)"), down("min(n, 2)"), measures={"a": "mean(n) / rate(up)", "b": "2 * a"})
)


@pytest.mark.parametrize(
    ("text", "changes"),
    [
        ("n = n - 1, on = min(on, n - 1)", {"n": "n - 1", "on": "min(on, n - 1)"}),
        ("n += 2; on -= k + 1", {"n": "n + 2", "on": "on - (k + 1)"}),
        ("n + 1, on' = n == 3", {"n": "n + 1", "on": "n == 3"}),
        ("", {}),
    ],
)
def test_new_values_are_read_as_people_write_them(text, changes):
    assert editing.with_event_field(MODEL, 0, "set", text).events[0].set == changes


@pytest.mark.parametrize(
    ("field", "text"), [("set", "n == 1"), ("set", "n = 1, n = 2"), ("each", "k = 3"), ("name", "down"), ("name", "")]
)
def test_a_text_that_the_model_could_not_hold_is_refused(field, text):
    with pytest.raises(ModelError):
        editing.with_event_field(MODEL, 0, field, text)


def test_a_new_name_is_carried_into_the_formulas():
    model = editing.with_variable_field(MODEL, 0, "name", "up")
    model = editing.with_event_field(editing.with_variable_field(model, 0, "name", "jobs"), 0, "name", "arrive")
    model = editing.with_measure_field(model, 0, "name", "response")
    assert model.measures == {"response": "mean(jobs) / rate(arrive)", "b": "2 * response"}
    assert smp_gui.solve(model).measures["b"] == smp_gui.solve(MODEL).measures["b"]


def test_a_drawn_arrow_keeps_the_variables_in_their_ranges():
    model = EventModel((Variable("n"), Variable("k", "1", "3"), Variable("s", values=("off", "on"))))
    drawn = editing.with_arrow(model, {"n": 4, "k": 1, "s": 0}, {"n": 2, "k": 2, "s": 1}).events[0]
    assert drawn == Event("finish", "1", "n - 2 >= 0 && k < 3 && s == off", {"n": "n - 2", "k": "k + 1", "s": "on"})


def test_a_large_model_folds_and_each_arrow_is_an_entry_of_its_blocks():
    start = event("start", "(min(n, 30) - on) * 0.5", on="on + 1")
    found = inspect(
        smp_gui.parse(document(up(9), down("on", on="min(on, n - 1)"), start, variables={"on": {"max": 30}}))
    )
    assert found.diagram.levels == [0, 1, 2, 3, 30, 31, 32, 33]
    assert list(found.diagram.phases) == [0, 1, 2, 3, 27, 28, 29, 30]
    assert found.diagram.repeats_from == 31
    assert len(found.diagram.arrows) > 50
    for arrow in found.diagram.arrows:
        level, jump, i, j = arrow.cell
        assert found.generated.chain.row(level)[jump][i, j] == arrow.rate
        assert (arrow.cell, arrow.event) in found.generated.causes
