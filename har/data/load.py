"""From the `data` config to windows."""

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from har.data import downloads, sources
from har.data.cache import cached, digest, stamp
from har.data.doubtful import with_doubts
from har.data.notes import duplicates_note, notes_on, same_people_note
from har.data.oriented import oriented
from har.data.pools import Pool, is_pool
from har.data.rest import RATE_HZ, check_rest, daily_life, like_daily_life, takes_daily_life, with_daily_life
from har.data.settings import parse, shared_settings
from har.data.store.build import Target, build_store
from har.data.store.hdf5 import FORMAT, read_manifest
from har.data.store.listing import Dropped, Listing
from har.data.windows import Windows
from har.errors import InputError, noted_warnings, warn
from har.readers.source import ACCEPTED, REPAIRED
from har.recordings.labelling import Labelling
from har.recordings.preprocessing import Preprocessing

NOT_IN_STORE_KEY = (
    "name",
    "about",
    "root",
    "mirror",
    "orient",
    "either",
    "unknown",
    "rest",
    "test_subjects",
    "windows_per_subject",
    "max_windows",
)


@dataclass(frozen=True)
class Prepared:
    """`fingerprint` depends on the windows alone, not on where or when their files were written.

    `notes` say what weakens a score on these windows.
    """

    windows: Windows
    fingerprint: str
    preprocessing: Preprocessing
    dropped: tuple[Dropped, ...]
    store: Path
    simulated: bool
    labelling: Labelling
    notes: tuple[str, ...]


def check(data: Mapping[str, Any]) -> None:
    """Refuse bad settings, without reading a file."""
    for each in _datasets(data):
        parse(each)


def presence(data: Mapping[str, Any]) -> bool:
    """Whether the dataset's files, or an archive that may hold them, are in place."""
    try:
        parsed = map(parse, _datasets(data))
        return all(sources.present(sources.root_of(settings, reader), reader) for settings, reader in parsed)
    except (InputError, OSError):
        return False


def download(data: Mapping[str, Any]) -> None:
    """Fetch the dataset, if it is absent and has an address."""
    for each in _datasets(data):
        downloads.fetch(*parse(each))


def load(
    data: Mapping[str, Any], memory_gb: float = 4.0, target: Target | None = None, resumed: str | None = None
) -> Prepared:
    """Open the store, building it if need be. Windows that exceed `memory_gb` stay on disk.

    `resumed` is the fingerprint of the run that is being resumed, if there is one.
    """
    if not data.get("rest") or target:
        return _loaded(data, memory_gb, target, resumed)
    try:
        own = _loaded(like_daily_life(data), memory_gb)
    except InputError as error:
        if takes_daily_life(data) and "data.channels" in str(error):
            raise InputError(
                f"data.rest={data['rest']} needs an accelerometer's x, y and z. {error}"
            ) from None
        raise
    check_rest(own.windows, data["rest"])
    if not takes_daily_life(data):
        return own
    try:
        # They are never scored, so their repairs and copies are of no concern to the user.
        with noted_warnings(show=False):
            daily = _loaded(daily_life(data), memory_gb)
    except InputError as error:
        raise InputError(f"data.rest={data['rest']} takes rest from public studies. {error}") from None
    windows = with_daily_life(own.windows, daily.windows)
    note = (
        f"Rest is learnt from {len(windows.rest or ()):,} windows of {', '.join(daily.windows.studies)} "
        f"(data.rest), which are not scored. To match them, only x, y and z are used, at {RATE_HZ:g} Hz."
    )
    fingerprint = digest([own.fingerprint, daily.fingerprint])
    return replace(own, windows=windows, fingerprint=fingerprint, notes=(*own.notes, note))


def _loaded(
    data: Mapping[str, Any], memory_gb: float, target: Target | None = None, resumed: str | None = None
) -> Prepared:
    if is_pool(data):
        pool = Pool(data)
        settings, labelling = pool.settings, pool.settings.labels()
        whole, notes = _pooled(pool, target or Target())
        folder = whole.paths[0].parents[2]
    else:
        settings, reader = parse(data)
        whole, labelling = _stored(data, target or Target()), settings.labels(reader)
        if resumed and settings.subjects and whole.sample(settings)[1] != resumed:
            # har 0.1 read everyone, so other subjects' files could decide the rate and the channels.
            whole = _stored(data, target or Target(), read_everyone=True)
        notes, folder = notes_on(whole), whole.paths[0].parent
    listing, fingerprint = whole.sample(settings)
    if unsampled := [name for name in whole.classes if name not in listing.classes]:
        notes.append(
            f"These classes lost all their windows, because only a sample is kept: {', '.join(unsampled)}. "
            "Raise data.windows_per_subject or data.max_windows."
        )
    windows = replace(listing.windows(memory_gb), pooled=is_pool(data), bouts_s=whole.bouts_s())
    if settings.orient:
        windows, fingerprint = oriented(windows), digest([fingerprint, "orient"])
    windows = with_doubts(windows, settings)
    if windows.either:
        notes.append(
            f"{len(windows.either.windows):,} windows could be of several classes (data.either). They are "
            "not scored, and only a network learns from them."
        )
    return Prepared(
        windows=windows,
        fingerprint=fingerprint,
        preprocessing=listing.preprocessing,
        dropped=tuple(each for each in listing.dropped if each.unit not in (REPAIRED, ACCEPTED)),
        store=folder,
        simulated=settings.simulate,
        labelling=labelling,
        notes=tuple(notes),
    )


def _datasets(data: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    own = [member.data for member in Pool(data).members] if is_pool(data) else [data]
    return own + _datasets(daily_life(data)) if takes_daily_life(data) else own


def _stored(data: Mapping[str, Any], target: Target, read_everyone: bool = False) -> Listing:
    subjects = shared_settings(data).subjects
    data = {**data, "subjects": None if read_everyone else subjects}
    if target.unlabelled and data["reader"] == "folder":
        data["reader"] = "unlabelled"
    settings, reader = parse(data)
    root, files = sources.locate(settings, reader)
    # A user's own reader may be edited between two runs.
    if "." in settings.reader and (code := getattr(sys.modules[type(reader).__module__], "__file__", None)):
        files = [*files, Path(code)]
    # A mapping's order matters, and its keys may be numbers as well as text.
    shaping = {key: json.dumps(x, default=str) for key, x in data.items() if key not in NOT_IN_STORE_KEY}
    key = [FORMAT, root, shaping, target.key, target.units, target.preprocessing]
    folder, manifest = cached(
        f"windows/{settings.reader}-{digest(key)}",
        stamp(files),
        lambda draft: build_store(draft, reader, root, settings, target),
        lambda folder: (folder, found) if (found := read_manifest(folder)) else None,
        target.scratch,
    )
    for message in manifest["warnings"]:
        warn(message)
    order = [settings.labels(reader).name(label) for label in reader.classes]
    return Listing.of_store(folder, manifest, subjects, order)


def _pooled(pool: Pool, target: Target) -> tuple[Listing, list[str]]:
    listings, fingerprints, notes = [], [], []
    for member in pool.members:
        with member.blamed():
            whole = _stored(member.data, pool.target(member, target))
        target = replace(target, units=whole.units)
        listing, fingerprint = whole.sample(parse(member.data)[0])
        listings.append(listing)
        fingerprints.append(fingerprint)
        notes += notes_on(whole, member.key)
    joined = pool.join(listings, fingerprints)
    for across in filter(None, [same_people_note(joined), duplicates_note(joined.duplicates)]):
        warn(across)
        notes.append(across)
    return joined, notes
