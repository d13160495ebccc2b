"""What each stream of a core carries for a frame: the beats to send, and those that the model expects."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sadwt.spec.core import CFG_BITS
from sadwt.spec.registers import CFG_REGISTERS
from sadwt.spec.settings import phase_word
from sadwt.support.errors import InputError, whole_number

from ..beats import Beats, Stream
from ..design import manifest_of
from ..stimulus.frames import Channel, Frame, channels
from ..stimulus.malformed import declared_size
from ..stimulus.wire import used_samples
from .compare import Expected, Raster
from .inputs import Arrival, FramedInput, Input, LevelInputs, VideoInput
from .outputs import FramedOutput, LevelOutputs, Output, PackedOutput, VideoOutput
from .result import DROPPED, EXACT, FLAGGED

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig

# The model of each kind of input and of output. All but "video" are values of the setting of that name.
_INPUTS: dict[str, Callable[..., Input]] = {"video": VideoInput, "levels": LevelInputs, "framed": FramedInput}
_OUTPUTS: dict[str, Callable[..., Output]] = {
    "video": VideoOutput,
    "levels": LevelOutputs,
    "packed": PackedOutput,
    "framed": FramedOutput,
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Outline:
    """The small facts about one frame that goes through a core.

    Attributes
    ----------
    cfg
        The value of each cfg port, by its name.
    coefficients
        The number of samples inside the shape whose values are compared.
    width, height
        The frame's size, in pixels.
    fault
        The kind of fault that must raise `error`, if the frame has one.
    reset_after
        The core is reset when it has taken so many of the frame's beats on its first source; 0 for no reset.
    verdict
        What must become of the frame if no beat is lost: `EXACT`, `FLAGGED` or `DROPPED`.
    """

    cfg: dict[str, int]
    coefficients: int
    width: int
    height: int
    fault: str | None = None
    reset_after: int = 0
    verdict: str = EXACT

    @property
    def area(self) -> int:
        return self.width * self.height


@dataclass(frozen=True, eq=False, kw_only=True)
class FrameTraffic(Outline):
    """What goes into a core for one frame, and what must come out.

    Attributes
    ----------
    sent
        The beats of each source.
    expected
        The output of each sink.
    """

    sent: list[Beats]
    expected: list[Expected]


class Traffic:
    """A core's streams and cfg ports, and the model of what passes through them.

    `seed` picks the noise that is sent wherever the core must ignore a sample.

    Attributes
    ----------
    sources, sinks
        The core's input streams and its output streams: stack by stack, and finest level first.
    cfg_bits
        The width of each cfg port that the core has, as a pin or as a register, by its name.
    cfg_addresses
        The address of each of those that is a register.
    """

    def __init__(self, config: "CoreConfig", seed: int = 0):
        self.config = config
        self.manifest = manifest_of(config)
        self.sources = Stream.all_of(self.manifest, "input")
        self.sinks = Stream.all_of(self.manifest, "output")
        self.cfg_bits: dict[str, int] = {
            name: port["bits"] for name, port in self.manifest["ports"].items() if name.startswith("cfg_")
        }
        offsets = {register["name"]: register["offset"] for register in self.manifest.get("registers", ())}
        self.cfg_addresses = {port: offsets[name] for port, name in CFG_REGISTERS.items() if name in offsets}
        self.cfg_bits |= dict.fromkeys(self.cfg_addresses, CFG_BITS)

        input_kind = config.input if config.direction == "inverse" else "video"
        output_kind = config.output if config.direction == "forward" else "video"
        self._input = _INPUTS[input_kind](config, self.sources, np.random.default_rng(seed))
        self._output = _OUTPUTS[output_kind](config, self.sinks)

    def each(self, frames: Frame | Iterable[Frame]) -> Iterator[FrameTraffic]:
        """The traffic of each frame that the core sees. A `Frame` twice in a row is worked out once."""
        previous: object = object()
        for number, frame in enumerate([frames] if isinstance(frames, Frame) else frames):
            if frame is not previous:
                try:
                    seen = [self._of_channel(channel) for channel in channels(frame, self.config)]
                except InputError as error:
                    raise InputError(f"frame {number}: {error}" if number else str(error)) from None
                previous = frame
            yield from seen

    def of_frames(self, frames: Frame | Iterable[Frame]) -> list[FrameTraffic]:
        """All that `each` gives."""
        return list(self.each(frames))

    def _of_channel(self, channel: Channel) -> FrameTraffic:
        cfg = self._cfg(channel)
        # A reset is no fault of the frame: its beats are sound as far as they go.
        reset = channel.fault if channel.fault and channel.fault.kind == "reset" else None
        fault = None if reset else channel.fault
        arrival = self._input.send(channel, fault)
        last_beat = len(arrival.sent[0]) - 1
        height, width = channel.labels.shape
        return FrameTraffic(
            sent=arrival.sent,
            cfg=cfg,
            expected=self._expected(arrival),
            coefficients=_compared_samples(arrival),
            width=width,
            height=height,
            fault=fault.kind if fault else None,
            reset_after=1 + whole_number("the reset's beat", reset.beat, 0, last_beat) if reset else 0,
            verdict=DROPPED if arrival.seen is None else FLAGGED if arrival.abandoned else EXACT,
        )

    def _cfg(self, channel: Channel) -> dict[str, int]:
        """The value of each cfg port that this core has."""
        width, height = declared_size(channel, self.config)
        values = {
            "cfg_width": width,
            "cfg_height": height,
            "cfg_phase": phase_word(channel.settings.phases),
            "cfg_threshold": channel.threshold,
        }
        return {
            name: whole_number(name, values[name], 0, 2**bits - 1) for name, bits in self.cfg_bits.items()
        }

    def _expected(self, arrival: Arrival) -> list[Expected]:
        if arrival.seen is None:
            return [Raster(sink, sink.blank()) for sink in self.sinks]
        expected = self._output.expect(arrival.seen, arrival.abandoned)
        return expected if arrival.known else [part.spoilt() for part in expected]


def _compared_samples(arrival: Arrival) -> int:
    if arrival.seen is None or not arrival.known:
        return 0
    return int(np.count_nonzero(used_samples(arrival.seen.labels, arrival.seen.video)))
