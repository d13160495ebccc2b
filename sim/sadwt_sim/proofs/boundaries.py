"""The boundary controllers select the neighbours that whole-sample symmetric extension prescribes.

The solver first lays out segments, of any length that a frame can have, and then gives them any labels that
make them segments. The controllers see only the labels; the prescription comes only from the layout.
"""

from typing import Any, NamedTuple

from amaranth import Cat, Const, Mux, Signal, Value, signed
from amaranth.lib import data

from sadwt.spec.core import CFG_BITS, MAX_LABEL_BITS
from sadwt.spec.fixedpoint import Word
from sadwt.spec.wavelets import LIFTED
from sadwt_hdl.datapath.boundary import ColumnBoundary, RowBoundary
from sadwt_hdl.streams.beats import Format

from .harness import Harness
from .monitors import Link, in_order, never_for

# Where a sample's two neighbours are, counted from the sample. A single sample has 0 for both.
_Offsets = data.StructLayout({"left": signed(2), "right": signed(2)})


class _Sample(NamedTuple):
    """A sample with so many more of its segment `before` and `after` it."""

    before: Any
    after: Any
    label: Any
    ends_line: Any

    def reflected(self, offset: int) -> Value:
        """Where the sample at `offset` comes from once the segment is mirrored about its two ends."""
        first, last = -self.before, self.after
        inside = Mux(offset < first, 2 * first - offset, Mux(offset > last, 2 * last - offset, offset))
        return Mux(first == last, 0, inside)[:2]

    @property
    def prescribed(self) -> Value:
        return Cat(self.reflected(-1), self.reflected(1))


def _selected(selection: Any) -> Value:
    """What a lifting step reads: where one neighbour is left out, the opposite one."""
    left = Mux(selection.left, -1, Mux(selection.right, 1, 0))
    right = Mux(selection.right, 1, Mux(selection.left, -1, 0))
    return Cat(left[:2], right[:2])


def _segments(
    h: Harness, name: str, labels: list[Any], present: list[Any], ends: list[Any], shapes: bool
) -> list[_Sample]:
    """The samples of one clock, in order. Those that are `present` continue a line of segments."""
    layout = data.StructLayout({"before": CFG_BITS, "after": CFG_BITS})
    kept = _Sample(
        Signal(CFG_BITS, name=f"{name}_before"),
        Signal(CFG_BITS, name=f"{name}_after"),
        Signal(len(labels[0]), name=f"{name}_label"),
        Signal(name=f"{name}_ended", init=1),
    )
    samples: list[_Sample] = []
    for lane, (label, there, ends_line) in enumerate(zip(labels, present, ends, strict=True)):
        place = h.free(f"{name}_place{lane}", layout)
        sample, previous = _Sample(place.before, place.after, label, ends_line), [kept, *samples][-1]
        starts = (sample.before == 0) & (previous.ends_line | (label != previous.label))
        continues = (sample.before == previous.before + 1) & (sample.after == previous.after - 1)
        follows = Mux(previous.after == 0, starts, continues & (label == previous.label))
        closes = (sample.after == 0) | ~ends_line if shapes else (sample.after == 0) == ends_line
        h.assume(f"{name}_segments{lane}", follows & closes, when=there)
        with h.m.If(there):
            h.m.d.sync += [field.eq(value) for field, value in zip(kept, sample, strict=True)]
        samples.append(sample)
    return samples


def _cover_places(h: Harness, name: str, checked: Any, offsets: Value) -> None:
    places = {"single": (0, 0), "first": (1, 1), "middle": (-1, 1), "last": (-1, -1)}
    for place, (left, right) in places.items():
        wanted = _Offsets.const({"left": left, "right": right})
        h.cover(f"{name}_{place}_sample", checked & (offsets == wanted.as_value()))


