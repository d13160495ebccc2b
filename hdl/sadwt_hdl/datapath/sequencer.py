"""The one block of a level that decides when a beat moves."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Word

from ..streams.beats import LOW_ENDS, PLACE, Format, copy_side, pipe
from ..streams.signals import wire
from .memory import LineMemory


class Sequencer(wiring.Component):
    """Lets beats into a level's pipeline while the level's queue has room for their results.

    It learns a frame's width from its first line. After the last line it holds `i` and issues N more lines of
    dummy beats, which push the last N rows out of the column pass. It leaves gaps after lines of one or two
    beats, as the line memories need.

    Parameters
    ----------
    fmt
        The level's format.
    word
        The word of a sample.
    steps
        N, the lifting steps of a pass.

    Ports
    -----
    i : in, stream of beats of `word`
        Whole frames. `i.ready` is a register.
    o : out, pipe of beats of `word`, with the further fields `flags`
        The frame's beats, then the dummy ones. For a beat of row t, bit j of `side.real_rows` says that row
        t - j lies in the frame. `side.last_row`, `side.low` and `side.last_low_row` describe row t - N, which
        this beat pushes out of the column pass.
    room : in, 1 bit
        The queue has room. Up to 2 more claims may follow once it has fallen.
    claim : out, 1 bit
        The beat on `o` pushes a result out of the column pass, and so needs a place in the queue.

    Timing
    ------
    The latency is 1 clock. For example, with N = 2, a frame of one line of three beats, and `room` high::

        clock             0  1  2  3  4  5  6  7  8  9 10 11
        i_valid           0  1  1  1  0  0  0  0  0  0  0  0
        i_ready           0  1  1  1  0  0  0  0  0  0  1  1
        i_side_last       -  0  0  1  -  -  -  -  -  -  -  -
        i_side_last_row   -  1  1  1  -  -  -  -  -  -  -  -
        o_valid           0  0  1  1  1  1  1  1  1  1  1  0
        o_side_last       -  -  0  0  1  0  0  1  0  0  1  -
        o_side_last_row   -  -  0  0  0  0  0  0  1  1  1  -
        o_side_real_rows  -  -  1  1  1  2  2  2  4  4  4  -
        claim             0  0  0  0  0  0  0  0  1  1  1  0
    """

    latency = 1
    # The claims that can still follow once `room` has fallen.
    overshoot = 2

    def __init__(self, fmt: Format, word: Word, steps: int):
        self._fmt = fmt
        self._steps = steps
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
        fmt = self._fmt
        steps = self._steps
        side = self.i.payload.side
        draining = Signal()  # the current line is past the frame's end
        drain_beat = Signal()  # high for each dummy beat that is issued after the frame's last line
        rows_above = Signal(steps + 1)  # bit j: the frame has the row j + 1 above the current one
        final_row = Signal()  # the last of the draining lines
        beats_less_one = Signal(range(max(2, fmt.beats)))  # a line's beats, less one
        longer_than = Signal(LineMemory.latency)  # bit j: a line has more than j + 1 beats
        # The line's beats after the current one. It is right from the second line on.
        beats_left = Signal(len(beats_less_one), reset_less=True)
        none_left = Signal(reset_less=True)  # `beats_left` is 0

        step = Signal()  # a beat is issued, real or dummy
        last = Signal()  # the current beat is its line's last
        line_end = Signal()
        m.d.comb += step.eq((self.i.ready & self.i.valid) | drain_beat)
        m.d.comb += last.eq(Mux(draining, none_left, side.last))
        m.d.comb += line_end.eq((self.i.ready & self.i.valid & side.last) | (drain_beat & none_left))
        with m.If(step):
            m.d.sync += beats_left.eq(Mux(last, beats_less_one, beats_left - 1))
            m.d.sync += none_left.eq(Mux(last, ~longer_than[0], beats_left == 1))
        first_row = Signal(init=1)
        with m.If(line_end & final_row):
            m.d.sync += beats_less_one.eq(0)
            m.d.sync += longer_than.eq(0)
            m.d.sync += rows_above.eq(0)
        with m.Else():
            with m.If(self.i.ready & self.i.valid & first_row & ~side.last):
                m.d.sync += beats_less_one.eq(beats_less_one + 1)
                m.d.sync += longer_than.eq(Cat(1, longer_than))
            with m.If(line_end):
                m.d.sync += rows_above.eq(Cat(~draining, rows_above))
        drains_next = Signal()
        m.d.comb += drains_next.eq(Mux(line_end, Mux(draining, ~final_row, side.last_row), draining))
        m.d.sync += draining.eq(drains_next)
        with m.If(line_end):
            m.d.sync += first_row.eq(final_row)
            m.d.sync += final_row.eq(draining & ~final_row & ~rows_above[: steps - 2].any())

        # After a line so short that its first column is still in the line memories' pipeline, rest.
        short = wire(m, line_end & ~longer_than[-1], "short_line_ends")
        resting = Signal(LineMemory.latency - 1)
        go = wire(m, self.room & ~short & ~resting.any(), "may_issue")
        m.d.sync += resting.eq(Cat(short, resting))
        m.d.sync += self.i.ready.eq(go & ~drains_next)
        m.d.sync += drain_beat.eq(go & drains_next)

        issued = Signal(self.i.payload.shape(), reset_less=True)
        real_rows = Signal(steps + 2, name="issued_real_rows", reset_less=True)
        before_last = Signal(name="issued_before_last", reset_less=True)
        frame_end = Signal(name="issued_frame_end", reset_less=True)
        m.d.sync += self.o.valid.eq(step)
        m.d.sync += self.claim.eq(step & rows_above[steps - 1])
        m.d.sync += real_rows.eq(Cat(~draining, rows_above))
        m.d.sync += before_last.eq(beats_left == 1)
        m.d.sync += frame_end.eq(final_row)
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
            real_rows=real_rows,
            last_row=frame_end,
            last_low=issued.side.last | (before_last & next_lacks_low),
            last_low_row=frame_end | ~real_rows[steps - 2],
        )
        return m
