"""Pooled studies: several datasets, cut alike and joined as one sensor."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from har.components import Count, checked
from har.data.selection import chosen_subjects, described
from har.data.settings import SHARED, DataSettings, parse, shared_settings
from har.data.shipped import shipped, shipped_names
from har.data.store.build import Target, unknown_class
from har.data.store.listing import COLUMNS, Listing
from har.errors import InputError
from har.readers.folder.copies import Duplicate
from har.readers.folder.labels import Spellings
from har.recordings.labelling import Labelling
from har.recordings.recording import Recording
from har.recordings.windowing import Cut

SET_BY_THE_POOL = (
    "window",
    "overlap",
    "rate",
    "lowpass",
    "pad",
    "orient",
    "simulate",
    "either",
    "unknown",
    "rest",
)
OWN = frozenset({"sensor", "studies", "study_windows", "activity_windows"})
INHERITED = ("mirror", "channels", "labelling", "max_gap")


@dataclass(frozen=True)
class PoolEntry:
    """One entry of `data.studies`. Entries of one `study` share their subjects."""

    key: str
    study: str
    data: Mapping[str, Any]

    @contextmanager
    def blamed(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"In data.studies.{self.key}: {error}") from None


def is_pool(data: Mapping[str, Any]) -> bool:
    return data.get("reader") == "pooled"


class Pool:
    def __init__(self, data: Mapping[str, Any]) -> None:
        self.settings = settings = shared_settings(data)
        if unknown := sorted(data.keys() - SHARED - OWN):
            raise InputError(
                f"data.{unknown[0]} is no setting of a pool. Give it under data.studies.<study>."
            )
        if settings.sensors:
            raise InputError("A pool has one sensor. Choose each study's with data.studies.<study>.sensors.")
        if not settings.rate:
            raise InputError("Pooled studies need one rate. Pass data.rate=<Hz>.")
        if not data.get("studies"):
            raise InputError(
                "data.studies is empty. Name some, as in "
                "'data.studies={a:{data:selfback_wrist},b:{data:folder,root:my_recordings}}'."
            )
        self.sensor = checked("data.sensor", data.get("sensor", "sensor"), str)
        checked("data.study_windows", data.get("study_windows"), Count | None)
        bounds = checked("data.activity_windows", data.get("activity_windows"), tuple[Count, Count] | None)
        if bounds and bounds[0] > bounds[1]:
            raise InputError("data.activity_windows gives the least and then the most. Swap them.")
        entries = checked("data.studies", data["studies"], dict[str | int, dict[str, Any] | None])
        self.members = [_member(str(key), entry, settings) for key, entry in entries.items() if entry]
        if not self.members:
            raise InputError("Every entry of data.studies is null. Keep at least one.")
        if settings.subjects:
            wanted = {str(subject).partition("/")[0] for subject in settings.subjects}
            self.members = [member for member in self.members if member.study in wanted] or self.members

    def target(self, member: PoolEntry, outer: Target) -> Target:
        """Each of the member's sensors becomes a recording of its own, named `<device>/<recording>`."""

        def wearings(recording: Recording) -> list[Recording]:
            several = len(recording.signals) > 1
            if several and not member.data.get("sensors"):
                raise InputError(
                    f"it has the sensors {', '.join(recording.signals)}. List in its `sensors` those that "
                    "belong in the pool. Each then counts as a device of its own."
                )
            found: list[Recording] = []
            for name, signal in recording.signals.items():
                device = f"{member.key}.{name.replace('/', '_')}" if several else member.key
                one = replace(recording, name=f"{device}/{recording.name}", signals={self.sensor: signal})
                found += outer.convert(one)
            return found

        def cut(recording: Recording, *rest: Any) -> Iterator[tuple[str, Cut]]:
            return outer.cut(replace(recording, subject=f"{member.study}/{recording.subject}"), *rest)

        return replace(outer, key=[member.key, self.sensor, outer.key], convert=wearings, cut=cut)

    def join(self, listings: Sequence[Listing], fingerprints: Sequence[str]) -> Listing:
        """One listing from each member's, with the pool's own `subjects`, `classes` and `drop` applied."""
        first, parts = listings[0], []
        traces: dict[str, list[str]] = {}
        for member, listing in zip(self.members, listings, strict=True):
            if listing.sensors != first.sensors:
                raise InputError(
                    f"{member.key} has {described(listing.sensors.items())}, but {self.members[0].key} has "
                    f"{described(first.sensors.items())}. Keep what they share, as in data.channels=[x,y,z]."
                )
            parts.append(replace(listing, subject=np.char.add(f"{member.study}/", listing.subject)))
            for subject, own in listing.traces.items():
                known = traces.setdefault(f"{member.study}/{subject}", [own[0]])
                known += own[1:]
        paths = [path for part in parts for path in part.paths]
        files_before = np.cumsum([0, *(len(part.paths) for part in parts[:-1])])
        columns: dict[str, Any] = {
            name: np.concatenate([getattr(part, name) for part in parts]) for name in COLUMNS
        }
        columns["file"] += np.repeat(files_before, [len(part.file) for part in parts])
        labelling = self.settings.labels()
        studies = [member.study for member in self.members]
        joined = replace(
            first,
            **columns,
            paths=paths,
            order=(),
            contents=[studies, fingerprints, labelling.classes, labelling.drop, self.settings.subjects],
            units=listings[-1].units,
            dropped=[
                each._replace(why=f"{each.why} ({member.key})")
                for member, part in zip(self.members, parts, strict=True)
                for each in part.dropped
            ],
            coverage=(),
            duplicates=_copies_across(parts),
            traces=traces,
        )
        return self._chosen(joined)

    def _chosen(self, listing: Listing) -> Listing:
        labelling = self.settings.labels()
        labels, codes = np.unique(listing.label, return_inverse=True)
        known = set(labels.tolist())
        if problem := unknown_class("data.classes", list(labelling.classes), known) or unknown_class(
            "data.drop", labelling.drop, {*known, *labelling.classes.values()}
        ):
            raise InputError(problem)
        names = _one_spelling(labels.tolist(), np.bincount(codes), labelling)
        listing = replace(listing, label=np.array(names)[codes])
        subjects = chosen_subjects(list(dict.fromkeys(listing.subject.tolist())), self.settings.subjects)
        kept = np.isin(listing.subject, list(subjects)) & ~np.isin(listing.label, labelling.drop)
        if not kept.any():
            raise InputError(f"data.drop leaves no class. The data has: {', '.join(sorted(known))}.")
        return listing[kept]


