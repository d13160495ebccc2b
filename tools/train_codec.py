"""Train the codec's network, and write its weights: python tools/train_codec.py OUT.npz

The weights are part of the file format: replacing the codec's network.npz needs a new format version.

1. Objects are cut from the pictures that scikit-image and Matplotlib install: turned, scaled, recoloured and
   recompressed at random, inside random shapes. None of those pictures is used to measure the codec.
2. Each object is coded with the fast model, up to a random rate. What the network would then see at a
   coefficient, and the truth about that coefficient, are one *example*.
3. The network is trained on the examples in floating point, and its weights are rounded to integers.
"""

import io
import sys
from pathlib import Path
from typing import NamedTuple

import matplotlib
import numpy as np
import PIL.Image
import skimage
from numba import njit

from sadwt import Settings
from sadwt.codec import encoder
from sadwt.codec.coders.context import inference, passes
from sadwt.codec.coders.context.model import Model, first_model
from sadwt.codec.coders.context.network import (
    CORRECTION_GAIN,
    FIRST_UNITS,
    HIDDEN_ONE,
    INPUT_ONE,
    INPUTS,
    OUTPUTS,
    REFINEMENT,
    SECOND_UNITS,
    SHIFT,
    SIGN,
    STRETCH,
    WEIGHT_ONE,
    Network,
    Weights,
    first_network,
)
from sadwt.codec.coders.context.schedule import schedule
from sadwt.codec.coders.context.taps import TAPS
from sadwt.codec.entropy import rangecoder
from sadwt.codec.fileformat.header import Header
from sadwt.codec.job import Job
from sadwt.codec.picture.quantiser import Dequantiser
from sadwt.codec.planes import Planes, Texture
from sadwt.support.arrays import Array

# How often each of scikit-image's pictures is drawn.
PICTURES = {
    "astronaut.png": 5,
    "camera.png": 4,
    "coffee.png": 4,
    "chelsea.png": 4,
    "motorcycle_left.png": 6,
    "rocket.jpg": 3,
    "ihc.png": 2,
    "coins.png": 2,
    **dict.fromkeys(("grass.png", "gravel.png", "brick.png", "hubble_deep_field.jpg", "retina.jpg"), 1),
    **dict.fromkeys(("page.png", "text.png", "moon.png"), 1),
}
# For odd and even lengths of filter: the wavelets, which the objects take in turn, and how many objects.
WAVELETS = {"odd": ("9/7", "9/7", "9/7", "5/3"), "even": ("6/10",)}
OBJECTS = {"odd": 900, "even": 600}
LARGEST_SIDE = 192
EXAMPLES_AN_OBJECT = 6000
EPOCHS = 4
BATCH = 512

# The columns of `Examples.targets`. The first three are bits, numbered as the outputs that predict them.
BITS = slice(REFINEMENT + 1)
ERROR = 3  # what the usual reconstruction lacks, in the scale of the output SHIFT
KNOWN_SIGN = 4  # not a target: the sign that the decoder knows, by which the output STRETCH is multiplied


class Examples(NamedTuple):
    """Each array has a row for each example."""

    inputs: Array
    targets: Array  # NaN where the coder would not ask for that output
    weight_set: Array  # which of the two sets of weights serves the coefficient's band


def pictures() -> tuple[list[PIL.Image.Image], Array]:
    """The pictures, and the probability of drawing each."""
    paths = {Path(skimage.__file__).parent / "data" / name: share for name, share in PICTURES.items()}
    paths[Path(matplotlib.get_data_path(), "sample_data", "grace_hopper.jpg")] = 3
    shares = np.array(list(paths.values()))
    return [PIL.Image.open(path).convert("RGB") for path in paths], shares / shares.sum()


