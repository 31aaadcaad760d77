"""What a run's figures rest on: in one line under the pages, and in full on a page."""

from PySide6.QtWidgets import QPlainTextEdit

from smp_gui.files.results import summary
from smp_gui.gui.state.run import Run
from smp_gui.gui.widgets.controls import described
from smp_gui.gui.widgets.lines import Lines
from smp_gui.model.caveats import Kind
from smp_gui.results.result import Result
from smp_gui.results.touched import EVERYTHING


class MethodPage(QPlainTextEdit):
    def __init__(self, keys: frozenset[str] = EVERYTHING, told: Kind | None = None) -> None:
        """The footer leaves out approximations that touch none of the `keys`, and a warning that is `told` above."""
        super().__init__(readOnly=True, tabChangesFocus=True)
        self._keys = keys
        self._told = told
        described(self, "Method", "How the figures were found, and every approximation.")
        self.setFrameShape(QPlainTextEdit.Shape.NoFrame)
        self.document().setDocumentMargin(12)
        self.footer = Lines("What the figures rest on", 2)

    def show_run(self, run: Run | None, under_an_incident: bool = False) -> None:
        gist, tone = _gist(run, self._keys, self._told) if run else ("", "")
        self.footer.say(f"Without the incident — {gist}" if gist and under_an_incident else gist, tone)
        text = "\n\n".join(filter(None, _paragraphs(run))) if run else ""
        if text != self.toPlainText():
            self.setPlainText(text)


def _gist(run: Run, keys: frozenset[str], told: Kind | None) -> tuple[str, str]:
    """The sentence that matters most, and its tone."""
    result = run.result
    if run.error or not result:
        return run.error, "warning" if result else "error"
    if run.check:
        return run.check.verdict(), "good" if run.check.agrees else "warning"
    return _caveats(result, keys, told)


def _caveats(result: Result, keys: frozenset[str], told: Kind | None) -> tuple[str, str]:
    caveats = [it for it in result.caveats if (it.touches & keys or not it.touches) and it.kind is not told]
    if not (caveats or _replay(result)):
        return f"Exact up to rounding: {result.kind}, solved by {result.method} ({result.backend}).", ""
    only_simulated = {caveat.kind for caveat in caveats} <= {Kind.SIMULATED}
    sentences = [*_replay(result), *(caveat.sentence for caveat in caveats)]
    return " ".join(sentences), "" if only_simulated else "warning"


def _replay(result: Result) -> list[str]:
    if result.basis != "replayed":
        return []
    return [f"A replay of {result.customers:,} requests. {summary.about_the_log(result)}".strip()]


def _paragraphs(run: Run) -> list[str]:
    if not (result := run.result):
        return [run.error]
    workings = "\n".join(f"{label}: {text}" for label, text in [("Run", run.label), *summary.workings(result)])
    notes = [*_replay(result), *result.approximations, *result.warnings] or ["Exact up to rounding."]
    return [run.error, workings, *notes, run.check.verdict() if run.check else ""]
