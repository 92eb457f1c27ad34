from collections.abc import Sequence

import torch
from torch import Tensor, nn

from har.components import Count, NonNegative, Share
from har.features.feature import Shape
from har.models.layers.attention import ChannelAttention, by_step
from har.models.layers.stacks import Dropout, Steps, per_channel
from har.models.network import PenalisedNetwork

CENTRE_RATE = 0.001


class AttendDiscriminate(PenalisedNetwork):
    """Convolutions over each channel, attention across channels, two GRUs, and attention over time.

    Abedin et al. 2021. Their centre loss, times `centre_weight`, draws a class's embeddings together. The
    paper's windows hold 24 samples, and `steps` averages longer ones down to at most that many.
    """

    def __init__(
        self,
        shape: Shape,
        classes: int,
        filters: Sequence[Count],
        kernel: Count,
        memory: Count,
        dropout: Share,
        recurrent_dropout: Share,
        centre_weight: NonNegative,
        steps: Count | None,
    ) -> None:
        shorten = Steps(shape, steps)
        stack = per_channel(shorten.length, filters, kernel)
        super().__init__(stack, nn.Sequential(Dropout(dropout), nn.Linear(memory, classes)))
        self.shorten, self.interaction, self.dropout = (
            shorten,
            ChannelAttention(filters[-1]),
            Dropout(dropout),
        )
        self.gru = nn.GRU(
            shorten.channels * filters[-1], memory, 2, batch_first=True, dropout=recurrent_dropout
        )
        self.relevance = nn.Linear(memory, 1)
        self.centres, self.centre_weight = nn.Buffer(torch.randn(classes, memory)), centre_weight

    def embed(self, features: Tensor) -> Tensor:
        maps = by_step(self.encoder(self.shorten(features)), self.shorten.channels)
        states = self.gru(self.dropout(self.interaction(maps).flatten(2)))[0]
        return (self.relevance(states).softmax(1) * states).sum(1)

    def penalty(self, embedding: Tensor, labels: Tensor) -> Tensor:
        """Also moves each class's centre towards its windows (Wen et al. 2016, equation 4)."""
        offsets = nn.functional.normalize(embedding.float()) - self.centres[labels]
        members = nn.functional.one_hot(labels, len(self.centres)).float()
        self.centres.add_((members.T @ offsets.detach()) / (1 + members.sum(0)[:, None]), alpha=CENTRE_RATE)
        return self.centre_weight * offsets.square().mean()
