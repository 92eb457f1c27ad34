"""The `har` commands in the manual and the README. All are checked, and those that can run here are run."""

import argparse
import gc
import importlib
import io
import itertools
import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest
from hydra import compose
from omegaconf import open_dict

import har
from har.__main__ import COMMANDS, main
from har.cli.hydra_app import overrides as grammar
from har.cli.hydra_app.config import own_hydra, plain, settings_of
from har.cli.hydra_app.mistakes import explained, refuse_unread
from har.cli.personalize import personal_settings
from tests.wearer import table, write

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r"(?:^|\s)(?:har |python -m har[. ])(\w.*)")
CONFIGS = {name: name for name in ("train", "pretrain", "personalize", "evaluate")} | {"prepare": "train"}
# A public dataset, a launcher, a tuning sweeper or W&B.
NEEDS_MORE = re.compile(
    r"\bdata=(?!watch\b|folder\b)|\bdata\.root=(?!recordings|exercises|study)|\bexperiment=(?!arena)"
    r"|hydra/|wandb|^sync"
)
SMALL_WATCH = ["data.subjects=[1,2,3]", "data.windows_per_subject=28"]


def blocks(page, *languages):
    return [text for kind, text in BLOCK.findall(page.read_text(encoding="utf-8")) if kind in languages]


def commands(block):
    """The words after `har`, for each line that calls it. A Slurm variable stands for 1."""
    lines = re.sub(r"\$SLURM_\w+", "1", block.replace("\\\n", " ")).splitlines()
    found = (COMMAND.search(re.sub(r"(^|\s)#.*", "", line)) for line in lines)
    return [shlex.split(match[1]) for match in found if match]


def mentions(page):
    """Commands in running text and tables. They may be incomplete, and their placeholders are left out."""
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    spans = re.findall(rf"`(?:har )?((?:{'|'.join(COMMANDS)}) [^`]+)`", text)
    return [[w for w in shlex.split(span) if not re.search(r"…|<|=[A-Z]+$|^\[", w)] for span in spans]


def save_named_blocks(page):
    """A block whose opening comments name a file, as in `# plan.yaml`, is that file."""
    for text in blocks(page, "yaml", "python"):
        if named := re.match(r"(?:# @package.*\n)?# ([\w/]+\.(?:yaml|py))\n", text):
            Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(named[1]).write_text(text, encoding="utf-8")


class Built(Exception):
    """Stops a command once it has built its parser, and carries that parser."""


def parser_of(name):
    def stop(parser, *_):
        raise Built(parser)

    with pytest.MonkeyPatch.context() as patch, pytest.raises(Built) as built:
        patch.setattr(argparse.ArgumentParser, "parse_args", stop)
        patch.setattr(argparse.ArgumentParser, "parse_intermixed_args", stop)
        importlib.import_module(f"har.cli.{name}").main([])
    return built.value.args[0]


def jobs_of(overrides):
    """Enough of a sweep's jobs to use each value once. Ranges and numbers give only their first."""
    choices = []
    for override in grammar.parse(overrides):
        key = override.get_key_element()
        if override.is_interval_sweep():
            choices.append([f"{key}={override.value().start}"])
        elif override.is_sweep_override():
            values = list(override.sweep_string_iterator())
            choices.append([f"{key}={value}" for value in (values[:1] if values[0].isdigit() else values)])
        else:
            choices.append([override.input_line])
    count = max(map(len, choices), default=1)
    return [[values[job % len(values)] for values in choices] for job in range(count)]


def check_overrides(name, arguments):
    """Compose the config as the command would, but start no launcher and read no data."""
    flags, overrides = grammar.separate(arguments)
    folders = [f"file://{Path(b).resolve()}" for a, b in itertools.pairwise(flags) if a == "--config-dir"]
    assert {flag for flag in flags if flag.startswith("-")} <= {"-m", "--help", "--config-dir"}
    assert "-m" in flags or not any(override.is_sweep_override() for override in grammar.parse(overrides))
    for job in jobs_of(overrides):
        with explained(CONFIGS[name]), own_hydra():
            search = f"hydra.searchpath=[{','.join(map(grammar.quoted, folders))}]"
            config = compose(CONFIGS[name], [*job, search], return_hydra_config=True)
            with open_dict(config):
                swept = config.pop("hydra").sweeper.get("params") or {}
            refuse_unread(config, grammar.parse(job), CONFIGS[name], set(swept))
            if name != "evaluate":
                (personal_settings if name == "personalize" else settings_of)(plain(config))


def check(words, whole=True):
    name, *arguments = words
    assert name in COMMANDS
    if name in CONFIGS:
        check_overrides(name, arguments)
    elif whole:
        parser_of(name).parse_intermixed_args(
            arguments[: arguments.index("<")] if "<" in words else arguments
        )
    else:
        known = re.findall(r"--?[\w-]+", parser_of(name).format_help())
        assert {word for word in arguments if re.match(r"--?\w", word)} <= set(known)


