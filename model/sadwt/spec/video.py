"""The video formats of a core: which components a pixel has, and which of them are transformed together."""

from typing import NamedTuple


class Stack(NamedTuple):
    """Components that have one size and one shape, and so pass through the same levels side by side.

    Attributes
    ----------
    letter
        Names its streams, as in `m_axis_l1` and `m_axis_c1`.
    components
        Their names, in the order of the model's channels and of the samples in a lane of coefficients.
    x_step
        The pixels of a line for each of its positions: 2 for 4:2:2 chroma, and otherwise 1.
    """

    letter: str
    components: tuple[str, ...]
    x_step: int = 1

    @property
    def prefix(self) -> str:
        """What the names of its blocks start with."""
        return "chroma_" if self.x_step > 1 else ""

    def lanes(self, video_lanes: int) -> int:
        """The lanes of its first level, in a core of `video_lanes` pixels a clock."""
        return max(1, video_lanes // self.x_step)


class Video(NamedTuple):
    """One value of `--video`.

    Attributes
    ----------
    port
        The samples of one pixel on a video port, from the lowest bits up, as AMD's UG934 orders them. "C" is
        Cb in a line's even pixels and Cr in its odd ones.
    stacks
        What is transformed. The first stack has the frame's own size and shape.
    """

    port: tuple[str, ...]
    stacks: tuple[Stack, ...]

    @property
    def width_step(self) -> int:
        """A frame's width must be a multiple of this."""
        return max(stack.x_step for stack in self.stacks)


VIDEOS = {
    "grey": Video(("Y",), (Stack("l", ("Y",)),)),
    "rgb": Video(("G", "B", "R"), (Stack("l", ("R", "G", "B")),)),
    "yuv444": Video(("Y", "Cb", "Cr"), (Stack("l", ("Y", "Cb", "Cr")),)),
    "yuv422": Video(("Y", "C"), (Stack("l", ("Y",)), Stack("c", ("Cb", "Cr"), x_step=2))),
}
