"""The runs behind each table."""

from collections.abc import Iterator
from typing import NamedTuple

FOLDS, SEEDS, LUCK_SEEDS = 3, 3, 12
GROUPS = f"cv=groups cv.folds={FOLDS}"
DATA = ("watch", "utd_mhad", "mex_acw")
BASELINES = ("resnet", "best", "tinyhar", "attend_discriminate", "inception_time", "transformer")
OBJECTIVES = {"CORAL": "+classifier._target_=har.Coral", "GroupDRO": "+classifier._target_=har.GroupDRO"}
METHODS = {model: f"model={model}" for model in BASELINES} | OBJECTIVES
STARTS = {"none": "", "init=wrist": "init=wrist"}
# The control is a network that learns nothing in pretraining, and is then fine-tuned like any other.
PRETRAINING = {"har pretrain": "", "untrained": "trainer.max_epochs=1 optimizer.lr=1e-12"}


class Planned(NamedTuple):
    """With `pretraining`, the overrides of `har pretrain`, the run starts from that."""

    table: str
    data: str
    method: str
    seed: int
    overrides: str
    pretraining: str | None = None

    @property
    def key(self) -> tuple[str, str, str, str]:
        return self.table, self.data, self.method, str(self.seed)


def planned() -> Iterator[Planned]:
    for data in ("watch", "hapt"):
        for seed in range(LUCK_SEEDS):
            yield Planned("luck", data, "resnet", seed, GROUPS)
    for data in DATA:
        for seed in range(SEEDS):
            yield from _compared(data, seed)
            yield from _with_few_labels(data, seed)


def _compared(data: str, seed: int) -> Iterator[Planned]:
    shared = f"{GROUPS} data.overlap=0" if data == "mex_acw" else GROUPS
    for name, overrides in METHODS.items():
        yield Planned("methods", data, name, seed, f"{shared} {overrides}")


def _with_few_labels(data: str, seed: int) -> Iterator[Planned]:
    for name, start in STARTS.items():
        yield Planned("two", data, name, seed, f"{GROUPS} labelled.subjects=2 {start}")
        yield Planned("all", data, name, seed, f"{GROUPS} {start}")
    # Each seed tests another fold's subjects, since each needs its own pretraining.
    one_fold = f"{GROUPS} labelled.subjects=2 fold={seed}"
    yield Planned("pretrain", data, "none", seed, one_fold)
    for name, overrides in PRETRAINING.items():
        yield Planned("pretrain", data, name, seed, one_fold, overrides)
