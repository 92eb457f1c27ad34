"""The luck of training: whether a run has any, a test that allows for it, and how to add seeds."""

import shlex
from collections.abc import Sequence
from itertools import count, islice

import numpy as np
from scipy.special import stdtr

from har.analysis.statistics import ALPHA, FEWEST_SUBJECTS, NOISE
from har.evaluation.runs import StoredRun

ENOUGH_SEEDS = 3
STEADY_HEADS = ("svm", "knn", "ridge")
STEADY_METHODS = ("none", "all_plus", "knn_sampling", "knn_sampling_plus")
# Each of these draws training windows by the seed.
DRAWING = (
    *("labelled.subjects", "labelled.windows", "trainer.head_windows"),
    *("data.study_windows", "data.activity_windows"),
)


def is_random(run: StoredRun, head: str) -> bool:
    """Whether another seed could give another score. What is not known to be steady is random."""
    settings = run.settings
    if settings.get("cv.name") == "evaluate":
        return False
    if run.personalized:
        if head not in STEADY_METHODS or settings.get("personalization.split") in ("random", "kfold"):
            return True
        head = run.config["heads"][0]
    return bool(
        head not in STEADY_HEADS
        or settings.get("model.network")
        or settings.get("augment.name", "none") != "none"
        or settings.get("validation", "auto") not in ("auto", 0)
        or any(settings.get(key) for key in DRAWING)
        or run.windows > settings.get(f"head.{head}.exact_windows", np.inf)
    )


def seeds_p(differences: np.ndarray, seed_means: Sequence[np.ndarray]) -> float:
    """The two-sided p of Clark's min F' (1973), which takes both subjects and seeds as drawn at random.

    `differences` has one value for each subject, averaged over seeds. `seed_means` has, for each side whose
    training is random, one value for each seed, averaged over subjects. The squared errors of the mean
    difference over subjects and over seeds are added, with Satterthwaite's degrees of freedom.
    """
    samples = [differences, *seed_means]
    if len(differences) < FEWEST_SUBJECTS or min(map(len, samples)) < 2:
        return np.nan
    squared_errors = np.array([sample.var(ddof=1) / len(sample) for sample in samples])
    lead, error = abs(differences.mean()), np.sqrt(squared_errors.sum())
    if error < NOISE:
        return float(lead < NOISE)
    freedom = error**4 / (squared_errors**2 / [len(sample) - 1 for sample in samples]).sum()
    return float(2 * stdtr(freedom, -lead / error))


def lead_holds(
    over_subjects_p: np.ndarray, with_seeds_p: np.ndarray, difference: np.ndarray, effect_size: np.ndarray
) -> np.ndarray:
    """For each pair, whether both tests find a lead, and of the same side."""
    return (over_subjects_p < ALPHA) & (with_seeds_p < ALPHA) & (difference * effect_size > 0)


def command_for_more(runs: Sequence[StoredRun]) -> str:
    """What brings these repeats up to `ENOUGH_SEEDS`, beside the first of them."""
    used = {run.seed for run in runs}
    seeds = islice((seed for seed in count() if seed not in used), max(ENOUGH_SEEDS - len(runs), 2))
    folder = runs[0].folder.resolve() if runs[0].folder.name in ("", "..") else runs[0].folder
    more = [f"seed={','.join(map(str, seeds))}", f"out={folder.parent}"]
    if command := next((run.command for run in runs if run.command), None):
        return shlex.join(["har", command[0], "-m", *command[1:], *more])
    return f"its own command, with {shlex.join(['-m', *more])}"
