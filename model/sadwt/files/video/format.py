"""What all the frames of a YUV file have in common."""

from dataclasses import dataclass, replace

from .pixfmt import SAMPLINGS, PixelFormat, planar

_FIELD_ORDERS = {"It": "top field first", "Ib": "bottom field first"}


@dataclass(frozen=True)
class VideoFormat:
    """The size and the pixel format of a file's frames.

    Attributes
    ----------
    parameters
        The words of a .y4m header, less the width and the height, such as "F25:1". A raw file has none.
    """

    width: int
    height: int
    pixels: PixelFormat
    parameters: tuple[str, ...] = ()

    @property
    def frame_bytes(self) -> int:
        """The length of one frame."""
        return self.pixels.frame_bytes(self.height, self.width)

    @property
    def field_order(self) -> str | None:
        """The order of the fields, in words, if every frame is interlaced."""
        return next((order for word, order in _FIELD_ORDERS.items() if word in self.parameters), None)

    @property
    def video(self) -> str:
        """The value of `--video` that takes these frames: the smallest that holds all of their chroma."""
        if self.pixels.sampling is None:
            return "grey"
        across, _ = SAMPLINGS[self.pixels.sampling]
        return "yuv422" if across > 1 and self.width % 2 == 0 else "yuv444"

    def as_masks(self, bit_depth: int) -> "VideoFormat":
        """The format of a video of its masks: grey of the full range, with the same size and timing."""
        timing = tuple(word for word in self.parameters if word[0] in "FIA")
        return replace(self, pixels=planar(None, bit_depth), parameters=timing)

    def __str__(self) -> str:
        return f"{self.width}x{self.height} {self.pixels.name}"
