"""All that the page can ask for and do, apart from how it travels."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from har.charts.colours import activity_colours
from har.errors import InputError
from har.readers import ReadOptions
from har.readers.folder.labels import NO_VALUE, Spellings
from har.readers.table.cells import parse_number, tidy
from har.review.books import Books, Change
from har.review.catalogue import Catalogue, Entry
from har.review.cautions import excluded_labels, hidden_labels
from har.review.commands import Commands, ModelChoice
from har.review.edits import Editor
from har.review.labelling import Labelling
from har.review.loading import Loader
from har.review.predicted import Predicted, Results
from har.review.samples import Samples, samples_if_cached
from har.review.sheet import Conflict
from har.review.spans import Exclusions, Labels, Span, SpanTable
from har.review.suggest import Stretches, next_stretch, stretches_of
from har.review.teaching import Teacher
from har.saved.storage import folder_of, read_description

KINDS: Mapping[str, type[SpanTable]] = {kind.kind: kind for kind in (Labels, Exclusions)}
# Each timeline takes a moment to read, so a suggestion comes from those with the fewest labels.
MOST_SEARCHED = 30
# A short recording is read before the page could say that it is being read.
PATIENCE_S = 0.3
NO_MODEL = "This needs a model. Start har review again with --model, as in --model wrist."
Name = Annotated[str, Field(max_length=200)]


class Edit(BaseModel):
    """`span` is the one that is changed, and `seen` all that the page shows. `change` is one to undo."""

    model_config = ConfigDict(allow_inf_nan=False, extra="forbid")

    action: Literal["put", "accept", "move", "delete", "split", "subject", "undo"]
    kind: Literal["label", "exclusion"] = "label"
    start_s: float = 0
    end_s: float = 0
    value: Name = ""
    span: str = ""
    seen: list[str] = []
    change: int = -1


def model_choice(given: str | Path, network: str | None = None) -> ModelChoice:
    folder = folder_of(given).resolve()
    return ModelChoice(folder, str(given), read_description(folder)["classes"], network)


class Desk:
    """Recordings are known by their numbers in the catalogue."""

    def __init__(self, catalogue: Catalogue, options: ReadOptions, model: ModelChoice | None = None) -> None:
        self.catalogue, self._entries = catalogue, catalogue.entries
        self._books, self._loader, self._commands = Books(catalogue, options), Loader(), Commands()
        self._labelling = Labelling(self._entries, self._commands)
        self._changes: list[tuple[Change, set[str]]] = []
        self._subjects: dict[int, str] = {}
        self._classes: dict[str, str] = {}
        self._passed_s: dict[int, list[tuple[float, float]]] = {}
        if model:
            self._labelling.use(model, range(len(self._entries)))
        elif len(versions := {each.model for each in self._labelling.results.values()}) == 1 and all(
            versions
        ):
            with suppress(InputError):
                model = model_choice(versions.pop())
        self._teacher = model and Teacher(model, catalogue.folder, self._commands)
        for results in self._labelling.results.values():
            self._know(results.classes)
        self._classes = {
            **{Spellings.key(name): name for name in (model.classes if model else ())},
            **self._classes,
        }

    def close(self) -> None:
        self._commands.close()

    def recordings(self) -> dict[str, Any]:
        """Those that need a second look come first."""
        labels = self._labels()
        listed = [
            {
                "number": number,
                "name": entry.name,
                "doubts": list(self._doubts(number)),
                "labels": len(labels.by_path.get(entry.path, ())) if labels else 0,
            }
            for number, entry in enumerate(self._entries)
        ]
        listed.sort(key=lambda each: not each["doubts"])
        return {
            "folder": str(self.catalogue.folder),
            "recordings": listed,
            "unopened": self.catalogue.unopened,
        }

    def state(self, number: int, again: bool = False) -> dict[str, Any]:
        entry, labelling = self._entry(number), self._labelling
        labelling.wanted, loading = number, self._loader(entry, again)
        loading.done.wait(PATIENCE_S)
        results, model, teacher = labelling.results.get(number), labelling.models.get(number), self._teacher
        state = {
            "number": number,
            "name": entry.name,
            "listing": f"{self._books.version}/{labelling.version}",
            "read_s": loading.read_s,
            "failure": loading.failure,
            "doubts": list(self._doubts(number)),
            "note": "" if results else entry.note,
            "subject": self._subject(number),
            "timeline": results and {"id": results.version, "model": model.name if model else results.model},
            "labelling": number in labelling.waiting,
            "waiting": len(labelling.waiting),
            "teacher": teacher
            and {"model": teacher.model.name, "lesson": teacher.lesson and asdict(teacher.lesson)},
            "signal": None,
            "spans": [],
            "problems": [],
        }
        if samples := loading.samples:
            state["signal"] = {
                "id": loading.version,
                "end_s": samples.end_s,
                "rate_hz": samples.rate_hz,
                "channels": samples.channels,
                "units": samples.units,
                "origins_ms": samples.origins_ms,
            }
            state["doubts"] = list(
                dict.fromkeys(
                    [
                        *self._doubts(number),
                        *(text.replace(str(entry.path), entry.name) for text in samples.warnings),
                    ]
                )
            )
            state |= self._spans(entry, samples)
        return state | self._palette(results)

    def view(self, number: int, from_s: float, to_s: float, columns: int, channel: int) -> dict[str, Any]:
        results = self._labelling.results.get(number)
        return {
            "signal": self._samples(number).view(from_s, to_s, columns, slice(channel, channel + 3)),
            "timeline": results and _predicted(results).view(from_s, to_s, columns),
        }

    def edit(self, number: int, edit: Edit) -> dict[str, Any]:
        """When this returns, the change is on disk."""
        with self._books.editing():
            change, said = self._edited(number, edit)
            state = self.state(number)
            self._changes.append((change, {span["id"] for span in state["spans"]}))
            return {"change": len(self._changes) - 1, "said": said, "state": state}

    def run_at(self, number: int, at_s: float) -> dict[str, float]:
        results = self._labelling.results.get(number)
        if not (run := results and _predicted(results).run_at(at_s)):
            raise InputError("The model has no label at the cursor.")
        return {"start_s": run[0], "end_s": run[1]}

    def add_class(self, name: str) -> str:
        return self._know([_checked(name, "class")])[0]

    def suggest(self) -> dict[str, Any]:
        """One that has been offered is passed over from then on."""
        results, labels = dict(self._labelling.results), self._labels()
        if not results:
            raise InputError(
                "The model is still labelling. Try again in a moment."
                if self._labelling.waiting
                else NO_MODEL
            )

        def asked(number: int) -> int:
            rows = labels.by_path.get(self._entries[number].path, ()) if labels else ()
            return len(rows) + len(self._passed_s.get(number, ()))

        numbers = sorted(results, key=asked)
        for first in range(0, len(numbers), MOST_SEARCHED):
            stretches = {
                number: _stretches(results[number]) for number in numbers[first : first + MOST_SEARCHED]
            }
            if found := next_stretch(stretches, {number: self._taken_s(number) for number in stretches}):
                self._passed_s.setdefault(found.recording, []).append((found.start_s, found.end_s))
                return found._asdict()
        raise InputError(
            "Every stretch has been labelled or offered. Teach the model, or mark spans yourself."
        )

    def teach(self, number: int, group: bool) -> None:
        if not self._teacher:
            raise InputError(NO_MODEL)
        labels, subject = self._books.table(Labels), self._subject(number)
        is_named = any(row.subject for row in labels.rows)
        everyone = range(len(self._entries))
        numbers = [
            each
            for each in everyone
            if group or not is_named or Spellings.key(self._subject(each)) == Spellings.key(subject)
        ]
        taught = [
            self._entries[each]
            for each in numbers
            if any(row.label for row in labels.rows_of(self._entries[each]))
        ]
        if not taught:
            raise InputError(
                f"There are no labels{'' if group else f' of {subject}'} yet. Mark some spans, and give "
                "each a class."
            )
        if any(entry.options != taught[0].options for entry in taught):
            raise InputError(
                "These recordings are read with different units, rates or time zones, so they cannot teach "
                "together. Teach for each person."
            )
        flags = ["--group"] if group else [f"--subject={subject}"] if is_named else []

        def then(model: ModelChoice) -> None:
            self._passed_s.clear()
            self._labelling.use(model, numbers)

        self._teacher.start("everyone" if group or not is_named else subject, flags, taught[0].options, then)

    def _edited(self, number: int, edit: Edit) -> tuple[Change, str]:
        editor = Editor(
            self._books, self._entry(number), self._samples(number), self._subject(number), edit.seen
        )
        if edit.action == "undo":
            if not 0 <= edit.change < len(self._changes):
                raise Conflict("That edit is from before har review was last started, and cannot be undone.")
            return editor.undo(*self._changes[edit.change]), ""
        if edit.action == "delete":
            return editor.delete(edit.span), ""
        if edit.action == "split":
            return editor.split(edit.span, edit.start_s), ""
        if edit.action == "subject":
            change = editor.rename(subject := _checked(edit.value, "person"))
            self._subjects[number] = subject
            return change, ""
        if edit.action == "move":
            kind, span = editor.find(edit.span)
            return editor.put(kind, Span(edit.start_s, edit.end_s, span.value, span.accepted), edit.span), ""
        if edit.action == "put":
            value = self.add_class(edit.value) if edit.kind == Labels.kind else _checked(edit.value, "reason")
            return editor.put(KINDS[edit.kind], Span(edit.start_s, edit.end_s, value), edit.span), ""
        if not (results := self._labelling.results.get(number)):
            raise InputError("The model has not labelled this recording." if self._teacher else NO_MODEL)
        if not (found := _predicted(results).main_class(edit.start_s, edit.end_s)):
            raise InputError(
                "The model gives none of its classes to most of that time. Choose a class yourself."
            )
        change = editor.put(Labels, Span(edit.start_s, edit.end_s, found[0], accepted=True), edit.span)
        return change, f"The model says {found[0]} for {found[1]:.0%} of it."

    def _entry(self, number: int) -> Entry:
        if not 0 <= number < len(self._entries):
            raise InputError("There is no such recording. Reload the page.")
        return self._entries[number]

    def _samples(self, number: int) -> Samples:
        loading = self._loader(self._entry(number))
        if not loading.samples:
            raise InputError(loading.failure or "The recording is still being read.")
        return loading.samples

    def _labels(self) -> Labels | None:
        """What is wrong with the table is shown with each recording."""
        try:
            return self._books.table(Labels)
        except (InputError, OSError):
            return None

    def _subject(self, number: int) -> str:
        entry, labels = self._entries[number], self._labels()
        named = (row.subject for row in (labels.rows_of(entry) if labels else ()) if row.subject)
        return next(named, None) or self._subjects.get(number) or entry.usual_subject

    def _doubts(self, number: int) -> Iterator[str]:
        entry, results = self._entries[number], self._labelling.results.get(number)
        for doubt in filter(
            None, [self._labelling.failures.get(number), *(results.doubts if results else ())]
        ):
            yield doubt.replace(str(entry.path), entry.name)

    def _spans(self, entry: Entry, samples: Samples) -> dict[str, Any]:
        spans = []
        problems = list(hidden_labels(self.catalogue.folder, entry, samples))
        found: list[list[Span]] = []
        for name, kind in KINDS.items():
            try:
                own = self._books.spans(kind, entry, samples)
                problems += filter(None, [self._books.table(kind).locked])
            except (InputError, OSError) as error:
                own = []
                problems.append(f"{error} Until that is mended, nothing can be saved.")
            found.append(own)
            spans += [
                {
                    "id": span.id,
                    "kind": name,
                    "start_s": span.start_s,
                    "end_s": span.end_s,
                    "value": span.value,
                    "accepted": span.accepted,
                }
                for span in sorted(own, key=lambda span: span.start_s)
            ]
        return {"spans": spans, "problems": [*problems, *excluded_labels(*found)]}

    def _know(self, names: Sequence[str]) -> list[str]:
        """Classes keep their order, so that their keys stay the same."""
        return [self._classes.setdefault(Spellings.key(name), name) for name in names]

    def _palette(self, results: Results | None) -> dict[str, Any]:
        labels = self._labels()
        written = sorted({row.label for row in (labels.rows if labels else ()) if row.label})
        known = self._know([*(results.classes if results else ()), *written])
        classes = list(self._classes.values())
        colours = activity_colours(
            classes, results.ambulatory if results else (), results.sedentary if results else ()
        )
        spellings = dict(zip(written, known[len(known) - len(written) :], strict=True))
        return {"classes": classes, "colours": list(colours.items()), "spellings": list(spellings.items())}

    def _taken_s(self, number: int) -> np.ndarray:
        entry, labels = self._entries[number], self._labels()
        taken_s = []
        if samples := samples_if_cached(entry.path, entry.options):
            for kind in KINDS.values():
                with suppress(InputError):
                    taken_s += [
                        (span.start_s, span.end_s) for span in self._books.spans(kind, entry, samples)
                    ]
        elif labels:
            # Reading the recording would take too long, and only other forms than seconds need it.
            bounds = [
                (parse_number(row.start or "0", ","), parse_number(row.end or "inf", ","))
                for row in labels.rows_of(entry)
            ]
            taken_s += [(start_s, end_s) for start_s, end_s in bounds if start_s < end_s]
        passed_s = (
            span_s
            for span_s in self._passed_s.get(number, ())
            if not any(a < span_s[1] and span_s[0] < b for a, b in taken_s)
        )
        return np.reshape([*taken_s, *passed_s], (-1, 2))


def _checked(text: str, what: str) -> str:
    name = tidy(text)
    if name.lower() in (*NO_VALUE, "na", "null", "-") or name.startswith(("[{", '{"', "'")):
        raise InputError(
            f"'{name}' cannot be the name of a {what}. Choose another." if name else f"Type the {what} first."
        )
    return name


@lru_cache(maxsize=4)
def _predicted_in(folder: Path, window_s: float | None, version: str) -> Predicted:
    return Predicted.read(folder, window_s)


def _predicted(results: Results) -> Predicted:
    return _predicted_in(results.folder, results.window_s, results.version)


@lru_cache(maxsize=2 * MOST_SEARCHED)
def _stretches_in(folder: Path, window_s: float | None, version: str) -> Stretches:
    return stretches_of(Predicted.read(folder, window_s))


def _stretches(results: Results) -> Stretches:
    return _stretches_in(results.folder, results.window_s, results.version)
