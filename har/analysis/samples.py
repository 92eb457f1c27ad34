"""The windows and embeddings that a run keeps for its pictures."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from har.recordings.sensor import Sensor

MOST_POINTS = 600
MOST_DIMENSIONS = 50
BANDS = 12


@dataclass(frozen=True, eq=False)
class Points:
    """`vectors` `(windows, width)`, with each window's class and subject as text."""

    vectors: np.ndarray
    label: np.ndarray
    subject: np.ndarray


@dataclass(frozen=True, eq=False)
class Examples:
    """`arrays` are `(windows, channels, samples)`. `points` describe them by level and spectrum."""

    sensors: Mapping[str, Sensor]
    arrays: Mapping[str, np.ndarray]
    points: Points

    def typical(self) -> dict[str, int]:
        """For each class, the window nearest to its median."""
        chosen = {}
        for label in np.unique(self.points.label):
            rows = np.flatnonzero(self.points.label == label)
            vectors = self.points.vectors[rows]
            chosen[str(label)] = int(rows[np.abs(vectors - np.median(vectors, axis=0)).sum(axis=1).argmin()])
        return chosen


def read_examples(path: Path) -> Examples:
    with h5py.File(path, "r", locking=False) as file:
        rows = _spread(len(file["label"]), MOST_POINTS)
        sensors, arrays = {}, {}
        for _, dataset in sorted(file["sensors"].items(), key=lambda item: int(item[0])):
            about = dataset.attrs
            name = str(_texts([about["name"]])[0])
            frame = (int(about["frame"][0]), int(about["frame"][1])) if len(about.get("frame", ())) else None
            channels = () if frame else tuple(_texts(about["channels"]).tolist())
            sensors[name] = Sensor(channels, dataset.shape[2], float(about["rate_hz"]), frame)
            arrays[name] = np.nan_to_num(dataset[:][rows].astype(np.float32))
        vectors = np.hstack([_describe(arrays[name], sensor) for name, sensor in sensors.items()])
        return Examples(sensors, arrays, Points(vectors, *_names(file, file, rows)))


def _describe(windows: np.ndarray, sensor: Sensor) -> np.ndarray:
    """Raw samples would scatter by phase. Scaled so that every sensor has the same say."""
    parts = [windows.mean(axis=2)]
    if not sensor.frame and sensor.samples > 1:
        spectrum = np.abs(np.fft.rfft(windows)[..., 1:]) / sensor.samples
        edges = np.unique(np.geomspace(1, spectrum.shape[2], BANDS).astype(int)) - 1
        parts.append(np.log(np.add.reduceat(spectrum, edges, axis=2) + 1e-3).reshape(len(windows), -1))
    vectors = np.hstack(parts)
    spread = vectors.std(axis=0).max() if sensor.frame else vectors.std(axis=0)
    vectors = (vectors - vectors.mean(axis=0)) / np.maximum(spread, 1e-6)
    return vectors / max(np.sqrt(vectors.var(axis=0).sum()), 1e-6)


def read_embeddings(path: Path) -> tuple[Points, list[str]]:
    """A sample of one fold's embeddings, and its test subjects. Other folds' networks have other spaces."""
    with h5py.File(path, "r", locking=False) as file:
        groups = [file["test"], *([file["train"]] if "train" in file else [])]
        counts = [MOST_POINTS // 3, 2 * MOST_POINTS // 3] if len(groups) > 1 else [MOST_POINTS]
        parts = []
        for group, count in zip(groups, counts, strict=True):
            rows = _spread(len(group["label"]), count)
            parts.append(
                (np.nan_to_num(group["embedding"][rows].astype(np.float32)), *_names(file, group, rows))
            )
    return Points(*map(np.concatenate, zip(*parts, strict=True))), np.unique(parts[0][2]).tolist()


def _spread(length: int, most: int) -> np.ndarray:
    return np.linspace(0, length - 1, min(length, most)).round().astype(int)


def _names(file: h5py.File, group: h5py.Group, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return _texts(file.attrs["classes"])[group["label"][:][rows]], _texts(group["subject"][:][rows])


def _texts(values: Any) -> np.ndarray:
    return np.array([value.decode() if isinstance(value, bytes) else str(value) for value in values])


def principal_components(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The leading components `(windows, at least 2)`, and the share of the variance in each."""
    centred = (vectors - vectors.mean(axis=0)).astype(np.float64)
    centred = np.pad(centred, ((0, 0), (0, max(0, 2 - centred.shape[1]))))
    wide = centred.shape[1] > len(centred)
    variances, directions = np.linalg.eigh(centred @ centred.T if wide else centred.T @ centred)
    variances, directions = variances[::-1].clip(0), directions[:, ::-1][:, :MOST_DIMENSIONS]
    components = directions * np.sqrt(variances[:MOST_DIMENSIONS]) if wide else centred @ directions
    return components, variances[:MOST_DIMENSIONS] / (variances.sum() or 1)


def neighbour_embedding(components: np.ndarray) -> np.ndarray:
    """t-SNE `(windows, 2)`."""
    from sklearn.manifold import TSNE

    return TSNE(perplexity=min(30, (len(components) - 1) / 3), max_iter=500, random_state=0).fit_transform(
        components
    )
