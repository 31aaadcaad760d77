"""The rows of variables, of events and of measures."""

from smp_gui.events import editing
from smp_gui.gui.matrices.rows.section import Field, RowKind
from smp_gui.model.chain import Chain
from smp_gui.model.events import EventModel
from smp_gui.model.writing import LEVEL, PHASE

_FUNCTIONS = ["min(", "max(", "mod(", "floor(", "ceil(", "exp(", "sqrt(", "abs("]
_AVERAGES = ["mean(", "prob(", "rate(", "wait("]
_MEASURE = (
    "mean(formula) and prob(condition) average over time. rate(event) is how often it happens. "
    "wait(count, served, 99) is the p99 wait in a line of `count`, whose first `served` are in service."
)


def _in_a_state(model: Chain | EventModel) -> list[str]:
    if isinstance(model, Chain):
        return [LEVEL, PHASE, *model.phase_names, *model.parameters, *_FUNCTIONS]
    return [*(word for it in model.variables for word in (it.name, *it.values)), *model.parameters, *_FUNCTIONS]


def _in_a_measure(model: Chain | EventModel) -> list[str]:
    events = [it.name for it in model.events] if isinstance(model, EventModel) else []
    return [*_AVERAGES, *events, *model.measures, *_in_a_state(model)]


VARIABLES = RowKind(
    "variable",
    "A whole number that events change. One may go without a limit: it is the level.",
    (
        Field("name", "", "name", "The variable's name. Formulas follow when it changes.", 12),
        Field("min", "from", "0", "Its least value.", 5),
        Field(
            "max", "to", "no limit", "Its greatest value, such as c; or the names of its values, such as off, on.", 16
        ),
        Field("start", "start", "least", "Its value at the start. Only states that are reached from there count.", 8),
    ),
    lambda model: [{**vars(it), "max": ", ".join(it.values) or it.max} for it in model.variables],
    editing.add_variable,
    editing.remove_variable,
    editing.with_variable_field,
    lambda model: [*model.parameters, *_FUNCTIONS],
)
EVENTS = RowKind(
    "event",
    "Something that happens at a rate, and changes variables. An arrow that is drawn in the diagram adds one too.",
    (
        Field("name", "", "name", "The event's name, for rate(…) in a measure.", 13),
        Field("rate", "at rate", "such as busy * mu", "How often it happens in a unit of time.", 32),
        Field("when", "if", "always", "Its condition, such as jobs > 0 && busy < c.", 11, line=1),
        Field(
            "set", "then", "such as jobs = jobs + 1", "New values, with commas between. Each sees the old state.", 22, 1
        ),
        Field(
            "each", "for each", "such as k = 1:K", "Repeat the event for each value of an index.", line=2, tucked=True
        ),
    ),
    lambda model: [{**vars(it), "set": it.changes, "each": it.indices} for it in model.events],
    editing.add_event,
    editing.remove_event,
    editing.with_event_field,
    _in_a_state,
    coloured=True,
)
MEASURES = RowKind(
    "measure",
    f"A figure of your own, which can be swept and made best. {_MEASURE}",
    (
        Field("name", "", "name", "The measure's name. Later measures may use it.", 12),
        Field("formula", "=", "", _MEASURE, 36),
    ),
    lambda model: [{"name": name, "formula": formula} for name, formula in model.measures.items()],
    editing.add_measure,
    editing.remove_measure,
    editing.with_measure_field,
    _in_a_measure,
)
