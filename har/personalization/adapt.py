"""Tuning a saved model to a person or a group, by `best` or `unlabelled` of `har personalize`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import torch

from har.data.notes import accepted_note
from har.data.windows import Windows
from har.errors import InputError, warn
from har.evaluation.scores import confusion, macro_f1
from har.models.encoding import labelled, probabilities
from har.models.head import Encoding, Head, Labelled
from har.models.heads.personal import Personal, coordinates
from har.models.novelty import LOST_SHARE
from har.models.pipeline import Pipeline
from har.personalization.adapt_windows import UNLABELLED
from har.personalization.personal import GROUP, ONE_PERSON, Trust, from_labelled, from_unlabelled
from har.personalization.plan import Amount
from har.personalization.splits import Trial, by_recording, earliest
from har.readers.folder.files import first_few
from har.saved import storage
from har.saved.model import SavedModel, restored
from har.saved.rules import Roles

HEAD = "personal"
CALIBRATING_SHARE = 0.7
FEWEST_HELD_OUT = 10
MOST_FOLDS = 5
FEWEST_UNLABELLED = 10


class HeldOut(NamedTuple):
    """Macro-F1 on windows that a trial adaptation did not see. `part` says which those were."""

    before: float
    after: float
    windows: int
    part: str

    def __str__(self) -> str:
        return (
            f"macro-F1 {self.before:.3f} before, {self.after:.3f} after, on {self.windows:,} windows "
            f"({self.part})"
        )


def check(model: SavedModel) -> None:
    """Refuse a model that cannot be adapted."""
    if model.memory is None:
        raise InputError(
            f"The model has no {storage.MEMORY}, which adapting needs in order to keep every class. "
            "Use a copy that has the file."
        )


def adapt(model: SavedModel, windows: Windows, accepted: int = 0) -> tuple[SavedModel, HeldOut | None]:
    """A new model. One that was adapted before starts again from its general head.

    `accepted` counts the labels that came from a model.
    """
    check(model)
    assert model.memory
    current = model.pipeline.first_head
    general = current.general if isinstance(current, Personal) else current
    if general is not current:
        warn("The model was adapted before. That is replaced, so give all of the person's recordings.")
    windows, own = _usable(windows, labelled(model.pipeline, windows))
    held_out, novelty, added = None, model.novelty, windows.classes[general.classes :]
    if added:
        warn(
            f"These are not among the model's classes, and are added: {', '.join(added)}. "
            f"It had: {', '.join(windows.classes[: general.classes])}."
        )
    doubts: list[str] = []
    if windows.label[0] != UNLABELLED:
        doubts = list(_doubtful_labels(general, own, windows.classes, model.rules().roles))
        held_out = _held_out(current, general, model.memory, windows, own)
        head = from_labelled(general, model.memory, own, len(added), _trust(windows))
        novelty = novelty and novelty.knowing(model.pipeline, windows)
    elif len(windows) >= FEWEST_UNLABELLED:
        head = from_unlabelled(general, model.memory, own.encoding)
    else:
        raise InputError(
            f"The recordings have no labels and give {len(windows)} windows, where {FEWEST_UNLABELLED} are "
            "needed. Record for longer."
        )
    facts = _facts(windows, held_out) | ({"Classes added": ", ".join(added)} if added else {})
    if held_out and accepted:
        facts["Note on that score"] = accepted_note(accepted)
    if doubts:
        facts["Doubtful labels"] = " ".join(doubts)
    for doubt in doubts:
        warn(f"{doubt} The new model has learned the labels as they are, so check them before you use it.")
    brief = model.defaults.events_among(windows.bouts_s, model.preprocessing.step_s)
    kept = (name for name in model.defaults.events if name in windows.classes[: general.classes])
    defaults = replace(model.defaults, events=(*kept, *(name for name in added if name in brief)))
    adapted = _with_head(model, head, windows.classes)
    if windows.label[0] != UNLABELLED:
        _keep_known(adapted.pipeline, _rows(own, windows.label < general.classes).encoding)
    return replace(adapted, adapted=facts, novelty=novelty, defaults=defaults), held_out


def _doubtful_labels(general: Head, own: Labelled, classes: tuple[str, ...], roles: Roles) -> Iterator[str]:
    """Adapting learns wrong labels as well as right ones, and its score then only shows a large gain.

    One class that is taken for a similar one is what adapting is for, so that alone is no doubt.
    """
    counts = confusion(own.labels.numpy(), probabilities(general, own.encoding).argmax(1), len(classes))
    taken_for = {
        classes[label]: classes[row.argmax()]
        for label, row in enumerate(counts[: general.classes])
        if row.argmax() != label and row.max() > row.sum() / 2
    }
    while taken_for:
        chain = [next(iter(taken_for))]
        while chain[-1] in taken_for and chain[-1] not in chain[:-1]:
            chain.append(taken_for[chain[-1]])
        label, other = chain[:2]
        if chain[-1] == label:
            seen = ", and ".join(f"most of '{name}' for '{taken_for.pop(name)}'" for name in chain[:-1])
            yield f"The labels {' and '.join(map(repr, chain[:-1]))} may be swapped: the model takes {seen}."
            continue
        del taken_for[label]
        if {label, other} & set(roles.ambulatory) and {label, other} & set(roles.sedentary):
            yield f"The label '{label}' may be wrong, or swapped: the model takes most of it for '{other}'."


def _keep_known(pipeline: Pipeline, encoding: Encoding) -> None:
    """Raise the bar for unknown activity until nearly all that the person has labelled is under it."""
    if pipeline.none_of_them is None or encoding.logits is None or not len(encoding.logits):
        return
    with torch.no_grad():
        odds = pipeline.none_of_them(encoding.embedding)[:, 0] - encoding.logits.amax(1)
        pipeline.none_of_them.bias.sub_(odds.quantile(1 - LOST_SHARE).clamp(min=0))


def _usable(windows: Windows, own: Labelled) -> tuple[Windows, Labelled]:
    finite = coordinates(own.encoding).isfinite().all(1)
    if not finite.any():
        raise InputError("The recordings' values are too large for the model. Check their unit.")
    if not finite.all():
        warn(f"{int((~finite).sum()):,} windows have values too large for the model, and are left out.")
    return windows[finite.numpy()], _rows(own, finite.numpy())


def _rows(examples: Labelled, mask: np.ndarray) -> Labelled:
    rows = torch.from_numpy(mask)
    return Labelled(examples.encoding.rows(rows), examples.labels[rows])


def _held_out(
    current: Head, general: Head, memory: Labelled, windows: Windows, own: Labelled
) -> HeldOut | None:
    trials, part = _trials(windows)
    classes = len(windows.classes)
    added = set(range(general.classes, classes))
    trials = [
        each for each in trials if each.calibration.any() and added <= set(windows.label[each.calibration])
    ]
    if sum(trial.test.sum() for trial in trials) < FEWEST_HELD_OUT:
        return None
    # Classes that an earlier adaptation added need not be the ones that this one adds.
    earlier = current if current.classes == general.classes else general
    counts = np.zeros((2, classes, classes), int)
    for trial in trials:
        test, tried = (
            _rows(own, trial.test),
            from_labelled(general, memory, _rows(own, trial.calibration), len(added), _trust(windows)),
        )
        counts += [
            confusion(test.labels.numpy(), probabilities(head, test.encoding).argmax(1), classes)
            for head in (earlier, tried)
        ]
    return HeldOut(macro_f1(counts[0]), macro_f1(counts[1]), int(counts[0].sum()), part)


def _people(windows: Windows) -> list[str]:
    return [name for name in windows.subjects if name]


def _trust(windows: Windows) -> Trust:
    return GROUP if len(_people(windows)) > 1 else ONE_PERSON


def _trials(windows: Windows) -> tuple[list[Trial], str]:
    """Other people in a group, or other recordings if every class has one: the model will meet those."""
    if len(people := _people(windows)) > 1:
        tested = [
            np.isin(windows.subject, people[fold::MOST_FOLDS]) for fold in range(min(len(people), MOST_FOLDS))
        ]
        return [
            Trial(~test, test) for test in tested
        ], "each from a person who was left out of a trial adaptation"
    trial = by_recording(windows, Amount(share=1))
    if all(set(windows.label[side]) == set(windows.label) for side in trial):
        return [trial], "other recordings than those adapted on"
    trial = earliest(windows, Amount(share=CALIBRATING_SHARE))
    return [trial], "the end of each activity; the same recording flatters the gain"


def _with_head(model: SavedModel, head: Personal, classes: tuple[str, ...]) -> SavedModel:
    recipe, old = model.recipe, model.pipeline
    first = (
        recipe.head[HEAD]
        if recipe.heads[0] == HEAD
        else {"general": recipe.heads[0], "settings": dict(recipe.head)}
    )
    personal = {key: first[key] for key in ("general", "settings")}
    if added := len(classes) - head.general.classes:
        personal["added"] = added
    recipe = replace(recipe, heads=[HEAD], head={**recipe.head, HEAD: personal})
    weights = {key: x for key, x in old.state_dict().items() if not key.startswith("fitted.")}
    weights |= head.state_dict(prefix=f"fitted.{HEAD}.")
    return replace(
        model, recipe=recipe, pipeline=restored(recipe, old.sensors, classes, weights, old.network_class)
    )


def _facts(windows: Windows, held_out: HeldOut | None) -> dict[str, Any]:
    """For the model's card."""
    people = _people(windows)
    facts: dict[str, Any] = {
        "People" if len(people) > 1 else "Person": first_few(people) or "not named",
        "Recordings": first_few(list(dict.fromkeys(windows.recording.tolist()))),
    }
    if windows.label[0] == UNLABELLED:
        return facts | {"Method": "unlabelled", "Windows": f"{len(windows):,}, without labels"}
    counts = dict(
        zip(windows.classes, np.bincount(windows.label, minlength=len(windows.classes)), strict=True)
    )
    return facts | {
        "Method": "best",
        "Windows": ", ".join(f"{name} {count:,}" for name, count in counts.items() if count),
        "Classes not recorded": ", ".join(name for name, count in counts.items() if not count) or "none",
        "Held out": str(held_out or storage.NO_SCORE),
        "Privacy": "the weights hold features of these windows, as does an export",
    }
