"""Three objects that are made to resemble Lin and Su's, with the same areas."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...support.arrays import Array
from ..subject import Subject

GRAIN = "oblique grain"
BARBARA = "Barbara's knees"
MOSAIC = "five textures"


def _sheared(texture: Array, slope: int) -> Array:
    """Vertical grain turned to go `slope` pixels to the right in each row, with no interpolation."""
    y, x = np.indices((256, 256))
    return texture[y, (x - slope * y) % texture.shape[1]]


def _from_middle(side: int) -> Array:
    """Each pixel's y and x, counted from the middle of a square frame."""
    return np.indices((side, side)) - (side - 1) / 2


def _mosaic(weave: Array, straw: Array, grain: Array) -> tuple[Subject, Array]:
    """A square of five textures, and its partition: a disc in the middle, and four slanted quarters."""
    y, x = _from_middle(128)
    quarters = 2 * (y > x / 2) + (x > -y / 2)
    parts = np.where(np.hypot(y, x) < 25, 4, quarters)
    textures = [_sheared(grain, 1), weave, straw, _sheared(grain, -1), _sheared(grain, 2)]
    pixels = np.choose(parts, [texture[:128, :128] for texture in textures])
    square = np.maximum(np.abs(y), np.abs(x)) < 50
    return Subject(MOSAIC, pixels, square.view(np.uint8)), parts


def stand_ins(classics: Mapping[str, Subject]) -> Iterator[tuple[Subject, Array | None]]:
    """Objects like the paper's three, each with its partition. One that lacks a picture is left out."""
    y, x = _from_middle(256)
    if "brodatz_d68" in classics:
        rounded_box = np.abs(x / 112) ** 4 + np.abs(y / 73) ** 4 < 1
        yield Subject(GRAIN, _sheared(classics["brodatz_d68"].pixels, 1), rounded_box.view(np.uint8)), None
    if "barbara" in classics:
        knees = classics["barbara"].pixels[256:512, 256:512]
        disc = np.hypot(y, x) < 120
        halves = x > y / 4
        yield Subject(BARBARA, knees, disc.view(np.uint8)), halves.view(np.uint8)
    textures = ("brodatz_d11", "brodatz_d15", "brodatz_d68")
    if all(name in classics for name in textures):
        yield _mosaic(*(classics[name].pixels for name in textures))
