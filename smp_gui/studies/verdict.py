"""A queue against its targets, in the sentences that the window and the report lead with."""

from dataclasses import dataclass, replace

from smp_gui.model import units
from smp_gui.model.caveats import grave_sentences, regime_sentences
from smp_gui.model.estimate import Estimate
from smp_gui.model.fields import count_of
from smp_gui.queueing.features.order import LAST_COME
from smp_gui.results.formatting import DIGITS, amount, confinement, figure, money, scope
from smp_gui.results.measures import USUAL_PATH
from smp_gui.results.paths import SHARE, is_about_customers, is_share, is_time, words
from smp_gui.results.result import Result
from smp_gui.studies.sizing.outlook import Outlook
from smp_gui.studies.sizing.search import Sizing
from smp_gui.studies.sizing.shedding import unserved
from smp_gui.studies.targets import Standing, Target, standing_of

_DIGITS = range(DIGITS, 13)  # more are shown only where a figure would read like its target


@dataclass(frozen=True)
class Verdict:
    """`standing` is that of the queue as it is, and None where it has no targets or no result.

    The `caveats` could overturn it, so they are shown in full, and a queue that meets its targets is then not green.
    """

    headline: str
    detail: str = ""
    standing: Standing | None = None
    caveats: tuple[str, ...] = ()

    def with_caveats(self, *sentences: str) -> "Verdict":
        caveats = tuple(dict.fromkeys(filter(None, (*self.caveats, *sentences))))
        standing = Standing.OPEN if caveats and self.standing is Standing.MET else self.standing
        return replace(self, standing=standing, caveats=caveats)


def limit(target: Target, in_seconds: bool) -> str:
    return amount(target.key, Estimate(*[target.value] * 3), in_seconds, _DIGITS[-1])


def verdict(targets: list[Target], result: Result | None, outlook: Outlook | None, in_seconds: bool) -> Verdict:
    """`result` is the queue's as it is. Either it or the outlook may be yet to come."""
    outlook = outlook or Outlook()
    result = _best_known(result, outlook.sizing)
    standing = standing_of(targets, result) if result and targets else None
    as_it_is = _as_it_is(targets, result, standing, in_seconds) if result else ""
    grave = grave_sentences(result.caveats) if result else []
    if outlook.unreachable:
        remedy = f"{'Times are in seconds. ' if in_seconds else ''}Raise the target, or shorten the service."
        found = Verdict(f"No number of {outlook.noun}s will do.", f"{outlook.obstacle} {remedy}", Standing.MISSED)
        return found.with_caveats(*grave)
    looks_good = result and (standing is Standing.MET or (standing is None and result.order == LAST_COME))
    own = [*grave, unserved(targets, result) if result and looks_good else ""]
    if not (sizing := outlook.sizing):
        return Verdict(as_it_is, outlook.obstacle, standing).with_caveats(*own)
    found = Verdict(*_with_sizing(sizing, result, as_it_is, in_seconds), standing)
    if result and standing is Standing.MISSED:  # no doubt can make that worse, but a second regime may be its cause
        own = regime_sentences(result.caveats)
    found = found.with_caveats(*own)
    return found.with_caveats(*_of_the_answer(sizing, result))


def _of_the_answer(sizing: Sizing, result: Result | None) -> list[str]:
    """Words on two regimes name their count, lest they be read as those of the queue as it is."""
    count = sizing.result.count
    if not (result and result.count != count):
        return sizing.reservations()
    own = regime_sentences(sizing.result.caveats)
    return [f"With {count_of(count, result.noun)}: {it}" if it in own else it for it in sizing.reservations()]


def _with_sizing(sizing: Sizing, result: Result | None, as_it_is: str, in_seconds: bool) -> tuple[str, str]:
    fewer = sizing.points[0].result
    spare = result.count - sizing.result.count if result else None
    if result and spare == 0 and _is_yours(result):
        as_it_is = f"That is what you have, with {_figures(sizing.targets, result, in_seconds)}."
    headline = _sized(sizing, result if spare == -1 else fewer, in_seconds)  # one figure for one queue
    return headline, " ".join(filter(None, (as_it_is, _failures(sizing, result), sizing.doubt(), sizing.basis())))


def _failures(sizing: Sizing, result: Result | None) -> str:
    """How many replicas hold through each, and whether the queue's own are so many."""
    takes = {it.failure.words: it.takes for it in sizing.failures if it.takes}
    if not takes:
        return ""
    has = result.count if result and standing_of(sizing.targets, result) is Standing.MET else 0
    held = [words for words, count in takes.items() if has >= count]
    missed = [f"with {words} takes {count:,}" for words, count in takes.items() if has < count]
    sentences = [f"They also hold with {' or '.join(held)}."] if held else []
    return " ".join([*sentences, f"To hold {', and '.join(missed)}."] if missed else sentences)


def _is_yours(result: Result) -> bool:
    """Of a log, only the servers that wrote it are known to exist."""
    return result.logged is None or result.logged_count == result.count


