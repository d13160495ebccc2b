"""The settings of a generated core. To add one, add a field here: nothing else lists them.

They are in the model because configuration files hold them, and the model reads those files.
`sadwt_hdl.CoreConfig` joins them to a transform's `Settings`.
"""

from dataclasses import dataclass

from ..support.errors import InputError
from .declaration import check_declared, setting
from .video import VIDEOS

# The width of the ports `cfg_width`, `cfg_height` and `cfg_threshold` in every core.
CFG_BITS = 16
MAX_SIDE = 2**CFG_BITS - 1
MAX_LABEL_BITS = 8
MAX_SINK_PAUSE = 2**20
# The blanking that a manifest states holds for frames of this width and more.
NARROWEST_LIVE = 256
# Every core takes such frames with this blanking: a share of each line, and lines after each frame.
NARROW_LINE_BLANKING = 0.15
NARROW_FRAME_BLANKING = 22


@dataclass(frozen=True, kw_only=True)
class CoreSettings:
    """All that decides a core, apart from the transform that it computes."""

    name: str = setting("sadwt", "the top module's name, and the prefix of every other module's")
    direction: str = setting(
        "forward",
        "what the core computes; loopback is both ways, with a threshold between them",
        choices=("forward", "inverse", "loopback"),
    )
    max_width: int = setting(
        1920,
        "the widest frame, which sizes the line memories; each frame's own size is set at run time",
        between=(1, MAX_SIDE),
        metavar="PIXELS",
    )
    max_height: int = setting(1080, "the tallest frame", between=(1, MAX_SIDE), metavar="PIXELS")
    lanes: int = setting(1, "pixels a clock", choices=(1, 2, 4, 8, 16))
    label_bits: int = setting(
        1, "0 for whole frames only, 1 for a mask, more for a label map", between=(0, MAX_LABEL_BITS)
    )
    runtime_phase: bool = setting(False, "take each frame's phases from the input cfg_phase")
    output: str = setting(
        "levels",
        "a stream for each level, one of the object's coefficients alone, or one of frames that describe "
        "themselves",
        choices=("levels", "packed", "framed"),
    )
    multipliers: str = setting(
        "adders",
        "build the 9/7's constants from shifts and adds, or on hard multipliers",
        choices=("adders", "dsp"),
    )
    family: str = setting(
        "generic",
        "plain Verilog for any device, or one family's own block RAMs and multipliers, for a faster clock",
        choices=("generic", "ecp5"),
    )
    video: str = setting("grey", "the components of a pixel, packed as in AMD's UG934", choices=tuple(VIDEOS))
    input: str = setting(
        "levels",
        "what an inverse core takes: a stream for each level, or the frames of --output framed, from memory",
        choices=("levels", "framed"),
    )
    control: str = setting(
        "pins",
        "the inputs cfg_*, or registers with counters and an interrupt",
        choices=("pins", "axi-lite"),
    )
    sink_pause: int = setting(
        0,
        "buffer live video for a sink that pauses so long",
        between=(0, MAX_SINK_PAUSE),
        metavar="CLOCKS",
    )

    def __post_init__(self) -> None:
        check_declared(self)
        # Rules that join two settings go here.
        if self.output != "levels" and self.direction != "forward":
            hint = (
                "; an inverse core reads such frames with --input framed" if self.output == "framed" else ""
            )
            raise InputError(
                f"{self.output} output is for forward cores, not for {self.direction} ones{hint}"
            )
        if self.input != "levels" and self.direction != "inverse":
            raise InputError(f"{self.input} input is for inverse cores, not for {self.direction} ones")
        if self.sink_pause and self.direction == "inverse":
            raise InputError("sink_pause buffers a video input, and an inverse core has none")
        if self.max_width % VIDEOS[self.video].width_step:
            raise InputError(f"{self.video} video has pixels in pairs, so max_width must be even")
