"""The cohort at a glance, with the recordings that need a second look."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from har.measures.daily import NIGHTLY, RHYTHM, measures_for
from har.measures.profile import ProfileSettings
from har.measures.tables import COPY_OF
from har.outputs.cohort.figures import Shown, mean_days, split_by, spreads
from har.outputs.cohort.patients import Patient
from har.outputs.cohort.rows import CohortTables, RecordingRows
from har.outputs.cohort.study import Study
from har.outputs.doubts import doubts_of
from har.outputs.folder import has_title
from har.outputs.page import environment

TITLE = "Cohort: activity profiles"
LISTED = ("steps", "enmo_mg", "mvpa_minutes", "intensity_sedentary_minutes", "night_sleep_minutes")


def render(
    done: Sequence[RecordingRows],
    tables: CohortTables,
    settings: ProfileSettings,
    study: Study,
    splits: Sequence[str],
    notes: Sequence[str],
    waiting: int,
    mismatch: str,
    patients: Sequence[Patient],
) -> str:
    """`splits` are the columns that come from the study's table."""
    labelled = [rows for rows in done if rows.is_labelled]
    counts = Counter(warning for rows in labelled for warning in rows.warnings)
    common = [warning for warning, count in counts.items() if count == len(labelled) > 1]
    doubts = [(rows.recording, list(_doubts(rows, common, settings, study))) for rows in done]
    doubts.sort(key=lambda entry: entry[0]["status"] == "ok")
    distinct = [rows for rows in labelled if COPY_OF.name not in rows.recording]
    visits = {(row["participant"], row["visit"]) for row in tables.participants.rows if row["included"]}
    included = [
        rows
        for rows in distinct
        if (rows.recording.get("participant"), rows.recording.get("visit")) in visits
    ]
    drawn, measures = included or distinct, _measures(settings)
    measures = [
        each for each in measures if any(rows.recording[each.column] is not None for rows in labelled)
    ]
    return (
        environment()
        .get_template("cohort.html")
        .render(
            title=TITLE,
            labelled=labelled,
            failed=len(done) - len(labelled),
            waiting=waiting,
            mismatch=mismatch,
            patients=patients,
            common=[*notes, *common],
            doubts=[(recording, reasons) for recording, reasons in doubts if reasons],
            drawn=len(drawn),
            any_included=bool(included),
            mean_days=mean_days({"": drawn}),
            spreads=list(spreads(drawn, measures)),
            splits=[split for column in splits if (split := split_by(column, drawn, measures))],
            tables=tables,
            study=study,
            settings=settings,
            measures=measures,
            listed=[each for each in measures if each.column.removeprefix("har_") in LISTED],
        )
    )


def _measures(settings: ProfileSettings) -> list[Shown]:
    daily = [
        Shown(each.column, each.across, each.in_hours)
        for each in measures_for(settings.model.classes)
        if each.across
    ]
    nightly = [Shown(each.name, each.across, each.unit == "min") for each in NIGHTLY if each.across]
    return [*daily, *nightly, *(Shown(each.name, each.across) for each in RHYTHM if each.across)]


def is_cohort_page(path: Path) -> bool:
    return has_title(path, f"{TITLE}</title>")


def _doubts(
    rows: RecordingRows, common: Sequence[str], settings: ProfileSettings, study: Study
) -> Iterator[str]:
    recording = rows.recording
    if not rows.is_labelled:
        yield recording["message"]
        return
    if COPY_OF.name in recording:
        yield f"It is a copy of {recording[COPY_OF.name]}."
    rules = settings.rules
    yield from doubts_of(
        recording, rules.calibration and not recording["calibrated"], rules.sleep, study.min_days
    )
    yield from (warning for warning in rows.warnings if warning not in common)
