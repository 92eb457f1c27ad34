"""A whole model as a folder of C, which is written only once it agrees with har, if it can be built."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from har.errors import InputError, warn
from har.export.c import check
from har.export.c.footprint import Footprint, footprint_of, kilobytes
from har.export.c.plan import check_model, check_rate, stages_of
from har.export.c.source import Source
from har.export.c.weights import fewest_bits
from har.files import atomic, check_writable, write_text
from har.saved.conform import without_direction
from har.saved.model import SavedModel

USUAL_FLASH_BYTES, USUAL_RAM_BYTES = 1_000_000, 256_000


class Exported(NamedTuple):
    """`checked` is a sentence on how the C compared with har, or that it was not compared."""

    bits: int
    footprint: Footprint
    checked: str


def export(model: SavedModel, folder: Path, rate_hz: float) -> Exported:
    check_model(model)
    check_rate(model, rate_hz)
    if os.path.lexists(folder) and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(
            f"{folder} already exists, and C never replaces anything. Choose a new or empty folder."
        )
    check_writable(folder)
    bits = fewest_bits(model)
    source = Source(model, rate_hz, stages_of(model, rate_hz, bits))
    exported = Exported(bits, footprint_of(source), _checked(model, rate_hz, source))
    for caution in [*model.training.cautions, *_doubts_of_size(exported.footprint)]:
        warn(caution)
    files = source.files | {"README.md": _readme(model, source, exported)}
    if folder.is_dir():
        # It may be the working directory, which must not be replaced.
        _write(folder, files)
    else:
        with atomic(folder) as draft:
            _write(draft, files)
    return exported


def _checked(model: SavedModel, rate_hz: float, source: Source) -> str:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        if not (compiler := check.find_compiler(scratch)):
            return check.why_unchecked()
        _write(scratch, source.files)
        return check.compare(
            model, rate_hz, check.build_example([*compiler, "-O1"], scratch, scratch / "example")
        )


def _doubts_of_size(footprint: Footprint) -> list[str]:
    if footprint.flash <= USUAL_FLASH_BYTES and footprint.ram <= USUAL_RAM_BYTES:
        return []
    return [
        f"Few microcontrollers have {kilobytes(footprint.flash)} of flash and {kilobytes(footprint.ram)} of "
        "RAM to spare. model=resnet and model=daily are small, and a lower data.rate saves more."
    ]


def _readme(model: SavedModel, source: Source, exported: Exported) -> str:
    ((name, sensor),) = model.sensors.items()
    return source.render(
        "README.md",
        **exported._asdict(),
        kilobytes=kilobytes,
        network_operations=next(stage.operations for stage in source.stages if stage.name == "layers"),
        has_gravity=model.accelerometers([name])[name].has_gravity,
        delay_s=source.values["REACH"] / sensor.rate_hz,
        place=model.defaults.place,
        without_direction=without_direction(model),
        pads=model.preprocessing.pad,
        cautions=model.training.cautions,
        credits=model.training.credits,
    )


def _write(folder: Path, files: Mapping[str, str]) -> None:
    for name, text in files.items():
        write_text(folder / name, text)
