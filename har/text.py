"""Text, made fit to show."""

import codecs
import difflib
import io
import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

SPELLINGS = {
    "\N{DEGREE SIGN}": "deg",
    "\N{PLUS-MINUS SIGN}": "+/-",
    "\N{MULTIPLICATION SIGN}": "x",
    "\N{MICRO SIGN}": "u",
    "\N{MIDDLE DOT}": "*",
    "\N{RIGHTWARDS ARROW}": "->",
    "\N{LESS-THAN OR EQUAL TO}": "<=",
    "\N{GREATER-THAN OR EQUAL TO}": ">=",
    "\N{ALMOST EQUAL TO}": "~",
    "\N{EN DASH}": "-",
    "\N{EM DASH}": "-",
    "\N{MINUS SIGN}": "-",
}


def printable(text: str) -> str:
    """The text on one line, without control characters."""
    return text if text.isprintable() else "".join(letter if letter.isprintable() else " " for letter in text)


def markdown(value: object) -> str:
    """On one line, and escaped, so that Markdown shows it as it is."""
    return re.sub(r"([\\`*\[\]<>|&~]|\b_|_\b)", r"\\\1", " ".join(str(value).split()))


def encodable(text: str) -> str:
    """A file's name need not be valid Unicode."""
    return text.encode(errors="backslashreplace").decode()


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def suggestions(given: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, and all of them."""
    known = list(known)
    close = difflib.get_close_matches(given, known, n=1)
    listed = f"Choose from: {', '.join(known) or 'none'}."
    return f"Did you mean {close[0]}? {listed}" if close else listed


@contextmanager
def any_console() -> Iterator[None]:
    """Spell in ASCII what the console's encoding lacks, where printing it would raise an error."""
    codecs.register_error("har.spelled", _spelled)
    streams = [(s, s.errors) for s in (sys.stdout, sys.stderr) if isinstance(s, io.TextIOWrapper)]
    for stream, _ in streams:
        stream.reconfigure(errors="har.spelled")
    try:
        yield
    finally:
        for stream, errors in reversed(streams):
            # Reconfiguring flushes, which fails if the reader of a pipe has gone.
            with suppress(OSError, ValueError):
                stream.reconfigure(errors=errors)


def _spelled(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letter = error.object[error.start]
    # Accents are escaped and not dropped, so that two names never print as one.
    plain = SPELLINGS.get(letter) or unicodedata.normalize("NFKC", letter)
    return plain if plain.isascii() else letter.encode("ascii", "backslashreplace").decode(), error.start + 1
