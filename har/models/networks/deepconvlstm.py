from collections.abc import Sequence

from torch import Tensor, nn

from har.components import Count, Share
from har.features.feature import Shape
from har.models.layers.stacks import Dropout, Steps, per_channel
from har.models.network import Network


class DeepConvLstm(Network):
    """Convolutions over each channel alone, then two LSTMs (Ordóñez and Roggen 2016).

    The paper's windows hold 24 samples. `steps` averages longer ones down to at most that many samples.
    """

    def __init__(
        self,
        shape: Shape,
        classes: int,
        filters: Sequence[Count],
        kernel: Count,
        memory: Count,
        dropout: Share,
        steps: Count | None,
    ) -> None:
        shorten = Steps(shape, steps)
        stack = per_channel(shorten.length, filters, kernel)
        super().__init__(stack, nn.Sequential(Dropout(dropout), nn.Linear(memory, classes)))
        self.shorten, self.dropout = shorten, Dropout(dropout)
        self.lstm = nn.LSTM(
            shorten.channels * stack.dims[0], memory, num_layers=2, dropout=dropout, batch_first=True
        )

    def embed(self, features: Tensor) -> Tensor:
        maps = self.encoder(self.shorten(features))
        sequence = maps.reshape(-1, self.lstm.input_size, maps.shape[3]).transpose(1, 2)
        return self.lstm(self.dropout(sequence))[0][:, -1]
