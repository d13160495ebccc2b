"""How the bytes of a frame hold its planes. The formats have FFmpeg's names."""

import difflib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...support.errors import InputError

DEPTHS = (8, 9, 10, 12, 14, 16)
# The pixels across and down that share one chroma sample.
SAMPLINGS = {"444": (1, 1), "440": (1, 2), "422": (2, 1), "420": (2, 2), "411": (4, 1), "410": (4, 4)}


class Planes(NamedTuple):
    """A frame as a file holds it: luma, and Cb and Cr as (rows, columns, 2) unless it is grey."""

    luma: Array
    chroma: Array | None


@dataclass(frozen=True)
class PixelFormat:
    """One way to store a frame.

    Attributes
    ----------
    sampling
        A key of `SAMPLINGS`. None for grey.
    layout
        "planar": a plane each of Y, Cb and Cr. "UV" or "VU": a plane of Y, then one of chroma in pairs.
        Four letters, such as "YUYV": the order of the samples of two pixels, with no planes.
    big_endian
        A sample of more than 8 bits has its high byte first.
    shift
        The unused bits below each sample.
    """

    name: str
    bit_depth: int
    sampling: str | None
    layout: str = "planar"
    big_endian: bool = False
    shift: int = 0

    @property
    def stored(self) -> np.dtype:
        """The type of a sample in the file."""
        return np.dtype("u1" if self.bit_depth <= 8 else ">u2" if self.big_endian else "<u2")

    @property
    def is_packed(self) -> bool:
        """Whether luma and chroma alternate in each line."""
        return "Y" in self.layout

    def chroma_size(self, height: int, width: int) -> tuple[int, int]:
        """The rows and columns of a chroma plane. A part of a group of pixels has a sample too."""
        if self.sampling is None:
            return 0, 0
        across, down = SAMPLINGS[self.sampling]
        return -(-height // down), -(-width // across)

    def frame_bytes(self, height: int, width: int) -> int:
        """The length of one frame."""
        rows, columns = self.chroma_size(height, width)
        luma = height * (2 * columns if self.is_packed else width)
        return (luma + 2 * rows * columns) * self.stored.itemsize

    def decode(self, data: bytes, height: int, width: int) -> Planes:
        """The planes in a frame's bytes. A sample that the format cannot hold is refused."""
        samples = np.frombuffer(data, self.stored).astype(self.stored.newbyteorder("="))
        self._check_range(samples)
        samples >>= self.shift
        rows, columns = self.chroma_size(height, width)
        if self.is_packed:
            pairs = samples.reshape(rows, columns, 4)
            luma = pairs[:, :, self._places("Y")].reshape(height, -1)[:, :width]
            return Planes(np.ascontiguousarray(luma), pairs[:, :, self._places("UV")])
        luma = samples[: height * width].reshape(height, width)
        rest = samples[height * width :]
        if self.sampling is None:
            return Planes(luma, None)
        if self.layout == "planar":
            return Planes(luma, np.moveaxis(rest.reshape(2, rows, columns), 0, 2))
        return Planes(luma, rest.reshape(rows, columns, 2)[:, :, self._places("UV")])

    def encode(self, planes: Planes) -> bytes:
        """Undo `decode`."""
        luma, chroma = planes
        if chroma is None:
            parts = [luma]
        elif self.is_packed:
            pairs = np.empty((*chroma.shape[:2], 4), luma.dtype)
            even_width = np.pad(luma, ((0, 0), (0, luma.shape[1] % 2)), mode="edge")
            pairs[:, :, self._places("Y")] = even_width.reshape(len(luma), -1, 2)
            pairs[:, :, self._places("UV")] = chroma
            parts = [pairs]
        elif self.layout == "planar":
            parts = [luma, chroma[:, :, 0], chroma[:, :, 1]]
        else:
            parts = [luma, chroma[:, :, self._places("UV")]]
        return b"".join((part << self.shift).astype(self.stored).tobytes() for part in parts)

    def _places(self, letters: str) -> list[int]:
        """Where each of `letters` stands in the layout."""
        return [place for letter in letters for place, own in enumerate(self.layout) if own == letter]

    def _check_range(self, samples: Array) -> None:
        unused = int(np.iinfo(samples.dtype).max) ^ (2**self.bit_depth - 1 << self.shift)
        if unused and (stray := samples[samples & unused != 0]).size:
            raise InputError(
                f"it holds the value {stray[0]}, which {self.name} cannot: "
                "the bit depth, the byte order or the place of the bits is another"
            )


def _planar(stem: str, sampling: str | None) -> list[PixelFormat]:
    deep = [
        PixelFormat(f"{stem}{depth}{order}", depth, sampling, big_endian=order == "be")
        for depth in DEPTHS[1:]
        for order in ("le", "be")
    ]
    return [PixelFormat(stem, 8, sampling), *deep]


PIXEL_FORMATS = {
    each.name: each
    for each in (
        *_planar("gray", None),
        *(each for sampling in SAMPLINGS for each in _planar(f"yuv{sampling}p", sampling)),
        *(PixelFormat(f"yuvj{sampling}p", 8, sampling) for sampling in SAMPLINGS),
        PixelFormat("nv12", 8, "420", "UV"),
        PixelFormat("nv21", 8, "420", "VU"),
        PixelFormat("nv16", 8, "422", "UV"),
        PixelFormat("nv24", 8, "444", "UV"),
        PixelFormat("p010le", 10, "420", "UV", shift=6),
        PixelFormat("p016le", 16, "420", "UV"),
        PixelFormat("yuyv422", 8, "422", "YUYV"),
        PixelFormat("uyvy422", 8, "422", "UYVY"),
        PixelFormat("yvyu422", 8, "422", "YVYU"),
    )
}


def pixel_format(name: str) -> PixelFormat:
    """The format of this name. A name with no byte order is little-endian."""
    spelt = name.lower().replace("grey", "gray")
    found = PIXEL_FORMATS.get(spelt) or PIXEL_FORMATS.get(f"{spelt}le")
    if found is None:
        near = difflib.get_close_matches(spelt, PIXEL_FORMATS, 1)
        raise InputError(
            f"{name!r} is not a pixel format that is read here, such as gray, yuv420p, yuv422p10le, nv12 or "
            "yuyv422" + (f": did you mean {near[0]}?" if near else "")
        )
    return found


def planar(sampling: str | None, bit_depth: int) -> PixelFormat:
    """The little-endian planar format of this sampling with the fewest bits that hold `bit_depth`."""
    depth = next(each for each in DEPTHS if each >= bit_depth)
    stem = "gray" if sampling is None else f"yuv{sampling}p"
    return PIXEL_FORMATS[stem if depth == 8 else f"{stem}{depth}le"]
