"""The verdict, in one large sentence, coloured by how the queue stands against its targets."""

from collections.abc import Callable

from smp_gui.gui.capacity.forms.law_form import with_labels
from smp_gui.gui.pages.verdict_card import STANDING_TONES, VerdictCard
from smp_gui.gui.widgets.cards import PADDING
from smp_gui.gui.widgets.controls import Note, button, column, row
from smp_gui.gui.widgets.lines import Lines
from smp_gui.model.fields import count_of
from smp_gui.studies.verdict import Verdict


class Banner(VerdictCard):
    def __init__(self, use: Callable[[], object], slow_down: Callable[[], object]) -> None:
        self.headline = Lines("Verdict", 1, 1.55, bold=True, shrinks=True)
        self.detail = Lines("The queue as it is", 2, 1)
        self.use = button("Use that many", "Take the number of servers or replicas that the verdict names.", use)
        self.caveats = Note()
        self.slow_down = button(
            "Use the measured slowdown", "Let the servers slow each other as the log shows.", slow_down
        )
        caveats = row(self.caveats, self.slow_down)
        caveats.setStretch(0, 1)
        words = column(self.headline, row(self.detail, self.use), caveats)
        words.setSpacing(2)
        super().__init__(words)
        self.offer(None, False)
        self.caveats.say("")
        self.slow_down.hide()

    def ask_to_confirm(self, ran_on: int) -> None:
        self.use.setText(f"Yes, {ran_on:,}")
        self.use.setEnabled(True)

    def offer(self, count: int | None, is_other: bool, noun: str = "server") -> None:
        self.use.setText(f"Use {count_of(count, noun)}" if count else "Use that many")
        self.use.setMinimumWidth(self.fontMetrics().horizontalAdvance("Use 1,000 replicas") + 2 * PADDING)
        self.use.setEnabled(bool(count) and is_other)

    def show_verdict(self, verdict: Verdict) -> None:
        self.headline.say(verdict.headline)
        self.detail.say(with_labels(verdict.detail))
        self.caveats.say("\n".join(map(with_labels, verdict.caveats)), "warning")
        self.show_tone(STANDING_TONES[verdict.standing])

    def text(self) -> str:
        return " ".join(filter(None, (part.text() for part in (self.headline, self.detail, self.caveats))))
