"""The segment-boundary controller: labels in, each sample's choice of neighbours out.

Two neighbours are *linked* when both lie in the frame and their labels are equal. A frame's edge is therefore
a boundary like any other. Samples outside the shape link to each other, which is harmless: they are all 0.
"""

from typing import Any

from amaranth import Const, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..streams.beats import Format, Selection, pipe
from ..streams.pipeline import Window


class RowBoundary(wiring.Component):
    """Gives each beat of `i` on `o`, with the `selection` of each lane's neighbours along the row.

    A beat leaves when the next one of its line arrives, and a line's last beat after one clock.
    """

    latency = Window.latency

    def __init__(self, fmt: Format, beat: data.StructLayout):
        self._fmt = fmt
        selection = data.ArrayLayout(Selection, fmt.lanes)
        super().__init__({"i": In(pipe(beat)), "o": Out(pipe(beat)), "selection": Out(selection)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt, window = self._fmt, Window(m, self.i.valid, self.i.payload)
        side, following = window.held.side, self.i.payload.side
        if fmt.label_bits:
            within = [side.labels[lane - 1] == side.labels[lane] for lane in range(1, fmt.lanes)]
            onward = ~side.last & (side.labels[fmt.lanes - 1] == following.labels[0])
        else:
            within = [fmt.in_line(side, lane) for lane in range(1, fmt.lanes)]
            onward = ~side.last
        backward = Signal()
        with m.If(window.valid):
            m.d.sync += backward.eq(onward)
        links = [backward, *within, onward]
        for lane, selection in enumerate(self.selection):
            m.d.comb += [selection.left.eq(links[lane]), selection.right.eq(links[lane + 1])]
        m.d.comb += [self.o.valid.eq(window.valid), self.o.payload.eq(window.held)]
        return m


class ColumnBoundary(wiring.Component):
    """The selections down one column for a pass of N `steps`, while row t arrives. It has no clock.

    Attributes
    ----------
    label
        The label in row t.
    real
        Bit j says that row t - j lies in the frame.
    history, next_history
        What the column's line memory holds, and what to write back. Absent without labels.
    selection
        Entry k is for the sample in row t - 1 - k, which step k works on.
    oldest
        The label in row t - N, which leaves the pass.
    """

    def __init__(self, label_bits: int, steps: int):
        self._label_bits, self._steps = label_bits, steps
        ports = {"real_rows": In(steps + 2), "selection": Out(data.ArrayLayout(Selection, steps))}
        if label_bits:
            history = self.history_layout(label_bits, steps)
            ports |= {"label": In(label_bits), "oldest": Out(label_bits)}
            ports |= {"history": In(history), "next_history": Out(history)}
        super().__init__(ports)

    @staticmethod
    def history_layout(label_bits: int, steps: int) -> data.StructLayout:
        """The labels of the last N rows, and whether the oldest of them equals the one before."""
        return data.StructLayout({"labels": data.ArrayLayout(label_bits, steps), "same": 1})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        steps = self._steps
        same = [Const(1, 1)] * (steps + 1)
        if self._label_bits:
            labels = [self.label, *self.history.labels]
            same = [*(labels[j] == labels[j + 1] for j in range(steps)), self.history.same]
            m.d.comb += [self.next_history.labels[j].eq(labels[j]) for j in range(steps)]
            m.d.comb += [self.next_history.same.eq(same[steps - 1]), self.oldest.eq(labels[steps])]
        links = [self.real_rows[j] & self.real_rows[j + 1] & same[j] for j in range(steps + 1)]
        for k, selection in enumerate(self.selection):
            m.d.comb += [selection.left.eq(links[k + 1]), selection.right.eq(links[k])]
        return m
