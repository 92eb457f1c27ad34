"""Python's values, as C writes them."""

import re
from collections.abc import Sequence

import numpy as np

WIDTH = 110
WHOLE_TYPES = {"int8": "signed char", "int16": "short", "int32": "long", "int64": "int"}


class Double(float):
    """A number that C must hold in double precision, as a time is. Any other is a `float` there."""


def number(value: float) -> str:
    if isinstance(value, Double):
        return repr(float(value))
    if isinstance(value, float | np.floating):
        # What is too small for a float's full precision makes a compiler warn, and a processor slow.
        return f"{np.float32(value if abs(value) > 1e-37 else 0)!s}f"
    return str(int(value))


def macro(name: str, value: float) -> str:
    return f"#define {name} {number(value)}" if value >= 0 else f"#define {name} ({number(value)})"


def table(name: str, values: np.ndarray) -> str:
    """Of one or two dimensions. NumPy's own whole numbers, which count and index, become `int`."""
    dims = "".join(f"[{size}]" for size in values.shape)
    if values.dtype.kind == "S":
        kind, dims = "char", f"{dims}[{values.itemsize + 1}]"
        lines = [f"    {string(text.decode())}," for text in values]
    else:
        kind = "float" if values.dtype.kind == "f" else WHOLE_TYPES[values.dtype.name]
        rows = [
            number(row) if values.ndim == 1 else "{" + ", ".join(map(number, row)) + "}" for row in values
        ]
        lines = _lines(rows)
    return "\n".join([f"static const {kind} {name}{dims} = {{", *lines, "};"])


def _lines(rows: Sequence[str]) -> list[str]:
    lines = ["   "]
    for row in rows:
        if len(lines[-1]) + len(row) + 2 > WIDTH and lines[-1].strip():
            lines.append("   ")
        lines[-1] += f" {row},"
    return lines


def table_bytes(values: np.ndarray) -> int:
    """On a processor of 32 bits."""
    return values.size * (values.itemsize + 1 if values.dtype.kind == "S" else min(values.itemsize, 4))


def string(text: str) -> str:
    """In UTF-8. An octal escape ends after three digits, and an escaped `?` begins no trigraph."""
    letters = (
        chr(byte) if 32 <= byte < 127 and chr(byte) not in '"\\?' else f"\\{byte:03o}"
        for byte in text.encode()
    )
    return '"' + "".join(letters) + '"'


def comment(text: str) -> str:
    """Text that can neither end a comment nor continue a line."""
    return re.sub(r"[^A-Za-z0-9 ,.()+/-]", "_", text)


def constants(prefix: str, names: Sequence[str]) -> list[str]:
    """An identifier for each name. Where the names give no distinct ones, each also has its number."""
    words = ["_".join(re.findall(r"[A-Za-z0-9]+", name)).upper()[:40].rstrip("_") for name in names]
    if len(set(words)) < len(words) or not all(words):
        words = [f"{index}_{word}".rstrip("_") for index, word in enumerate(words)]
    return [prefix + word for word in words]
