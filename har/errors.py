"""The errors and warnings that users see."""

import errno
import importlib.util
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import ModuleType

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_noting: ContextVar[Callable[[str], None] | None] = ContextVar("noting", default=None)


class InputError(ValueError):
    """The user's files or settings are at fault. The message names the place, the cause and the way out."""


class InputWarning(UserWarning):
    """The user's input was accepted, but is not what they may think it is."""


class RunError(RuntimeError):
    """Work failed for a reason that the message states in full, so no traceback is needed."""


def warn(message: str) -> None:
    if note := _noting.get():
        note(message)
    else:
        warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def noted_warnings(show: bool) -> Iterator[list[str]]:
    """Yield a list that gathers what this thread gives to `warn`. With `show`, each is also shown once."""
    notes: list[str] = []

    def note(message: str) -> None:
        if show and message not in notes:
            warnings.warn(message, InputWarning, stacklevel=3)
        notes.append(message)

    token = _noting.set(note)
    try:
        yield notes
    finally:
        _noting.reset(token)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise _lacking(module, extra) from error


def check_extra(modules: Iterable[str], extra: str) -> None:
    """Likewise, without importing them."""
    for module in modules:
        if not importlib.util.find_spec(module):
            raise _lacking(module, extra)


def _lacking(module: str, extra: str) -> InputError:
    return InputError(
        f"This needs {module}, which is not installed. In har's checkout, run: pip install '.[{extra}]'"
    )
