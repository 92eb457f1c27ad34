"""Fitting the head again, on chosen training windows (Sani, Wiratunga, Massie and Cooper 2017)."""

import torch
from torch import Tensor

from har.models.head import Labelled
from har.personalization.general import Calibration, General, Personalized


def all_plus(general: General, own: Calibration) -> Personalized:
    return Personalized(general.new_head(general.examples, own.examples))


def random(general: General, own: Calibration) -> Personalized:
    return Personalized(general.new_head(selection(general.examples, general.plan.selected)))


def knn_sampling(general: General, own: Calibration) -> Personalized:
    return Personalized(general.new_head(selection(general.examples, general.plan.selected, own.examples)))


def knn_sampling_plus(general: General, own: Calibration) -> Personalized:
    nearest = selection(general.examples, general.plan.selected, own.examples)
    return Personalized(general.new_head(nearest, own.examples))


def selection(train: Labelled, share: float, own: Labelled | None = None) -> Labelled:
    """`share` of each class: those nearest to the person's centroid of it or, without one, any."""
    chosen: list[Tensor] = []
    for label in train.labels.unique():
        rows = (train.labels == label).nonzero()[:, 0]
        if own and (theirs := own.labels == label).any():
            centroid = own.encoding.embedding[theirs].mean(0)
            order = (train.encoding.embedding[rows] - centroid).norm(dim=1).argsort(stable=True)
        else:
            order = torch.randperm(len(rows))
        chosen.append(rows[order[: max(round(share * len(rows)), 1)]])
    kept = torch.cat(chosen).sort().values
    return Labelled(train.encoding.rows(kept), train.labels[kept])
