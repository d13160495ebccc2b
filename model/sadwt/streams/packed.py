"""The packed stream: the object's coefficients alone, for a DMA.

Each word is 32 bits, or 64 where a coefficient needs more than 24. Its top byte is a tag, `4 * level + band`
with the bands LL, HL, LH, HH numbered from 0, and the rest is the coefficient in two's complement. A tag of 0
marks an empty word. Each band's coefficients come in raster order; how the bands interleave is not fixed.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..spec.bands import BANDS
from ..spec.settings import Settings
from ..support.arrays import Array
from ..support.errors import InputError
from ..transform.api import empty_decomposition
from ..transform.decomposition import Band, Decomposition
from ..transform.inputs import as_labels, frame_size
from ..widths.plan import forward_plan, lane_bits
from .planes import check_settings

TAG_BITS = 8


def tag(level: int, odd_y: int, odd_x: int) -> int:
    """The tag of the band at these parities."""
    return 4 * level + 2 * odd_y + odd_x


def word_bits(settings: Settings) -> int:
    """The width of a packed word."""
    widest = max(lane_bits(plan.result) for plan in forward_plan(settings))
    return 32 if widest + TAG_BITS <= 32 else 64


def unpack(
    words: ArrayLike, settings: Settings, mask: ArrayLike | None = None, *, labels: ArrayLike | None = None
) -> Decomposition:
    """The decomposition that one frame of a packed stream stands for.

    Parameters
    ----------
    words
        The frame's words in order, lowest lane first, as integers. Empty words are skipped.
    settings
        The core's transform, with the phases that the frame ran with.
    mask, labels
        The frame's shape, which the stream does not carry. For a whole frame, a mask of ones.

    Raises
    ------
    InputError
        If the words are not exactly the coefficients of this shape.
    """
    check_settings(settings)
    given = mask if labels is None else labels
    size = () if given is None else frame_size(np.shape(given))
    if len(size) != 2:
        raise InputError("unpacking needs the frame's mask or label map, as a 2-D array")
    bits = word_bits(settings)
    raw = _unsigned(words, bits)
    tags = raw >> np.uint64(bits - TAG_BITS)
    # Shift the coefficient up to the top of 64 bits and back: that drops the tag and extends the sign.
    spare = 64 - (bits - TAG_BITS)
    values = (raw << np.uint64(spare)).view(np.int64) >> spare

    def fill(band: Band) -> Array:
        own = values[tags == tag(band.level, *BANDS[band.name])]
        if own.size != band.mask.sum():
            raise InputError(
                f"the stream has {own.size} coefficients of {band.key}, the shape {band.mask.sum()}"
            )
        band.values[band.mask] = own
        return band.values

    decomposition = empty_decomposition(as_labels(size, mask, labels), settings).map(fill)
    if np.count_nonzero(tags) != decomposition.count:
        raise InputError(f"the stream has words whose tag is no band of {settings.levels} levels")
    return decomposition


def _unsigned(words: Any, bits: int) -> NDArray[np.uint64]:
    """The words as a flat array. A signed array of exactly the words' width is taken as raw bits."""
    if isinstance(words, np.ndarray) and words.dtype.kind in "iu" and words.itemsize * 8 == bits:
        return words.ravel().astype(f"u{words.itemsize}").astype(np.uint64)
    items = np.array(words, object).ravel()
    if not all(isinstance(word, int | np.integer) and 0 <= word < 1 << bits for word in items):
        raise InputError(f"packed words must be {bits}-bit unsigned integers")
    return items.astype(np.uint64)
