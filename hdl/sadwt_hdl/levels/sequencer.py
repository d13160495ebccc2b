"""The one block of a level that decides when a beat moves."""

from typing import Any, NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Word

from ..datapath.datapath import NOTICE
from ..datapath.memory import LineMemory
from ..datapath.slots import ISSUE_FLAGS
from ..streams.beats import Format, copy_side, pipe
from ..streams.pipeline import register
from ..streams.signals import wire


class _Line(NamedTuple):
    """Where the beat that is being issued lies in its line."""

    last: Value  # it ends the line
    dummy_last: Value  # the same, from a register, and right only in a dummy line
    short: Value  # if it ends the line, the line is too short for the line memories


class Sequencer(wiring.Component):
    """Gives a level's beats to its datapath, in the level's turns, while its queue has room for the results.

    The column pass holds N lines back. So the first N lines of a frame push nothing out, and claim no place
    in the queue. After the last line the sequencer holds `i`, and issues N lines of dummy beats, which push
    the last N rows out. For N = 2 and a frame of four rows::

        line that is issued    0  1  2  3  dummy  dummy
        row that it claims     -  -  0  1  2      3

    It learns a frame's width from the lines themselves.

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
        Whole frames. `i.ready` is a register, and does not wait for `i.valid`.
    o : out, pipe of beats of `word`, with the `ISSUE_FLAGS`
        The frame's beats, then the dummy ones. `side.last_row` and `side.last_low_row` describe the row that
        the beat pushes out.
    turn : in, 1 bit
        The datapath can take a beat of this level 2 clocks from now.
    room : in, 1 bit
        The queue has room. Up to 2 more claims may follow once it has fallen.
    claim : out, 1 bit
        The beat on `o` pushes a result out, and so needs a place in the queue.

    Timing
    ------
    The latency is 1 clock. It pauses for 2 clocks before and after the dummy lines, and after each line of
    one or two beats, whose first column the line memories would otherwise read before they have written it.
    For example, with N = 2, a frame of one line of three beats, and `turn` and `room` high::

        clock            0  1  2  3  4  5  6  7  8  9 10 11 12 13 14
        i_valid          0  1  1  1  0  0  0  0  0  0  0  0  0  0  0
        i_ready          0  1  1  1  0  0  0  0  0  0  0  0  0  0  1
        i_side_last      -  0  0  1  -  -  -  -  -  -  -  -  -  -  -
        i_side_last_row  -  1  1  1  -  -  -  -  -  -  -  -  -  -  -
        o_valid          0  0  1  1  1  0  0  1  1  1  1  1  1  0  0
        o_side_dummy     -  -  0  0  0  -  -  1  1  1  1  1  1  -  -
        o_side_last      -  -  0  0  1  -  -  0  0  1  0  0  1  -  -
        o_side_last_row  -  -  0  0  0  -  -  0  0  0  1  1  1  -  -
        claim            0  0  0  0  0  0  0  0  0  0  1  1  1  0  0
    """

    latency = 1
    pause = 2  # the clocks before and after the dummy lines, and after a short line
    # The claims that can still follow once `room` has fallen: those of the turns that are already announced.
    overshoot = NOTICE

    def __init__(self, fmt: Format, word: Word, steps: int):
        self._fmt = fmt
        self._steps = steps
        super().__init__(
            {
                "i": In(stream.Signature(fmt.beat(word))),
                "o": Out(pipe(fmt.beat(word, **ISSUE_FLAGS))),
                "turn": In(1),
                "room": In(1),
                "claim": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        side = self.i.payload.side
        takes = wire(m, self.i.ready & self.i.valid, "takes")  # a beat of the frame is issued
        makes_up = Signal()  # a dummy beat is issued
        step = wire(m, takes | makes_up, "step")

        # Both are counts of lines in unary, which need no decoding.
        lines_before = Signal(self._steps)  # bit j: more than j lines of the frame have been issued
        dummy_lines = Signal(self._steps)  # bit j: this is dummy line j, or a later one
        draining = dummy_lines[0]
        final_line = dummy_lines[-1]

        line = self._follow_line(m, step, takes, draining)
        with m.If(step & line.last):
            m.d.sync += lines_before.eq(Mux(final_line, 0, Cat(1, lines_before)))
            m.d.sync += dummy_lines.eq(Mux(final_line, 0, Cat(draining | side.last_row, dummy_lines)))

        # A pause lasts for two clocks: `pauses` stops the next beat, and `paused` the one after it.
        real_pause = wire(m, takes & side.last & (side.last_row | line.short), "real_line_pauses")
        dummy_pause = wire(m, makes_up & line.dummy_last & (final_line | line.short), "dummy_line_pauses")
        paused = register(m, real_pause | dummy_pause, "paused", reset=True)
        may_issue = wire(m, self.turn & self.room & ~paused, "may_issue")
        m.d.sync += self.i.ready.eq(may_issue & ~draining & ~real_pause)
        m.d.sync += makes_up.eq(may_issue & draining & ~dummy_pause)

        m.d.sync += self.o.valid.eq(step)
        m.d.sync += self.claim.eq(step & lines_before[-1])
        self._issue(m, last=line.last, dummy=draining, last_row=final_line, last_low_row=dummy_lines[-2])
        return m

    def _follow_line(self, m: Module, step: Value, takes: Value, draining: Value) -> _Line:
        """Counts the beats of each line, and makes the dummy lines as long as the real ones."""
        dummy_last = Signal(reset_less=True)
        last = wire(m, Mux(draining, dummy_last, self.i.payload.side.last), "last")
        column = Signal(range(max(2, self._fmt.beats)))
        beats_before = Signal(LineMemory.latency)  # bit j: more than j beats of the line have been issued
        last_but_one = Signal.like(column, name="last_column_but_one", reset_less=True)
        with m.If(takes & ~self.i.payload.side.last):
            m.d.sync += last_but_one.eq(column)
        with m.If(step):
            m.d.sync += column.eq(Mux(last, 0, column + 1))
            m.d.sync += beats_before.eq(Mux(last, 0, Cat(1, beats_before)))
            # The next line's first beat is its last too, if this line's was.
            m.d.sync += dummy_last.eq(Mux(last, ~beats_before[0], column == last_but_one))
        return _Line(last, dummy_last, short=~beats_before[-1])

    def _issue(self, m: Module, **flags: Value) -> None:
        """The register behind `o`, which gives each beat these flags and its parities."""
        fmt = self._fmt
        beat = self.i.payload
        layout = fmt.side(**dict.fromkeys(flags, 1))
        issued = Signal(layout, name="issued", reset_less=True)
        for name, _ in layout:
            if name in fmt.frame_fields:  # the dummy lines keep the frame's, because `i.ready` is low in them
                with m.If(self.i.ready):
                    m.d.sync += issued[name].eq(beat.side[name])
            else:
                m.d.sync += issued[name].eq(flags[name] if name in flags else beat.side[name])
        m.d.comb += self.o.payload.samples.eq(register(m, beat.samples, "issued_samples"))
        m.d.comb += copy_side(self.o.payload.side, issued, **fmt.scan(m, issued, self.o.valid))
