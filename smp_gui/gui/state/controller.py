"""Starting, following and stopping the one run that is under way."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal, Slot

from smp_gui.errors import ConsentNeeded, SmpError
from smp_gui.files.models.json_format import Draft, same_model
from smp_gui.files.models.saved.log_versions import doubt_about, version_of
from smp_gui.gui.state.device_jobs import DeviceJobs
from smp_gui.gui.state.inspector import Inspector
from smp_gui.gui.state.run import Run
from smp_gui.gui.state.runner import Runner
from smp_gui.gui.state.runs import Runs
from smp_gui.jobs import solving
from smp_gui.jobs.worker import Crash
from smp_gui.model.options import Options
from smp_gui.numerics.thread_limits import on_one_core
from smp_gui.quantum.backends.journal import Cancellation, JobNotice
from smp_gui.results.result import Result
from smp_gui.simulation.check import Check, obstacle
from smp_gui.solver.records import Step

_STEPS_MS = 120  # between two drawings of a run's steps; a cheap solve has ended by then


class RunController(QObject):
    ended = Signal()
    noticed = Signal(str)
    consent_needed = Signal(object, object)
    """The run, and the ConsentNeeded that stopped it."""

    def __init__(self, runs: Runs, inspector: Inspector) -> None:
        super().__init__(runs)
        self.runs = runs
        self.document = runs.document
        self._inspector = inspector
        self._checking = False
        self._waiting: list[Options] = []
        self._stepped = QTimer(self, singleShot=True, interval=_STEPS_MS)
        self._stepped.timeout.connect(runs.changed)
        self.device_jobs = DeviceJobs(self)
        self.device_jobs.settled.connect(self._cancelled)
        self.runner = Runner(self, foreground=True, on_cancel=self.cancel)
        self.runner.reported.connect(self._report)
        self.runner.finished.connect(self._end)
        self.runner.failed.connect(self._end)
        self.document.opened.connect(self.drop_active)
        runs.about_to_remove.connect(self._cancel_if_active)

    def is_solving(self, run: Run) -> bool:
        """Whether a better result may follow the one that it has."""
        return run is self.runs.active and not self._checking

    def start(self, draft: Draft, options: list[Options], lineage: object = None) -> None:
        """Solve once with each of the options, in turn. The `lineage` is that of the open model, unless given."""
        if self._is_on_hardware(draft, options[-1]):
            self.noticed.emit("This run is under way already, and keeps its place in the device's queue.")
            return
        self._abandon()
        run = Run(draft, options[0], lineage=lineage or self.document.lineage)
        self._waiting = options[1:]
        self.runs.append(run)
        self._solve(run)

    def solve_again(self, run: Run) -> None:
        """For a named run whose result was too large for its file."""
        self._abandon()
        self._solve(run)

    def check_obstacle(self) -> str:
        """Why the open queue's answer cannot be checked by simulation. Empty if it can."""
        run = self.runs.current_answer
        queue = self.document.queue
        if self.runs.active or not (queue and run and run.result):
            return "There is no finished answer to check."
        return obstacle(queue, run.result, self.document.work.trace)

    def check(self) -> None:
        """There must be no `check_obstacle`."""
        run = self.runs.current_answer
        queue = self.document.queue
        assert run
        assert queue
        trace = self.document.work.trace if "fitted_to" in queue.arrivals else None
        self.runs.active = run
        self._checking = True
        self.runner.start("smp_gui.jobs.fitting:check_against", run.draft, run.result, trace)
        self.runs.changed.emit()

    def cancel(self) -> None:
        if run := self.runs.active:
            self.runner.cancel()
            self._waiting = []
            self.device_jobs.cancel(asked=True)
            kept = "These are the figures so far." if run.result else "The model is unchanged."
            self._end(SmpError("The check was cancelled." if self._checking else f"Cancelled. {kept}"))

    @Slot()
    def drop_active(self) -> None:
        self._abandon()
        self.runner.drop()
        self.runs.changed.emit()

    @Slot(object)
    def _cancel_if_active(self, run: Run) -> None:
        if run is self.runs.active:
            self.cancel()

    def _is_on_hardware(self, draft: Draft, options: Options) -> bool:
        run = self.runs.active if self.device_jobs.notice else None
        return bool(run and same_model(run.draft, draft) and replace(run.options, yes=options.yes) == options)

    def _solve(self, run: Run) -> None:
        self.runs.active = run
        self._checking = False
        run.steps = []
        run.error = ""
        run.log = self.document.log if same_model(run.draft, self.document.draft) else version_of(run.draft)
        run.doubt = doubt_about(run.log)
        is_cheap = run.plain and self._inspector.inspection.cheap
        job = partial(on_one_core, solving.run) if is_cheap else solving.run
        self.runner.start(job, run.draft, replace(run.options, track_errors=True, drift_by_level=True))
        self.runs.changed.emit()

    def _abandon(self) -> None:
        if self.device_jobs.notice:
            self.runner.cancel()  # at once, so that it sends nothing more
            self.device_jobs.cancel(asked=False)
        run = self.runs.active
        if run and not (run.result or run.name):
            self.runs.discard(run)
        elif run and not self._checking:
            run.error = "Stopped for another run. These are the figures so far."
        self.runs.active = None
        self._waiting = []

    @Slot(object, bool)
    def _cancelled(self, outcome: Cancellation, asked: bool) -> None:
        if asked and (run := self.runs.latest(lambda run: run.options.on_device)) and run.error:
            run.error = f"Cancelled. {outcome.text}"
            self.runs.changed.emit()
        self.noticed.emit(outcome.text)

    @Slot(object)
    def _report(self, event: Step | Result | str) -> None:
        run = self.runs.active
        assert run
        if isinstance(event, JobNotice):
            self.device_jobs.follow(event)
        if isinstance(event, str):
            self.noticed.emit(event)
            run.progress = event
            if run.is_quantum:
                self._redraw_soon()
        elif isinstance(event, Step):
            run.steps.append(event)
            self._redraw_soon()
        else:
            run.result = event
            self.runs.changed.emit()

    def _redraw_soon(self) -> None:
        if not self._stepped.isActive():
            self._stepped.start()

    @Slot(object)
    def _end(self, outcome: Result | Check | SmpError) -> None:
        run = self.runs.active
        assert run
        self.runs.active = None
        self._stepped.stop()
        self._record(run, outcome)
        self.device_jobs.let_go()
        if run.result and run.options.backend.startswith("ibm_"):
            self.runs.keep(run)  # it was paid for
        if self._waiting:
            self.start(run.draft, self._waiting, run.lineage)
        self.runs.changed.emit()
        self.ended.emit()
        if isinstance(outcome, ConsentNeeded):
            self.consent_needed.emit(run, outcome)

    def _record(self, run: Run, outcome: Result | Check | SmpError) -> None:
        if isinstance(outcome, Check):
            run.check = outcome
            run.error = ""
        elif isinstance(outcome, Result):
            run.result = outcome
        elif isinstance(outcome, ConsentNeeded):
            run.error = "Nothing more was sent." if run.options.yes else "Nothing was sent."
        elif isinstance(outcome, Crash) and self.device_jobs.notice:
            run.error = f"{outcome} A job may still be in IBM's queue: solve again to go on with it."
        else:
            run.error = str(outcome)
