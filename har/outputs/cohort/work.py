"""Labelling one recording of a cohort, so that no file's fault stops the others."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from importlib import metadata
from typing import Any, NamedTuple

from har.errors import DISK_FULL, InputError, noted_warnings
from har.files import check_writable
from har.inference.feeds import open_feed
from har.inference.recording import label_recording
from har.measures.profile import Profile, ProfileSettings, resolved
from har.outputs.cohort.jobs import RecordingJob, with_own_folder
from har.outputs.cohort.sequels import span_of
from har.outputs.folder import EPOCHS, PAGE, SETS, TIMELINE, read_profile
from har.outputs.writing import write_results
from har.readers import ReadOptions
from har.readers.joining import Parts
from har.readers.options import READ_AS
from har.saved.model import description_of
from har.text import encodable
from har.threads import ONE_CORE, Cores

BRIEF = 40
SPOKEN = {
    "goals": "plan",
    "exercises": "repetitions",
    "long_bout_min": "bout",
    "roles": "ambulatory or sedentary",
    "sleep_rule": "sleep_method",
    "ggir_non_wear": "non_wear_method",
}


class RecordingOutcome(NamedTuple):
    """A recording's profile, or else the cause of its failure."""

    job: RecordingJob
    profile: Mapping[str, Any] | None
    failure: str = ""


@dataclass(frozen=True)
class RecordingWork:
    """What is done to each recording. `epochs` asks for that table."""

    settings: ProfileSettings
    options: ReadOptions
    epochs: bool = False

    def __call__(self, job: RecordingJob, cores: Cores = ONE_CORE) -> RecordingOutcome:
        settings, paths = self.settings_for(job), list(job.files.values())
        if job.obstacle:
            return RecordingOutcome(job, None, job.obstacle)
        try:
            check_writable(job.folder)
            # Taken first, so that a file which is still being copied is labelled again.
            stamp = self.stamp(job)
            given = {name: Parts(str(job.files[name]), own, job.overrides) for name, own in job.parts.items()}
            own = job.overrides.get(paths[0], {})
            # Of joined files, one's unit and rate say nothing of the next, but the clock is one.
            options = replace(
                self.options, **{key: own[key] for key in own if not given or key == "timezone"}
            )
            with noted_warnings(show=False) as notes:
                feed = open_feed(settings.model, given or job.files, options)
                prediction = label_recording(
                    settings.model, feed, settings.rules, settings.exercises, cores, job.log
                )
            profile = Profile(settings, prediction, paths, notes)
            job, files = with_own_folder(job), [encodable(str(path.absolute())) for _, path in job.sources]
            span = span_of(prediction, settings.model.preprocessing.window_s)
            made = {"digest": stamp, "files": files, "choices": self._choices, "span": span}
            made["reading"] = {
                name: getattr(options, name) for name in READ_AS if getattr(options, name) is not None
            }
            made["log"] = _digest(job.log.touching([day.date for day in profile.each_day]))
            return RecordingOutcome(
                job, write_results(job.folder, profile, self.epochs, made if stamp else None)
            )
        except (InputError, OSError) as error:
            if isinstance(error, OSError) and error.errno in DISK_FULL:
                error.filename = error.filename or str(job.folder)
                raise
            return RecordingOutcome(job, None, str(error))
        except Exception as error:
            return RecordingOutcome(job, None, f"{paths[0]} could not be labelled ({error!r}).")

    def settings_for(self, job: RecordingJob) -> ProfileSettings:
        return self.settings.with_goals(job.goals) if job.goals else self.settings

    def stamp(self, job: RecordingJob) -> str | None:
        """Changes with the files, the model, the settings and har's version. A pipe has none.

        The log is no part of it, since only the results show which of its rows matter.
        """
        try:
            if not all(path.is_file() for _, path in job.sources):
                return None
            files = [(name, (s := path.stat()).st_size, s.st_mtime_ns) for name, path in job.sources]
        except OSError:
            return None
        overrides = [job.overrides.get(path, {}) for _, path in job.sources]
        return _digest([files, resolved(job.files.values()), self._identity, overrides, *job.goals])

    def current(self, job: RecordingJob) -> RecordingOutcome | None:
        """The results that the job's folder already has, if doing it again would give the same."""
        profile, stamp = read_profile(job.folder), self.stamp(job)
        wanted = {TIMELINE: True, PAGE: True, SETS: self.settings_for(job).exercises, EPOCHS: self.epochs}
        whole = all((job.folder / name).is_file() for name in wanted if wanted[name])
        is_current = profile and stamp and stamp_in(profile).get("digest") == stamp and _has_log(profile, job)
        return RecordingOutcome(job, profile) if whole and is_current else None

    def differences(self, job: RecordingJob) -> list[str]:
        """The choices in which the results in the job's folder differ from this work's."""
        profile = read_profile(job.folder) or {}
        theirs = stamp_in(profile).get("choices", {})
        found = ["exclude or diary"] if theirs and not _has_log(profile, job) else []
        for name, ours in self._choices.items():
            if (other := theirs.get(name, ours)) != ours:
                is_brief = max(len(other), len(ours)) <= BRIEF
                found.append(f"{name} ({other} there, {ours} here)" if is_brief else name)
        if theirs and self.epochs and not (job.folder / EPOCHS).is_file():
            found.append("epochs (False there, True here)")
        return found

    @cached_property
    def _choices(self) -> dict[str, str]:
        """What `_identity` is made from, as text by name."""
        model = self.settings.model
        choices = {"har's version": metadata.version("har"), "model": model.version or model.checksum()[:12]}
        if model.adapted:
            choices["model"] = f"adapted {model.checksum()[:12]}"
        for part in (self.settings, self.settings.rules, self.options):
            names = (key.name for key in fields(part) if key.name not in ("model", "rules", "spell"))
            choices |= {SPOKEN.get(name, name): ascii(getattr(part, name)) for name in names}
        return choices

    @cached_property
    def _identity(self) -> str:
        settings, model = self.settings, self.settings.model
        chosen = [getattr(settings, key.name) for key in fields(settings) if key.name != "model"]
        read_as = [getattr(self.options, key.name) for key in fields(ReadOptions) if key.name != "spell"]
        described = json.dumps(description_of(model) | {"versions": metadata.version("har")}, sort_keys=True)
        return hashlib.sha256(repr([described, model.checksum(), chosen, read_as]).encode()).hexdigest()


def _has_log(profile: Mapping[str, Any], job: RecordingJob) -> bool:
    return stamp_in(profile).get("log") == _digest(job.log.touching([day["date"] for day in profile["days"]]))


def _digest(content: Any) -> str:
    return hashlib.sha256(ascii(content).encode()).hexdigest()[:20]


def stamp_in(profile: Mapping[str, Any]) -> Mapping[str, Any]:
    """Earlier releases kept only the digest."""
    stamp = profile.get("stamp")
    return stamp if isinstance(stamp, dict) else {"digest": stamp}
