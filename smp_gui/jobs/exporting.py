"""A model's blocks in a file for another program."""

from dataclasses import replace
from pathlib import Path

from smp_gui.errors import ModelError
from smp_gui.events.checking import checked_events
from smp_gui.files.disk import write_atomically
from smp_gui.files.models.latex import latex_of
from smp_gui.files.models.scripts.writing import export_script
from smp_gui.model.chain import Chain
from smp_gui.model.editing import as_numbers
from smp_gui.model.events import EventModel
from smp_gui.solver.records import Report, ignore


def export_as_script(model: Chain | EventModel, path: Path, report: Report = ignore) -> Path:
    return export_script(_as_blocks(model)[0], path)


def export_as_latex(model: Chain | EventModel, path: Path, report: Report = ignore) -> Path:
    chain, is_finite = _as_blocks(model)
    write_atomically(path, latex_of(replace(chain, A={}) if is_finite else chain).encode())
    return path


def _as_blocks(model: Chain | EventModel) -> tuple[Chain, bool]:
    """With every level that has a row of its own; and whether its A blocks only stand in, since it is finite."""
    from smp_gui.events.servers import written_out
    from smp_gui.markov.blocks import blocks_of
    from smp_gui.markov.exploration import explore

    if isinstance(model, Chain):
        return written_out(as_numbers(model) if model.script else model) if model.servers else model, False
    space = explore(checked_events(model).process)
    blocks = blocks_of(space)
    if not space.repeats or blocks.has_descents or blocks.period > 1:
        raise ModelError("These events give no blocks that repeat from each level to the next, so none are written.")
    return replace(blocks.dense(), name=model.name), not blocks.period
