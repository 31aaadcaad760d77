import json
import re
from math import exp, log

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.sparse.linalg import expm_multiply

import smp_gui
from smp_gui.cli.main import main
from smp_gui.files.models.examples import examples, templates
from smp_gui.files.models.saved import work_format
from smp_gui.model.caveats import Kind, warning
from smp_gui.model.options import Options
from smp_gui.model.work import Incident, TimeSettings, TypedChange, Work
from smp_gui.results.transient import Evolution, LevelBins
from smp_gui.studies.targets import Standing, Target
from smp_gui.studies.time.clock import Bracket, Clock
from smp_gui.studies.time.incident import changes_in, with_a_spell
from smp_gui.studies.time.inquiry import outcome_of
from smp_gui.studies.time.presets import suggested
from smp_gui.studies.time.question import change_of
from smp_gui.studies.time.recovery import Recovery, in_full
from smp_gui.studies.time.turns import Turn, turns_of
from tests.reference import INFINITE_SERVERS

LOST_SERVERS = next(it.path for it in examples() if it.path.stem == "lost-servers")
A_SERVER_LOST = Turn(10, "the server is lost"), Turn(30, "the server returns", True)
BURST = ["2:lambda=12", "4:lambda=2"]
PEAK = 12 - 10 * exp(-2)  # the mean level follows m' = lambda - m


@pytest.fixture(autouse=True)
def every_run_is_cheap(monkeypatch):
    """Or a busy machine would change the sentences."""
    monkeypatch.setattr("smp_gui.studies.time.inquiry._CHEAP_SECONDS", np.inf)


def verdict(target, times="0:12:101", **asked):
    return smp_gui.evolve(smp_gui.parse(INFINITE_SERVERS), times, target=target, **asked).verdict


def holds(text, exact):
    """Whether it is the exact value, rounded to the digits that it has."""
    return float(text) == round(exact, len(text.partition(".")[2]))


@pytest.mark.parametrize("times", ["0:12:101", "5,12"])
def test_the_crossings_have_only_digits_that_hold_however_few_times_are_asked_for(times):
    pattern = (
        r"Mean level is back under 5, (\S+) time units after the burst ends\. "
        r"It first misses the target at time (\S+), and is (\S+) at worst\."
    )
    back, left, worst = re.fullmatch(pattern, verdict("mean_level<=5", times, change=BURST)).groups()
    assert holds(back, log((PEAK - 2) / 3))
    assert holds(left, 2 + log(10 / 7))
    assert holds(worst, PEAK)


@pytest.mark.parametrize(
    ("target", "asked", "sentence"),
    [
        ("mean_level<=11", {"change": BURST}, "Mean level stays under 11 up to time 12. At worst it is 10.6."),
        ("mean_level<=5", {"change": BURST[:1]}, "Mean level is still over 5 at time 12. It first misses the target"),
        ("mean_level<=1", {"change": BURST}, "Mean level is over 1 throughout, even before any change. It is 2 at"),
        ("mean_level<=5", {"start": "jobs=32"}, "Mean level gets under 5, 2.3 time units after the start."),
        ("inflow<=5", {"change": BURST}, "inflow is back under 5 as soon as the burst ends."),
        (
            "inflow>=1",
            {"change": ["2:lambda=0", "3:lambda=2"]},
            "inflow is back above 1 as soon as the traffic rises.",
        ),
        (["inflow<=5", "mean_level<=5", "mean_level<=11"], {"change": BURST}, "Mean level is back under 5, 1."),
    ],
)
def test_each_course_has_its_sentence(target, asked, sentence):
    assert verdict(target, **asked).startswith(sentence)


def test_without_a_target_it_runs_until_the_figure_is_near_its_steady_value():
    incident = Incident((TypedChange("2", "lambda", "12"), TypedChange("4", "lambda")))
    found = outcome_of(smp_gui.parse(INFINITE_SERVERS), incident, [], Options(), "mean_level")
    pattern = r"Mean level rises to 10.6, and is steady again (\S+) time units after the burst ends\."
    assert holds(re.fullmatch(pattern, found.verdict.headline)[1], log((PEAK - 2) / 0.2))
    assert found.verdict.detail == "Steady means 1.8 to 2.2; the long-run value is 2."


