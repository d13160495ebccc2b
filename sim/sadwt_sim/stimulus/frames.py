"""The frames that a core is given, sound or with a deliberate fault."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from sadwt import Decomposition, InputError, Settings
from sadwt.streams.framed.channels import video_of
from sadwt.support.arrays import Array
from sadwt.support.errors import one_of, whole_number
from sadwt.transform.checks import check_coefficients, check_picture
from sadwt.transform.inputs import as_object, pixel_format
from sadwt.transform.stacks import split_stacks
from sadwt.transform.video import decompose_video

from .wire import used_samples

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig

FAULTS = (
    *("short-line", "long-line", "short-frame", "long-frame", "no-start", "size", "range", "reset"),
    *("damaged", "checksum", "cut"),
)


@dataclass(frozen=True)
class Fault:
    """A deliberate fault in a frame, to test that the core flags it and recovers.

    Parameters
    ----------
    kind : str
        One of:

        - "short-line": `beat` has tlast, and the rest of its line is missing.
        - "long-line": the line of `beat` goes on past the declared width.
        - "short-frame": the frame ends after `beat`, so the next one starts early.
        - "long-frame": a line too many follows the frame.
        - "no-start": the first beat lacks its start-of-frame flag. Not for an inverse core.
        - "size": the frame is declared to be of `size`, which the core must refuse.
        - "range": a coefficient in or after `beat` is one past what an inverse core accepts.
        - "reset": the core is reset as soon as it has taken `beat` of its first stream.

        A core with framed input can have "size", "reset" and these, on all its ports alike:

        - "damaged": the trailer has that flag.
        - "checksum": bit `beat` of the checksum, modulo 32, is wrong.
        - "cut": `beat` has tlast, and the rest of the frame is missing.
    beat : int
        Where the fault is, counted from 0 at the frame's first beat.
    level : int
        Which input stream of an inverse core has the fault, from 1.
    stack : {"l", "c"}
        "c" puts the fault on that level's stream of 4:2:2 chroma.
    size : (int, int)
        For a "size" fault, the (width, height) to declare: 0, more than the core's largest, or an odd
        width in 4:2:2.

    Raises
    ------
    InputError
        If `kind` is none of these, or `beat` is negative.
    """

    kind: str
    beat: int = 0
    _: KW_ONLY
    level: int = 1
    size: tuple[int, int] = (0, 0)
    stack: str = "l"

    def __post_init__(self) -> None:
        one_of("a fault's kind", self.kind, FAULTS)
        whole_number("a fault's beat", self.beat, 0, 2**32)


@dataclass(frozen=True, eq=False)
class Frame:
    """One picture for a core. A grey core takes a colour picture as one frame for each channel.

    Parameters
    ----------
    picture : array_like or Decomposition
        The pixels, as (height, width) or (height, width, channels). For a colour core the channels are R, G
        and B; Y, Cb and Cr; or in 4:2:2 Y and C, which is Cb at even x and Cr at odd x. An inverse core is
        sent their transform. For an inverse core this may instead be a `Decomposition` with any
        coefficients, which brings its own shape and phases.
    labels : array_like, optional
        A mask or a label map, as (height, width), with 0 outside the shape. By default all is inside.
    phases : sequence of (int, int), optional
        One (y, x) for each level, for a core with run-time phase. By default those of the core's settings.
    threshold : int
        For a loopback core: detail coefficients smaller than so many pixel steps become 0.
    fault : Fault, optional
        What to do wrong, to test the core's recovery.
    """

    picture: ArrayLike | Decomposition
    labels: ArrayLike | None = None
    _: KW_ONLY
    phases: Sequence[Sequence[int]] | None = None
    threshold: int = 0
    fault: Fault | None = None


@dataclass(frozen=True, eq=False)
class Channel:
    """A frame as the core sees it, and known to suit it: a whole `Frame`, or in a grey core one channel."""

    picture: Array | Decomposition
    labels: Array
    settings: Settings
    threshold: int
    fault: Fault | None
    video: str = "grey"

    @property
    def pixels(self) -> Array:
        """The pixels of a forward or loopback core's frame. Only an inverse core is given coefficients."""
        assert not isinstance(self.picture, Decomposition)
        return self.picture

    @cached_property
    def decomposition(self) -> Decomposition:
        """The coefficients that were given, or else the model's transform of the pixels."""
        if isinstance(self.picture, Decomposition):
            return self.picture
        return decompose_video(self.picture, self.labels, self.settings, self.video)


