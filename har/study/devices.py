"""Which device each worker uses."""

import os
from collections.abc import Mapping
from typing import Any, Literal

from har.components import Count, checked
from har.errors import InputError


def worker_devices(
    trainer: Mapping[str, Any], jobs: int | Literal["auto"], cores: int, gpus: int, mps: bool = False
) -> list[str]:
    """One entry per worker. `trainer.devices` says which GPUs the folds are spread over; a fold uses one."""
    wanted = checked(
        "trainer.accelerator", trainer["accelerator"], Literal["auto", "cpu", "gpu", "cuda", "mps"]
    )
    devices = checked("trainer.devices", trainer["devices"], Literal["auto", -1] | Count | list[int])
    if wanted in ("auto", "gpu", "cuda") and gpus:
        indices = (
            range(gpus)
            if devices in ("auto", -1)
            else range(devices)
            if isinstance(devices, int)
            else devices
        )
        if not indices or not set(indices) <= set(range(gpus)):
            raise InputError(
                f"trainer.devices={devices} asks for a GPU that is not there: {gpus} are visible."
            )
        return [f"cuda:{indices[w % len(indices)]}" for w in range(len(indices) if jobs == "auto" else jobs)]
    if wanted in ("gpu", "mps") and mps:
        return ["mps"]
    if wanted not in ("auto", "cpu"):
        raise InputError(
            f"trainer.accelerator={wanted}, but no such GPU is visible. Use trainer.accelerator=auto."
        )
    return ["cpu"] * (max(cores, 1) if jobs == "auto" else jobs)


def available_devices(trainer: Mapping[str, Any], jobs: int | Literal["auto"], threads: int) -> list[str]:
    import torch

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # Counting GPUs goes through NVML and so, unlike asking whether CUDA is available, is safe before a fork.
    return worker_devices(
        trainer, jobs, cores // threads, torch.cuda.device_count(), torch.backends.mps.is_available()
    )
