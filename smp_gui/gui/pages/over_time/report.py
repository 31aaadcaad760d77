"""What the window's report says of an incident, and of the time until a condition."""

from collections.abc import Iterator
from dataclasses import replace

from smp_gui.files.results import time_summary
from smp_gui.files.results.report import Section
from smp_gui.gui.pages.over_time import charts
from smp_gui.gui.plots.heat.level_map import LevelMap
from smp_gui.gui.plots.lines.plot import on_paper
from smp_gui.gui.state.shared import Shared
from smp_gui.gui.state.studies.over_time import IncidentStudy
from smp_gui.model import units
from smp_gui.studies.time.clock import Clock
from smp_gui.studies.time.outcome import Outcome
from smp_gui.studies.time.recovery import in_full
from smp_gui.studies.time.report import section_of, time_until

_SUGGESTED = "The incident is the one that was suggested."


def time_sections(shared: Shared) -> Iterator[Section]:
    """Of each answer that still holds."""
    model = shared.document.draft
    study = shared.incident
    if outcome := study.current:
        paths = list(dict.fromkeys([*(it.key for it in study.targets), study.measure]))
        section = section_of(model, outcome, paths)
        sentences = [in_full(outcome.verdict), "" if study.settings.incident else _SUGGESTED, section.sentence]
        yield replace(section, sentence=" ".join(filter(None, sentences)), plots=_pictures(study, outcome, paths))
    if found := shared.reach.current:
        sentence = time_until(found, Clock.of(model))
        doubts = [*found.approximations, *found.warnings]
        yield Section(f"Time until {found.until}", sentence, [([], time_summary.workings(found))], points=doubts)


def _pictures(study: IncidentStudy, outcome: Outcome, paths: list[str]) -> dict[str, bytes]:
    model = study.document.draft
    end = float(outcome.evolution.times.max())
    unit = Clock.of(model).unit(end)
    measures = (charts.measure_chart(model, outcome, path, study.targets, unit) for path in paths)
    levels = LevelMap.of(charts.levels_chart(model, outcome, unit))
    levels.deleteLater()
    levels.show_levels(outcome.evolution.levels)
    levels.show_span((0, end / units.factor(unit)))
    return {it.title: on_paper(it) for it in measures if it.curves} | {levels.heading: levels.on_paper()}
