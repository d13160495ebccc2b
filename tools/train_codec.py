"""Train the codec's network, and write its weights: python tools/train_codec.py OUT.npz

The weights are part of the file format: replacing the codec's network.npz needs a new format version.
The pictures are those that scikit-image and Matplotlib install, turned, scaled, recoloured and recompressed
at random, inside random shapes. None is used to measure the codec.
"""

import io
import sys
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import PIL.Image
import skimage
from numba import njit

from sadwt import Settings
from sadwt.codec import encoder
from sadwt.codec.coders.context import coder as context
from sadwt.codec.coders.context import network, passes
from sadwt.codec.coders.context.network import (
    FIRST,
    HIDDEN_ONE,
    INPUT_ONE,
    INPUTS,
    OUTPUTS,
    SECOND,
    WEIGHT_ONE,
)
from sadwt.codec.entropy import rangecoder
from sadwt.codec.fileformat.container import Header
from sadwt.codec.picture import quantiser
from sadwt.codec.search import Job
from sadwt.support.arrays import Array

# How often each picture is drawn.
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
WAVELETS = {"odd": ("9/7", "9/7", "9/7", "5/3"), "even": ("6/10",)}
OBJECTS = {"odd": 900, "even": 600}
SAMPLES_AN_OBJECT, EPOCHS, BATCH = 6000, 4, 512
SIDE = 192


def pictures() -> tuple[list[PIL.Image.Image], Array]:
    paths = {Path(skimage.__file__).parent / "data" / name: share for name, share in PICTURES.items()}
    paths[Path(matplotlib.get_data_path(), "sample_data", "grace_hopper.jpg")] = 3
    shares = np.array(list(paths.values()))
    return [PIL.Image.open(path).convert("RGB") for path in paths], shares / shares.sum()


def random_object(rng: np.random.Generator, source: PIL.Image.Image) -> tuple[Array, Array]:
    """Pixels of (height, width, channels), and a mask."""
    picture = source
    if rng.random() < 0.4:
        picture = picture.rotate(rng.uniform(-45, 45), PIL.Image.Resampling.BICUBIC)
    scale = 1.0 if rng.random() < 0.4 else 2 ** rng.uniform(-1.3, 0.5)
    width, height = (min(SIDE, int(size * scale)) for size in picture.size)
    left, top = (
        int(rng.integers(int(size - side / scale) + 1))
        for size, side in zip(picture.size, (width, height), strict=True)
    )
    box = left, top, min(left + width / scale, picture.width), min(top + height / scale, picture.height)
    picture = picture.resize((width, height), PIL.Image.Resampling.LANCZOS, box)
    if rng.random() < 0.4:
        file = io.BytesIO()
        picture.save(file, "JPEG", quality=int(rng.integers(75, 98)))
        picture = PIL.Image.open(file)
    pixels = (
        np.array(picture.convert("L"))[:, :, None]
        if rng.random() < 0.7
        else np.array(picture)[:, :, rng.permutation(3)]
    )
    pixels = np.rot90(pixels[:: rng.choice([-1, 1])], int(rng.integers(4))) * rng.uniform(0.5, 1)
    pixels = (255 - pixels if rng.random() < 0.5 else pixels).round().astype(np.uint8, order="C")
    coarse = PIL.Image.fromarray(rng.normal(size=(rng.integers(3, 14),) * 2).astype(np.float32))
    field = np.array(coarse.resize(pixels.shape[1::-1], PIL.Image.Resampling.BICUBIC))
    return pixels, (field >= np.quantile(field, rng.uniform(0, 0.6))).view(np.uint8)


@njit
def gather_all(
    net: network.Network, planes: Any, activity: Array, bands: Array, places: Array, out: Array
) -> None:
    for i in range(len(places)):
        network.gather(net, planes, activity, bands[places[i, 0]], places[i, 1], places[i, 2])
        out[i] = net.inputs


