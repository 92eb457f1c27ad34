"""From the `augment` config to what it names."""

from collections.abc import Mapping
from typing import Any, Literal

from har.components import build, checked
from har.data.distortion import Distortion
from har.data.smote import Smote
from har.recordings.sensor import Sensor


def augmentation(settings: Mapping[str, Any], sensors: Mapping[str, Sensor]) -> Distortion | Smote | None:
    arguments = dict(settings)
    name = checked("augment", arguments.pop("name"), Literal["none", "smote", "signal"])
    if name == "signal":
        return build(Distortion, "augment", arguments, sensors)
    return build(Smote, "augment", arguments) if name == "smote" else None
