"""The segment-boundary controllers: labels in, each sample's choice of neighbours out.

Two neighbours are *linked* when both lie in the frame and their labels are equal. A frame's edge is therefore
a boundary like any other. Samples outside the shape link to each other, which is harmless: they are all 0.
"""

from typing import Any

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..streams.beats import Format, Selection, pipe
from ..streams.pipeline import Window
from ..streams.signals import wire


class RowBoundary(wiring.Component):
    """Finds, for each sample of a beat, which of its neighbours along the row lie in its own segment.

    Parameters
    ----------
    fmt
        The level's format.
    beat
        The layout of a beat.

    Ports
    -----
    i : in, pipe of `beat`
        The beats.
    o : out, pipe of `beat`
        The same beats.
    selection : out, 2 bits for each lane
        For the beat on `o`: whether each sample's left and right neighbour lie in its segment.

    Timing
    ------
    A beat leaves when the next one of its line arrives, and a line's last beat after one clock. While a line
    has no gaps, the latency is therefore 1 clock. For example, one lane and a gap in clock 2::

        clock             0  1  2  3  4  5
        i_valid           1  1  0  1  0  0
        i_samples0        7  8  -  0  -  -
        i_side_labels0    1  1  -  0  -  -
        i_side_last       0  0  -  1  -  -
        o_valid           0  1  0  1  1  0
        o_samples0        -  7  -  8  0  -
        selection0_left   -  0  -  1  0  -
        selection0_right  -  1  -  0  0  -
    """

    latency = Window.latency

    def __init__(self, fmt: Format, beat: data.StructLayout):
        self._fmt = fmt
        super().__init__(
            {
                "i": In(pipe(beat)),
                "o": Out(pipe(beat)),
                "selection": Out(data.ArrayLayout(Selection, fmt.lanes)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fmt = self._fmt
        window = Window(m, self.i.valid, self.i.payload)
        side = window.held.side
        following = self.i.payload.side
        if fmt.label_bits:
            between_lanes = [side.labels[lane - 1] == side.labels[lane] for lane in range(1, fmt.lanes)]
            onward = ~side.last & (side.labels[fmt.lanes - 1] == following.labels[0])
        else:
            between_lanes = [fmt.in_line(side, lane) for lane in range(1, fmt.lanes)]
            onward = ~side.last
        linked_to_next_beat = wire(m, onward, "linked_to_next_beat")
        linked_to_previous_beat = Signal()
        with m.If(window.valid):
            m.d.sync += linked_to_previous_beat.eq(linked_to_next_beat)

        # Link j lies between lanes j - 1 and j.
        links = [linked_to_previous_beat, *between_lanes, linked_to_next_beat]
        for lane, selection in enumerate(self.selection):
            m.d.comb += selection.left.eq(links[lane])
            m.d.comb += selection.right.eq(links[lane + 1])
        m.d.comb += self.o.valid.eq(window.valid)
        m.d.comb += self.o.payload.eq(window.held)
        return m


class ColumnBoundary(wiring.Component):
    """Finds, for each step of a column pass, which neighbours of its sample lie in the same segment.

    It serves one column of a pass of N steps, while row t arrives. The labels of the rows above come from the
    column's line memory.

    Parameters
    ----------
    label_bits
        The width of a label. With 0, the block has only the ports `real_rows` and `selection`.
    steps
        N.

    Ports
    -----
    real_rows : in, N + 2 bits
        Bit j says that row t - j lies in the frame.
    selection : out, 2 bits for each step
        Entry k is for step k, which works on row t - 1 - k. Left is above.
    label : in, `label_bits`
        The label in row t.
    oldest : out, `label_bits`
        The label in row t - N, which leaves the pass.
    history : in, N labels and 1 bit
        From the line memory: the labels of rows t - 1 to t - N, and whether the last of them is the `same` as
        the one above it.
    next_history : out, N labels and 1 bit
        For the line memory: the same, one row further down.

    Timing
    ------
    The latency is 0: the block has no register.
    """

    def __init__(self, label_bits: int, steps: int):
        self._label_bits = label_bits
        self._steps = steps
        ports = {"real_rows": In(steps + 2), "selection": Out(data.ArrayLayout(Selection, steps))}
        if label_bits:
            history = self.history_layout(label_bits, steps)
            ports["label"] = In(label_bits)
            ports["oldest"] = Out(label_bits)
            ports["history"] = In(history)
            ports["next_history"] = Out(history)
        super().__init__(ports)

    @staticmethod
    def history_layout(label_bits: int, steps: int) -> data.StructLayout:
        """The layout of `history`."""
        return data.StructLayout({"labels": data.ArrayLayout(label_bits, steps), "same": 1})

    def _compare_labels(self, m: Module) -> Value:
        """Bit j says that rows t - j and t - j - 1 have the same label. Also moves the history on."""
        steps = self._steps
        labels = [self.label, *self.history.labels]  # entry j is the label in row t - j
        compared = [labels[j] == labels[j + 1] for j in range(steps)]
        same = wire(m, Cat(*compared, self.history.same), "same_as_above")
        for j in range(steps):
            m.d.comb += self.next_history.labels[j].eq(labels[j])
        m.d.comb += self.next_history.same.eq(same[steps - 1])
        m.d.comb += self.oldest.eq(labels[steps])
        return same

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        count = self._steps + 1
        same = self._compare_labels(m) if self._label_bits else Const(1, 1).replicate(count)
        # Bit j links row t - j to the row above it.
        links = wire(m, self.real_rows[:-1] & self.real_rows[1:] & same, "linked_to_above")
        for k, selection in enumerate(self.selection):
            m.d.comb += selection.left.eq(links[k + 1])
            m.d.comb += selection.right.eq(links[k])
        return m
