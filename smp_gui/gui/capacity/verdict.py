"""What there is to say about the open queue, for the banner and the report alike."""

from dataclasses import replace

from smp_gui.gui.capacity.forms.law_form import with_labels
from smp_gui.gui.state.run import Run
from smp_gui.gui.state.shared import Shared
from smp_gui.model.caveats import Kind
from smp_gui.queueing.queue import Queue
from smp_gui.results.result import Result
from smp_gui.studies.sizing.search import Sizing
from smp_gui.studies.targets import Standing
from smp_gui.studies.verdict import Verdict, headroom, verdict, with_check

_WHY_ASK = (
    "Its durations seem to hold waits for so many (in each upstream), which must come out before there is a verdict. "
    "If the count was another, type it into Ran on, under Service."
)


def current_verdict(shared: Shared) -> Verdict:
    document = shared.document
    inspection = shared.inspector.inspection
    if likely := inspection.likely_ran_on:
        return Verdict(f"Did {likely:,} {'servers' if likely > 1 else 'server'} write this log?", _WHY_ASK)
    found = verdict(document.targets, shared.runs.current_result, shared.sizing.found, document.in_seconds)
    if not inspection.valid and not shared.inspector.runner.busy:
        message = with_labels(inspection.message.removesuffix(inspection.runaway).rstrip())
        return _beside_a_fault(found, message, inspection.overloaded).with_caveats(inspection.runaway)
    run = shared.runs.current_answer
    return _with_its_run(found, run, shared) if run else found


def _with_its_run(found: Verdict, run: Run, shared: Shared) -> Verdict:
    if run.error and not run.result:
        return Verdict(found.headline or "There is no answer.", run.error)
    found = replace(found, detail=found.detail or _next_step(shared))
    if run.check:
        return with_check(found, shared.document.targets, run.check.found, shared.document.in_seconds)
    return found


def _next_step(shared: Shared) -> str:
    counted = queue.sized.key if (queue := shared.document.queue) else "servers"
    if not shared.document.targets:
        return f"Add a target to find the {counted} that it takes."
    return f"Finding the fewest {counted}…" if shared.is_answering else "Press Solve to size it."


def _beside_a_fault(found: Verdict, message: str, overloaded: bool) -> Verdict:
    if not overloaded:
        return Verdict("The queue cannot be solved as it is.", message, Standing.MISSED)
    if found.standing is Standing.MISSED:
        return found
    if found.headline:
        return replace(found, detail=f"Yours are overloaded. {found.detail}".strip(), standing=Standing.MISSED)
    return Verdict("These servers are overloaded.", found.detail or message, Standing.MISSED)


def about_the_most_traffic(found: Sizing, in_seconds: bool) -> str:
    return f"{headroom(found, in_seconds)} {with_labels(found.qualifications())}".strip()


def tested_on_other_logs(queue: Queue, runs: list[Run]) -> list[Result]:
    """The results of this log's model that were held against another log, the newest first."""
    of_this_log = (run for run in runs if isinstance(run.draft, Queue) and run.draft.log_files == queue.log_files)
    return [run.result for run in of_this_log if run.result and run.result.has(Kind.COMPARED)]