def _row(h: Harness, lanes: int, label_bits: int) -> None:
    name, m = f"lanes{lanes}_labels{label_bits}", h.m
    fmt = Format(lanes=lanes, label_bits=label_bits, width=2**CFG_BITS - 1, height=1)
    block = h.add(name, RowBoundary(fmt, fmt.beat(Word.of_bits(_Offsets.size, False))))
    side, valid = block.i.payload.side, block.i.valid
    h.drive(**{f"{name}_valid": valid, f"{name}_side": side})

    def in_line(side: Any, lane: int) -> Any:
        return ~side.last | (lane <= side.tail) if lane else Const(1, 1)

    used = [in_line(side, lane) for lane in range(lanes)]
    ends = [side.last & ~more for more in (*used[1:], Const(0, 1))]
    labels = list(side.labels) if label_bits else [Const(1, 1)] * lanes
    samples = _segments(h, name, labels, [valid & lane for lane in used], ends, label_bits > 0)
    # Each sample's value is its own prescription, and rides through the block with it.
    m.d.comb += block.i.payload.samples.eq(Cat(sample.prescribed for sample in samples))
    beat = block.o.payload
    for lane in range(lanes):
        if label_bits:
            h.assume(f"{name}_spare{lane}_is_outside", labels[lane] == 0, when=valid & ~used[lane])
        inside = block.o.valid & (beat.side.labels[lane] != 0 if label_bits else in_line(beat.side, lane))
        h.claim(f"{name}_mirrors{lane}", _selected(block.selection[lane]) == beat.samples[lane], when=inside)
        if lane == 0:
            _cover_places(h, name, inside, beat.samples[lane])
    held = in_order(h, name, valid, block.i.payload, Link.of(block.o), block.latency)
    ended = h.latest(f"{name}_line_ended", side.last, valid)
    never_for(h, f"{name}_drains", block.latency, (held != 0) & ended & ~valid & ~block.o.valid)


def rows(h: Harness) -> None:
    """The row controller selects the mirrored neighbours, with any labels, lines and idle clocks."""
    for lanes, label_bits in ((1, 0), (1, MAX_LABEL_BITS), (4, 0), (4, 2)):
        _row(h, lanes, label_bits)


def _column(h: Harness, steps: int, label_bits: int) -> None:
    """A clock stands for a row, and a register for the column's word of line memory."""
    name, m = f"steps{steps}_labels{label_bits}", h.m
    block = h.add(name, ColumnBoundary(label_bits, steps))
    real, last_row = h.free(f"{name}_real"), h.free(f"{name}_last_row")
    label = block.label if label_bits else Const(1, 1)
    (sample,) = _segments(h, name, [label], [real], [last_row], label_bits > 0)
    reals, rows_ago = [real], [Cat(sample.prescribed, label)]
    for back in range(1, steps + 2):
        reals.append(h.latest(f"{name}_real{back}", reals[-1]))
        rows_ago.append(h.latest(f"{name}_row{back}", rows_ago[-1]))
    h.assume(f"{name}_frames_are_apart", real != h.latest(f"{name}_closed", last_row), when=reals[1])
    h.assume(f"{name}_a_frame_starts_a_segment", sample.before == 0, when=real & ~reals[1])
    m.d.comb += block.real_rows.eq(Cat(reals))
    for step in range(steps):
        prescribed, own = rows_ago[step + 1][: _Offsets.size], rows_ago[step + 1][_Offsets.size :]
        inside = reals[step + 1] & (own != 0)
        h.claim(f"{name}_mirrors{step}", _selected(block.selection[step]) == prescribed, when=inside)
    _cover_places(h, name, inside, prescribed)
    if label_bits:
        h.drive(**{f"{name}_new_label": label})
        memory = Signal(block.history.shape(), name=f"{name}_memory", reset_less=True)
        m.d.sync += memory.eq(block.next_history)
        m.d.comb += block.history.eq(memory)
        h.claim(f"{name}_keeps_labels", block.oldest == own, when=reals[steps])


def columns(h: Harness) -> None:
    """The column controller selects the mirrored neighbours for every step, with any labels and frames."""
    for wavelet in LIFTED.values():
        for label_bits in (0, MAX_LABEL_BITS):
            _column(h, len(wavelet.steps), label_bits)
