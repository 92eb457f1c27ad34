"""What weakens a score on some windows, in sentences for the summary and the report."""

from collections.abc import Sequence

from har.data.store.listing import ClassTime, Listing
from har.readers.folder.copies import Duplicate
from har.readers.repairs.ledger import Fault, in_words
from har.readers.source import ACCEPTED, REPAIRED

# The ends of ordinary recordings cost a few per cent, which is not worth a note.
UNCOVERED_SHARE = 0.1
UNCOVERED_SHARE_OF_A_CLASS = 0.25
PAIRS_NAMED = 10
SHORTER = "A shorter data.window or "
CLASSES_NAMED = 6


def notes_on(listing: Listing, study: str = "") -> list[str]:
    """`study` names the part of a pool that the listing is."""
    accepted = sum(amount for amount, unit, _ in listing.dropped if unit == ACCEPTED)
    found = [
        duplicates_note(listing.duplicates),
        accepted_note(accepted),
        _repairs_note(listing),
        *_coverage_notes(listing),
    ]
    return [f"In {study}: {note}" if study else note for note in found if note]


def duplicates_note(duplicates: Sequence[Duplicate]) -> str:
    if not duplicates:
        return ""
    pairs = [
        f"{recording} of subject {subject} and {copy} of subject {other}"
        for subject, recording, other, copy in duplicates[:PAIRS_NAMED]
    ]
    if rest := duplicates[PAIRS_NAMED:]:
        people = dict.fromkeys(f"{each.subject} and {each.other_subject}" for each in rest)
        pairs.append(f"{len(rest)} more, of subjects {', '.join(people)}")
    return (
        f"Duplicate recordings: the same recording is filed under two subjects ({'; '.join(pairs)}). "
        "Test data leaks into training, so the score may be too high. Remove one of each pair."
    )


def accepted_note(labels: float) -> str:
    if not labels:
        return ""
    return (
        f"Accepted labels: {labels:,.0f} of the labels came from a model, and were not set by a person. That "
        "flatters the score of that model, and of any that is like it."
    )


def same_people_note(pool: Listing) -> str:
    """Subjects of different studies that are one subject of one dataset."""
    first: dict[str, str] = {}
    pairs = [
        (other, subject)
        for subject in dict.fromkeys(pool.subject.tolist())
        if (other := first.setdefault(pool.traces[subject][1], subject)) != subject
    ]
    if not pairs:
        return ""
    return (
        f"{len(pairs)} people are in the pool under two studies, such as {' and '.join(pairs[0])}, so the "
        "score may be too high. Give those entries of data.studies the same `study`."
    )


def _repairs_note(listing: Listing) -> str:
    faults = [
        f"{Fault[why.upper()].title} ({in_words(60 * amount)})"
        for amount, unit, why in listing.dropped
        if unit == REPAIRED
    ]
    return f"The files have faults, which `har inspect` explains: {', '.join(faults)}." if faults else ""


def _coverage_notes(listing: Listing) -> list[str]:
    present, window_s = listing.classes, listing.preprocessing.window_s
    notes = []
    if lost := [each.label for each in listing.coverage if each.label not in present]:
        notes.append(
            f"{len(lost)} of {len(lost) + len(present)} classes lost all their windows, and the score leaves "
            f"them out: {', '.join(sorted(lost))}. {SHORTER}data.pad=true may keep them."
        )
    labelled_s = sum(each.labelled_s for each in listing.coverage)
    uncovered_s = labelled_s - sum(each.covered_s for each in listing.coverage)
    worst = [
        f"{each.label} ({_uncovered(each):.0%})"
        for each in sorted(listing.coverage, key=_uncovered, reverse=True)
        if each.label in present and _uncovered(each) > UNCOVERED_SHARE_OF_A_CLASS
    ]
    if worst or uncovered_s > UNCOVERED_SHARE * labelled_s:
        losers = f" The classes that lose most are {', '.join(worst[:CLASSES_NAMED])}." if worst else ""
        notes.append(
            f"No window of {window_s:g} s covers {uncovered_s / labelled_s:.0%} of the labelled time "
            f"({uncovered_s / 60:,.1f} of {labelled_s / 60:,.1f} minutes), so the score says nothing about "
            f"it.{losers} {SHORTER}data.labelling=majority covers more."
        )
    return notes


def _uncovered(time: ClassTime) -> float:
    return 1 - time.covered_s / time.labelled_s if time.labelled_s else 0
