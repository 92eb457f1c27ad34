"""The model card: a page of Markdown, for whoever is handed the model."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from har.recordings.orientation import UP
from har.recordings.preprocessing import Preprocessing
from har.saved.origin import Score, Training, facts_of
from har.saved.storage import MEMORY, NOVELTY
from har.text import markdown

HEADS_WITH_EXAMPLES = ("knn", "svm")


def card(description: Mapping[str, Any]) -> str:
    """From the contents of a model's JSON file."""
    training, score = facts_of(description)
    notes = score.notes if score else ()
    name = training.version or description["recipe"]["model"]["name"]
    sections: list[Iterable[str]] = [
        [f"# {markdown(name)}, trained on {markdown(training.data)}"],
        (f"**{caution}**" for caution in training.cautions),
        ["## Score\n", *_score(score), *map(markdown, dict.fromkeys([*training.notes, *notes]))],
        _studies(score),
        _checks(training, score),
        _credits(training),
        _adapted(description["adapted"]),
        _classes(description["classes"], training, score),
        _input(description, training),
        _limits(description, training),
    ]
    if not description["classes"]:
        use = "It knows no activity. Start from it with `har train init=<this folder>`."
        sections[2:] = [[*map(markdown, training.notes), use], _input(description, training)]
    return "\n\n".join(filter(None, ("\n".join(lines) for lines in sections))) + "\n"


def _score(score: Score | None) -> Iterator[str]:
    if not score:
        yield "It has no cross-validated score."
        return
    low, high = score.subject_mean["macro_f1_ci95"]
    tested = "people that it had not seen" if score.subject_independent else "people that it had seen"
    if _is_by_study(score):
        tested = "studies that it had not seen"
    yield (
        f"Cross-validated on {score.windows:,} windows of {tested}, without smoothing: accuracy "
        f"{score.accuracy:.3f}, macro-F1 {score.macro_f1:.3f}. The mean macro-F1 of a person is "
        f"{score.subject_mean['macro_f1']:.3f} (95% interval {low:.3f} to {high:.3f})."
    )
    if not score.subject_independent:
        yield "**This score is subject-dependent: expect less on a new person.**"
    if not score.complete:
        yield f"**This score is incomplete: {score.folds['done']} of {score.folds['total']} folds.**"


def _is_by_study(score: Score) -> bool:
    return any(own["shared_macro_f1"] is not None for own in score.studies.values())


def _studies(score: Score | None) -> Iterator[str]:
    if score and score.studies:
        yield "| Study | Accuracy | Macro-F1 | Macro-F1 over the classes that it shares |\n|---|--:|--:|--:|"
        for name, own in score.studies.items():
            shared = "" if own["shared_macro_f1"] is None else f"{own['shared_macro_f1']:.3f}"
            yield f"| {markdown(name)} | {own['accuracy']:.3f} | {own['macro_f1']:.3f} | {shared} |"


def _checks(training: Training, score: Score | None) -> Iterator[str]:
    if training.checks:
        unseen = (
            "the study that it names" if not score or _is_by_study(score) else "the people that it scores"
        )
        yield f"## On real recordings\n\nEach figure is of a model that never saw {unseen}.\n"
        yield "| Measure | Result |\n|---|--:|"
        yield from (f"| {markdown(name)} | {markdown(result)} |" for name, result in training.checks.items())


def _credits(training: Training) -> Iterator[str]:
    if training.credits:
        yield "## Training data\n"
        yield from (f"- {markdown(credit)}" for credit in training.credits)


def _adapted(adapted: Mapping[str, Any] | None) -> Iterator[str]:
    if adapted:
        yield "## Adapted to one person\n\nAny score above is of the model before it was adapted.\n"
        yield from (f"- {markdown(key)}: {markdown(value)}" for key, value in adapted.items())


def _classes(classes: list[str], training: Training, score: Score | None) -> Iterator[str]:
    yield f"## Classes\n\nTrained on {training.subjects} subjects.\n"
    yield "| Class | Training windows | F1 |\n|---|--:|--:|"
    f1 = {name: f"{value:.3f}" for name, value in score.per_class_f1.items()} if score else {}
    for name in classes:
        yield f"| {markdown(name)} | {training.windows.get(name, 0):,} | {f1.get(name, '')} |"


def _input(description: Mapping[str, Any], training: Training) -> Iterator[str]:
    steps = Preprocessing.from_json(description["preprocessing"])
    filtered = f", low-pass filtered at {steps.lowpass_hz:g} Hz" if steps.lowpass_hz else ""
    yield f"## Input\n\nWindows of {steps.window_s:g} s, one every {steps.step_s:g} s{filtered}.\n"
    for sensor in description["sensors"]:
        frame, level = sensor["frame"], training.gravity.get(sensor["name"])
        channels = [name for name in sensor["channels"] if name not in UP]
        content = "frames of {} by {}".format(*frame) if frame else ", ".join(channels)
        gravity = "" if level is None else f" Gravity measured about {level:.2f} (1 is usual, in g)."
        yield f"- {markdown(sensor['name'])}: {markdown(content)} at {sensor['rate_hz']:g} Hz.{gravity}"
        for scale in training.scales.get(sensor["name"], {}).values():
            if scale["unit"]:
                yield f"  The unit of {markdown(', '.join(scale['channels']))} is {markdown(scale['unit'])}."
        if UP[0] in sensor["channels"]:
            yield "  Which way it is worn is found from the wearer's walking."


def _limits(description: Mapping[str, Any], training: Training) -> Iterator[str]:
    recipe = description["recipe"]
    yield "## Limits\n"
    yield from (f"- {markdown(limit)}" for limit in training.limits)
    if not description.get("defaults", {}).get("unknown"):
        way = " Pass `--unknown` to mark those." if NOVELTY in description["files"] else ""
        yield f"- Every window gets one of these classes, even during an activity that is none of them.{way}"
    if events := description.get("defaults", {}).get("events"):
        yield (
            f"- These classes are brief, so smoothing leaves them as they are: {markdown(', '.join(events))}."
        )
    if not training.limits:
        yield "- The score holds for the same device, place on the body and kind of people."
    members = recipe["head"].get("ensemble", {}).get("members", {})
    heads = {
        *recipe["heads"],
        *recipe["head"],
        *(name for name, own in members.items() if own.get("weight", 1)),
    }
    if held := [name for name in HEADS_WITH_EXAMPLES if name in heads]:
        yield f"- The weights of {' and '.join(held)} hold features of training windows, as does an export."
    if MEMORY in description["files"]:
        yield (
            f"- `{MEMORY}` holds features of a few training windows, for `har adapt`. If they are "
            "private, delete that file before you share the model: prediction works without it."
        )
    if NOVELTY in description["files"]:
        yield f"- `{NOVELTY}` holds averaged features of training windows. Only `unknown` needs it."
