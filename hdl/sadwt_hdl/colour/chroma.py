"""Between 4:2:2 video and its two stacks: luma, and chroma of half the width."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Word

from ..streams.beats import Format, copy_side, shape_of
from ..streams.registers import Skid
from ..streams.signals import wire

# The components of a lane of 4:2:2 video. C is Cb in an even pixel and Cr in an odd one.
_Y = 0
_C = 1


class ChromaSplit(wiring.Component):
    """Splits 4:2:2 video into luma and chroma. A pair of pixels gives one position of chroma.

    The pair has its even pixel's label, or if that is 0 its odd pixel's. A pair outside the shape is 0.

    Parameters
    ----------
    video, luma, chroma
        The formats of the video and of both stacks' first levels.
    pixel
        The word of a sample.

    Ports
    -----
    i : in, stream of beats of Y and C
        Whole frames of an even width. `i.ready` is a register, and does not wait for `i.valid`.
    luma : out, stream of beats of Y
        One beat for each of `i`.
    chroma : out, stream of beats of Cb and Cr
        One beat for each of `i`, with half the lanes. With one lane, one for every second beat.

    Timing
    ------
    The latency is 1 clock. For example, with one lane, a pair whose odd pixel alone is inside, and both
    outputs ready::

        clock                 0  1  2  3
        i_valid               0  1  1  0
        i_samples0            -  0  6  -
        i_samples1            -  7  8  -
        i_side_labels0        -  0  1  -
        luma_valid            0  0  1  1
        luma_samples0         -  -  0  6
        chroma_valid          0  0  0  1
        chroma_samples0       -  -  -  7
        chroma_samples1       -  -  -  8
        chroma_side_labels0   -  -  -  1
    """

    latency = Skid.latency

    def __init__(self, video: Format, luma: Format, chroma: Format, pixel: Word):
        self._video = video
        self._both = data.StructLayout({"luma": luma.beat(pixel), "chroma": chroma.beat(pixel)})
        ports = {name: Out(stream.Signature(field.shape)) for name, field in self._both}
        super().__init__({"i": In(stream.Signature(video.beat(pixel))), **ports})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt = self._video
        beat = self.i.payload
        m.submodules.branches = branches = Skid(self._both, 2)
        m.d.comb += branches.i.valid.eq(self.i.valid)
        m.d.comb += self.i.ready.eq(branches.i.ready)

        luma = branches.i.payload.luma
        m.d.comb += luma.samples.eq(Cat(beat.samples[fmt.at(lane, _Y)] for lane in range(fmt.lanes)))
        m.d.comb += copy_side(luma.side, beat.side)

        # The C samples and the labels of whole pairs.
        samples = [beat.samples[fmt.at(lane, _C)] for lane in range(fmt.lanes)]
        labels = list(beat.side.labels) if fmt.label_bits else []
        if fmt.lanes == 1:
            odd = Signal()  # the beat on `i` is the second of its pair
            even_sample = Signal.like(samples[0], name="even_sample", reset_less=True)
            even_label = Signal(fmt.label_bits, reset_less=True)
            with m.If(self.i.valid & self.i.ready):
                m.d.sync += odd.eq(~odd)
            with m.If(~odd):
                m.d.sync += even_sample.eq(samples[0])
                m.d.sync += even_label.eq(Cat(labels))
            m.d.comb += branches.wanted[1].eq(odd)
            samples = [even_sample, *samples]
            labels = [even_label, *labels]
        self._pair_up(m, branches.i.payload.chroma, samples, labels)

        for (name, _), branch in zip(self._both, branches.o, strict=True):
            port = getattr(self, name)
            m.d.comb += port.valid.eq(branch.valid)
            m.d.comb += port.payload.eq(branch.payload[name])
            m.d.comb += branch.ready.eq(port.ready)
        return m

    def _pair_up(self, m: Module, chroma: data.View, samples: list[Any], labels: list[Any]) -> None:
        """Drive a beat of chroma from its pixels' C samples and labels."""
        fmt = self._video
        side = self.i.payload.side
        fields = {"tail": side.tail[1:]} if fmt.lanes > 2 else {}
        if fmt.label_bits:
            pairs = [
                wire(m, Mux(even.any(), even, odd), f"label_of_pair{number}")
                for number, (even, odd) in enumerate(zip(labels[::2], labels[1::2], strict=True))
            ]
            fields["labels"] = Cat(pairs)
            samples = [Mux(pairs[pixel // 2].any(), sample, 0) for pixel, sample in enumerate(samples)]
        for target, sample in zip(chroma.samples, samples, strict=True):
            m.d.comb += target.eq(sample)
        m.d.comb += copy_side(chroma.side, side, **fields)


class ChromaJoin(wiring.Component):
    """Joins luma and chroma into 4:2:2 video, which has luma's labels.

    Parameters
    ----------
    video, luma, chroma
        The formats of the video and of both stacks' first levels.
    pixel
        The word of a sample.

    Ports
    -----
    luma : in, stream of beats of Y
        Whole frames of an even width.
    chroma : in, stream of beats of Cb and Cr
        The same frames. With one lane, a beat is taken together with its pair's even pixel.
    o : out, stream of beats of Y and C
        One beat for each of `luma`.

    Timing
    ------
    The latency is 0 clocks. For example, with one lane and `o.ready` high::

        clock            0  1  2  3
        luma_valid       1  1  1  0
        luma_ready       0  1  1  -
        luma_samples0    5  5  6  -
        chroma_valid     0  1  0  0
        chroma_samples0  -  7  -  -
        chroma_samples1  -  8  -  -
        o_valid          0  1  1  0
        o_samples0       -  5  6  -
        o_samples1       -  7  8  -
    """

    latency = 0

    def __init__(self, video: Format, luma: Format, chroma: Format, pixel: Word):
        self._video = video
        self._pixel = pixel
        super().__init__(
            {
                "luma": In(stream.Signature(luma.beat(pixel))),
                "chroma": In(stream.Signature(chroma.beat(pixel))),
                "o": Out(stream.Signature(video.beat(pixel))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt = self._video
        samples = list(self.chroma.payload.samples)
        odd = Signal()  # with one lane: the beat of luma is the second of its pair, whose Cr is held
        if fmt.lanes == 1:
            held = Signal(shape_of(self._pixel), name="held_cr", reset_less=True)
            with m.If(self.o.valid & self.o.ready):
                m.d.sync += odd.eq(~odd)
            with m.If(~odd):
                m.d.sync += held.eq(samples[1])
            samples = [Mux(odd, held, samples[0])]

        has_chroma = wire(m, odd | self.chroma.valid, "has_chroma")
        m.d.comb += self.o.valid.eq(self.luma.valid & has_chroma)
        m.d.comb += self.luma.ready.eq(self.o.ready & has_chroma)
        m.d.comb += self.chroma.ready.eq(self.o.ready & self.luma.valid & ~odd)
        for lane in range(fmt.lanes):
            m.d.comb += self.o.payload.samples[fmt.at(lane, _Y)].eq(self.luma.payload.samples[lane])
            m.d.comb += self.o.payload.samples[fmt.at(lane, _C)].eq(samples[lane])
        m.d.comb += copy_side(self.o.payload.side, self.luma.payload.side)
        return m
