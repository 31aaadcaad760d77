"""Word of long work, often enough for Cancel and seldom enough to cost nothing."""

from time import monotonic

from smp_gui.solver.records import Report

_BETWEEN_REPORTS = 0.1  # seconds


class Progress:
    def __init__(self, report: Report, pause: float = _BETWEEN_REPORTS) -> None:
        self.report = report
        self._pause = pause
        self._due = monotonic() + pause

    def __call__(self, text: str) -> None:
        if (now := monotonic()) >= self._due:
            self._due = now + self._pause
            self.report(text)
