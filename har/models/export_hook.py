"""The feature-export hook."""

from pathlib import Path
from typing import Any

from lightning import Callback, Trainer

from har.data.windows import Windows
from har.models.embeddings import write_embeddings
from har.models.encoding import embed
from har.models.pipeline import Pipeline


class ExportEmbeddings(Callback):
    """After training, writes the training windows' embeddings to HDF5, for other heads to be fitted on."""

    def __init__(self, pipeline: Pipeline, windows: Windows, path: Path) -> None:
        self.pipeline, self.windows, self.path = pipeline, windows, path

    def on_fit_end(self, trainer: Trainer, module: Any) -> None:
        # Lightning has moved the network back to the CPU by now.
        self.pipeline.to(trainer.strategy.root_device)
        write_embeddings(self.path, "train", self.windows, embed(self.pipeline, self.windows))