def channels(frame: Frame, config: "CoreConfig") -> list[Channel]:
    """Check a frame against a core, and split it into the frames that the core will see."""
    if not isinstance(frame, Frame):
        raise InputError(f"each frame must be a Frame(pixels, labels), not a {type(frame).__name__}")
    if frame.threshold and config.direction != "loopback":
        raise InputError(f"a threshold needs a loopback core; this one is {config.direction}")
    planes: Sequence[Array | Decomposition]
    if isinstance(frame.picture, Decomposition):
        settings = _settings(config, frame.picture.settings.phases)
        labels = frame.picture.labels
        planes = _coefficient_channels(frame.picture, settings, config)
    else:
        pixels, labels = as_object(frame.picture, None, frame.labels)
        settings = _settings(config, frame.phases)
        labels = _fitted(labels, config)
        planes = _pixel_channels(pixels, labels, settings, config.video)
    _check_shape(labels, config)
    return [Channel(plane, labels, settings, frame.threshold, frame.fault, config.video) for plane in planes]


def _settings(config: "CoreConfig", phases: Any) -> Settings:
    """The core's settings, with a frame's own phases if it has any."""
    settings: Settings = config.settings if phases is None else replace(config.settings, phases=phases)
    if settings != config.settings and not config.runtime_phase:
        raise InputError("a frame with phases other than the core's needs a core with run-time phase")
    return settings


def _fitted(labels: Array, config: "CoreConfig") -> Array:
    """A frame's label map, as the core takes it.

    A mask with one value inside, such as 255, becomes a mask of 1s if that value does not fit the core.
    """
    largest = int(labels.max())
    too_wide = largest.bit_length() > max(config.label_bits, 1)
    if too_wide and ((labels == 0) | (labels == largest)).all():
        return (labels != 0).view(np.uint8)
    return labels


def _pixel_channels(pixels: Array, labels: Array, settings: Settings, video: str) -> list[Array]:
    """The integer pixels of each frame for the core. Pixels that it cannot take are refused."""
    pictures = list(np.moveaxis(pixels, 2, 0)) if video == "grey" and pixels.ndim == 3 else [pixels]
    for picture in pictures:
        for samples, shape in split_stacks(picture, labels, video):
            pixel_format(samples, shape, settings.bit_depth, settings.signed, integer=True)
            check_picture(samples, shape, settings)
    if pixels.dtype.kind in "iu":
        return pictures
    # The checks looked only inside the shape. Outside it a float may be anything, even NaN.
    return [np.where(used_samples(labels, video), picture, 0).astype(np.int32) for picture in pictures]


def _coefficient_channels(
    given: Decomposition, settings: Settings, config: "CoreConfig"
) -> list[Decomposition]:
    """The decomposition of each frame for the core. Coefficients that it cannot take are refused."""
    if config.direction != "inverse":
        raise InputError(f"coefficients need an inverse core; this one is {config.direction}")
    if given.settings != settings:
        core = settings.to_dict()
        differ = ", ".join(key for key, value in given.settings.to_dict().items() if value != core[key])
        raise InputError(f"the coefficients' settings differ from the core's in {differ}")
    check_coefficients(given)
    whole = given.map(lambda band: band.values.astype(np.int64))
    if config.video != "grey" or given.chroma:
        if (video := video_of(given)) != config.video:
            raise InputError(f"the coefficients are of {video} video, and the core is for {config.video}")
        return [whole]
    if whole.bands[0].values.ndim == 2:
        return [whole]

    def channel(index: int) -> Decomposition:
        return replace(whole, video=None).map(lambda band: band.values[:, :, index])

    return [channel(index) for index in range(whole.bands[0].values.shape[2])]


def _check_shape(labels: Array, config: "CoreConfig") -> None:
    """Refuse a frame that is too large for the core, or whose labels are."""
    height, width = labels.shape
    if width > config.max_width or height > config.max_height:
        most = f"{config.max_width}x{config.max_height}"
        raise InputError(f"the frame is {width}x{height}, but the core takes at most {most}")
    if not config.label_bits:
        if not (labels == 1).all():
            raise InputError("a core with 0 label bits takes whole frames only, and this frame has a shape")
        return
    largest = int(labels.max())
    needed = largest.bit_length()
    if needed > config.label_bits:
        raise InputError(f"label {largest} needs {needed} label bits, but the core has {config.label_bits}")
