"""The board's side of protocol.py: blocks that turn bytes into beats, and beats into bytes."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from .protocol import CREDIT, CREDIT_BYTES, GROUP_BITS, SIZE_BITS, WINDOW, Beat, bytes_for, level_marker


class Assembler(wiring.Component):
    """Gathers the host's bytes: first into the frame's size, and from then on into beats.

    The bytes wait in a queue that holds all that the host may send ahead. A new frame needs a reset.

    Parameters
    ----------
    beat
        The format of a pixel on the line.

    Ports
    -----
    i : in, stream of 8 bits
        The host's bytes, which cannot wait. Their top bit is ignored.
    width, height : out, `SIZE_BITS` bits
        The frame's size. It is complete before the first beat.
    o : out, stream of 7 bits for each byte of `beat`
        The beats.
    credits : out, stream without payload
        One transfer for each `CREDIT_BYTES` bytes that have left the queue.

    Timing
    ------
    The latency is 3 clocks from a beat's last byte. For example, a frame of 4x3 with beats of 2 bytes,
    where the first beat is 5 + 1 * 128::

        clock      0  1  2  3  4  5  6  7  8  9  10   11
        i_valid    1  1  1  1  1  1  1  1  0  0  0    0
        i_payload  4  0  0  3  0  0  5  1  -  -  -    -
        width      -  -  -  -  -  -  -  -  4  4  4    4
        height     -  -  -  -  -  -  -  -  3  3  3    3
        o_valid    0  0  0  0  0  0  0  0  0  0  1    0
        o_ready    1  1  1  1  1  1  1  1  1  1  1    1
        o_payload  -  -  -  -  -  -  -  -  -  -  133  -
    """

    def __init__(self, beat: Beat) -> None:
        self.beat = beat
        super().__init__(
            {
                "i": In(stream.Signature(8, always_ready=True)),
                "width": Out(SIZE_BITS),
                "height": Out(SIZE_BITS),
                "o": Out(stream.Signature(GROUP_BITS * beat.size)),
                "credits": Out(stream.Signature(0)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.fifo = fifo = SyncFIFOBuffered(width=GROUP_BITS, depth=WINDOW + 1)
        m.d.comb += fifo.w_data.eq(self.i.payload)
        m.d.comb += fifo.w_en.eq(self.i.valid)
        m.d.comb += fifo.r_en.eq(~self.o.valid)
        taken = fifo.r_rdy & fifo.r_en

        # Each byte is shifted in at the top of its word, so the first one ends up lowest.
        size = Cat(self.width, self.height)
        size_bytes = bytes_for(len(size))
        size_bytes_left = Signal(range(size_bytes + 1), init=size_bytes)
        beat_bytes_taken = Signal(range(self.beat.size))
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(taken & (size_bytes_left != 0)):
            m.d.sync += size.eq(Cat(size[GROUP_BITS:], fifo.r_data))
            m.d.sync += size_bytes_left.eq(size_bytes_left - 1)
        with m.Elif(taken):
            m.d.sync += self.o.payload.eq(Cat(self.o.payload[GROUP_BITS:], fifo.r_data))
            m.d.sync += beat_bytes_taken.eq(beat_bytes_taken + 1)
            with m.If(beat_bytes_taken == self.beat.size - 1):
                m.d.sync += beat_bytes_taken.eq(0)
                m.d.sync += self.o.valid.eq(1)

        freed = Signal(range(WINDOW + 1))  # places in the queue that the host has not yet been told of
        credited = self.credits.valid & self.credits.ready
        m.d.comb += self.credits.valid.eq(freed >= CREDIT_BYTES)
        m.d.sync += freed.eq(freed + taken - credited * CREDIT_BYTES)
        return m


class Greeter(wiring.Component):
    """Sends a fixed text once after each reset.

    Parameters
    ----------
    text
        The bytes to send.

    Ports
    -----
    o : out, stream of 8 bits
        The text.
    done : out, 1 bit
        The last byte has been taken. It stays high until the next reset.

    Timing
    ------
    The latency is 1 clock from the end of a reset. After each byte there is a gap of one clock, in which
    the next is read from the ROM. For example, with the bytes 7 and 8::

        clock      0  1  2  3  4  5  6
        o_valid    0  1  0  1  1  0  0
        o_ready    1  1  0  0  1  1  1
        o_payload  -  7  -  8  8  -  -
        done       0  0  0  0  0  1  1
    """

    def __init__(self, text: bytes) -> None:
        self.text = text
        super().__init__({"o": Out(stream.Signature(8)), "done": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.rom = rom = Memory(shape=8, depth=len(self.text), init=self.text)
        reader = rom.read_port()
        m.d.comb += self.o.payload.eq(reader.data)
        m.d.sync += self.o.valid.eq(~self.done)
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += self.o.valid.eq(0)
            with m.If(reader.addr == len(self.text) - 1):
                m.d.sync += self.done.eq(1)
            with m.Else():
                m.d.sync += reader.addr.eq(reader.addr + 1)
        return m


class Reporter(wiring.Component):
    """Turns the credits and each level's beats into one stream of bytes.

    A credit becomes the marker `CREDIT`, and a beat its level's marker and then its own bytes. Of the inputs
    that are waiting, a credit goes first, and then the finest level.

    Parameters
    ----------
    beats
        The format of each level's beats on the line, finest first.

    Ports
    -----
    credits : in, stream without payload
        The credits for the host.
    levels : in, a stream for each of `beats`
        The beats. All are as wide as the widest, and only the bytes of a level's own format are sent.
    o : out, stream of 8 bits
        The bytes.

    Timing
    ------
    The latency is 1 clock from taking an input to its marker. The next input is taken in the clock after
    the last byte. For example, a credit and a beat of level 1, which is 5 + 1 * 128 in 2 bytes::

        clock            0    1    2    3    4  5  6
        credits_valid    1    0    0    0    0  0  0
        credits_ready    1    0    0    0    0  0  0
        levels0_valid    1    1    1    0    0  0  0
        levels0_ready    0    0    1    0    0  0  0
        levels0_payload  133  133  133  -    -  -  -
        o_valid          0    1    0    1    1  1  0
        o_ready          1    1    1    1    1  1  1
        o_payload        -    128  -    129  5  1  -
    """

    def __init__(self, beats: Sequence[Beat]) -> None:
        self.beats = beats
        self._most_bytes = max(beat.size for beat in beats)
        super().__init__(
            {
                "credits": In(stream.Signature(0)),
                "levels": In(stream.Signature(GROUP_BITS * self._most_bytes)).array(len(beats)),
                "o": Out(stream.Signature(8)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        unsent = Signal(GROUP_BITS * self._most_bytes)  # the part of the beat that follows the byte on `o`
        bytes_left = Signal(range(self._most_bytes + 2))  # of the marker and the beat, with the one on `o`

        def take(source: Any, marker: int, size: int) -> None:
            """Take a word of `size` bytes from `source`, and put its `marker` on `o`."""
            m.d.comb += source.ready.eq(1)
            m.d.sync += self.o.payload.eq(marker)
            m.d.sync += unsent.eq(source.payload)
            m.d.sync += bytes_left.eq(1 + size)

        m.d.comb += self.o.valid.eq(bytes_left != 0)
        with m.If(self.o.valid):
            with m.If(self.o.ready):
                m.d.sync += self.o.payload.eq(unsent[:GROUP_BITS])
                m.d.sync += unsent.eq(unsent[GROUP_BITS:])
                m.d.sync += bytes_left.eq(bytes_left - 1)
        with m.Elif(self.credits.valid):
            take(self.credits, CREDIT, size=0)
        for level, (source, beat) in enumerate(zip(self.levels, self.beats, strict=True), 1):
            with m.Elif(source.valid):
                take(source, level_marker(level), beat.size)
        return m
