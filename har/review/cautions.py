"""Where training would use other labels than the page seems to show."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from har.readers.folder.files import LABEL_FILES
from har.review.catalogue import Entry
from har.review.edits import overlap
from har.review.samples import Samples
from har.review.spans import Span

# As in study/person/day/file.csv.
FOLDERS_ABOVE = 2


def hidden_labels(folder: Path, entry: Entry, samples: Samples) -> Iterator[str]:
    """`folder` is the one that was opened."""
    if samples.has_labels:
        yield (
            "This recording has labels in a column of its own, which are not shown. Once you label "
            "anything in this folder, training and teaching use labels.csv in their place."
        )
    below = [place for place in entry.path.parents if folder in place.parents]
    for place in [*below, *folder.parents[:FOLDERS_ABOVE]]:
        for table in filter(os.path.isfile, (place / name for name in LABEL_FILES)):
            yield (
                f"The labels in {table} are neither shown nor changed here. To work on those, run har review "
                f"on {place}."
            )


def excluded_labels(labels: Sequence[Span], exclusions: Sequence[Span]) -> Iterator[str]:
    if any(overlap(label, excluded) for excluded in exclusions for label in labels):
        yield (
            "Some excluded time has labels, so training and teaching still learn from it. To remove them, "
            "choose the exclusion and exclude it again."
        )