def random_view(rng: np.random.Generator, picture: PIL.Image.Image) -> PIL.Image.Image:
    """A part of a picture, which may be turned, scaled, and compressed as a JPEG."""
    if rng.random() < 0.4:
        picture = picture.rotate(rng.uniform(-45, 45), PIL.Image.Resampling.BICUBIC)
    scale = 1.0 if rng.random() < 0.4 else 2 ** rng.uniform(-1.3, 0.5)
    width = min(LARGEST_SIDE, int(picture.width * scale))
    height = min(LARGEST_SIDE, int(picture.height * scale))
    left = int(rng.integers(int(picture.width - width / scale) + 1))
    top = int(rng.integers(int(picture.height - height / scale) + 1))
    box = left, top, min(left + width / scale, picture.width), min(top + height / scale, picture.height)
    picture = picture.resize((width, height), PIL.Image.Resampling.LANCZOS, box)
    if rng.random() < 0.4:
        file = io.BytesIO()
        picture.save(file, "JPEG", quality=int(rng.integers(75, 98)))
        picture = PIL.Image.open(file)
    return picture


def random_pixels(rng: np.random.Generator, picture: PIL.Image.Image) -> Array:
    """A picture as (height, width, channels): in grey or shuffled colours, flipped, faded, maybe negative."""
    if rng.random() < 0.7:
        pixels = np.array(picture.convert("L"))[:, :, None]
    else:
        pixels = np.array(picture)[:, :, rng.permutation(3)]
    pixels = pixels[:: rng.choice([-1, 1])]
    pixels = np.rot90(pixels, int(rng.integers(4))) * rng.uniform(0.5, 1)
    if rng.random() < 0.5:
        pixels = 255 - pixels
    return pixels.round().astype(np.uint8, order="C")


def random_mask(rng: np.random.Generator, height: int, width: int) -> Array:
    """Smooth blobs that cover 40% to 100% of the frame."""
    side = rng.integers(3, 14)
    coarse = PIL.Image.fromarray(rng.normal(size=(side, side)).astype(np.float32))
    field = np.array(coarse.resize((width, height), PIL.Image.Resampling.BICUBIC))
    return (field >= np.quantile(field, rng.uniform(0, 0.6))).view(np.uint8)


@njit
def observe_all(network: Network, planes: Planes, indices: Array, plane_of_each: Array) -> None:
    """Let the network see these coefficients."""
    for i in range(len(indices)):
        inference.observe(network, planes, indices[i], plane_of_each[i])


@njit
def gather_all(
    network: Network, planes: Planes, activity: Array, bands: Array, at: Array, out: Array
) -> None:
    """Fill `out` with the network's inputs at each index of `at`. `bands` has the band of each."""
    for i in range(len(at)):
        y, x = divmod(at[i] - bands[i].cell, planes.stride)
        inference.gather(network, planes, activity, bands[i], y, x)
        out[i] = network.inputs


def targets_at(texture: Texture, header: Header, at: Array, plane: Array) -> Array:
    """`Examples.targets` of the coefficients `at`, whose bands stopped in `plane`."""
    layout = texture.layout
    planes = texture.planes
    usual = layout.array(np.float64)  # the usual reconstruction, in quantiser steps
    source = Dequantiser(texture, header)
    for place in layout:
        values = layout.view(usual, place)
        source.fill(values, place.channel, place.level, place.name)
        values *= source.scales[place.key]
    # A floating-point magnitude was truncated, by half a step on average.
    magnitude = (planes.bits[at] >> 1) + (0.0 if header.settings.integer else 0.5)
    truth = np.where(planes.bits[at] & 1, -magnitude, magnitude)
    error = (truth - usual[at]) / 2.0**plane * CORRECTION_GAIN

    sign = planes.sign[at]
    waiting = planes.unknown[at] > plane
    bit = (planes.bits[at] >> (plane + 1)) & 1
    columns = [
        np.where(waiting & (sign == 0), bit, np.nan),
        np.where(waiting & (sign == 0) & (bit == 1), truth > 0, np.nan),
        np.where(waiting & (sign != 0), bit, np.nan),
        np.where(planes.unknown[at] > 0, error, np.nan),
        sign,
    ]
    return np.stack(columns, axis=1).astype(np.float32)


