"""Starting Hydra for a command that takes overrides."""

import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from har.cli import overrides as grammar
from har.cli import schema
from har.cli.config import OPTIONS, plain
from har.cli.explain import explained
from har.errors import InputError, RunError


@dataclass(frozen=True)
class Job:
    """One config of perhaps many.

    `among_runs` says that the sweep holds other runs, and not just other folds. `number` is set where a
    launcher runs jobs side by side on this host. `direction` is a tuning sweeper's.
    """

    config: dict[str, Any]
    among_runs: bool = False
    number: int | None = None
    direction: str | None = None

    def folder(self, name: str) -> Path:
        out = self.config["out"]
        if out is None:
            return Path("runs", name)
        return Path(out).expanduser() / name if self.among_runs else Path(out).expanduser()


def launch(config_name: str, arguments: Sequence[str], work: Callable[[Job], float | None]) -> None:
    flags, overrides = grammar.separate(arguments)
    with explained(overrides, config_name):
        parsed = grammar.parse(overrides)
        keys = {override.key_or_group for override in parsed}
        swept = {override.key_or_group: override.is_sweep_override() for override in parsed}
        if {"-m", "--multirun"} & set(flags) and not keys & {"hydra/launcher", "hydra/sweeper"}:
            overrides = [grammar.folds_together(override) for override in parsed]
        outs = [o.value() for o in parsed if o.key_or_group == "out" and o.value()]
        if outs and "hydra.sweep.dir" not in keys:
            place = grammar.quoted(str(Path(str(outs[-1]).replace("\\${", "${")).expanduser()))
            overrides.append(f"hydra.sweep.dir={place[:-1]}/.sweeps/${{now:%Y-%m-%d_%H-%M-%S}}'")

        def task(config: DictConfig) -> float | None:
            return _reporting(work, _job(config, swept))

        schema.register()
        os.environ["HYDRA_FULL_ERROR"] = "1"
        # Ray would otherwise send usage statistics.
        os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
        before, sys.argv = sys.argv, ["har", *overrides, *flags]
        try:
            hydra.main("pkg://har.conf", config_name, version_base="1.3")(task)()
        finally:
            sys.argv = before


def _job(config: DictConfig, swept: dict[str, bool]) -> Job:
    state = HydraConfig.get()
    if state.mode != RunMode.MULTIRUN:
        return Job(plain(config))
    sweeper, launcher = state.sweeper, state.runtime.choices["hydra/launcher"]
    from_config = [
        key.lstrip("+") for key in (*(sweeper.get("params") or ()), *(sweeper.get("search_space") or ()))
    ]
    varied = [key for key, varies in (dict.fromkeys(from_config, True) | swept).items() if varies]
    return Job(
        plain(config),
        among_runs=any(key.split(".")[0] not in OPTIONS and not key.startswith("hydra") for key in varied),
        number=state.job.num if launcher in ("joblib", "ray", "submitit_local") else None,
        direction=getattr(direction := sweeper.get("direction"), "name", direction),
    )


def _reporting(work: Callable[[Job], float | None], job: Job) -> float | None:
    """Hydra raises only a sweep's first error, and only at the end, so each is also told as it happens."""
    try:
        return work(job)
    except (InputError, RunError) as error:
        if job.among_runs:
            print(f"This job failed, and the sweep goes on: {error}", file=sys.stderr)
        raise
