"""A frame as it leaves: the header, the blocks from the RAM, and the trailer."""

from typing import Any, NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from sadwt.streams.framed import header
from sadwt.streams.framed.layout import (
    BLOCK_BEATS,
    CHANNEL,
    COUNT,
    CRC,
    DAMAGED,
    Field,
    Layout,
    end_word,
    head_word,
)

from ..cells.generic import BlockRam
from ..collecting.stages import Stages
from ..streams.beats import pipe
from ..streams.pipeline import register
from ..streams.signals import one_hot_mux, wire
from .checksum import Checksum
from .writer import address


class _Part(NamedTuple):
    """Which part of a frame the next beat is. At most one of these bits is set."""

    header: Value  # one bit for each of its beats
    head: Value
    body: Value
    end: Value
    zeros: Value  # the beat that the checksum needs after the last. It is not sent.
    checksum: Value


class Sender(wiring.Component):
    """Gives each frame's header, then the blocks in the order in which they were closed, then the trailer.

    Parameters
    ----------
    layout
        The model's layout of the core's frames.
    frame, block
        The shapes of the beats of `frames` and of `blocks`.

    Ports
    -----
    frames : in, stream of `frame_layout`
        Each frame's size and phases. It is taken with the header's last beat.
    verdicts : in, stream of 1 bit
        For each frame, whether it is damaged.
    blocks : in, stream of `closed_block`
        The blocks to send, and the end of each frame.
    returned : out, pipe of the number of a place
        The place of each of those, once it has been read.
    read_at : out, an address
        The beat that the RAM is to fetch, while `read` is high.
    read : out, 1 bit
        The RAM is to fetch a beat.
    fetched : in, a beat
        The RAM's output register, which must advance while `o.ready` is high.
    o : out, stream of `bits` and `last`
        The frames. Nothing moves unless `o.ready` is high, so it must not wait for `o.valid`.

    Timing
    ------
    The latency from `blocks` to a block's head on `o` is 3 clocks, and blocks follow each other without a
    gap. The trailer's last beat waits for the checksum, for up to 8 clocks.
    """

    latency = BlockRam.latency + 1

    def __init__(self, layout: Layout, frame: data.StructLayout, block: data.StructLayout):
        self._layout = layout
        self._bits = 8 * layout.beat_bytes
        self._checksum = Checksum(self._bits)
        self.beat = data.StructLayout({"bits": self._bits, "last": 1})
        place = block["place"]
        super().__init__(
            {
                "frames": In(stream.Signature(frame)),
                "verdicts": In(stream.Signature(1)),
                "blocks": In(stream.Signature(block)),
                "returned": Out(pipe(place.shape)),
                "read_at": Out(range(BLOCK_BEATS << place.width)),
                "read": Out(1),
                "fetched": In(self._bits),
                "o": Out(stream.Signature(self.beat)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.checksum = checksum = self._checksum
        stages = Stages(m, self.o.ready)
        part = self._sequence(m, stages)

        def flag_at(time: int, flag: Value, name: str) -> Value:
            for each in range(1, time + 1):
                flag = stages.flag(flag, f"{name}_t{each}")
            return flag

        # The beats that are made up here travel beside those that the RAM fetches.
        made = stages.data(stages.data(self._made_up(m, part), "made_t1"), "made_t2")
        body = Mux(flag_at(BlockRam.latency, part.body, "body"), self.fetched, 0)
        m.d.comb += self.o.payload.bits.eq(stages.data(made | body, "bits_t3"))
        m.d.comb += self.o.payload.last.eq(flag_at(self.latency, part.checksum, "last"))
        covered = wire(m, Cat(part.header, part.head, part.body, part.end).any(), "covered")
        m.d.comb += self.o.valid.eq(flag_at(self.latency, covered | part.checksum, "valid"))

        m.d.comb += checksum.i.valid.eq(flag_at(self.latency, covered | part.zeros, "summed") & self.o.ready)
        m.d.comb += checksum.i.payload.eq(self.o.payload.bits)
        m.d.sync += checksum.restart.eq(part.checksum & self.o.ready)
        return m

    def _sequence(self, m: Module, stages: Stages) -> _Part:
        """Steps through the parts of a frame, and takes from the three streams."""
        advance = self.o.ready
        block = self.blocks.payload
        idle = Signal(init=1)  # no frame has begun
        in_header = Signal(self._layout.header_beats)
        between = Signal()  # a block's head or the end beat is next
        # One bit for each clock from the beat of zeros, until the checksum has taken that in.
        in_trailer = Signal(self.latency + self._checksum.latency + 1)

        head = wire(m, between & self.blocks.valid & ~block.finish, "head")
        end = wire(m, between & self.blocks.valid & block.finish & self.verdicts.valid, "end_beat")
        body, body_ends = self._read(m, stages, head)
        stages.load(idle, (idle & ~self.frames.valid) | in_trailer[-1])
        stages.load(in_header, Cat(idle & self.frames.valid, in_header))
        stages.load(between, in_header[-1] | body_ends | (between & ~head & ~end))
        stages.load(in_trailer, Cat(end, in_trailer))

        m.d.comb += self.frames.ready.eq(advance & in_header[-1])
        m.d.comb += self.verdicts.ready.eq(advance & in_trailer[0])
        m.d.comb += self.blocks.ready.eq(advance & (body_ends | in_trailer[0]))
        m.d.sync += self.returned.valid.eq(self.blocks.ready)
        m.d.comb += self.returned.payload.eq(register(m, block.place, "place_t1"))
        return _Part(in_header, head, body, end, zeros=in_trailer[0], checksum=in_trailer[-1])

    def _read(self, m: Module, stages: Stages, head: Value) -> tuple[Value, Value]:
        """Reads a block's beats after its `head`. Gives whether one is next, and whether that is the last."""
        block = self.blocks.payload
        body = Signal()
        body_ends = Signal()
        index = Signal(range(BLOCK_BEATS), reset_less=True)
        left = Signal.like(block.beats, name="left", reset_less=True)  # the beats from this one to the last
        stages.load(index, Mux(body, index + 1, 0))
        stages.load(left, Mux(body, left - 1, block.beats))
        stages.load(body, head | (body & ~body_ends))
        stages.load(body_ends, (head & (block.beats == 1)) | (body & (left == 2)))
        m.d.comb += self.read.eq(body & self.o.ready)
        m.d.comb += self.read_at.eq(address(block.place, index))
        return body, body_ends

    def _made_up(self, m: Module, part: _Part) -> Value:
        """The next beat if it does not come from the RAM, and otherwise 0."""
        block = self.blocks.payload
        bits = self._bits
        head = _filled(head_word(0, 0), bits, {CHANNEL: block.number, COUNT: block.beats})
        end = _filled(end_word(False), bits, {DAMAGED: self.verdicts.payload})
        checksum = _filled(0, bits, {CRC: self._checksum.value})
        whole_header = self._header(m, counts=part.checksum & self.o.ready)
        header_beats = [whole_header.word_select(index, bits) for index in range(len(part.header))]
        return one_hot_mux(
            [*part.header, part.head, part.end, part.checksum], [*header_beats, head, end, checksum]
        )

    def _header(self, m: Module, counts: Value) -> Value:
        """The header of the frame on `frames`, a clock after that has appeared. `counts` ends each frame."""
        frame = self.frames.payload
        number = Signal(8 * header.NUMBER.size)
        with m.If(counts):
            m.d.sync += number.eq(number + 1)
        fixed_phases = Const(header.phase_word(self._layout.settings.phases))
        fields = {
            header.WIDTH: register(m, frame.last_x + 1, "width"),
            header.HEIGHT: register(m, frame.last_y + 1, "height"),
            header.NUMBER: number,
            header.PHASES: frame.phases if "phases" in frame.shape().members else fixed_phases,
        }
        constant = header.constant_bytes(self._layout)
        return _filled(int.from_bytes(constant, "little"), 8 * len(constant), fields)


def _filled(constant: int, bits: int, fields: dict[Field, Value]) -> Value:
    """A constant of so many bits, with these values in fields where it has zeros."""
    result: list[Value] = [Const(constant >> bit & 1, 1) for bit in range(bits)]
    for field, value in fields.items():
        for bit, wanted in zip(range(bits)[field.bits], value, strict=False):
            result[bit] = wanted
    return Cat(result)
