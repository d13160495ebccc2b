"""Where the channels meet."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..streams.signals import one_hot_mux, wire
from .gatherer import channel_beat
from .stages import Stages


def merged_beat(bits: int, channels: int) -> data.StructLayout:
    """A `channel_beat`, with one bit for each channel in `channel`, of which the beat's own is set.

    Each frame ends with a beat that has `finish`, and is 0 otherwise.
    """
    return data.StructLayout({**channel_beat(bits).members, "channel": channels, "finish": 1})


class Merger(wiring.Component):
    """Takes a beat of the first channel that offers one. It finishes a frame when all have closed it.

    Parameters
    ----------
    bits, channels
        The bits of a beat, and the number of channels.

    Ports
    -----
    i : in, a stream of `channel_beat` for each channel
        The channels, of which an earlier one goes first.
    reached : in, 1 bit for each channel
        The current frame has come to the channel, which must therefore close it.
    restart : out, 1 bit
        High for one clock when a frame is finished.
    o : out, stream of `merged_beat`
        All beats. Nothing moves unless `o.ready` is high, so it must not wait for `o.valid`.

    Timing
    ------
    The latency is 2 clocks. For example, with two channels that are both reached, and `o.ready` high::

        clock      0  1  2  3  4  5  6  7
        i0_valid   0  1  0  0  0  0  0  0
        i0_bits    -  9  -  -  -  -  -  -
        i0_end     -  1  -  -  -  -  -  -
        i1_valid   1  1  1  0  0  0  0  0
        i1_ready   1  0  1  -  -  -  -  -
        i1_bits    7  8  8  -  -  -  -  -
        i1_end     0  1  1  -  -  -  -  -
        o_valid    0  0  1  1  1  0  1  0
        o_bits     -  -  7  9  8  -  0  -
        o_channel  -  -  2  1  2  -  0  -
        o_finish   -  -  0  0  0  -  1  -
        restart    0  0  0  0  0  1  0  0
    """

    latency = 2
    # The clocks from taking a frame's last beat until the channels have been restarted.
    finishing = 4

    def __init__(self, bits: int, channels: int):
        self.beat = merged_beat(bits, channels)
        super().__init__(
            {
                "i": In(stream.Signature(channel_beat(bits))).array(channels),
                "reached": In(channels, init=2**channels - 1),
                "restart": Out(1),
                "o": Out(stream.Signature(self.beat)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        advance = self.o.ready
        stages = Stages(m, advance)
        # Each of these has one bit for each channel.
        offers = wire(m, Cat(channel.valid for channel in self.i), "offers")
        chosen = Signal(len(self.i))  # the first that offers a beat
        closed = Signal(len(self.i))  # those that have closed the current frame

        # The choice takes most of a clock. So each channel's beat is copied, and one is picked in the next.
        copies = []
        for index, channel in enumerate(self.i):
            m.d.comb += chosen[index].eq(offers[index] & ~offers[:index].any())
            m.d.comb += channel.ready.eq(chosen[index] & advance)
            copies.append(stages.data(channel.payload, f"beat_of_channel{index}_t1"))
            with m.If(channel.ready & channel.payload.end):
                m.d.sync += closed[index].eq(1)

        finish = Signal()  # all channels have closed the frame, and its last beat is due
        finishes = wire(m, finish & advance, "finishes")
        m.d.sync += finish.eq((closed | ~self.reached).all() & ~finishes & ~self.restart)
        m.d.sync += self.restart.eq(finishes)
        with m.If(self.restart):
            m.d.sync += closed.eq(0)

        picked = stages.data(chosen, "chosen_t1")
        merged = Cat(one_hot_mux(picked, copies), picked, stages.data(finish, "finish_t1"))
        m.d.comb += self.o.payload.eq(stages.data(self.beat(merged), "merged_t2"))
        stages.load_flag(self.o.valid, stages.flag(offers.any() | finish, "valid_t1"))
        return m
