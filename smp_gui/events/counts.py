"""Which parameters count something, so that a slider and a sweep give them whole numbers."""

from collections.abc import Iterator
from contextlib import suppress

from smp_gui.errors import ModelError
from smp_gui.model.events import EventModel
from smp_gui.model.writing import words_in
from smp_gui.scripts.formulas.terms import Call, names_in, parsed, parts
from smp_gui.scripts.formulas.values import COMPARISONS

_COMPARING = (*COMPARISONS, "min", "max")


def counts(model: EventModel) -> set[str]:
    """Those that bound a variable or an index, go into a new value, or are compared with a variable."""
    texts = [text for it in model.variables for text in it.formulas]
    texts += [text for it in model.events for text in it.whole_formulas]
    return (words_in(" ".join(texts)) | set(_compared(model))) & model.parameters.keys()


def _compared(model: EventModel) -> Iterator[str]:
    variables = {it.name for it in model.variables}
    for text in (text for event in model.events for text in (event.when, event.rate)):
        with suppress(ModelError):
            for part in parts(parsed(text)):
                if isinstance(part, Call) and part.operation in _COMPARING and names_in(part) & variables:
                    yield from (operand for operand in part.operands if isinstance(operand, str))