def _best_known(result: Result | None, sizing: Sizing | None) -> Result | None:
    """The search may have simulated this very queue for longer."""
    tried = [point.result for point in sizing.points if point.result] if sizing and result else []
    same = [other for other in tried if result and other.count == result.count]
    return max([result, *same], key=lambda it: it.customers or 0) if result else None


def _sized(sizing: Sizing, fewer: Result | None, in_seconds: bool) -> str:
    count = sizing.result.count
    kept = " and ".join(_kept(target, in_seconds) for target in sizing.targets)
    sentence = f"{_servers(sizing.result, 'keep')} {kept}{confinement(sizing.result)}"
    if sizing.result.cost:
        sentence += f" for {money(sizing.result.cost)} an hour"
    if count == 1:
        return f"{sentence}."
    if not fewer:
        return f"{sentence}; {count - 1:,} would be overloaded."
    failed = [target for target in sizing.targets if target.standing(fewer) is not Standing.MET] or sizing.targets
    several = len(sizing.targets) > 1
    close = ", too close to tell" if standing_of(sizing.targets, fewer) is Standing.OPEN else ""
    verb = "gives" if count == 2 else "give"
    return f"{sentence}; {count - 1:,} {verb} {_figures(failed, fewer, in_seconds, several)}{close}."


def _kept(target: Target, in_seconds: bool) -> str:
    if target.measure.has_deadline:
        return named(target, limit(target, in_seconds))
    name = f"the {target.words()}" if is_about_customers(target.key) else target.words()
    return f"{name} {'under' if target.is_ceiling else 'above'} {limit(target, in_seconds)}"


def _as_it_is(targets: list[Target], result: Result, standing: Standing | None, in_seconds: bool) -> str:
    which = "the targets" if len(targets) > 1 else "the target"
    if standing is None:
        usual = f"{words(USUAL_PATH)} of {figure(result, USUAL_PATH, in_seconds)}"
        return f"{_servers(result, 'give')} a {usual}{confinement(result)}."
    decisive = [target for target in targets if target.standing(result) is standing]
    fares = {
        Standing.MET: f"{_servers(result, 'meet')} {which}{confinement(result)}",
        Standing.OPEN: f"{_servers(result, 'come')} too close to {which} to tell",
        Standing.MISSED: f"{_servers(result, 'fall')} short",
    }
    return f"{'Your ' if _is_yours(result) else ''}{fares[standing]}, with {_figures(decisive, result, in_seconds)}."


def _servers(result: Result, verb: str) -> str:
    return f"{count_of(result.count, result.noun)} {verb}{'s' if result.count == 1 else ''}"


def _figures(targets: list[Target], result: Result, in_seconds: bool, with_names: bool = True) -> str:
    figures = {it: _beside(it, result, in_seconds) for it in targets}
    return " and ".join(named(it, text) if with_names else text for it, text in figures.items())


def named(target: Target, text: str) -> str:
    name = target.words()
    return f"{text} {name.removeprefix(SHARE)}" if is_about_customers(target.key) else f"{name} {text}"


def _beside(target: Target, result: Result, in_seconds: bool) -> str:
    if not result.gives(target.key):
        return "none"
    estimate = result.estimate(target.key)
    if (
        not estimate.unseen
        and estimate.margin > abs(estimate.value - target.value)
        and target.standing(result) is not Standing.OPEN
    ):
        return _by_its_ends(target.key, estimate, in_seconds)
    said = scope(result, target.key)  # by the sentence, of all its figures
    texts = [figure(result, target.key, in_seconds, digits).removesuffix(said) for digits in _DIGITS]
    return next((text for text in texts if text.lstrip("≈") != limit(target, in_seconds)), texts[0])


def _by_its_ends(path: str, estimate: Estimate, in_seconds: bool) -> str:
    """A lopsided interval, whose ± would reach across a target that it is clear of."""
    if is_share(path):
        return f"{estimate.times(100).span()}%"
    unit = units.readable(estimate.value) if in_seconds and is_time(path) else ""
    return f"{estimate.times(1 / units.factor(unit)).span()} {unit}".strip()


def headroom(sizing: Sizing, in_seconds: bool) -> str:
    """The answer of a search for the most traffic."""
    servers = _servers(sizing.result, "take")
    if sizing.users:
        return f"{servers} up to {count_of(sizing.users, 'user')}."
    load = sizing.answer.setting["utilization"]
    rate = load * (sizing.rate or 0)
    unit = "/s" if in_seconds else " in a unit of time"
    if in_seconds and rate < 1:
        rate = 60 * rate
        unit = "/min"
    return f"{servers} up to {rate:.4g}{unit}, a load of {100 * load:.4g}%."


def with_check(found: Verdict, targets: list[Target], checked: Result, in_seconds: bool) -> Verdict:
    """A second opinion that misses a target takes the green away."""
    missed = [target for target in targets if target.standing(checked) is Standing.MISSED]
    if not missed or found.standing is not Standing.MET:
        return found
    doubt = f"But when {checked.basis}, your queue falls short, with {_figures(missed, checked, in_seconds)}."
    return found.with_caveats(doubt)
