"""The report as one HTML page."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import jinja2

from har.analysis.comparison import Section
from har.analysis.entries import Entry
from har.charts.pages import templates
from har.evaluation.runs import Mark, mean_validation_subjects
from har.report import tables
from har.report.blocks import Figure, Table, Topic
from har.report.panels import fusion, personal, pictures, timelines, topics
from har.report.verdict import Verdict, verdict_of


@dataclass(frozen=True)
class Chapter:
    """All that is said about one section."""

    section: Section
    verdict: Verdict
    cautions: Sequence[str]
    ranking: Table
    topics: Sequence[Topic]


def chapters_of(sections: Sequence[Section], tsne: bool) -> list[Chapter]:
    chapters, pictured = [], set()
    for section in sections:
        found = [
            *personal.personalization(section),
            *timelines.timelines(section),
            *topics.studies(section),
            *topics.subjects(section),
            *topics.folds(section),
            *topics.differences(section),
            *topics.classes(section),
            *fusion.sensors(section),
            *topics.calibration(section),
            *topics.learning(section),
            *topics.cost(section),
        ]
        # In a sweep over a data setting, every run is a section, and their pictures are all much alike.
        if (
            data := (section.entries[0].settings["data.name"], Mark.SIMULATED in section.marks)
        ) not in pictured:
            pictured.add(data)
            found += [*pictures.windows(section, tsne), *pictures.embeddings(section, tsne)]
        found += topics.provenance(section)
        verdict = verdict_of(section)
        verdict = replace(verdict, sentences=verdict.sentences + personal.gain_sentences(section))
        chapters.append(Chapter(section, verdict, _cautions(section), tables.ranking(section), found))
    return chapters


def _cautions(section: Section) -> list[str]:
    """Each mark's meaning, then how far the unfinished runs are, then the runs' notes."""
    marks = [f"{mark.capitalize()}: {mark.meaning}" for mark in section.marks]
    runs = [run for entry in section.entries for run in entry.runs if Mark.INCOMPLETE in run.marks]
    unfinished = [f"{run.folder.resolve().name}: {run.progress} folds are done." for run in runs]
    return [*marks, *dict.fromkeys(unfinished), *section.notes, *_on_fewer_people(section)]


def _on_fewer_people(section: Section) -> list[str]:
    if len(section.entries) < 2:
        return []
    held_out = {entry.name: mean_validation_subjects(entry.runs[:1]) for entry in section.entries}
    if not (fewer := [name for name, count in held_out.items() if count > min(held_out.values())]):
        return []
    return [
        f"{', '.join(fewer)}: subjects were held out for validation, so training had fewer people than for "
        "the other entries. Give all the same validation=, or use patience=null."
    ]


def render(
    title: str, subtitle: str, chapters: Sequence[Chapter], lead: Sequence[Topic], overview: Sequence[Topic]
) -> str:
    """`lead` goes before the chapters, and `overview` after them."""
    return _template().render(title=title, subtitle=subtitle, chapters=chapters, overview=overview, lead=lead)


@cache
def _template() -> jinja2.Template:
    environment = templates("har.report")
    environment.trim_blocks = environment.lstrip_blocks = True
    environment.tests["figure"] = lambda block: isinstance(block, Figure)
    environment.tests["entry"] = lambda cell: isinstance(cell, Entry)
    return environment.get_template("report.html")