@njit
def note_all(net: network.Network, planes: Any, at: Array, plane: Array) -> None:
    for i in range(len(at)):
        network.note(net, planes, at[i], plane[i])


def snapshot(
    rng: np.random.Generator, pixels: Array, mask: Array, wavelet: str
) -> tuple[Array, Array, Array]:
    """Stop the fast coder at a random rate. Gives samples' inputs, targets (NaN: none) and networks."""
    settings = Settings(wavelet=wavelet, levels=5, boundary="blended" if wavelet == "6/10" else "symmetric")
    header = Header(width=mask.shape[1], height=mask.shape[0], channels=pixels.shape[2], settings=settings)
    channels, header = Job(pixels, mask, header, b"", {}).split()
    texture, header = encoder.prepare(channels, header)
    layout, planes = texture.layout, texture.planes
    rate = 2 ** rng.uniform(*((-0.5, 2) if wavelet == "5/3" else (-2.3, 1.4)))
    model, net = context.first_model(texture), network.build(texture, settings, (np.zeros(1),) * 5)
    inside = planes.unknown != 0
    passes.run(
        rangecoder.writer(int(rate * mask.sum() / 8)), planes, model, None, context.schedule(texture, False)
    )

    band_of, usual = layout.array(np.int64), layout.array(np.float64)
    for index, place in enumerate(layout):
        layout.cell(band_of, place)[:] = index
    magnitude = (planes.bits >> 1) + 0.5 * (not settings.integer)
    truth = np.where(planes.bits & 1, -magnitude, magnitude)
    source = quantiser.Dequantiser(texture, header)
    for place in layout:
        source.fill(layout.view(usual, place), *place[:3])
        layout.view(usual, place)[:] *= source.scales[place.key]
    at = np.flatnonzero(inside)
    note_all(net, planes, at, model.bands["plane"][band_of[at]])
    # Choosing samples by what the network sees does not bias its odds.
    chance = np.minimum(model.activity[at] + 1.0, 30) * model.bands["started"][band_of[at]]
    at = at[rng.random(len(at)) < chance * SAMPLES_AN_OBJECT / max(chance.sum(), 1)]
    bands = model.bands[band_of[at]]
    inputs = np.zeros((len(at), INPUTS), np.int8)
    places = np.stack([band_of[at], *np.divmod(at - bands["start"], layout.stride)], axis=1)
    gather_all(net, planes, model.activity, model.bands, places, inputs)

    plane, sign = bands["plane"], planes.sign[at]
    waiting, bit = planes.unknown[at] > plane, planes.bits[at] >> plane + 1 & 1
    error = (truth - usual)[at] / 2.0**plane * network.CORRECTION_GAIN
    columns = [
        np.where(waiting & (sign == 0), bit, np.nan),
        np.where(waiting & (sign == 0) & (bit == 1), truth[at] > 0, np.nan),
        np.where(waiting & (sign != 0), bit, np.nan),
        np.where(planes.unknown[at] > 0, error, np.nan),
        sign,
    ]
    return (
        inputs,
        np.stack(columns, axis=1).astype(np.float32),
        net.traits.reshape(len(model.bands), -1)[band_of[at], 0],
    )


def gradients(layers: list[Array], inputs: Array, targets: Array) -> tuple[list[Array], Array]:
    """The gradient of the bits and of the squared error, and those losses for each target."""
    w1, b1, w2, b2, w3, b3 = layers
    first = np.maximum(inputs @ w1 + b1, 0)
    second = np.maximum(first @ w2 + b2, 0)
    out, sign = second @ w3 + b3, targets[:, 4]
    odds = 1 / (1 + np.exp(-out[:, :3].clip(-11, 11)))
    miss = np.nan_to_num(out[:, 3] + sign * out[:, 4] - targets[:, 3])
    d_out = np.column_stack([np.nan_to_num(odds - targets[:, :3]), miss / 4, miss * sign / 4]) / len(inputs)
    d_second = d_out @ w3.T * (second > 0)
    d_first = d_second @ w2.T * (first > 0)
    grads = [
        inputs.T @ d_first,
        d_first.sum(0),
        first.T @ d_second,
        d_second.sum(0),
        second.T @ d_out,
        d_out.sum(0),
    ]
    bits = np.nansum(-np.log2(np.abs(1 - targets[:, :3] - odds)), axis=0)
    return grads, np.append(bits, miss @ miss)


