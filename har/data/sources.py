"""Finding a dataset's files: in a folder, in an archive, or simulated."""

from pathlib import Path

from har.data.cache import cached
from har.data.settings import Settings
from har.datasets.base import Dataset
from har.errors import InputError


def root_of(settings: Settings, dataset: Dataset) -> Path:
    root = dataset.home() if settings.root is None else Path(str(settings.root)).expanduser()
    return root.resolve()


def locate(settings: Settings, dataset: Dataset) -> tuple[Path, list[Path]]:
    """The folder to read, and the files in it that matter."""
    if settings.simulate:
        root = cached(
            f"simulated/{settings.reader}", "1", dataset.simulate, lambda f: f if f.is_dir() else None
        )
    else:
        root = root_of(settings, dataset)
    if root.is_dir() and (files := dataset.files(root)):
        return root, files
    raise InputError(missing(settings, dataset, root))


def missing(settings: Settings, dataset: Dataset, root: Path) -> str:
    lines = [
        f"data={settings.name}: found no files in {root}{'' if root.exists() else ', which does not exist'}."
    ]
    if dataset.contents:
        lines.append(f"It should hold {dataset.contents}.")
    if dataset.downloads:
        lines.append(f"To download them, run: har prepare data={settings.name}")
    if dataset.source:
        lines.append(dataset.source)
    lines.append("If they are elsewhere, pass data.root=<folder or archive>.")
    if dataset.folder:
        lines.append("These work now: data.simulate=true (made-up signals), or data=watch (real ones).")
    return "\n  ".join(lines)
