"""A sample of the windows, kept with a run so that its report can show them without the dataset."""

from pathlib import Path

import h5py
import numpy as np

from har.data.windows import Windows
from har.files import h5_file

MAX_WINDOWS = 600
MAX_BYTES = 3_000_000


def write_examples(path: Path, windows: Windows) -> None:
    window_bytes = sum(4 * sensor.width * sensor.samples for sensor in windows.sensors.values())
    each = max(min(MAX_WINDOWS, MAX_BYTES // window_bytes) // len(windows.classes), 1)
    sample = windows.sample(each, seed=0)
    with h5_file(path) as file:
        file.attrs["classes"] = list(windows.classes)
        file["label"] = sample.label
        file["subject"] = np.array(sample.subject.tolist(), dtype=h5py.string_dtype())
        for index, (name, samples) in enumerate(sample.read().items()):
            sensor = windows.sensors[name]
            layout = {"frame": sensor.frame} if sensor.frame else {"channels": list(sensor.channels)}
            file.create_dataset(f"sensors/{index}", data=samples).attrs.update(
                name=name, rate_hz=sensor.rate_hz, **layout
            )
