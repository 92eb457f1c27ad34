from collections.abc import Sequence

from torch import nn

from har.components import Count
from har.features.feature import Shape
from har.models.layers import as_image, as_series, blocks, dense
from har.models.network import Network


class MexCnn(Network):
    """Pooled convolutions with batch norm, then dense layers (Wijekoon et al. 2019).

    With `images` the convolutions are 2D, over a window's frames laid one below the other.
    """

    def __init__(
        self,
        shape: Shape,
        classes: int,
        images: bool,
        filters: Sequence[Count],
        kernel: Count,
        hidden: Sequence[Count],
    ) -> None:
        dims = as_image(shape) if images else as_series(shape)
        if images and shape.form == "frames":
            dims = (1, dims[0] * dims[1], dims[2])
        stack = blocks(dims, filters, kernel, pool=2, norm=True)
        widths = [stack.width, *hidden]
        super().__init__(nn.Sequential(stack, dense(widths, norm=True)), nn.Linear(widths[-1], classes))
