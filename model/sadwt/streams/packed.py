"""The packed stream: the object's coefficients alone, for a DMA.

Each word is 32 bits, or 64 where a coefficient needs more than 24. Its top byte is a tag,
`64 * component + 4 * level + band` with the bands LL, HL, LH, HH numbered from 0, and the rest is the
coefficient in two's complement. A tag of 0 marks an empty word. A core gives each level's coefficients in the
raster order of its in-place array, a position's components side by side. How levels interleave is not fixed.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..spec.bands import BANDS
from ..spec.settings import Settings
from ..spec.video import VIDEOS
from ..support.arrays import Array
from ..support.errors import InputError
from ..transform.decomposition import Decomposition
from ..transform.inputs import as_labels, frame_size, warn
from ..transform.video import empty_video
from ..widths.plan import forward_plan, lane_bits
from .planes import check_settings, to_planes

TAG_BITS = 8


def tag(level: int, odd_y: int, odd_x: int, component: int = 0) -> int:
    """The tag of the band at these parities. Components are counted on through all the stacks."""
    return 64 * component + 4 * level + 2 * odd_y + odd_x


def word_bits(settings: Settings) -> int:
    """The width of a packed word."""
    widest = max(lane_bits(plan.result) for plan in forward_plan(settings))
    return 32 if widest + TAG_BITS <= 32 else 64


def unpack(
    words: ArrayLike,
    settings: Settings,
    mask: ArrayLike | None = None,
    *,
    labels: ArrayLike | None = None,
    video: str = "grey",
) -> Decomposition:
    """The decomposition that one frame of a packed stream stands for.

    The stream has no positions, so the shape can be checked only by the count of each band's words and by
    their order. A wrong shape can pass both: one that is moved by a multiple of `2**levels` pixels always
    does, and the object then comes out moved. `--output framed` carries the shape itself.

    Parameters
    ----------
    words
        The frame's words in order, lowest lane first, as integers. Empty words are skipped.
    settings
        The core's transform, with the phases that the frame ran with.
    mask, labels
        The frame's shape, which the stream does not carry. For a whole frame, a mask of ones.
    video
        The core's `--video`.

    Raises
    ------
    InputError
        If the words are not exactly the coefficients of this shape.

    Warns
    -----
    InputWarning
        If the words are neither in the order that a core gives for this shape, nor sorted by band.
    """
    check_settings(settings)
    given = mask if labels is None else labels
    size = () if given is None else frame_size(np.shape(given))
    if len(size) != 2:
        raise InputError("unpacking needs the frame's mask or label map, as a 2-D array")
    bits = word_bits(settings)
    raw = _unsigned(words, bits)
    tags = (raw >> np.uint64(bits - TAG_BITS)).astype(np.uint8)
    # Shift the coefficient up to the top of 64 bits and back: that drops the tag and extends the sign.
    spare = 64 - (bits - TAG_BITS)
    values = (raw << np.uint64(spare)).view(np.int64) >> spare

    decomposition = empty_video(as_labels(size, mask, labels), settings, video)
    components = [
        (stack, channel)
        for stack, layout in zip(decomposition.stacks, VIDEOS[video].stacks, strict=True)
        for channel in range(len(layout.components))
    ]
    for component, (stack, channel) in enumerate(components):
        for band in stack:
            own = values[tags == tag(band.level, *BANDS[band.name], component)]
            if own.size != band.mask.sum():
                where = band.key if video == "grey" else f"{band.key} in component {component}"
                raise InputError(
                    f"the stream has {own.size} coefficients of {where}, the shape {band.mask.sum()}"
                )
            np.atleast_3d(band.values)[band.mask, channel] = own
    if np.count_nonzero(tags) != sum(stack.count for stack, _ in components):
        raise InputError(
            f"the stream has words whose tag is no band of {settings.levels} levels of {video} video"
        )
    in_order = (_in_raster_order(tags, stack, component) for component, (stack, _) in enumerate(components))
    if not _sorted_by_band(tags) and not all(in_order):
        warn(
            "the words are not in the order that a core gives for this shape: the mask is probably moved, or "
            "is another frame's, or the phases are wrong. --output framed carries all of these"
        )
    return decomposition


def _sorted_by_band(tags: Array) -> bool:
    """Whether each tag's words stand together, as a program may have put them. That order tells nothing."""
    used = tags[tags != 0]
    runs = np.count_nonzero(used[1:] != used[:-1]) + 1
    return bool(runs <= np.count_nonzero(np.bincount(used)))


def _in_raster_order(tags: Array, stack: Decomposition, component: int) -> bool:
    """Whether each level of a component has its tags in the order that a core gives for this shape."""
    # The in-place arrays, with each coefficient's tag in place of its value.
    tagged = stack.map(lambda band: band.mask * np.uint8(tag(band.level, *BANDS[band.name], component)))
    for level, plane in enumerate(to_planes(tagged), 1):
        own = tags[(tag(level, 0, 0, component) <= tags) & (tags <= tag(level, 1, 1, component))]
        if not np.array_equal(own, plane.values[plane.values != 0]):
            return False
    return True


def _unsigned(words: Any, bits: int) -> NDArray[np.uint64]:
    """The words as a flat array. A signed array of exactly the words' width is taken as raw bits."""
    if isinstance(words, np.ndarray) and words.dtype.kind in "iu" and words.itemsize * 8 == bits:
        return words.ravel().astype(f"u{words.itemsize}").astype(np.uint64)
    items = np.array(words, object).ravel()
    if not all(isinstance(word, int | np.integer) and 0 <= word < 1 << bits for word in items):
        raise InputError(f"packed words must be {bits}-bit unsigned integers")
    return items.astype(np.uint64)
