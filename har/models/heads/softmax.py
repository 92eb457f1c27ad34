from torch import Tensor

from har.models.head import Encoding, Head


class Softmax(Head):
    """The network's own classifier."""

    needs_fit = False
    needs_logits = True

    def forward(self, encoding: Encoding) -> Tensor:
        assert encoding.logits is not None
        return encoding.logits.softmax(1)
