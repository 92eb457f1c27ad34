"""The settings of `har personalize`, checked without importing PyTorch."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args

from pydantic import Field

from har.components import Count, NonNegative, Positive, build, checked
from har.errors import InputError

MethodName = Literal[
    "none",
    "all_plus",
    "random",
    "knn_sampling",
    "knn_sampling_plus",
    "subtransfer",
    "subject_only",
    "prototypes",
    "unlabelled",
    "best",
]
SplitName = Literal["earliest", "recording", "random", "kfold"]
GENERAL = "none"
SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3600}


@dataclass(frozen=True)
class Amount:
    """How much of each class calibrates: a share of its windows, or else a time."""

    share: float | None = None
    time_s: float | None = None


@dataclass(frozen=True)
class Tuning:
    """The `method` config. `lr_share` is the share of the general model's learning rate."""

    smote_percent: NonNegative
    epochs: Count
    lr_share: Positive


@dataclass(frozen=True)
class Plan:
    methods: Sequence[str]
    calibration: Amount
    split: SplitName
    omit: Sequence[str]
    selected: float
    tuning: Tuning

    @property
    def separates_in_time(self) -> bool:
        """False for the papers' splits, which put neighbouring windows on both sides."""
        return self.split in ("earliest", "recording")


def plan_of(settings: Mapping[str, Any]) -> Plan:
    """From `Settings.personalization`. `none` comes first, since the others are compared with it."""
    known = get_args(MethodName)
    if unknown := [name for name in settings["methods"] if name not in known]:
        raise InputError(f"methods: {unknown[0]} is unknown. Choose from: {', '.join(known)}.")
    split = checked("split", settings["split"], SplitName)
    return Plan(
        methods=sorted(settings["methods"], key=lambda name: name != GENERAL),
        calibration=_amount(settings["calibration"], split),
        split=split,
        omit=settings["omit"],
        selected=checked("selected", settings["selected"], Annotated[float, Field(gt=0, le=1)]),
        tuning=build(Tuning, "method", checked("method", settings["method"], dict[str, Any])),
    )


def _amount(value: Any, split: str) -> Amount:
    if isinstance(value, int | float) and not isinstance(value, bool):
        if 0 < value < 1 or (value == 1 and split == "recording"):
            return Amount(share=value)
    elif (time := re.fullmatch(r"(\d+\.?\d*) ?(s|m|min|h)", str(value))) and float(time[1]):
        if split == "kfold":
            raise InputError(f"split=kfold needs a share, not calibration={value}. Try calibration=0.25.")
        return Amount(time_s=float(time[1]) * SECONDS[time[2]])
    raise InputError(
        f"calibration={value} is not valid. It should be a share above 0 and below 1, such as 0.3, or a time "
        "per class, such as 30s or 2min."
    )
