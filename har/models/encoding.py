"""Running a fitted model over stored windows, batch by batch, and keeping its embeddings in HDF5."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np
import torch
from torch import Tensor

from har.data.windows import Windows
from har.features.extraction import extract, joined, parts
from har.features.representation import Batch, Representation
from har.files import h5_file
from har.models.head import Encoding, Head, Labelled
from har.models.pipeline import Pipeline

# Small enough for a batch's activations to stay in the processor's cache.
BATCH = 128


@contextmanager
def evaluating(pipeline: Pipeline) -> Iterator[None]:
    pipeline.eval()
    with torch.no_grad():
        yield


def scaled_batches(
    representation: Representation, windows: Windows, without: Collection[str] = ()
) -> Iterator[Batch]:
    for part in parts(windows, BATCH):
        features = extract(representation, part)
        yield representation.scale({name: x for name, x in features.items() if name not in without})


def scaled(representation: Representation, windows: Windows, without: Collection[str] = ()) -> Batch:
    return joined(list(scaled_batches(representation, windows, without)))


def embed(pipeline: Pipeline, windows: Windows, without: Collection[str] = ()) -> Tensor:
    """`without` names sensors to leave out."""
    with evaluating(pipeline):
        return torch.cat(
            [pipeline.embed(x) for x in scaled_batches(pipeline.representation, windows, without)]
        )


def encode(
    pipeline: Pipeline, windows: Windows, without: Collection[str] = (), embedding: Tensor | None = None
) -> Encoding:
    """What the heads are given, on the CPU, where they are fitted. Pass `embedding` if it is known."""
    with evaluating(pipeline):
        embedding = embed(pipeline, windows, without) if embedding is None else embedding.to(pipeline.device)
        beside = scaled(pipeline.beside, windows, without) if pipeline.beside else None
        return pipeline.encoding(embedding, beside).map(Tensor.cpu)


def labelled(pipeline: Pipeline, windows: Windows, embedding: Tensor | None = None) -> Labelled:
    return Labelled(encode(pipeline, windows, embedding=embedding), torch.from_numpy(windows.label))


def probabilities(head: Head, encoding: Encoding) -> np.ndarray:
    with torch.no_grad():
        rows = torch.arange(len(encoding.embedding)).split(4 * BATCH)
        return torch.cat([head.cpu()(encoding.rows(part)) for part in rows]).numpy()


def write_embeddings(path: Path, group: str, windows: Windows, embedding: torch.Tensor) -> None:
    """Write one group, `train` or `test`. A fold that was stopped may have left it there."""
    with h5_file(path) as file:
        if group in file:
            del file[group]
        file.attrs["classes"] = list(windows.classes)
        file[f"{group}/embedding"] = embedding.cpu().numpy()
        file[f"{group}/label"] = windows.label
        file[f"{group}/subject"] = np.array(windows.subject.tolist(), dtype=h5py.string_dtype())


def read_embedding(path: Path, group: str) -> torch.Tensor:
    with h5py.File(path) as file:
        return torch.from_numpy(file[f"{group}/embedding"][()])
