"""`har <command>`, and `python -m har <command>`."""

import importlib
import sys
from collections.abc import Sequence

from har.cli.process import exit_status
from har.text import any_console

COMMANDS = {
    "train": "Cross-validate. final=true also fits on every subject and saves the model.",
    "prepare": "Download a dataset if possible, build its windows, and count them.",
    "pretrain": "Train a network on recordings with no labels, for init= to start from.",
    "personalize": "Measure personalisation methods on held-out people.",
    "evaluate": "Score a saved model on a labelled dataset, with no training.",
    "report": "Compare runs.",
    "inspect": "Show how a recording is read.",
    "predict": "Label recordings, and write the timeline and the activity profile.",
    "review": "Look at recordings in a browser, label them, and teach the model.",
    "adapt": "Tune a saved model to the recordings of a person or a group.",
    "export": "Write a saved model as one ONNX file, or as C for a microcontroller.",
    "sync": "Upload runs to Weights & Biases.",
    "list": "List datasets, models, features, experiments and the ready models.",
}


def usage() -> str:
    lines = (f"  {name:<12} {job}" for name, job in COMMANDS.items())
    return "\n".join(["usage: har <command> [--help]", "       har --version", "", *lines])


def main(argv: Sequence[str] | None = None) -> int:
    command, *arguments = (sys.argv[1:] if argv is None else argv) or ["--help"]
    if command in ("-h", "--help"):
        print(usage())
        return 0
    if command in ("-V", "--version"):
        from importlib import metadata

        print(f"har {metadata.version('har')}")
        return 0
    if command not in COMMANDS:
        print(f"har: there is no command '{command}'.\n\n{usage()}", file=sys.stderr)
        return 2
    with any_console():
        return exit_status(lambda: importlib.import_module(f"har.cli.{command}").main(arguments))


if __name__ == "__main__":
    sys.exit(main())