def test_a_chain_in_discrete_time_is_back_at_a_whole_step():
    """Far from 0, its mean level falls by 0.5 a step."""
    chain = smp_gui.parse({"A": {"-1": 0.75, "1": 0.25}})
    found = smp_gui.evolve(chain, [400], start="level=400", target="mean_level<=300.2")
    assert found.verdict.startswith("Mean level gets under 300.2, 200 steps after the start.")


def judged(values, margin=0.0, turns=A_SERVER_LOST, caveats=()):
    """Of a mean wait at 0, 10, 20, … s against 2 s."""
    values = np.array(values, float)
    evolution = Evolution(
        times=10.0 * np.arange(len(values)),
        figures={"mean_wait": values},
        intervals={"mean_wait": values[:, None] + [-margin, margin]},
        levels=LevelBins(np.ones((len(values), 1)), 0, 1),
        caveats=caveats,
    )
    return Recovery([evolution], turns, Clock(in_seconds=True)).verdict([Target("mean_wait", "≤", 2)])


@pytest.mark.parametrize(
    ("values", "margin", "words", "standing"),
    [
        ([1, 1, 5, 5, 3, 1], 0, "back under 2 s between 10 and 20 s after the server returns.", Standing.OPEN),
        ([1, 1, 5, 5, 3, 2.1, 1.9, 1], 0.2, "between 10 and 40 s after the server returns.", Standing.OPEN),
        ([1, 1, 1.9, 1], 0.2, "comes too close to 2 s to tell.", Standing.OPEN),
        ([1, 1, 5, 2.1], 0.2, "ends too close to 2 s to tell whether it is back.", Standing.OPEN),
        ([1, 1, 5, 5, 1, 1.9], 0.2, "Later it comes too close to tell.", Standing.OPEN),
        ([1, 5, 1, 5, 1], 0, "missed in 2 separate spells.", Standing.OPEN),
        ([1, 1, np.inf, np.inf], 0, "is infinite at worst.", Standing.MISSED),
        ([1, 1, 1], 0, "This rests on 3 times alone", Standing.MET),
        ([1, np.nan, 1], 0, "has no value at some times.", Standing.OPEN),
        ([1, 5, 1, np.nan], 0, "has no value from 30 s on. Where it has one, it is about 5 s", Standing.OPEN),
        ([1, np.nan, 5], 0, "At some times there is no value.", Standing.MISSED),
        ([np.nan], 0, "has no value at these times.", Standing.OPEN),
    ],
)
def test_what_the_figures_do_not_settle_is_left_open(values, margin, words, standing):
    found = judged(values, margin)
    assert words in in_full(found)
    assert found.standing is standing


def test_a_grave_caveat_is_never_green_and_starving_leads():
    starved = judged([1, np.nan], caveats=(warning(Kind.STARVED, "No server is left."),))
    assert (starved.headline, starved.standing) == ("Some requests are never served.", Standing.MISSED)
    for kind in (Kind.STARVED, Kind.TWO_REGIMES):
        assert judged([1, 1], caveats=(warning(kind, "Beware."),)).standing is Standing.OPEN


def test_the_time_counts_from_the_relief_and_not_from_a_later_change():
    turns = Turn(10, "the server is lost"), Turn(20, "the server returns", True), Turn(30, "the traffic rises")
    assert judged([1, 1, 5, 5, 3, 1], turns=turns).headline.endswith("between 20 and 30 s after the server returns.")


def test_changes_are_told_in_words():
    queue = smp_gui.load(LOST_SERVERS)
    texts = "1:servers=9 2:servers=10 3:servers=0 4:servers=10 5:servers=12 6:servers=12 7:service.mean=300ms"
    assert [it.words for it in turns_of(queue, [change_of(queue, text) for text in texts.split()])] == [
        "the server is lost",
        "the server returns",
        "the outage begins",
        "the outage ends",
        "the 2 servers are added",
        "the service mean becomes 300 ms",
    ]


@pytest.mark.parametrize(
    ("ends", "text"),
    [
        ((41.31, 41.33), "41.3 s"),
        ((41.2, 41.4), "41 s"),
        ((141, 143), "between 141 and 143 s"),
        ((1800, 1801), "30 min"),
    ],
)
def test_a_time_is_written_as_closely_as_it_is_known(ends, text):
    assert Clock(in_seconds=True).length(Bracket(*ends)) == text