def runnable(page):
    """A block's commands build on each other, so one that needs more rules out its whole block."""
    found = map(commands, blocks(page, "sh"))
    return [w for block in found if not any(NEEDS_MORE.search(" ".join(w)) for w in block) for w in block]


def write_recordings():
    """The files that the manual's commands name."""
    activities = {"sitting": "sit", "walking": "walk", "running": "run"}
    for number, subject in enumerate(("026", "027", "028")):
        for label, kind in activities.items():
            # Each has its own length and offset, or har would take them for copies.
            signal = table((kind, 70 + number), start=None)
            signal["x"] += 0.01 * number * (signal.index % (number + 2))
            write(Path(f"recordings/{label}/{subject}.csv"), signal)
            exercise = {"sit": "rest", "walk": "bridging", "run": "clam"}[kind]
            write(Path(f"exercises/{exercise}/{subject}.csv"), signal)
    rows = (
        f"{p.parent.name}/{p.name},{p.stem},{p.parent.name}\n" for p in Path("recordings").glob("*/*.csv")
    )
    Path("recordings/labels.csv").write_text("file,subject,label\n" + "".join(sorted(rows)))
    for label, kind in activities.items():
        write(Path(f"person/{label.replace('sitting', 'sedentary')}.csv"), table((kind, 40)))
    for name in ("day.csv", "session.csv", "study/a/acc.csv", "study/b/acc.csv"):
        write(Path(name), table(("sit", 60), ("walk", 60), ("sit", 30), ("run", 30)))


def at_a_small_budget(words):
    """With one fold, and few subjects, windows and epochs. A table stands in for the Axivity file."""
    name, *arguments = (word.replace("day.cwa", "day.csv") for word in words)
    if name in ("train", "personalize") and "--help" not in arguments:
        keys = {argument.partition("=")[0] for argument in arguments}
        small = ["budget=quick", "jobs=1", "fold=0"]
        if "data=folder" in arguments and "init" not in keys:
            # The commands on `watch` train the default network. An SVM is quicker to train and to export.
            small.append("model=svm")
        elif "data=folder" not in arguments:
            small += SMALL_WATCH if "cv.folds" not in keys else SMALL_WATCH[1:]
        if "cv=groups" in arguments:
            small.append("cv.folds=2")
        arguments = [re.sub(r"^(seed=\d+),.*", r"\1", argument) for argument in arguments]
        arguments += [setting for setting in small if setting.partition("=")[0] not in keys]
    if name == "pretrain":
        arguments += ["budget=quick", "trainer.epoch_windows=256"]
    if name == "report":
        arguments.append("--no-tsne")
    return [name, *arguments]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    # Composing and exporting make many small objects, and each collection would go through all of PyTorch's.
    gc.disable()
    yield
    gc.enable()


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_command_has_real_flags_and_settings(page, folder):
    save_named_blocks(page)
    whole = [words for block in blocks(page, "sh", "bash", "console") for words in commands(block)]
    already_run, seen = runnable(page), set()
    for words in [*whole, *mentions(page)]:
        # The rows of a table repeat a few settings in many combinations, and each takes time to compose.
        parts = {(words[0], re.sub(r"=[\d.]+$", "", word)) for word in words}
        if words not in already_run and (words in whole or parts - seen):
            print("har", shlex.join(words))
            check(words, whole=words in whole)
            seen |= parts


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(runnable, PAGES)), ids=lambda page: page.stem)
def test_the_commands_that_need_nothing_else_run_in_order(page, folder, monkeypatch):
    write_recordings()
    save_named_blocks(page)
    for words in map(at_a_small_budget, runnable(page)):
        print("har", shlex.join(words))
        if "<" in words:
            *words, _, source = words
            monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path(source).read_bytes())))
        assert main(words) == 0


@pytest.mark.parametrize(
    "line",
    [
        "har predicts wrist day.cwa",
        "har predict wrist day.cwa --no-such-flag",
        "har train data=mex data.windw=3",
        "har train data=mex +epochs=3",
        "har train -m model=svm,no_such_model",
        "har train model=svm,knn",
    ],
)
def test_a_wrong_command_is_caught(line):
    (words,) = commands(line)
    with pytest.raises((AssertionError, SystemExit, har.InputError)):
        check(words)


def test_the_api_reference_has_every_public_name():
    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^::: har\.(\w+)$", page, re.MULTILINE)) == set(har.__all__)


def test_the_page_of_measures_is_made_from_the_list():
    script = runpy.run_path(str(ROOT / "docs/measures.py"))
    page = script["PAGE"].read_text(encoding="utf-8")
    assert all(table in page for table in script["tables"]()), "Run python docs/measures.py."
