"""Reading recordings into the cache in the background, one at a time."""

import threading
from dataclasses import dataclass, field

from har.data.cache import cache_home, stamp
from har.errors import DISK_FULL, InputError
from har.review.catalogue import Entry
from har.review.samples import Samples, samples_if_cached, samples_of

MOST_OPEN = 8


@dataclass
class Loading:
    """It has `samples` or a `failure` once it is `done`. `version` is the file's as it began."""

    version: str
    read_s: float = 0.0
    samples: Samples | None = None
    failure: str = ""
    done: threading.Event = field(default_factory=threading.Event)


class Loader:
    def __init__(self) -> None:
        self._open: dict[str, Loading] = {}
        self._lock, self._one_at_a_time = threading.Lock(), threading.Lock()

    def __call__(self, entry: Entry, again: bool = False) -> Loading:
        """A file that has changed is read anew, and with `again` so is one that failed."""
        with self._lock:
            loading, version = self._open.pop(entry.written, None), stamp([entry.path])
            if not loading or (
                loading.done.is_set() and (loading.version != version or (again and loading.failure))
            ):
                loading = Loading(version, samples=samples_if_cached(entry.path, entry.options))
                if loading.samples:
                    loading.done.set()
                else:
                    threading.Thread(target=self._load, args=(entry, loading), daemon=True).start()
            self._open[entry.written] = loading
            for name in [name for name, each in self._open.items() if each.done.is_set()][:-MOST_OPEN]:
                del self._open[name]
            return loading

    def _load(self, entry: Entry, loading: Loading) -> None:
        def progress(read_s: float) -> None:
            loading.read_s = read_s

        try:
            with self._one_at_a_time:
                loading.samples = samples_of(entry.path, entry.options, progress)
        except InputError as error:
            loading.failure = str(error)
        except OSError as error:
            way = (
                "Free some space, or set HAR_CACHE to another disk."
                if error.errno in DISK_FULL
                else "Check its permissions."
            )
            loading.failure = f"{entry.path} cannot be read into {cache_home()} ({error.strerror}). {way}"
        except Exception as error:
            loading.failure = f"{entry.path} could not be read ({error!r})."
        finally:
            loading.done.set()