def late_responses(after_the_return):
    """The share of responses over 2 s in the example, from a sparse exponential of the birth-death chain."""
    levels = np.arange(800)

    def generator(servers):
        moves = sparse.diags([np.full(799, 30.0), 4.0 * np.minimum(levels[1:], servers)], [1, -1])
        return (moves - sparse.diags(np.ravel(moves.sum(axis=1)))).T.tocsc()

    steady = np.cumprod([1, *(7.5 / np.minimum(levels[1:], 10))])
    at_the_return = expm_multiply(120 * generator(7), steady / steady.sum())
    ahead = (levels - 9).clip(0)  # departures at 40/s before the service begins
    in_service = exp(-8) * (40 / 36) ** ahead * stats.poisson.sf(ahead - 1, 72)
    late = stats.poisson.cdf(ahead - 1, 80) + in_service
    return [expm_multiply(time * generator(10), at_the_return) @ late for time in after_the_return]


def test_the_command_follows_the_saved_incident_and_writes_its_report(capsys, tmp_path):
    assert main(["evolve", str(LOST_SERVERS), "--json", "--report", str(tmp_path / "report.html")]) == 0
    out, err = capsys.readouterr()
    assert "from the steady state; servers 7 at 60 s; servers 10 at 180 s; until 5 min." in err
    sentence = json.loads(out)["verdict"]
    back = re.match(r"p99 response is back under 2 s (\S+) s after the servers return\.", sentence)
    half = 0.5 * 10.0 ** -len(back[1].partition(".")[2])
    before, after = late_responses([float(back[1]) - half, float(back[1]) + half])
    assert before > 0.01 > after
    report = (tmp_path / "report.html").read_text("utf-8")
    assert back[0] in report
    assert "<td>60 s</td><td>servers</td><td>7</td>" in report


def test_the_command_takes_the_saved_incident_whole_or_not_at_all(capsys):
    assert main(["evolve", str(LOST_SERVERS), "--change", "5:servers=9"]) == 2
    assert "--times" in capsys.readouterr().err
    assert main(["evolve", str(LOST_SERVERS), "--times", "1", "--target", "mean_wait<=1s"]) == 0
    out, err = capsys.readouterr()
    assert "Mean wait stays under 1 s up to 1 s." in out
    assert "saved with the model is left out" in err


def test_every_shipped_model_is_suggested_sound_changes():
    for example in (*examples(), *templates()):
        model = smp_gui.load(example.path)
        assert len(changes_in(model, suggested(model))) == (0 if example.path.stem == "two-peaks" else 2)


@pytest.mark.parametrize(
    ("begin", "end", "servers"),
    [("80", "140", [7, 0, 7, 10]), ("40", "100", [0, 0, 7, 10]), ("150", "200", [7, 0, 0, 10]), ("60", "180", [0, 10])],
)
def test_an_added_outage_neither_shortens_a_loss_nor_is_shortened(begin, end, servers):
    queue = smp_gui.load(LOST_SERVERS)
    loss = Incident((TypedChange("60 s", "queue.servers", "7"), TypedChange("3 min", "queue.servers")))
    both = Incident(with_a_spell(queue, loss, TypedChange(begin, "queue.servers", "0"), end))
    assert [it.value for it in sorted(changes_in(queue, both))] == servers


def test_a_queue_that_can_tip_over_is_suggested_a_burst_from_its_healthy_level():
    laws = {"arrivals": {"type": "poisson", "rate": 8}, "service": {"type": "exponential", "mean": 1}}
    found = suggested(smp_gui.parse({"queue": {"servers": 20, "slowdown": [1] * 14 + [3], **laws}}))
    assert (found.start, found.changes[0].path) == ("level=8", "queue.arrivals.rate")


@pytest.mark.parametrize(
    "settings",
    [TimeSettings(), TimeSettings(Incident()), TimeSettings(None, "mean_level", ">=", "jobs >")],
    ids=["untouched", "no changes", "unfinished"],
)
def test_the_settings_are_saved_as_typed(settings, tmp_path):
    project = work_format.Project(smp_gui.parse(INFINITE_SERVERS), Work(over_time=settings))
    saved = work_format.document(project, tmp_path)
    assert ("work" in saved) == (settings != TimeSettings())
    assert work_format.project(saved, tmp_path).work.over_time == settings


@pytest.mark.parametrize("damaged", [[1], {"changes": 3}, {"changes": [{"time": 1}]}, {"ends": 5}])
def test_damaged_settings_are_refused_by_name(damaged, tmp_path):
    with pytest.raises(smp_gui.ModelError, match=r"(?i)work\.over_time"):
        work_format.project(INFINITE_SERVERS | {"work": {"over_time": damaged}}, tmp_path)
