"""A level's sequencer passes every beat on, drains each frame, and keeps to the queue's room."""

from amaranth import Cat, Const, Mux, Signal
from amaranth.lib import data

from sadwt.spec.fixedpoint import Word
from sadwt.spec.wavelets import LIFTED
from sadwt_hdl.datapath.memory import LineMemory
from sadwt_hdl.datapath.sequencer import Sequencer
from sadwt_hdl.streams.beats import Format

from .harness import Harness
from .monitors import Link, credit, in_order, never_for, source

_WIDTH = 5
# Each sample says what frame it is from, and has one more bit that is free.
_Sample = data.StructLayout({"last_x": range(_WIDTH), "last_row": 1, "mark": 1})


def _whole_frames(h: Harness, name: str, block: Sequencer) -> Link:
    """Frames of any height and changing width, as a receiver gives them."""
    given, side = source(h, name, block.i), block.i.payload.side
    sample = _Sample(block.i.payload.samples[0])
    x = Signal(range(_WIDTH), name=f"{name}_x")
    with h.m.If(given.moves):
        h.m.d.sync += x.eq(Mux(side.last, 0, x + 1))
    previous = h.latest(f"{name}_previous", sample, given.moves)
    new_frame = h.latest(f"{name}_ended", side.last & side.last_row, given.moves, init=1)
    rules = [
        sample.last_x < _WIDTH,
        new_frame | (sample.last_x == previous.last_x),
        (x == 0) | (sample.last_row == previous.last_row),
        side.last == (x == sample.last_x),
        side.last_row == sample.last_row,
    ]
    h.assume(f"{name}_frames_are_whole", Cat(rules).all(), when=given.valid)
    return given


def _sequencer(h: Harness, steps: int) -> None:
    name, m = f"steps{steps}", h.m
    fmt = Format(label_bits=0, width=_WIDTH, height=1)
    block = h.add(name, Sequencer(fmt, Word.of_bits(_Sample.size, False), steps))
    given = _whole_frames(h, name, block)
    h.drive(**{f"{name}_room": block.room})
    spent = credit(h, h.claim, name, block, block.overshoot)

    valid, side, sample = block.o.valid, block.o.payload.side, _Sample(block.o.payload.samples[0])
    x = Signal(range(_WIDTH), name=f"{name}_out_x")
    to_drain = Signal(range(steps + 1), name=f"{name}_to_drain")  # lines, the current one included
    above = Signal(steps + 1, name=f"{name}_rows_above")
    real = to_drain == 0
    with m.If(valid):
        m.d.sync += x.eq(Mux(side.last, 0, x + 1))
        with m.If(side.last):
            m.d.sync += to_drain.eq(Mux(real, Mux(sample.last_row, steps, 0), to_drain - 1))
            m.d.sync += above.eq(Mux(to_drain == 1, 0, Cat(real, above)))
    last_x = Mux(real, sample.last_x, h.latest(f"{name}_last_x", sample.last_x, valid & real))
    passed = Link(valid & real, Const(1, 1), sample.as_value())
    in_order(h, name, given.moves, block.i.payload.samples, passed, block.latency)
    h.claim(f"{name}_keeps_its_latency", passed.valid == h.delayed(f"{name}_in", given.moves, block.latency))
    h.claim(f"{name}_lines_are_whole", side.last == (x == last_x), when=valid)
    h.claim(f"{name}_tells_the_real_rows", side.real_rows == Cat(real, above), when=valid)
    h.claim(f"{name}_marks_the_last_row", side.last_row == (to_drain == 1), when=valid)
    h.claim(f"{name}_claims_each_result", block.claim == (valid & above[steps - 1]))
    column = Cat(x, valid)
    for clocks in range(1, LineMemory.latency + 1):
        column = h.latest(f"{name}_column{clocks}", column)
        h.claim(f"{name}_spares_the_ram{clocks}", Cat(x, valid) != column, when=valid)
    patience = LineMemory.latency + block.overshoot + block.latency
    never_for(h, f"{name}_moves_on", patience, block.room & (given.valid | ~real) & ~valid)
    h.cover(f"{name}_drains_a_frame", valid & side.last & (to_drain == 1) & (x == 1) & given.waits)
    h.cover(f"{name}_overshoots", spent)


def sequencer(h: Harness) -> None:
    """A sequencer passes each beat once, drains each frame, keeps to its room and spaces RAM accesses."""
    for wavelet in LIFTED.values():
        _sequencer(h, len(wavelet.steps))
