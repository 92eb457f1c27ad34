"""The stages from scaled features to probabilities."""

from typing import Any

import numpy as np

from har.errors import InputError
from har.export.c.layers import add_convolution, add_layer
from har.export.c.literals import WHOLE_TYPES
from har.export.c.program import Program, Values, part_of
from har.export.c.stage import INSTEAD, Stage, edges_of, fourier_operations, turns, unserved
from har.models.heads.softmax import Softmax
from har.models.layers import descriptors
from har.models.network import Network
from har.models.networks.patch_resnet import PatchResnet
from har.models.networks.resnet import Resnet
from har.saved.model import SavedModel


def check_network(model: SavedModel) -> None:
    """Refuse what is no plain network under its own softmax. Its layers are judged as they are written."""
    pipeline, recipe = model.pipeline, model.recipe
    name = f"model={recipe.model['name']}"
    if model.adapted:
        raise unserved("the personal head that har adapt adds", "Export the model that it was adapted from")
    if type(pipeline.first_head) is not Softmax:
        instead = f"{INSTEAD} with heads=[softmax]" if pipeline.learns else INSTEAD
        raise unserved(f"the head {next(iter(pipeline.heads))} of {name}", instead)
    if recipe.model.get("start"):
        raise unserved("a network that was started with init=", f"{INSTEAD} without init=")
    kind = type(pipeline.network)
    if kind in (Resnet, PatchResnet):
        if any(shape.form != "series" for shape in pipeline.representation.shapes.values()):
            raise unserved(f"{name} on features={recipe.features['name']}", "Train with features=gravity")
    elif kind.embed is not Network.embed or kind.join is not Network.join:
        raise unserved(f"the network {kind.__name__} of {name}", INSTEAD)


def network_stages(model: SavedModel, bits: int) -> list[Stage]:
    pipeline, program = model.pipeline, Program(bits)
    network, (shape,) = pipeline.network, pipeline.representation.shapes.values()
    features = Values(shape.size // shape.channels, shape.channels, by_channel=True)
    stages = []
    if type(network) is PatchResnet:
        stages.append(_descriptors(network.branches[0]))
        embedding = _patch_resnet(program, network.branches[0], features)
    elif type(network) is Resnet:
        stages.append(_stem(network.branches[0]))
        embedding = _deep_resnet(program, network.branches[0], features)
    else:
        embedding = add_layer(program, network.encoder, features)
    none_of_them = pipeline.none_of_them and program.linear(embedding, pipeline.none_of_them, keep=True)
    logits = add_layer(program, network.classifier, embedding)
    tables = program.tables()
    if not all(np.isfinite(table).all() for table in tables.values()):
        raise InputError(
            "Some of the model's weights are not numbers. Train it again at a lower optimizer.lr."
        )
    weight_type = WHOLE_TYPES[tables["WEIGHTS"].dtype.name]
    values = {
        "MEMORY": program.memory,
        "calls": program.calls,
        "logits": logits,
        "none_of_them": none_of_them,
    }
    return [
        Stage("layers", "Layers", {"weight_type": weight_type, **tables}, program.operations),
        *stages,
        Stage("network", "The network", values),
    ]


def _patch_resnet(program: Program, branch: Any, features: Values) -> Values:
    embedding = program.new(1, branch.width)
    steps = program.new(branch.patches.count, branch.patches.width)
    program.call("describe_patches", features, steps, "&work->descriptors")
    linear, norm, _, *blocks = branch.blocks
    steps = program.activate(program.batch_norm(program.linear(steps, linear), norm.norm), "relu")
    for block in blocks:
        linear, norm = block.body
        weight = linear.weight.unflatten(1, (2 * block.taps, block.inputs))
        padding = (block.taps - 1, block.taps - 1 + steps.steps % 2)
        body = program.batch_norm(program.convolve(steps, weight, None, 2, padding, keep=True), norm.norm)
        steps = program.activate(program.add(body, steps, stride=2), "relu")
    program.mean_and_max(steps, embedding)

    whole = program.new(1, branch.statistics.width)
    program.call("describe_window", features, whole, "&work->descriptors")
    norm, linear, _ = branch.dense
    whole = program.activate(program.linear(program.batch_norm(whole, norm.norm), linear), "relu")
    program.call("copy", part_of(embedding, 2 * steps.channels), whole, whole.size)
    program.free(whole)
    program.call("multiply", embedding, embedding.size, "0.5f")
    return embedding


def _descriptors(branch: Any) -> Stage:
    (channels, samples), patches, statistics = branch.dims, branch.patches, branch.statistics
    bins, taper = statistics.spectrum.bins, np.hanning(samples + 2)[1:-1]
    thinned = len(range(0, samples, statistics.stride))
    values = {
        "SERIES": channels,
        "PATCHES": patches.count,
        "PATCH_LENGTH": patches.length,
        "PATCH_ORDERS": len(patches.basis),
        "WHOLE_BINS": bins,
        "WHOLE_BANDS": statistics.bands.shape[1],
        "NEAR_LAGS": len(descriptors.AUTOCORRELATION_LAGS),
        "FAR_LAGS": len(descriptors.REPETITION_LAGS),
        "CROSS_LAGS": len(descriptors.CROSS_LAGS),
        "THINNING": statistics.stride,
        "THINNED": thinned,
        "PAIRS": len(statistics.pairs),
        "PATCH_BASIS": patches.basis.numpy(),
        "WHOLE_TAPER": taper * (2 / samples / (taper**2).sum()) ** 0.5,
        "WHOLE_TURNS": turns(np.arange(1, bins + 1) / samples),
        "WHOLE_EDGES": edges_of(statistics.bands.numpy()),
        "NEAR_TURNS": turns(np.array(descriptors.AUTOCORRELATION_LAGS) / 100),
        "FAR_TURNS": turns(descriptors.REPETITION_LAGS / 100),
        "CROSS_POINTS": np.minimum(descriptors.CROSS_LAGS, thinned - 1),
        "PAIR_CHANNELS": np.column_stack(np.divmod(statistics.pairs.numpy(), channels)),
    }
    lags = len(descriptors.AUTOCORRELATION_LAGS) + len(descriptors.REPETITION_LAGS)
    operations = channels * (fourier_operations(bins, samples + lags) + len(patches.basis) * samples)
    operations += len(statistics.pairs) * (samples + 2 * (len(descriptors.CROSS_LAGS) + 1) * thinned)
    return Stage("descriptors", "Patches, and statistics of the window", values, operations)


def _deep_resnet(program: Program, branch: Any, features: Values) -> Values:
    waves = program.new(features.steps, 2 * features.channels)
    program.call("stem_waves", features, waves)
    waves = add_layer(program, branch.waves, waves)
    levels = program.new(waves.steps, len(branch.lags) * features.channels)
    program.call("stem_levels", features, levels)
    steps = program.activate(program.add(waves, add_layer(program, branch.levels, levels)), "relu")
    for block in branch.layers[1:]:
        shortcut = add_convolution(program, block.shortcut, steps, keep=True)
        steps = program.activate(program.add(add_layer(program, block.body, steps), shortcut), "relu")
    embedding = program.new(1, branch.width)
    program.mean_and_max(steps, embedding)
    return embedding


def _stem(branch: Any) -> Stage:
    values = {
        "SERIES": branch.dims[0],
        "STEM_STRIDE": branch.stride,
        "STEM_LAGS": len(branch.lags),
        "STEM_LAG_POINTS": np.array(branch.lags),
    }
    return Stage("stem", "The network's inputs", values)
