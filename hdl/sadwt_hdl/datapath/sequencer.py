"""The one block of a level that decides when a beat moves."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Word

from ..streams.beats import LOW_ENDS, PLACE, Format, copy_side, pipe
from .memory import LineMemory


class Sequencer(wiring.Component):
    """Lets beats into a level's pipeline while there is `room` for their results.

    It learns a frame's width from its first line. After the last line it holds `i` and issues `steps` more
    lines, which drain the column pass. It spaces very short lines as the line memories need. `i.ready` is a
    register.

    On `o`, `side.real_rows` has bit j set if the frame has the row j above the beat's. `last_row`, `low`
    and the `LOW_ENDS` describe the row that the beat pushes out of the column pass, and `claim` says there
    is one.
    """

    latency = 1
    # The claims that can still follow once `room` has fallen.
    overshoot = 2

    def __init__(self, fmt: Format, word: Word, steps: int):
        self._fmt, self._steps = fmt, steps
        self.flags = {**PLACE, **LOW_ENDS, "real_rows": steps + 2}
        super().__init__(
            {
                "i": In(stream.Signature(fmt.beat(word))),
                "o": Out(pipe(fmt.beat(word, **self.flags))),
                "room": In(1),
                "claim": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt, steps, side = self._fmt, self._steps, self.i.payload.side
        draining = Signal()  # the current line is past the frame's end
        drain_beat = Signal()  # what `i.ready & i.valid` is to a real line
        above = Signal(steps + 1)  # bit j: the frame has the row j + 1 above the current one
        final_row = Signal()  # the last of the draining lines
        length = Signal(range(max(2, fmt.beats)))  # a line's beats, less one
        longer = Signal(LineMemory.latency)  # bit j: `length` is more than j
        remaining = Signal.like(length, reset_less=True)  # beats after this one, from the second line on
        ends = Signal(reset_less=True)  # `remaining` is 0

        step = Signal()
        last = Signal()
        line_end = Signal()
        m.d.comb += [
            step.eq((self.i.ready & self.i.valid) | drain_beat),
            last.eq(Mux(draining, ends, side.last)),
            line_end.eq((self.i.ready & self.i.valid & side.last) | (drain_beat & ends)),
        ]
        with m.If(step):
            m.d.sync += remaining.eq(Mux(last, length, remaining - 1))
            m.d.sync += ends.eq(Mux(last, ~longer[0], remaining == 1))
        first_row = Signal(init=1)
        with m.If(line_end & final_row):
            m.d.sync += [length.eq(0), longer.eq(0), above.eq(0)]
        with m.Else():
            with m.If(self.i.ready & self.i.valid & first_row & ~side.last):
                m.d.sync += [length.eq(length + 1), longer.eq(Cat(1, longer))]
            with m.If(line_end):
                m.d.sync += above.eq(Cat(~draining, above))
        drains_next = Signal()
        m.d.comb += drains_next.eq(Mux(line_end, Mux(draining, ~final_row, side.last_row), draining))
        m.d.sync += draining.eq(drains_next)
        with m.If(line_end):
            m.d.sync += first_row.eq(final_row)
            m.d.sync += final_row.eq(draining & ~final_row & ~above[: steps - 2].any())

        short = line_end & ~longer[-1]
        resting = Signal(LineMemory.latency - 1)
        go = self.room & ~short & ~resting.any()
        m.d.sync += resting.eq(Cat(short, resting))
        m.d.sync += [self.i.ready.eq(go & ~drains_next), drain_beat.eq(go & drains_next)]

        issued = Signal(self.i.payload.shape(), reset_less=True)
        real = Signal(steps + 2, reset_less=True)
        before_last = Signal(reset_less=True)
        frame_end = Signal(reset_less=True)
        m.d.sync += [self.o.valid.eq(step), self.claim.eq(step & above[steps - 1])]
        m.d.sync += [real.eq(Cat(~draining, above)), before_last.eq(remaining == 1), frame_end.eq(final_row)]
        m.d.sync += issued.samples.eq(self.i.payload.samples)
        held = {name: Mux(draining, issued.side[name], side[name]) for name in fmt.frame_fields}
        m.d.sync += copy_side(issued.side, side, last=last, **held)

        place = fmt.place(m, issued.side, self.o.valid, frame_end)
        m.d.comb += self.o.payload.samples.eq(issued.samples)
        # With one lane, the beat after an LL sample never holds one.
        next_lacks_low = 1 if fmt.lanes == 1 else fmt.lacks_low(issued.side, place["odd_x"], 1)
        m.d.comb += copy_side(
            self.o.payload.side,
            issued.side,
            **place,
            real_rows=real,
            last_row=frame_end,
            last_low=issued.side.last | (before_last & next_lacks_low),
            last_low_row=frame_end | ~real[steps - 2],
        )
        return m