def choose(rng: np.random.Generator, model: Model, at: Array, band: Array) -> Array:
    """Which of the coefficients `at` become examples. Active ones are likelier, as the coder meets more.

    The choice depends only on what the network sees, so it does not bias the probabilities that it learns.
    """
    chance = np.minimum(model.activity[at] + 1.0, 30) * model.bands["started"][band]
    return rng.random(len(at)) < chance * EXAMPLES_AN_OBJECT / max(chance.sum(), 1)


def examples_of(rng: np.random.Generator, source: PIL.Image.Image, wavelet: str) -> Examples:
    """Cut an object from a picture, code it up to a random rate, and take examples from where it stopped."""
    pixels = random_pixels(rng, random_view(rng, source))
    height, width, channels = pixels.shape
    mask = random_mask(rng, height, width)
    settings = Settings(wavelet=wavelet, levels=5, boundary="blended" if wavelet == "6/10" else "symmetric")
    header = Header(width=width, height=height, channels=channels, settings=settings)
    texture, header = encoder.prepare(*Job(pixels, mask, header, shape=b"", side={}).split())
    planes = texture.planes
    inside = np.flatnonzero(planes.unknown)
    model = first_model(texture)
    no_weights = Weights(*(np.zeros(1) for _ in Weights._fields))  # only the inputs are wanted
    network = first_network(texture, settings, no_weights)

    bpp = 2 ** (rng.uniform(-0.5, 2) if wavelet == "5/3" else rng.uniform(-2.3, 1.4))
    stream = rangecoder.writer(int(bpp * mask.sum() / 8))
    passes.run(stream, planes, model, None, schedule(texture, learned=False))

    band_of = texture.layout.array(np.int64)
    for index, place in enumerate(texture.layout):
        texture.layout.cell(band_of, place)[:] = index
    observe_all(network, planes, inside, model.bands["plane"][band_of[inside]])
    at = inside[choose(rng, model, inside, band_of[inside])]
    bands = model.bands[band_of[at]]
    inputs = np.zeros((len(at), INPUTS), np.int8)
    gather_all(network, planes, model.activity, bands, at, inputs)
    targets = targets_at(texture, header, at, bands["plane"])
    return Examples(inputs, targets, network.traits["weight_set"][band_of[at]])


class Layers(NamedTuple):
    """One set of weights in floating point, or their gradients. A matrix is [input, output]."""

    first: Array
    first_bias: Array
    second: Array
    second_bias: Array
    last: Array
    last_bias: Array


def gradients(layers: Layers, inputs: Array, targets: Array) -> tuple[Layers, Array]:
    """The gradient of a batch's loss, and the loss on each target: in bits, or as a squared error."""
    first = np.maximum(inputs @ layers.first + layers.first_bias, 0)
    second = np.maximum(first @ layers.second + layers.second_bias, 0)
    outputs = second @ layers.last + layers.last_bias
    sign = targets[:, KNOWN_SIGN]
    probabilities = 1 / (1 + np.exp(-outputs[:, BITS].clip(-11, 11)))
    miss = np.nan_to_num(outputs[:, SHIFT] + sign * outputs[:, STRETCH] - targets[:, ERROR])

    # Back-propagation: `by_x` is the derivative of the loss by x.
    by_logits = np.nan_to_num(probabilities - targets[:, BITS])
    by_outputs = np.column_stack([by_logits, miss / 4, miss * sign / 4]) / len(inputs)
    by_second = by_outputs @ layers.last.T * (second > 0)
    by_first = by_second @ layers.second.T * (first > 0)
    gradient = Layers(
        first=inputs.T @ by_first,
        first_bias=by_first.sum(0),
        second=first.T @ by_second,
        second_bias=by_second.sum(0),
        last=second.T @ by_outputs,
        last_bias=by_outputs.sum(0),
    )
    bits = np.nansum(-np.log2(np.abs(1 - targets[:, BITS] - probabilities)), axis=0)
    return gradient, np.append(bits, miss @ miss)


