"""What the C needs of a Cortex-M4, worked out without a compiler."""

import math
import re
from typing import NamedTuple

from har.export.c.literals import table_bytes
from har.export.c.source import COMMENT, Source

# Allowances, which the tests hold against the compiler and the emulator.
CODE_BYTES, STACK_BYTES = 18_000, 1_000
SIZES = {"char": 1, "short": 2, "int": 4, "long": 4, "float": 4, "long long": 8, "double": 8}
TYPE = re.compile(r"typedef (struct|union) \{(.*?)\} (\w+);", re.DOTALL)
MEMBER = re.compile(r"\s*(?:(?:un)?signed )?([\w ]+) \w+((?:\[\d+\])*);")


class Footprint(NamedTuple):
    """In bytes, but for `operations`, which are as in `Stage`."""

    tables: int
    state: int
    operations: int

    @property
    def flash(self) -> int:
        return self.tables + CODE_BYTES

    @property
    def ram(self) -> int:
        return self.state + STACK_BYTES


def footprint_of(source: Source) -> Footprint:
    operations = sum(stage.operations for stage in source.stages)
    return Footprint(
        sum(map(table_bytes, source.tables)), _state_bytes(source.files["har_model.h"]), operations
    )


def _state_bytes(header: str) -> int:
    """`sizeof(har_state)`."""
    sizes, alignments = dict(SIZES), dict(SIZES)
    for kind, body, name in TYPE.findall(COMMENT.sub("", header)):
        size, alignment = 0, 1
        for member, dims in MEMBER.findall(body):
            offset = _aligned(size, alignments[member]) if kind == "struct" else 0
            size = max(size, offset + sizes[member] * math.prod(map(int, re.findall(r"\d+", dims))))
            alignment = max(alignment, alignments[member])
        sizes[name], alignments[name] = _aligned(size, alignment), alignment
    return sizes["har_state"]


def _aligned(size: int, alignment: int) -> int:
    return math.ceil(size / alignment) * alignment


def kilobytes(size: int) -> str:
    return f"{size / 1000:,.1f} KB"
