"""The report that `solve` and `size` can write."""

from argparse import Namespace
from pathlib import Path

from smp_gui.cli.inputs import Input
from smp_gui.errors import ModelError
from smp_gui.files.disk import require_not_input, write_atomically
from smp_gui.files.results.report import KINDS, Section
from smp_gui.model.options import Options
from smp_gui.queueing.queue import Queue
from smp_gui.studies.parameters import count_path, varied
from smp_gui.studies.points import solve_point
from smp_gui.studies.report import counts_table, report_of
from smp_gui.studies.sizing.growth import Growth
from smp_gui.studies.sizing.outlook import Outlook
from smp_gui.studies.sizing.search import Sizing
from smp_gui.studies.targets import asking
from smp_gui.studies.verdict import Verdict, headroom, verdict


def report_path(arguments: Namespace, given: Input) -> Path | None:
    """It is checked before the work is done."""
    if not arguments.report:
        return None
    if (path := Path(arguments.report)).suffix.lower() not in KINDS:
        raise ModelError(f"A report is written as {' or '.join(KINDS)}, which {path.name} does not end in.")
    require_not_input(path, given.files)
    return path


def sizing_report(given: Input, found: Sizing, grown: Growth | None, options: Options) -> str:
    queue = given.model
    targets = found.targets
    assert isinstance(queue, Queue)
    in_seconds = queue.has_units
    if count_path(queue) not in found.answer.setting:
        words = Verdict(headroom(found, in_seconds), f"{found.doubt()} {found.basis()}".strip()).with_caveats(
            *found.reservations()
        )
        return report_of(varied(queue, found.answer.setting), found.result, words, [], in_seconds)
    own = solve_point(queue, {}, asking(options, targets)).result if given.has_servers else None
    outlook = Outlook.of(found)
    failures = " ".join(it.sentence(targets, in_seconds) for it in found.failures)
    sections = [Section("Sizing", failures, [counts_table(outlook, targets, in_seconds)])]
    if grown:
        sections.append(Section("Growth", grown.sentence, [grown.table(in_seconds)]))
    return report_of(queue, found.result, verdict(targets, own, outlook, in_seconds), sections, in_seconds)


def write_report(path: Path, html: str) -> None:
    if path.suffix.lower() != ".pdf":
        write_atomically(path, html.encode(errors="replace"))
        return
    from smp_gui.gui.shell.printing import printed  # Qt is slow to load

    write_atomically(path, printed(html))