def random_layers(rng: np.random.Generator) -> Layers:
    """The weights that training starts from."""
    arrays = []
    for rows, columns in ((INPUTS, FIRST_UNITS), (FIRST_UNITS, SECOND_UNITS), (SECOND_UNITS, OUTPUTS)):
        arrays.append(rng.normal(0, (0.7 / rows) ** 0.5, (rows, columns)).astype(np.float32))
        arrays.append(np.zeros(columns, np.float32))
    return Layers(*arrays)


def train(rng: np.random.Generator, inputs: Array, targets: Array) -> Layers:
    """Train one set of weights, by AdamW with a short warm-up and a cosine schedule."""
    layers = random_layers(rng)
    means = [np.zeros_like(layer) for layer in layers]
    squares = [np.zeros_like(layer) for layer in layers]
    # A picture's negative is as likely as the picture, so every second example has all its signs reversed.
    scale = np.full((BATCH, INPUTS), 1 / INPUT_ONE, np.float32)
    scale[::2, : 2 * TAPS : 2] *= -1
    batches = len(inputs) // BATCH
    step = 0
    for _ in range(EPOCHS):
        losses = np.zeros(ERROR + 1)
        for batch in rng.permutation(len(inputs))[: batches * BATCH].reshape(batches, BATCH):
            wanted = targets[batch]
            wanted[::2, SIGN] = 1 - wanted[::2, SIGN]
            wanted[::2, [ERROR, KNOWN_SIGN]] *= -1
            gradient, loss = gradients(layers, inputs[batch] * scale, wanted)
            losses += loss
            step += 1
            rate = float(0.002 * min(step / 200, 1) * (1 + np.cos(np.pi * step / (EPOCHS * batches))))
            for layer, slope, mean, square in zip(layers, gradient, means, squares, strict=True):
                mean += 0.1 * (slope - mean)
                square += 0.01 * (slope * slope + 1e-18 - square)
                layer -= rate * (mean / np.sqrt(square) + 0.03 * layer)
                layer[np.abs(layer) < 1e-12] = 0  # denormal numbers are slow
                mean[np.abs(mean) < 1e-20] = 0
        mean_losses = losses / np.isfinite(targets[:, : ERROR + 1]).sum(axis=0)
        print("  bits of significance, sign, refinement; squared error:", mean_losses.round(4), flush=True)
    return layers


def as_integers(sets: list[Layers]) -> Weights:
    """The two sets of weights as the codec stores them."""
    both = Layers(*(np.stack([array.T for array in pair]) for pair in zip(*sets, strict=True)))
    rounding = 0.5 / HIDDEN_ONE  # the codec truncates a hidden unit, so its bias has half a step more
    return Weights(
        first=np.rint(both.first * WEIGHT_ONE).astype(np.int16),
        first_bias=np.rint((both.first_bias + rounding) * WEIGHT_ONE * INPUT_ONE).astype(np.int32),
        second=np.rint(both.second * WEIGHT_ONE).astype(np.int16),
        second_bias=np.rint((both.second_bias + rounding) * WEIGHT_ONE * HIDDEN_ONE).astype(np.int32),
        last=np.rint(np.dstack([both.last, both.last_bias]) * WEIGHT_ONE).astype(np.int16),
    )


def main(path: str) -> None:
    rng = np.random.default_rng(0)
    sources, shares = pictures()
    stored: dict[str, Array] = {}
    for filters, wavelets in WAVELETS.items():
        by_object = []
        for index in range(OBJECTS[filters]):
            source = sources[rng.choice(len(sources), p=shares)]
            by_object.append(examples_of(rng, source, wavelets[index % len(wavelets)]))
        inputs, targets, weight_set = map(np.concatenate, zip(*by_object, strict=True))
        print(f"{filters}-length filters: {len(inputs):,} examples", flush=True)
        sets = [train(rng, inputs[weight_set == index], targets[weight_set == index]) for index in (0, 1)]
        for name, array in as_integers(sets)._asdict().items():
            stored[f"{filters}_{name}"] = array
    np.savez_compressed(path, allow_pickle=False, **stored)


if __name__ == "__main__":
    main(sys.argv[1])
