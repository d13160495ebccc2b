"""One level of the 2-D transform, in either direction."""

from typing import Any

from amaranth import Module, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.fixedpoint import Word

from ..cells.choice import PLAIN, Cells
from ..datapath.datapath import RESULT_FLAGS, Seat
from ..streams.beats import LOW_ENDS, PLACE, copy_side
from ..streams.queue import places_behind, queue_behind
from ..streams.registers import decoupler
from .rounding import Rounding
from .sequencer import Sequencer


class Level(wiring.Component):
    """What one level has to itself: a sequencer before its datapath, and a queue behind it.

    The datapath never stalls, so the sequencer issues a beat only when the queue has room for its result. A
    stalled level therefore leaves its slots empty, and never holds up the others on its datapath. A forward
    level turns samples into their in-place array of coefficients, and an inverse level does the opposite.

    Parameters
    ----------
    seat
        The level's place at its datapath, with its format and the model's plan of it.
    feeds_deeper
        A forward level that has a deeper one behind it.
    pixel
        For the last inverse level: the range to which it clamps.
    cells
        The core's hard cells.

    Ports
    -----
    i : in, stream of beats of `source`
        Whole frames.
    datapath : out, the wires of `seat`
        The beats for the datapath, and their results.
    o : out, one stream of `beat`, or two with `feeds_deeper`
        Output 0 has the results. Output 1, if there is one, has those of the same beats that hold an LL
        sample.

    Attributes
    ----------
    fmt, plan, period
        The seat's.
    source
        The word of an input sample.
    word, beat
        The word of a result, and the layout of a beat of results.
    lines
        The lines that the level holds back: one for each lifting step.
    queue, spare
        The queue, and how many of its places stay free while the level works at its full pace.

    Timing
    ------
    It takes a beat every `period` clocks. The latency is the time from a beat of row r + N on `i` to the same
    beat of row r on `o`, for N lifting steps. After a frame's last line it takes no input for N line times.
    """

    def __init__(
        self, seat: Seat, *, feeds_deeper: bool = False, pixel: Word | None = None, cells: Cells = PLAIN
    ):
        self.fmt = fmt = seat.fmt
        self.plan = plan = seat.plan
        self.period = seat.period
        self.source = seat.source
        self.word = pixel or plan.result
        self.inverse = plan.passes[0].arithmetic.inverse
        self.lines = len(plan.passes[0].steps)

        self._sequencer = Sequencer(fmt, seat.source, self.lines)
        clocks = seat.latency
        self._rounding = None
        if self.inverse and (plan.rounder.shift or pixel):
            self._rounding = Rounding(fmt, RESULT_FLAGS, plan.rounder, seat.result, plan.result, self.word)
            clocks += self._rounding.latency

        flags = {} if self.inverse else dict(PLACE)
        if feeds_deeper:
            flags |= LOW_ENDS
        self.beat = fmt.beat(self.word, **flags)
        self.queue = queue_behind(self.beat, clocks, seat.period, cells.block_ram, Sequencer.overshoot)
        self.spare = self.queue.depth - places_behind(clocks, seat.period, Sequencer.overshoot)
        branches = 2 if feeds_deeper else 1
        self._output = decoupler(self.beat, seat.period, branches)
        self.latency = Sequencer.latency + clocks + self.queue.latency + self._output.latency
        super().__init__(
            {
                "i": In(stream.Signature(fmt.beat(seat.source))),
                "datapath": Out(seat.signature),
                "o": Out(stream.Signature(self.beat)).array(branches),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.sequencer = sequencer = self._sequencer
        wiring.connect(m, wiring.flipped(self.i), sequencer.i)
        m.d.comb += sequencer.turn.eq(self.datapath.turn)
        wiring.connect(m, sequencer.o, wiring.flipped(self.datapath.issue))

        result = wiring.flipped(self.datapath.result)
        if self._rounding is not None:
            m.submodules.round = self._rounding
            wiring.connect(m, result, self._rounding.i)
            result = self._rounding.o

        m.submodules.queue = queue = self.queue
        m.d.comb += sequencer.room.eq(queue.room)
        m.d.comb += queue.claim.eq(sequencer.claim)
        m.d.comb += queue.i.valid.eq(result.valid)
        m.d.comb += queue.i.payload.samples.eq(result.payload.samples)
        side = result.payload.side
        m.d.comb += copy_side(queue.i.payload.side, side, **self._place(m, side, result.valid))

        m.submodules.output_register = output = self._output
        wiring.connect(m, queue.o, output.i)
        if len(self.o) > 1:
            m.d.comb += output.wanted[1].eq(queue.o.payload.side.low)
        for branch, port in zip(output.o, self.o, strict=True):
            wiring.connect(m, branch, wiring.flipped(port))
        return m

    def _place(self, m: Module, side: data.View, valid: Value) -> dict[str, Value]:
        """The flags of `PLACE`, and `last_low`, for the results of a forward level."""
        if self.inverse:
            return {}
        fmt = self.fmt
        parities = fmt.scan(m, side, valid)
        # With one lane, the beat after an LL sample never holds one.
        last_beat_lacks_low = 1 if fmt.lanes == 1 else fmt.lacks_low(side, parities["odd_x"], 1)
        return {
            **parities,
            "low": fmt.has_low(side, **parities),
            "last_low": side.last | (side.before_last & last_beat_lacks_low),
        }
