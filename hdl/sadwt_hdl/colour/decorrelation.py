"""JPEG 2000's colour transform on a stream of beats, and its inverse."""

from typing import Any

from amaranth import EnableInserter, Module
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt import Settings
from sadwt.spec.colour import colour_stages

from ..streams.beats import Format
from ..streams.pipeline import Delay
from .mixer import Mixer

_RGB = ("red", "green", "blue")
_YCC = ("y", "cb", "cr")


class _ColourPipeline(wiring.Component):
    """A `Mixer` for each lane, and a delay for the rest of the beat. All of it moves only with `o.ready`."""

    def __init__(self, mixers: list[Mixer], i_beat: data.StructLayout, o_beat: data.StructLayout):
        self._mixers = mixers
        self.latency = mixers[0].latency
        super().__init__({"i": In(stream.Signature(i_beat)), "o": Out(stream.Signature(o_beat))})

    def elaborate(self, platform: Any) -> Any:
        m = Module()
        for lane, mixer in enumerate(self._mixers):
            m.submodules[f"lane{lane}"] = mixer
            for component in range(3):
                at = 3 * lane + component
                m.d.comb += mixer.operand[component].eq(self.i.payload.samples[at])
                m.d.comb += self.o.payload.samples[at].eq(mixer.result[component])
        m.d.comb += self.o.valid.eq(Delay(m, self.i.valid, "valid", reset=True)[self.latency])
        m.d.comb += self.o.payload.side.eq(Delay(m, self.i.payload.side, "side")[self.latency])
        m.d.comb += self.i.ready.eq(self.o.ready)
        return EnableInserter(self.o.ready)(m)


class Decorrelator(_ColourPipeline):
    """Takes R, G and B to Y, Cb and Cr: reversibly for 5/3, and by the irreversible transform for 9/7.

    Parameters
    ----------
    fmt
        Level 1's format.
    settings
        The transform, which has `decorrelate`.
    i_beat, o_beat
        The layouts of the beats. They have the same side.

    Ports
    -----
    i : in, stream of beats of `settings.pixel`
        R, G and B in each lane.
    o : out, stream of beats of `settings.sample`
        Y, Cb and Cr in each lane, with the same side. Zeros give zeros.

    Timing
    ------
    `i.ready` is `o.ready`, and nothing moves while it is low, so the sink must not wait for `o.valid`. The
    latency is that of a `Mixer`, in clocks that have `o.ready`.
    """

    def __init__(self, fmt: Format, settings: Settings, i_beat: data.StructLayout, o_beat: data.StructLayout):
        stages = colour_stages(settings)
        mixers = [
            Mixer(stages, _RGB, settings.pixel, settings.sample, clamps=False) for _ in range(fmt.lanes)
        ]
        super().__init__(mixers, i_beat, o_beat)


class Recorrelator(_ColourPipeline):
    """Takes Y, Cb and Cr back to R, G and B, rounded and clamped to pixels.

    Parameters
    ----------
    fmt
        Level 1's format.
    settings
        The transform, which has `decorrelate`.
    i_beat, o_beat
        The layouts of the beats. They have the same side.

    Ports
    -----
    i : in, stream of beats of `settings.sample`
        Y, Cb and Cr in each lane, already clamped to that word.
    o : out, stream of beats of `settings.pixel`
        R, G and B in each lane, with the same side. Zeros give zeros.

    Timing
    ------
    `i.ready` is `o.ready`, and nothing moves while it is low, so the sink must not wait for `o.valid`. The
    latency is that of a `Mixer`, in clocks that have `o.ready`.
    """

    def __init__(self, fmt: Format, settings: Settings, i_beat: data.StructLayout, o_beat: data.StructLayout):
        stages = colour_stages(settings, inverse=True)
        mixers = [Mixer(stages, _YCC, settings.sample, settings.pixel, clamps=True) for _ in range(fmt.lanes)]
        super().__init__(mixers, i_beat, o_beat)