def _one_spelling(labels: Sequence[str], counts: np.ndarray, labelling: Labelling) -> list[str]:
    """Each label's class. The spelling that the pool's settings use is kept, or else the commonest."""
    said = [*labelling.classes, *labelling.classes.values(), *labelling.drop]
    commonest = [labels[index] for index in np.argsort(-counts, kind="stable")]
    preferred = {Spellings.key(label): label for label in reversed([*said, *commonest])}
    spellings = Spellings("label", preferred.values())
    return [labelling.name(label if label in said else spellings(label)) for label in labels]


def _member(key: str, entry: Mapping[str, Any], pool: DataSettings) -> PoolEntry:
    """An entry names a data config under `data`, and may change it. Without a name, it is a folder."""
    own = dict(entry)
    name, study = own.pop("data", None), str(own.pop("study", None) or key)
    member = PoolEntry(key, study, {})
    with member.blamed():
        if "/" in key + study:
            raise InputError("a study's name may not hold a slash.")
        if isinstance(name, str | int) and name not in shipped_names():
            raise InputError(f"data={name} is unknown. Choose from: {', '.join(shipped_names())}.")
        if fixed := [setting for setting in SET_BY_THE_POOL if setting in own]:
            raise InputError(f"{fixed[0]} is set for the pool as a whole. Use data.{fixed[0]}.")
        inherited = {
            setting: getattr(pool, setting)
            for setting in INHERITED
            if getattr(pool, setting) != getattr(DataSettings, setting)
        }
        # The entry point has put a user's own config in place of its name.
        base = shipped(name) if isinstance(name, str) else dict(name or {"name": key, "reader": "folder"})
        data = base | inherited | own | {setting: getattr(pool, setting) for setting in SET_BY_THE_POOL}
        if is_pool(data):
            raise InputError("a pool cannot hold another pool. List that pool's studies here.")
        settings, reader = parse(data)
        if pool.root is not None and (folder := settings.root or reader.folder):
            data["root"] = str(Path(str(pool.root)).expanduser() / Path(str(folder)).expanduser())
    return replace(member, data=data)


def _copies_across(parts: Sequence[Listing]) -> list[Duplicate]:
    """Recordings in two members that start with the same window. Each member has checked its own."""
    owners: dict[bytes, tuple[int, str, str]] = {}
    found = []
    for number, part in enumerate(parts):
        _, rows = np.unique(np.char.add(np.char.add(part.subject, "/"), part.recording), return_index=True)
        firsts = part[rows]
        (windows,) = firsts.windows(memory_gb=np.inf).arrays.values()
        for window, subject, recording in zip(
            windows[np.arange(len(rows))], firsts.subject.tolist(), firsts.recording.tolist(), strict=True
        ):
            other = owners.setdefault(hashlib.sha256(window).digest(), (number, subject, recording))
            if other[0] != number and other[1] != subject and np.ptp(window, axis=1).any():
                found.append(Duplicate(*other[1:], subject, recording))
    return found
