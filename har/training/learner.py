"""What training any network shares, and the LightningModule that teaches an autoencoder to reconstruct."""

import math
from collections.abc import Mapping
from typing import Any

import torch
from lightning import LightningModule
from torch import Tensor, nn

from har.components import build
from har.data.augment import Distortion, augmentation
from har.errors import InputError, RunError
from har.features.representation import Batch
from har.models.network import Autoencoder, Network
from har.models.pipeline import Pipeline
from har.models.recipe import Recipe
from har.training.datamodule import Features
from har.training.objectives import Optimizer
from har.training.step import TrainingBatch, owners_of

# The column of a fold's learning curves for each metric.
CURVES = {"train/loss": "train_loss", "val/loss": "validation_loss", "val/macro_f1": "validation_macro_f1"}


class Learner(LightningModule):
    """Trains a pipeline's network. `seed` orders the batches, and `curves` has a row for each finished epoch.

    Metrics are logged once an epoch, since a call of `self.log` costs as much as a small network's step.
    """

    prefix = ""
    _own_parameters_learn = True

    def __init__(self, pipeline: Pipeline, recipe: Recipe, seed: int) -> None:
        super().__init__()
        self.pipeline, self.recipe, self.seed = pipeline, recipe, seed
        augment = augmentation(recipe.augment, pipeline.sensors)
        self.distort = augment if isinstance(augment, Distortion) else None
        self.configured_transforms = nn.ModuleDict()
        self.curves: list[dict[str, float]] = []
        self._row: dict[str, float] = {}
        self._train_losses: list[Tensor] = []
        self._validation_losses: list[Tensor] = []

    @property
    def network(self) -> Network:
        assert self.pipeline.network is not None
        return self.pipeline.network

    def features(self, inputs: Mapping[str, Tensor] | Tensor) -> Batch:
        """Scaled features by sensor, from a batch's inputs. A lone sensor's windows need no dict."""
        if isinstance(inputs, Features):
            return inputs
        if isinstance(inputs, Tensor):
            if len(self.pipeline.sensors) > 1:
                raise InputError(f"Give a dict of windows, with the keys {', '.join(self.pipeline.sensors)}.")
            inputs = dict.fromkeys(self.pipeline.sensors, inputs)
        with torch.autocast(self.device.type, enabled=False):
            return self.pipeline.representation(inputs)

    def transfer_batch_to_device(self, batch: Any, device: torch.device, dataloader_idx: int) -> Any:
        if not (isinstance(batch, tuple) and isinstance(batch[0], dict)):
            return super().transfer_batch_to_device(batch, device, dataloader_idx)
        # Lightning's general way costs a small network a noticeable share of its step.
        inputs, owners = (
            type(batch[0])({name: x.to(device) for name, x in batch[0].items()}),
            owners_of(batch),
        )
        return TrainingBatch.of(inputs, batch[1].to(device), None if owners is None else owners.to(device))

    def on_after_batch_transfer(self, batch: Any, dataloader_idx: int) -> Any:
        if not ((self.distort or self.configured_transforms) and self.trainer.training):
            return batch
        inputs, labels = batch
        windows = dict.fromkeys(self.pipeline.sensors, inputs) if isinstance(inputs, Tensor) else inputs
        return TrainingBatch.of(self._distorted_and_transformed(windows), labels, owners_of(batch))

    def _distorted_and_transformed(self, windows: Mapping[str, Tensor]) -> Mapping[str, Tensor]:
        """By the `augment` setting, and then by each of the user's `transforms` in turn."""
        windows = self.distort(windows) if self.distort else windows
        for key, transform in self.configured_transforms.items():
            windows = {name: _transformed(x, transform, key.partition("_")[2]) for name, x in windows.items()}
        return windows

    def on_train_batch_end(self, outputs: Any, batch: Any, batch_idx: int) -> None:
        if outputs and outputs.get("loss") is not None:
            # Lightning has divided it by the number of batches in a step.
            shares = self.trainer.accumulate_grad_batches
            self._train_losses.append(outputs["loss"] * shares if shares > 1 else outputs["loss"])
        # Here, and not only at the epoch's end, so that validation's hooks and every callback can read it.
        if batch_idx + 1 == self.trainer.num_training_batches:
            self._record_loss("train/loss", self._train_losses)

    def on_validation_epoch_end(self) -> None:
        self._record_loss("val/loss", self._validation_losses)

    def on_train_epoch_start(self) -> None:
        self._row = {}

    def on_train_epoch_end(self) -> None:
        self._record_loss("train/loss", self._train_losses)
        if not all(map(math.isfinite, self._row.values())):
            raise RunError(
                f"The loss became NaN or infinite in epoch {self.current_epoch + 1}. "
                "Lower optimizer.lr, or set trainer.gradient_clip_val=1, in a new run."
            )
        self.curves.append({"epoch": self.current_epoch + 1, **self._row})

    def _record_loss(self, name: str, losses: list[Tensor]) -> None:
        if losses:
            self._record(name, torch.hstack(losses).mean())
            losses.clear()

    def _record(self, name: str, value: Tensor) -> None:
        self._row[CURVES[name]] = float(value)
        self.log(
            self.prefix + name,
            value,
            prog_bar=True,
            on_step=False,
            on_epoch=True,
            batch_size=1,
            sync_dist=True,
        )

    def configure_optimizers(self) -> Any:
        # Under mixed precision, Lightning refuses to clip the gradients of a fused optimiser.
        fused = not self.trainer.gradient_clip_val
        optimizer, steps = build(Optimizer, "optimizer", self.recipe.optimizer), 0
        if optimizer.schedule != "constant":
            if math.isinf(self.trainer.estimated_stepping_batches):
                raise InputError("optimizer.schedule=one_cycle needs to know the end. Set max_epochs.")
            steps = int(self.trainer.estimated_stepping_batches)
        in_pipeline = set(self.pipeline.parameters())
        owner = self if self._own_parameters_learn else self.configured_transforms
        others = [parameter for parameter in owner.parameters() if parameter not in in_pipeline]
        return optimizer.configure(self.network, others, steps, fused)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint["curves"], weights = self.curves, checkpoint["state_dict"]
        # Kept apart, so that the checkpoint also loads without the user's transforms.
        if own := [key for key in weights if key.startswith("configured_transforms.")]:
            checkpoint["configured_transforms"] = {key: weights.pop(key) for key in own}

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        self.curves, weights = checkpoint["curves"], checkpoint["state_dict"]
        if self.configured_transforms:
            weights.update(checkpoint.get("configured_transforms", {}))
        # har 0.1 kept the network at the top. Its scalers are those that have just been fitted again.
        if earlier := {f"pipeline.{key}": x for key, x in weights.items() if key.startswith("network.")}:
            checkpoint["state_dict"] = self.state_dict() | earlier


def _transformed(windows: Tensor, transform: nn.Module, name: str) -> Tensor:
    changed = transform(windows)
    if not (isinstance(changed, Tensor) and changed.shape == windows.shape):
        found = tuple(changed.shape) if isinstance(changed, Tensor) else type(changed).__name__
        raise InputError(
            f"transforms.{name} turned windows of the shape {tuple(windows.shape)} into {found}. "
            "It must return a tensor of the same shape."
        )
    return changed


class Reconstructor(Learner):
    """An autoencoder's first stage."""

    def training_step(self, batch: tuple[Batch, Tensor]) -> Tensor:
        network = self.network
        assert isinstance(network, Autoencoder)
        inputs = network.join(self.features(batch[0]))
        return nn.functional.mse_loss(network.decoder(network.embed(inputs)), inputs)

    def validation_step(self, batch: tuple[Batch, Tensor]) -> None:
        self._validation_losses.append(self.training_step(batch).expand(len(batch[1])))
