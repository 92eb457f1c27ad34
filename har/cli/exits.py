"""From errors to messages and exit statuses."""

import os
import sys
import warnings
from collections.abc import Callable
from typing import Any

from har.errors import DISK_FULL, InputError, InputWarning, RunError

BAD_PATHS = (PermissionError, NotADirectoryError, IsADirectoryError, FileExistsError)


def exit_status(command: Callable[[], int | None]) -> int:
    """Run a command. 0: done; 2: the user's input is at fault; 1: anything else."""
    show_others = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        if issubclass(category, InputWarning):
            print(f"warning: {message}", file=sys.stderr)
        else:
            show_others(message, category, *rest, **named)

    try:
        with warnings.catch_warnings():
            warnings.showwarning = show
            return command() or 0
    except InputError as error:
        return _fail(str(error), 2)
    except RunError as error:
        return _fail(str(error), 1)
    except KeyboardInterrupt:
        return _fail("Interrupted. Finished work is kept: the same command goes on from there.", 1)
    except BrokenPipeError:
        # Python flushes standard output once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except BAD_PATHS as error:
        return _fail(f"{error.filename}: {error.strerror}. Choose another path.", 2)
    except OSError as error:
        if error.errno not in DISK_FULL:
            raise
        return _fail(f"The disk is full ({error}). Free some space, and repeat the command.", 1)


def _fail(message: str, status: int) -> int:
    print(f"error: {message}", file=sys.stderr)
    return status
