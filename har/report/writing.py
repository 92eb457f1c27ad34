"""Writing reports: one run's page, or the page, tables and figures that compare several."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, zip_longest
from pathlib import Path

import pandas as pd

from har.analysis.comparison import comparison_of, counted, sections_of
from har.analysis.entries import entries_of
from har.charts.tables import to_csv
from har.errors import InputError
from har.evaluation.run_folder import RunFolder
from har.evaluation.runs import Mark, StoredRun, read_run, read_runs
from har.files import write_text
from har.report import exports
from har.report.blocks import Figure, Topic
from har.report.page import Chapter, chapters_of, render
from har.report.panels.datasets import across_datasets
from har.report.panels.sweeps import sweeps

PAGE = "report.html"
INDEX = "index.csv"
# matplotlib takes most of a report's time, so a large report gets PDF and PNG for its main figures only.
MOST_PAINTED = 24
STEM = r"[a-z0-9-]+"


def write_run_report(folder: Path) -> Path:
    """Write `report.html` in a run's folder, from the folds finished so far."""
    run, page = read_run(folder), RunFolder(folder).report
    _write_page(page, [run], chapters_of(sections_of(entries_of([run])), tsne=False), [], [])
    return page


def write_report(
    paths: Sequence[Path], out: Path, tsne: bool = True, all_figures: bool = False
) -> list[Chapter]:
    """Compare the runs in or under `paths`, and write a page, tables and figures to `out`."""
    runs = read_runs(paths)
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file, and a report is a folder. Choose another with -o.")
    if RunFolder(out).summary.exists() and [run.folder.resolve() for run in runs] != [out.resolve()]:
        raise InputError(f"{out} is a run, whose own report would be lost. Choose another folder with -o.")
    out.mkdir(parents=True, exist_ok=True)
    entries = entries_of(runs)
    sections = sections_of(entries)
    results, comparisons = comparison_of(sections)
    chapters, overview = chapters_of(sections, tsne), list(sweeps(entries))
    across, topic = across_datasets(results) or (None, None)
    lead = [topic] if topic else []
    write_text(out / "results.csv", to_csv(results))
    write_text(out / "comparisons.csv", to_csv(comparisons))
    write_text(out / "results.md", exports.to_markdown(chapters, across))
    write_text(out / "results.tex", exports.to_latex(chapters, across))
    _write_page(out / PAGE, runs, chapters, lead, overview)
    topics: dict[str, Sequence[Topic]] = {"": [*lead, *overview]}
    for chapter in chapters:
        prefix = str(chapter.section.number) if len(chapters) > 1 else ""
        topics[prefix] = [*topics.get(prefix, []), *chapter.topics]
    _write_figures(out / "figures", topics, all_figures)
    return chapters


def _write_page(
    path: Path,
    runs: Sequence[StoredRun],
    chapters: Sequence[Chapter],
    lead: Sequence[Topic],
    overview: Sequence[Topic],
) -> None:
    data = ", ".join(dict.fromkeys(str(run.settings["data.name"]) for run in runs))
    if len(runs) == 1:
        title = f"{runs[0].settings['model.name']} on {data}"
        subtitle = counted(runs[0].windows, "test window")
        if len(runs[0].folds) != 1 or Mark.INCOMPLETE in runs[0].marks:
            subtitle = f"{runs[0].progress} folds, {subtitle}"
        subtitle += f" [{', '.join(runs[0].marks)}]" if not chapters else ""
    else:
        title = f"{len(runs)} runs on {data}"
        subtitle = counted(sum(len(chapter.section.entries) for chapter in chapters), "entry", "entries")
    write_text(path, render(title, subtitle, chapters, lead, overview))


def _write_figures(folder: Path, topics: Mapping[str, Sequence[Topic]], paint_all: bool) -> None:
    """Every figure as SVG, and the main ones as PDF and PNG. The keys of `topics` start the names."""
    from har.charts import paper

    figures: dict[str, Figure] = {}
    shown: dict[str, list[str]] = {prefix: [] for prefix in topics}
    for prefix, figure, folded in _figures(topics):
        base = re.sub(r"[^a-z0-9]+", "-", f"{prefix} {figure.name}".lower())[:80].strip("-")
        stem = next(stem for n in count(1) if (stem := base if n == 1 else f"{base}-{n}") not in figures)
        figures[stem] = figure
        if not folded:
            shown[prefix].append(stem)
    # The sections take turns, so that each gets its first figures.
    main = [stem for turn in zip_longest(*shown.values()) for stem in turn if stem]
    painted = set(figures if paint_all or len(figures) <= MOST_PAINTED else main[:MOST_PAINTED])
    _remove_earlier(folder)
    index = [(stem, figure.title, figure.caption) for stem, figure in figures.items()]
    write_text(folder / INDEX, to_csv(pd.DataFrame(index, columns=["figure", "title", "caption"])))
    for stem, figure in figures.items():
        write_text(folder / f"{stem}.svg", figure.svg)
    paper.save({folder / stem: figure.marked for stem, figure in figures.items() if stem in painted})


def _figures(topics: Mapping[str, Sequence[Topic]]) -> Iterator[tuple[str, Figure, bool]]:
    for prefix, group in topics.items():
        for topic in group:
            for blocks, folded in ((topic.blocks, False), (topic.more, True)):
                yield from ((prefix, block, folded) for block in blocks if isinstance(block, Figure))


def _remove_earlier(folder: Path) -> None:
    """An earlier report's figures could be taken for this one's. The user's own files stay."""
    index = folder / INDEX
    earlier = index.read_text(encoding="utf-8", errors="replace") if index.is_file() else ""
    if earlier.startswith("figure,title,caption\n"):
        for stem in re.findall(rf"\n({STEM}),", earlier):
            for suffix in ("svg", "pdf", "png"):
                (folder / f"{stem}.{suffix}").unlink(missing_ok=True)
