"""Word of long work, often enough for Cancel and seldom enough to cost nothing."""

from time import monotonic

from smp_gui.solver.records import Report

_BETWEEN_REPORTS = 0.1  # seconds


class Progress:
    def __init__(self, report: Report) -> None:
        self.report = report
        self._due = monotonic() + _BETWEEN_REPORTS

    def __call__(self, text: str) -> None:
        if (now := monotonic()) >= self._due:
            self._due = now + _BETWEEN_REPORTS
            self.report(text)
