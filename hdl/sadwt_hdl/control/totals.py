"""Sums over a frame: its coefficients, and its length."""

from typing import Any

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.video import Stack, Video

from ..streams.pipeline import Delay, register
from .taps import pixels_layout


class FrameTotal(wiring.Component):
    """Adds up an amount over each frame, and holds the sum until the next frame has ended.

    Parameters
    ----------
    most
        The largest amount.
    bits
        The width of the sum, which wraps round.

    Ports
    -----
    amount : in, 0 to `most`
        What this clock adds.
    ends : in, 1 bit
        This clock's amount is the frame's last.
    total : out, `bits` bits
        The sum of the last frame that has ended, or 0 if none has.

    Timing
    ------
    The latency is 3 clocks. For example::

        clock   0  1  2  3  4  5
        amount  2  3  1  0  0  0
        ends    0  1  1  0  0  0
        total   0  0  0  0  5  1
    """

    latency = 3

    def __init__(self, most: int, bits: int):
        super().__init__({"amount": In(range(most + 1)), "ends": In(1), "total": Out(bits)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        amount = register(m, self.amount, "amount_t1", reset=True)
        ended = Delay(m, self.ends, "ends", reset=True)[2]
        so_far = Signal(len(self.total))
        m.d.sync += so_far.eq(Mux(ended, 0, so_far) + amount)
        with m.If(ended):
            m.d.sync += self.total.eq(so_far)
        return m


class CoefficientCounter(wiring.Component):
    """Counts each frame's coefficients on its video: the transform has one for each sample of the object.

    A stack that has one position for a pair of pixels has it inside if either pixel is.

    Parameters
    ----------
    video
        The video's format.
    lanes
        The pixels in a beat.
    bits
        The width of the count.

    Ports
    -----
    i : in, `pixels_layout`
        The video that it watches.
    total : out, `bits` bits
        The count of the last frame that has ended.

    Timing
    ------
    The latency is 5 clocks with one lane, and one more for each doubling of the lanes.
    """

    def __init__(self, video: Video, lanes: int, bits: int):
        self._video = video
        self._lanes = lanes
        self._sum = FrameTotal(lanes * sum(len(stack.components) for stack in video.stacks), bits)
        self._counting = 2 + (lanes - 1).bit_length()  # the clocks until a beat's count is known
        self.latency = self._counting + FrameTotal.latency
        super().__init__({"i": In(pixels_layout(lanes)), "total": Out(bits)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        moves = register(m, self.i.moves, "moves_t1", reset=True)
        ends = Delay(m, self.i.moves & self.i.ends, "ends", reset=True)
        inside = register(m, Mux(self.i.moves, self.i.inside, 0), "inside_t1", reset=True)

        samples: list[Value] = [Const(0, 1)] * self._lanes  # that each lane adds
        for stack in self._video.stacks:
            for lane, counts in enumerate(self._new_positions(m, stack, moves, inside)):
                samples[lane] += Mux(counts, len(stack.components), 0)
        sums = [register(m, count, f"count{lane}_t2", reset=True) for lane, count in enumerate(samples)]
        for time in range(3, self._counting + 1):
            pairs = enumerate(zip(sums[::2], sums[1::2], strict=True))
            sums = [register(m, a + b, f"count{index}_t{time}", reset=True) for index, (a, b) in pairs]

        m.submodules.sum = self._sum
        m.d.comb += self._sum.amount.eq(sums[0])
        m.d.comb += self._sum.ends.eq(ends[self._counting])
        m.d.comb += self.total.eq(self._sum.total)
        return m

    def _new_positions(self, m: Module, stack: Stack, moves: Value, inside: Value) -> list[Value]:
        """For each lane, whether its pixel is the first inside the shape at its position of `stack`."""
        if stack.x_step == 1:
            return list(inside)
        if self._lanes > 1:
            return [pixel & ~inside[lane - 1] if lane % 2 else pixel for lane, pixel in enumerate(inside)]
        # Lines are whole pairs, so odd and even pixels take turns from one line and frame to the next.
        is_odd = Signal()
        pair_counted = Signal()
        with m.If(moves):
            m.d.sync += is_odd.eq(~is_odd)
            m.d.sync += pair_counted.eq(inside & ~is_odd)
        return [inside & ~pair_counted]
