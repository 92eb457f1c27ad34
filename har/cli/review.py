"""`har review PATH`."""

import argparse
import logging
import os
import secrets
import sys
import threading
import webbrowser
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path

from har.cli.flags import add_reading_flags, reading_options
from har.errors import InputError, check_extra

HOST = "127.0.0.1"


def main(argv: Sequence[str]) -> int:
    parser = _parser()
    add_reading_flags(parser)
    flags = parser.parse_args(argv)
    options = reading_options(flags)
    check_extra(("bokeh", "flask", "waitress"), "review")

    import waitress

    from har.review.catalogue import catalogue_of
    from har.review.desk import Desk, model_choice
    from har.review.server import application

    catalogue = catalogue_of(flags.path.expanduser(), options)
    model = model_choice(flags.model, flags.network) if flags.model else None
    token = secrets.token_urlsafe(24)
    # Requests that wait a moment for a thread are no news.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with closing(Desk(catalogue, options, model)) as desk:
        try:
            server = waitress.create_server(application(desk, token), host=HOST, port=flags.port, threads=8)
        except OSError as error:
            raise InputError(
                f"Port {flags.port} cannot be used ({error.strerror}). Choose another, or leave out --port."
            ) from None
        address = f"http://{HOST}:{server.effective_port}/?token={token}"
        print(address, flush=True)
        print(
            "Open that address in a browser. Every edit is saved at once. Ctrl-C stops this.", file=sys.stderr
        )
        if not flags.no_browser and _has_screen():
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with suppress(KeyboardInterrupt):
            server.run()
    return 0


def _has_screen() -> bool:
    """Without one, a text browser would take over the terminal."""
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="har review", description="Look at recordings in a browser, label them, and teach the model."
    )
    add = parser.add_argument
    add(
        "path", type=Path, metavar="PATH", help="a recording, a folder of them, or the results of har predict"
    )
    add(
        "--model",
        help="wrist, thigh or a saved model, to label with and to teach; default: that of the results",
    )
    add(
        "--network",
        metavar="MODULE.CLASS",
        help="your own network's class, if the model was trained with one",
    )
    add("--port", type=_port, default=0, help="default: any that is free")
    add("--no-browser", action="store_true", help="only print the address")
    return parser


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**16):
        raise argparse.ArgumentTypeError(f"{text} is no port. Give a number such as 8765")
    return int(text)