def train(rng: np.random.Generator, inputs: Array, targets: Array) -> list[Array]:
    """AdamW with a cosine schedule. Half of each batch has every sign reversed."""
    layers = []
    for rows, columns in ((INPUTS, FIRST), (FIRST, SECOND), (SECOND, OUTPUTS)):
        layers += [
            rng.normal(0, (0.7 / rows) ** 0.5, (rows, columns)).astype(np.float32),
            np.zeros(columns, np.float32),
        ]
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    scale = np.full((BATCH, INPUTS), 1 / INPUT_ONE, np.float32)
    scale[::2, : 2 * network.TAPS : 2] *= -1
    steps, step = EPOCHS * (len(inputs) // BATCH), 0
    for _ in range(EPOCHS):
        losses = np.zeros(4)
        for batch in rng.permutation(len(inputs))[: steps // EPOCHS * BATCH].reshape(-1, BATCH):
            wanted = targets[batch]
            wanted[::2, 1] = 1 - wanted[::2, 1]
            wanted[::2, 3:] *= -1
            grads, loss = gradients(layers, inputs[batch] * scale, wanted)
            losses, step = losses + loss, step + 1
            rate = float(0.002 * min(step / 200, 1) * (1 + np.cos(np.pi * step / steps)))
            for layer, grad, mean, square in zip(layers, grads, means, squares, strict=True):
                mean += 0.1 * (grad - mean)
                square += 0.01 * (grad * grad + 1e-18 - square)
                layer -= rate * (mean / np.sqrt(square) + 0.03 * layer)
                layer[np.abs(layer) < 1e-12] = 0  # denormal numbers are slow
                mean[np.abs(mean) < 1e-20] = 0
        counts = np.isfinite(targets[:, :4]).sum(axis=0)
        print(
            "  bits of significance, sign, refinement; squared error:", (losses / counts).round(4), flush=True
        )
    return layers


def as_integers(networks: list[list[Array]]) -> dict[str, Array]:
    w1, b1, w2, b2, w3, b3 = (np.stack([layer.T for layer in part]) for part in zip(*networks, strict=True))
    return {
        "first": np.rint(w1 * WEIGHT_ONE).astype(np.int16),
        "first_bias": np.rint((b1 + 0.5 / HIDDEN_ONE) * WEIGHT_ONE * INPUT_ONE).astype(np.int32),
        "second": np.rint(w2 * WEIGHT_ONE).astype(np.int16),
        "second_bias": np.rint((b2 + 0.5 / HIDDEN_ONE) * WEIGHT_ONE * HIDDEN_ONE).astype(np.int32),
        "last": np.rint(np.dstack([w3, b3]) * WEIGHT_ONE).astype(np.int16),
    }


def main(path: str) -> None:
    rng, (sources, shares) = np.random.default_rng(0), pictures()
    weights: dict[str, Array] = {}
    for name, wavelets in WAVELETS.items():
        samples = [
            snapshot(
                rng,
                *random_object(rng, sources[rng.choice(len(sources), p=shares)]),
                wavelets[i % len(wavelets)],
            )
            for i in range(OBJECTS[name])
        ]
        inputs, targets, which = map(np.concatenate, zip(*samples, strict=True))
        print(f"{name}-length filters: {len(inputs):,} samples", flush=True)
        trained = [train(rng, inputs[which == index], targets[which == index]) for index in (0, 1)]
        weights |= {f"{name}_{part}": array for part, array in as_integers(trained).items()}
    np.savez_compressed(path, allow_pickle=False, **weights)


if __name__ == "__main__":
    main(sys.argv[1])
