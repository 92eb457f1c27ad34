"""`methods.md`: what this run did, in words for a paper."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path

from har.measures.acceleration import BOUT_RULE
from har.measures.cut_points import USUAL_CUT_POINTS, CutPoints
from har.measures.daily import MODERATE_CADENCE, VIGOROUS_CADENCE
from har.measures.days import BREAK_S
from har.measures.profile import ProfileSettings
from har.measures.tables import COPY_OF
from har.outputs.cohort.rows import CohortTables, RecordingRows
from har.outputs.cohort.study import Study
from har.signals.epochs import EPOCH_S
from har.signals.repetitions.rule import REPETITIONS
from har.text import counted, printable

TOP = "<!-- har predict writes this file again each time. Copy it before you edit it. -->"
REFERENCES = {
    "Borazio et al. 2014": (
        "Towards a benchmark for wearable sleep analysis with inertial wrist-worn sensing units. ICHI."
    ),
    "Hildebrand et al. 2014": "doi:10.1249/mss.0000000000000289",
    "Hildebrand et al. 2016": "doi:10.1111/sms.12795",
    "Lin 1989": "A concordance correlation coefficient to evaluate reproducibility. Biometrics 45(1).",
    "Migueles et al. 2019": "doi:10.1123/jmpb.2018-0063",
    "Migueles et al. 2021": "doi:10.3390/s21103326",
    "Phillips et al. 2017": "doi:10.1038/s41598-017-03171-4",
    "Rowlands et al. 2018": "doi:10.1249/mss.0000000000001561",
    "Rowlands et al. 2019": "doi:10.1186/s40798-019-0225-9",
    "Sanders et al. 2019": "doi:10.1080/02640414.2018.1555904",
    "Schönemann 1966": "A generalized solution of the orthogonal Procrustes problem. Psychometrika 31(1).",
    "Tudor-Locke et al. 2012": "Peak stepping cadence in free-living adults. J Phys Act Health.",
    "Tudor-Locke et al. 2019": "doi:10.1186/s12966-019-0769-6",
    "van Hees et al. 2013": "doi:10.1371/journal.pone.0061691",
    "van Hees et al. 2014": "doi:10.1152/japplphysiol.00421.2014",
    "van Hees et al. 2015": "doi:10.1371/journal.pone.0142533",
    "van Hees et al. 2018": "doi:10.1038/s41598-018-31266-z",
    "Van Someren et al. 1999": "Chronobiol Int 16(4).",
}


def is_methods(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(TOP)) == TOP.encode()


def render(
    done: Sequence[RecordingRows], tables: CohortTables, settings: ProfileSettings, study: Study, waiting: int
) -> str:
    labelled = [rows for rows in done if rows.is_labelled]
    has_enmo = any(day["enmo_mg"] is not None for rows in labelled for day in rows.days)
    paragraphs = [
        [*_recordings(done, waiting), *_calibration(labelled, settings)],
        _wear(labelled, settings, study),
        _labels(labelled, settings),
        _exercises(tables, settings),
        _acceleration(settings.cut_points) if has_enmo else [],
        _sleep(labelled, settings, study)
        if settings.rules.sleep
        else ["Sleep was not told apart from waking."],
        _inclusion(tables, settings, study),
    ]
    texts = [text for sentences in paragraphs if (text := " ".join(sentences))]
    cited = [
        f"- {name}. {where}" for name, where in REFERENCES.items() if any(name in text for text in texts)
    ]
    wrapped = [textwrap.fill(text, 110, break_on_hyphens=False, break_long_words=False) for text in texts]
    return "\n\n".join([f"{TOP}\n# Methods", *wrapped, "## References", "\n".join(cited)]) + "\n"


def _recordings(done: Sequence[RecordingRows], waiting: int) -> Iterator[str]:
    labelled = [rows.recording for rows in done if rows.is_labelled]
    if waiting:
        yield f"**This is incomplete: {counted(waiting, 'recording')} had still to be labelled.**"
    yield f"We processed {counted(len(labelled), 'recording')} with har {metadata.version('har')}."
    if failed := len(done) - len(labelled):
        yield f"Another {failed:,} could not be processed."
    if unlisted := sum("participant" not in recording for recording in labelled):
        yield f"The study's table lacked {unlisted:,} of them, which belonged to no participant."
    if copies := sum(COPY_OF.name in recording for recording in labelled):
        yield (
            f"**Check before you publish: {counted(copies, 'recording')} had the same contents as another.**"
        )
    if joined := sum(rows.files > 1 for rows in done):
        yield f"Several files were joined into one recording in {counted(joined, 'case')}."


def _calibration(done: Sequence[RecordingRows], settings: ProfileSettings) -> Iterator[str]:
    labelled = [rows.recording for rows in done]
    if not settings.rules.calibration:
        yield "The accelerometers were not calibrated."
        return
    calibrated = [
        recording["calibration_error_after_mg"] for recording in labelled if recording["calibrated"]
    ]
    if not calibrated:
        yield "No recording allowed calibration to gravity, so all were used as recorded."
        return
    yield (
        "The accelerometer was calibrated to gravity (van Hees et al. 2014), without temperature, in "
        f"{counted(len(calibrated), 'recording')}, which left an error at rest of at most "
        f"{max(calibrated):.1f} mg."
    )
    if len(calibrated) < len(labelled):
        yield "The others did not allow calibration, and were used as recorded."


def _wear(labelled: Sequence[RecordingRows], settings: ProfileSettings, study: Study) -> Iterator[str]:
    rules, minutes = settings.rules, settings.rules.non_wear.minutes
    if not minutes:
        yield "Non-wear was not detected."
    elif rules.ggir_non_wear:
        yield (
            "Non-wear was detected by GGIR's rule (van Hees et al. 2013; Migueles et al. 2019): two still "
            f"axes in windows of about {minutes:g} minutes, at each quarter of an hour."
        )
    else:
        yield (
            f"The device counted as not worn when it lay still in one orientation for {minutes:g} minutes, "
            "by har's variant of the rule of van Hees et al. 2013. That sets the threshold of stillness "
            "from each device's noise, uses temperature where it was recorded, and does not count still "
            "sleep."
        )
    if study.exclusions is not None:
        touched = [rows for rows in labelled if rows.excluded]
        hours = sum(day["excluded_minutes"] for rows in touched for day in rows.days) / 60
        reasons = Counter(row["reason"] for rows in touched for row in rows.excluded if row["reason"])
        named = "; ".join(_plain(reason) for reason, _ in reasons.most_common(5))
        why = f" ({'chiefly ' if len(reasons) > 5 else ''}{named})" if named else ""
        yield (
            f"We excluded {hours:,.1f} hours of {counted(len(touched), 'recording')}{why}, which counted as "
            "not worn."
        )


def _labels(labelled: Sequence[RecordingRows], settings: ProfileSettings) -> Iterator[str]:
    model, rules = settings.model, settings.rules
    name = (
        f"har's model {model.version}" if model.version else _plain(f"a {model.recipe.model['name']} model")
    )
    trained = "" if model.version else f", trained on {_plain(model.training.data)}"
    adapted = ", adapted to one person" if model.adapted else ""
    smoothing = {"hmm": "a hidden Markov model", "mean": "a moving mean"}.get(rules.smoothing or "")
    yield (
        f"Windows of {model.preprocessing.window_s:g} s were classified as {_either(model.classes)} by "
        f"{name}{trained}{adapted}, {f'and smoothed with {smoothing}' if smoothing else 'without smoothing'}."
    )
    if rules.unknown:
        yield "Windows like none of these were marked as unknown."
    if rules.roles.sedentary:
        yield (
            f"A sedentary bout was a spell labelled {_either(rules.roles.sedentary)} with no break of "
            f"{BREAK_S:g} s, and was long from {settings.long_bout_min:g} minutes."
        )
    if rules.roles.ambulatory and any(day["steps"] is not None for rows in labelled for day in rows.days):
        short = ", and in short bouts between other activities" if model.defaults.short_bouts else ""
        yield (
            "Steps were counted from the cadence in windows labelled "
            f"{_either(rules.roles.ambulatory)}{short}. Stepping was moderate from {MODERATE_CADENCE} steps "
            f"a minute and vigorous from {VIGOROUS_CADENCE} (Tudor-Locke et al. 2019). Peak cadence was the "
            "mean of a day's 30 highest minutes (Tudor-Locke et al. 2012)."
        )


def _exercises(tables: CohortTables, settings: ProfileSettings) -> Iterator[str]:
    if settings.exercises:
        yield f"Sets and repetitions were counted in windows labelled {_either(settings.exercises)}."
    if tables.sets.rows and settings.model.defaults.rest:
        slow = f" of {quickest_s:g} s or more" if (quickest_s := settings.model.defaults.quickest_s) else ""
        yield f"A set needed both the label and at least {REPETITIONS.fewest} repetitions{slow}."
    if settings.reference:
        yield (
            "Each set's mean repetition was turned onto that of a supervised session (Schönemann 1966), and "
            "compared with it by their concordance (Lin 1989)."
        )
    if tables.adherence.rows:
        yield (
            "Adherence was the share of a week's prescribed days that had all the planned sets. A day with "
            f"no set and under {settings.valid_hours:g} hours of wear, or one that had excluded time and was "
            "not done, was taken off the prescribed days."
        )


def _acceleration(points: CutPoints) -> Iterator[str]:
    yield (
        "Acceleration was expressed as the Euclidean norm minus one, with negative values set to zero "
        f"(ENMO; van Hees et al. 2013), in epochs of {EPOCH_S:g} s."
    )
    if points.vigorous_mg is None:
        levels = f"light from {points.light_mg:g} mg, and moderate to vigorous from {points.moderate_mg:g} mg"
    else:
        levels = (
            f"light from {points.light_mg:g} mg, moderate from {points.moderate_mg:g} mg and vigorous from "
            f"{points.vigorous_mg:g} mg"
        )
    source = f", as published for {points.wearers} ({'; '.join(points.sources)})" if points.sources else ""
    if points == USUAL_CUT_POINTS:
        source = (
            ", which are rounded from the thresholds for adults' wrists (Hildebrand et al. 2014; Hildebrand "
            "et al. 2016)"
        )
    yield f"Activity was {levels}{source}."
    yield (
        f"A bout of moderate to vigorous activity (MVPA) lasted {BOUT_RULE.minutes} minutes or more, with "
        f"{BOUT_RULE.share:.0%} of its epochs at that level and no break of over a minute."
    )
    yield (
        "MVPA, the intensity gradient (Rowlands et al. 2018) and the level of the most active 30 minutes "
        "(Rowlands et al. 2019) were taken from the time worn. For the least active 5 hours, the most "
        "active 10, and the imputed ENMO and MVPA, time not worn was filled in with the mean of the same "
        "time of day on the recording's other days. Interdaily stability and intradaily variability were "
        "taken from the hourly means of all days (Van Someren et al. 1999)."
    )


def _sleep(labelled: Sequence[RecordingRows], settings: ProfileSettings, study: Study) -> Iterator[str]:
    if settings.rules.sleep_method == "learned":
        yield (
            "Sleep and naps were estimated from the wrist's movements by har's model, which builds on the "
            "rests of van Hees et al. 2015 and was fitted to nights with polysomnography (Borazio et al. "
            "2014)."
        )
    else:
        where = "in the 12 hours around each day's least active 5"
        if settings.rules.sleep_method == "vanhees2018":
            where = "in each day's sleep period (van Hees et al. 2018)"
        yield (
            "Sleep was over 5 minutes with no change of 5 degrees in the arm's angle (van Hees et al. "
            f"2015), {where}."
        )
    if study.diary is not None:
        bounded = counted(sum(rows.diary_nights for rows in labelled), "night")
        yield f"A diary's times of going to bed and getting up bounded {bounded}."
    yield (
        "Sleep efficiency was the share of the time from onset to waking that was asleep, and sleep "
        "regularity followed Phillips et al. 2017. Nights were averaged whether or not their days were "
        "valid, without those that were cut off, partly excluded, or not worn for 30 minutes."
    )


def _inclusion(tables: CohortTables, settings: ProfileSettings, study: Study) -> Iterator[str]:
    dated = {bool(day["date"]) for day in tables.days.rows}
    if True in dated:
        yield "Days ran from midnight to midnight."
    if False in dated:
        yield "A recording with no dates was divided into days of 24 hours from its first sample."
    yield (
        f"A day was valid with at least {settings.valid_hours:g} hours of wear, and daily measures were "
        "averaged over valid days."
    )
    if True in dated:
        yield "Weighted means gave weekdays 5/7 and weekend days 2/7."
    if pooled := sum(row["recordings"] > 1 for row in tables.participants.rows):
        yield (
            f"The days of several recordings were pooled for {counted(pooled, 'visit')}, with each date "
            "counted once."
        )
    weekend = f", at least {study.min_weekend_days} of them at a weekend" if study.min_weekend_days else ""
    first, last = tables.inclusion.rows[0], tables.inclusion.rows[-1]
    has_visits = first["visits"] > first["participants"]
    unit = "visit" if has_visits else "participant" if study.roster else "recording"
    yield f"A {unit} was included with at least {counted(study.min_days, 'valid day')}{weekend}."
    lost = Counter(row["reason"] for row in tables.participants.rows if not row["included"])
    why = f" ({', '.join(f'{reason}: {count:,}' for reason, count in lost.items())})" if lost else ""
    yield (
        f"Of {counted(first['visits'], unit)}, we included {last['visits']:,} and left out "
        f"{lost.total():,}{why}."
    )
    if has_visits:
        yield f"This kept {last['participants']:,} of {counted(first['participants'], 'participant')}."


def _either(names: Sequence[str]) -> str:
    *others, last = map(_plain, names)
    return f"{', '.join(others)} or {last}" if others else last


def _plain(text: str) -> str:
    """A user's text, which Markdown is not to interpret."""
    return re.sub(r"([\\`*\[\]<>&|#~$]|(?<!\w)_|_(?!\w))", r"\\\1", printable(text))
