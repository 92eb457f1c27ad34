"""What the page can do to the spans of one recording. Each edit is saved whole, or not at all."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from har.errors import InputError, noted_warnings
from har.readers.table.cells import tidy
from har.review.books import Books, Change
from har.review.catalogue import Entry
from har.review.samples import Samples
from har.review.sheet import Conflict, as_cell
from har.review.spans import Exclusions, Labels, Span, SpanTable

Spans = Mapping[type[SpanTable], Sequence[Span]]
# Times are written to the millisecond.
LEAST_S = 2e-3
UNSEEN = "That time has been changed elsewhere, so nothing was done. The page now shows it as it is."


class Editor:
    """Use it within `Books.editing`. `seen` are the spans that the page shows, and it changes no others."""

    def __init__(
        self, books: Books, entry: Entry, samples: Samples, subject: str, seen: Collection[str]
    ) -> None:
        self._books, self._entry, self._samples, self._subject, self._seen = (
            books,
            entry,
            samples,
            subject,
            seen,
        )
        kinds: tuple[type[SpanTable], ...] = (Exclusions, Labels)
        self._spans = {kind: books.spans(kind, entry, samples) for kind in kinds}

    def put(self, kind: type[SpanTable], span: Span, replaces: str = "") -> Change:
        """It takes its time from the spans that it overlaps. An exclusion takes it from the labels too.

        A label goes round the time that is excluded.
        """
        old = [self.find(replaces)[1]] if replaces else []
        span = replace(span, start_s=max(span.start_s, 0), end_s=min(span.end_s, self._samples.end_s))
        if span.end_s - span.start_s < max(1 / self._samples.rate_hz, LEAST_S):
            raise InputError("That span holds no sample. Mark a longer one, within the recording.")
        if old and old[0] not in self._spans[kind]:
            old = []
        parts = [replace(span, row=old[0].row if old else None)]
        for excluded in self._spans[Exclusions] if kind is Labels else ():
            parts = [rest for part in parts for rest in _outside(part, excluded)]
        if not parts:
            raise InputError("That time is excluded. To label it, delete the exclusion first.")
        removed, added = {}, {}
        kinds: list[type[SpanTable]] = [kind, Labels]
        for each in dict.fromkeys(kinds):
            covered = [other for other in self._spans[each] if other not in old and overlap(span, other)]
            removed[each], added[each] = (
                covered,
                [part for other in covered for part in _outside(other, span)],
            )
        removed[kind] = [*old, *removed[kind]]
        added[kind] = sorted([*added[kind], *parts], key=lambda one: one.start_s)
        return self._save(removed, added)

    def delete(self, span_id: str) -> Change:
        kind, span = self.find(span_id)
        return self._save({kind: [span]}, {kind: []})

    def split(self, span_id: str, at_s: float) -> Change:
        kind, span = self.find(span_id)
        if not span.start_s + LEAST_S < at_s < span.end_s - LEAST_S:
            raise InputError("Put the cursor inside the span, where it is to be split.")
        return self._save({kind: [span]}, {kind: [replace(span, end_s=at_s), replace(span, start_s=at_s)]})

    def rename(self, subject: str) -> Change:
        """Give the recording's labels to another person. A table without people gains them on every row."""
        labels = self._books.table(Labels)
        if labels.locked:
            raise InputError(labels.locked)
        others = () if "subject" in labels.headings else self._books.entries
        names = {
            number: entry.usual_subject for entry in others for number in labels.by_path.get(entry.path, ())
        }
        names |= dict.fromkeys(labels.by_path.get(self._entry.path, ()), subject)
        rows, heading = (
            [labels.sheet.rows[number] for number in sorted(names)],
            labels.headings.get("subject", "subject"),
        )
        renamed = [{**labels.sheet.rows[number], heading: as_cell(names[number])} for number in sorted(names)]
        change = Change({Labels: rows}, {Labels: renamed}) if rows else Change({}, {})
        self._books.write(change)
        return change

    def undo(self, change: Change, known: Collection[str]) -> Change:
        """`known` are the spans that there were after `change`. What comes back may overlap no later one."""
        later = [span for spans in self._spans.values() for span in spans if span.id not in known]

        def check(old: SpanTable, new: SpanTable) -> None:
            with noted_warnings(show=False):
                found = new.spans(self._entry, self._samples)
            restored = [span for span in found if span not in self._spans[type(old)]]
            if any(overlap(span, other) for span in restored for other in later):
                raise Conflict(
                    "That time has been labelled or excluded elsewhere since, so nothing was done."
                )

        self._books.write(change.undone, check)
        return change.undone

    def find(self, span_id: str) -> tuple[type[SpanTable], Span]:
        for kind, spans in self._spans.items():
            if found := next((span for span in spans if span_id and span.id == span_id), None):
                return kind, found
        raise Conflict(UNSEEN)

    def _save(self, removed: Spans, added: Spans) -> Change:
        if sum(tidy(entry.written) == tidy(self._entry.written) for entry in self._books.entries) > 1:
            raise InputError(
                "Another file's name differs from this one's only in its spaces. Rename one of them."
            )
        kinds = [kind for kind in removed if removed[kind] or added[kind]]
        for kind in kinds:
            table = self._books.table(kind)
            if table.locked or any(span.row is None for span in removed[kind]):
                raise InputError(
                    table.locked
                    or f"That time is in a participant's row of {table.path.name}. Change it there."
                )
            if any(span.id not in self._seen for span in removed[kind]):
                raise Conflict(UNSEEN)
        change = Change(
            {kind: [span.row or {} for span in removed[kind]] for kind in kinds},
            {
                kind: [
                    self._books.table(kind).row_for(span, self._entry, self._samples, self._subject)
                    for span in added[kind]
                ]
                for kind in kinds
            },
        )

        def check(old: SpanTable, new: SpanTable) -> None:
            wanted = list(self._spans[type(old)])
            for span in removed[type(old)]:
                wanted.remove(span)
            with noted_warnings(show=False):
                found = new.spans(self._entry, self._samples)
            if old.meanings(self._entry) != new.meanings(self._entry) or not self._alike(
                [*wanted, *added[type(old)]], found
            ):
                raise InputError(
                    f"That was not saved, since in the form that {old.path.name} has, it would be read as "
                    "something else. Give that table a date on every row, or times in seconds."
                )

        self._books.write(change, check)
        return change

    def _alike(self, wanted: Sequence[Span], found: Sequence[Span]) -> bool:
        """A table may count in samples or in minutes, which are coarser than the page."""
        slack_s = 2 / self._samples.rate_hz + 0.1
        pairs = zip(
            *(
                sorted(spans, key=lambda one: (one.value, one.start_s, one.end_s))
                for spans in (wanted, found)
            ),
            strict=False,
        )
        return len(wanted) == len(found) and all(
            a.value == b.value and max(abs(a.start_s - b.start_s), abs(a.end_s - b.end_s)) <= slack_s
            for a, b in pairs
        )


def overlap(one: Span, other: Span) -> bool:
    return min(one.end_s, other.end_s) - max(one.start_s, other.start_s) > LEAST_S


def _outside(span: Span, other: Span) -> Iterator[Span]:
    if other.start_s - span.start_s > LEAST_S:
        yield replace(span, end_s=min(other.start_s, span.end_s))
    if span.end_s - other.end_s > LEAST_S:
        yield replace(span, start_s=max(other.end_s, span.start_s))
