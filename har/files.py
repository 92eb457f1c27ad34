"""Writing files and folders so that a reader sees all of one or none of it."""

import io
import json
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from har.errors import DISK_FULL, InputError


@contextmanager
def atomic(path: Path, durable: bool = True) -> Iterator[Path]:
    """Yield a free path beside `path`. The file or folder made there becomes `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex[:12]}.part{path.suffix}")
    try:
        yield draft
        if durable:
            sync(draft)
        draft.replace(path)
    finally:
        if draft.is_dir():
            shutil.rmtree(draft, ignore_errors=True)
        else:
            draft.unlink(missing_ok=True)


def check_writable(path: Path, beside: bool = False) -> None:
    """Refuse before any work a folder that cannot be written in, or made. Nothing is left behind.

    With `beside`, `path` is itself to be written, by `atomic`.
    """
    folder = (path.parent if beside else path).absolute()
    nearest = next(each for each in (folder, *folder.parents) if os.path.lexists(each))
    probe = nearest / f".{uuid.uuid4().hex[:12]}.part"
    try:
        probe.touch(exist_ok=False)
    except OSError as error:
        way = "Free some space" if error.errno in DISK_FULL else "Get permission to write there"
        raise InputError(
            f"{path} cannot be written ({nearest}: {error.strerror}). {way}, or choose another path."
        ) from None
    probe.unlink()
    if path.is_file() and not os.access(path, os.W_OK):
        raise InputError(f"{path} is read-only. Make it writable, or choose another path.")


def sync(path: Path) -> None:
    """Flush a file, or a folder's files, so that a power cut cannot leave an empty file behind a rename."""
    for file in path.rglob("*") if path.is_dir() else [path]:
        if file.is_file():
            with file.open("rb+") as opened:
                os.fsync(opened.fileno())


def sync_folder(folder: Path) -> None:
    """Flush a rename within it. Not every system can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as draft:
        draft.write_text(text, encoding="utf-8")


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


@contextmanager
def h5_file(path: Path) -> Iterator[Any]:
    """Open an HDF5 file to add to. It is built in memory, since HDF5 can crash when the disk fills."""
    import h5py

    content = io.BytesIO(path.read_bytes() if path.exists() else b"")
    with h5py.File(content, "a") as file:
        yield file
    with atomic(path) as draft:
        draft.write_bytes(content.getbuffer())


def natural(name: str) -> tuple[list[str], str]:
    """A key that sorts 2 before 10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)], name
