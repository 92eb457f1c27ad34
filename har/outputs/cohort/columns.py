"""The columns of a study's tables that are no measures, and the dictionary of them all."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from har.measures.tables import COPY_OF, FILE, Column, Row

PARTICIPANT = Column(
    "participant",
    "",
    "As `--study` names them, and empty for a file that it lacks. Without `--study`, it is the recording's "
    "name",
)
VISIT = Column("visit", "", "As `--study` names it. It is empty if there is none")
PARTICIPANT_FIRST = (
    PARTICIPANT,
    VISIT,
    Column(
        "included",
        "",
        "Whether the visit has `--min-days` valid days, with `--min-weekend-days` at a weekend",
    ),
    Column("reason", "", "The first step of `inclusion.csv` at which the visit was lost"),
    Column("recordings", "", "The number of its recordings that were labelled"),
    Column("files", "", "Their names, with a semicolon between them"),
    Column("message", "", "Its files that are missing, failed, are copies, share dates or lie far apart"),
    Column("first_date", "ISO 8601", "The date of its first day"),
)
INCLUSION_COLUMNS = (
    Column("step", "", "What a visit needs in order to remain"),
    Column("participants", "", "The participants with any visit that remains after this step"),
    Column("participants_lost", "", "The participants whose last visit was lost at this step"),
    Column("visits", "", "The rows of `participants.csv` that remain after this step"),
    Column("visits_lost", "", "Those that were lost at this step"),
)
EXCLUDED_COLUMNS = (
    FILE._replace(meaning="The recording. It is empty for a row of `--exclude` that covers no recorded time"),
    Column("minutes", "min", "The recorded time that the row covers. Rows that overlap each count it"),
    Column("reason", "", "As `--exclude` gives it"),
    Column("start", "ISO 8601 or s", "When the time begins. It is empty for the recording's own start"),
    Column("end", "ISO 8601 or s", "When it ends. It is empty for the recording's own end"),
    PARTICIPANT,
    VISIT,
)
DICTIONARY_COLUMNS = (
    Column("table", "", "The file's name"),
    Column("column", "", "The column's name"),
    Column("unit", "", "Its unit, if it has one"),
    Column("meaning", "", "What it holds"),
)
START = Column("start_s", "s", "When it begins, from the recording's first sample")
TIME = Column("time", "ISO 8601", "When it begins, on the file's clock. It is empty if the file has no dates")
LABEL = Column("predicted", "", "One of the model's classes, or unknown, sleep, non-wear or gap")
STEPS = Column("steps", "steps", "Its steps, which can be summed. It is empty without an accelerometer")
IN_TIMELINE = (
    START,
    TIME,
    LABEL,
    Column("confidence", "share", "The probability of that class, after smoothing. It is not calibrated"),
    STEPS,
    Column("novelty", "", "How unlike the classes the window is. Above 1, it is unknown"),
)
IN_EPOCHS = (
    TIME,
    START,
    Column("enmo_mg", "mg", "The mean ENMO. It is empty without gravity"),
    Column("angle_deg", "degrees", "The angle of the z axis to the horizontal. It is empty without gravity"),
    LABEL,
    STEPS,
)
IN_SETS = (
    START,
    Column("end_s", "s", "When its last repetition ends"),
    LABEL._replace(meaning="The exercise"),
    Column("repetitions", "", "The number of repetitions"),
    Column("seconds_per_repetition", "s", "The tempo, without pauses"),
)
SETS_COLUMNS = (
    FILE,
    PARTICIPANT,
    Column("date", "ISO 8601", "The date on which the set begins. It is empty if the file has no dates"),
    *IN_SETS,
    TIME,
    Column(
        "range_of_motion_deg", "degrees", "The angle through which the sensor turns, if it can be measured"
    ),
    Column("likeness", "share", "How alike its repetitions are in shape and size"),
    VISIT,
    COPY_OF,
)
COMPARED_COLUMNS = (
    Column("like_reference", "share", "How like the reference's its mean repetition is, in shape and size"),
    Column("range_share", "share", "Its range, over the reference's"),
    Column("tempo_share", "share", "Its seconds for each repetition, over the reference's"),
    Column("fading", "share", "How much less its last third swings than its first"),
)
LEFT_SHARE = Column("left_share", "share", "The load on the left of the mat's picture")
ADHERENCE_COLUMNS = (
    PARTICIPANT,
    Column("week", "ISO 8601", "The date of its Monday"),
    Column("exercise", "", "As the plan names it"),
    Column(
        "prescribed", "days", "`days_per_week` less the days that were not seen, but no fewer than were done"
    ),
    Column("done", "days", "The days with all the plan's sets"),
    Column(
        "share", "share", "`done` over `prescribed`, up to 1. It is empty if too few days were seen to tell"
    ),
    Column("days_per_week", "days", "As the plan has it"),
    Column(
        "days_seen",
        "days",
        "The days that were done, or have a session or `--valid-hours` of wear and no exclusion",
    ),
)


def carried_columns(headings: Iterable[str], taken: Iterable[str]) -> dict[str, Column]:
    """By the study's heading. One gets a prefix where its name is taken, or a spreadsheet would run it."""
    headings, taken = list(headings), set(taken)
    columns = {}
    for heading in headings:
        name = heading
        while name in taken or not name[0].isalnum() or (name != heading and name in headings):
            name = f"study_{name}"
        taken.add(name)
        columns[heading] = Column(name, "", f"The column {heading} of `--study`, as it is written there")
    return columns


def dictionary_rows(tables: Mapping[str, Sequence[Column]]) -> Iterator[Row]:
    for table, columns in tables.items():
        for name, unit, meaning in columns:
            yield {"table": table, "column": name, "unit": unit, "meaning": f"{meaning.replace('`', '')}."}
