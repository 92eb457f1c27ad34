"""Running tasks side by side, each in a process of its own, forked after the imports."""

import ctypes
import gc
import multiprocessing
import os
import signal
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

import torch
from threadpoolctl import threadpool_limits

from har.errors import DISK_FULL, InputError, RunError

OnEpoch = Callable[[int, int], None]
Task = Callable[[str, OnEpoch], None]
PR_SET_PDEATHSIG = 1


@dataclass(frozen=True)
class Failure:
    message: str
    users_fault: bool = False


@dataclass(frozen=True)
class Listener:
    on_epoch: Callable[[str, int, int], None]
    on_end: Callable[[str, Failure | None], None]


@contextmanager
def reproducible_arithmetic(threads: int) -> Iterator[None]:
    """Sums depend on how many threads share them, so that number is a setting and not the machine's."""
    before = torch.get_num_threads()
    with threadpool_limits(threads), torch.random.fork_rng(devices=[]):
        torch.set_num_threads(threads)
        torch.set_flush_denormal(True)
        try:
            yield
        finally:
            torch.set_flush_denormal(False)
            torch.set_num_threads(before)


def run_tasks(tasks: Mapping[str, Task], devices: Sequence[str], listener: Listener) -> None:
    """A task is given its device. One that fails, or whose process dies, does not stop the others."""
    # A lone task on one of several GPUs is forked too, so that the next run of a sweep can still fork.
    if len(devices) > 1 and (len(tasks) > 1 or devices[0] != "cpu") and _can_fork():
        _run_forked(tasks, devices, listener)
        return
    for name, task in tasks.items():
        listener.on_end(name, _attempt(task, devices[0], partial(listener.on_epoch, name)))


def _can_fork() -> bool:
    """Forking is unsafe on macOS and absent on Windows. Neither CUDA nor OpenMP's threads survive it."""
    alone = torch.get_num_threads() == 1 and not torch.cuda.is_initialized()
    return sys.platform == "linux" and alone and not multiprocessing.current_process().daemon


def _run_forked(tasks: Mapping[str, Task], devices: Sequence[str], listener: Listener) -> None:
    context, waiting, free = multiprocessing.get_context("fork"), list(tasks), list(devices)
    running: dict[Any, tuple[str, str, BaseProcess]] = {}
    # A collection in a worker would touch, and so copy, every page that holds an imported object.
    frozen = gc.get_freeze_count()
    if not frozen:
        gc.freeze()
    try:
        while waiting or running:
            while waiting and free:
                name, device = waiting.pop(0), free.pop(0)
                ours, theirs = context.Pipe(duplex=False)
                worker = context.Process(target=_work, args=(tasks[name], device, theirs, os.getpid()))
                worker.start()
                theirs.close()
                running[ours] = name, device, worker
            for pipe in wait(list(running)):
                name, device, process = running[pipe]
                message = _receive(pipe, process)
                if isinstance(message, tuple):
                    listener.on_epoch(name, *message)
                    continue
                process.join()
                del running[pipe]
                free.append(device)
                listener.on_end(name, message)
    finally:
        if not frozen:
            gc.unfreeze()
        for _, _, process in running.values():
            process.kill()
            process.join()


def _receive(pipe: Any, process: BaseProcess) -> Any:
    try:
        return pipe.recv()
    except EOFError:
        process.join()
        code = process.exitcode or 0
        cause = f"was killed by {signal.Signals(-code).name}" if code < 0 else f"ended with status {code}"
        return Failure(f"Its worker {cause}. If memory ran out, lower jobs= or memory_gb=.")


def _work(task: Task, device: str, pipe: Connection, parent: int) -> None:
    # Ctrl-C is the parent's to handle, and a parent that is killed must leave no workers behind.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() == parent:
        pipe.send(_attempt(task, device, lambda *epochs: pipe.send(epochs)))


def _attempt(task: Task, device: str, on_epoch: OnEpoch) -> Failure | None:
    try:
        task(device, on_epoch)
    except (InputError, RunError) as error:
        return Failure(str(error), isinstance(error, InputError))
    except Exception as error:
        if isinstance(error, OSError) and error.errno in DISK_FULL:
            return Failure(f"The disk is full ({error}). Free some space.")
        return Failure(traceback.format_exc())
    return None
