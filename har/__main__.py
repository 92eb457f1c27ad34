"""`har <command>`, and `python -m har <command>`."""

import importlib
import sys
from collections.abc import Sequence

from har.cli.exits import exit_status

COMMANDS = {
    "train": "Cross-validate. final=true also fits on every subject and saves the model.",
    "prepare": "Download a dataset if possible, build its windows, and count them.",
    "personalize": "Measure personalisation methods on held-out people.",
    "report": "Compare runs.",
    "inspect": "Show how a recording is read.",
    "predict": "Label recordings, and write the timeline and the activity profile.",
    "adapt": "Tune a saved model to one person's recordings.",
    "export": "Write a saved model as one ONNX file.",
    "list": "List datasets, models, features and experiments.",
}


def usage() -> str:
    lines = (f"  {name:<12} {job}" for name, job in COMMANDS.items())
    return "\n".join(["usage: har <command> [--help]", "", *lines])


def main(argv: Sequence[str] | None = None) -> int:
    command, *arguments = (sys.argv[1:] if argv is None else argv) or ["--help"]
    if command in ("-h", "--help"):
        print(usage())
        return 0
    if command not in COMMANDS:
        print(f"har: there is no command '{command}'.\n\n{usage()}", file=sys.stderr)
        return 2
    return exit_status(lambda: importlib.import_module(f"har.cli.{command}").main(arguments))


if __name__ == "__main__":
    sys.exit(main())
