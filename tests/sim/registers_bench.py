"""The cocotb tests of a whole core's registers. test_registers.py runs them, with the core in core.pickle.

The offsets and bits are written out, as a driver has them, so that a change to the map fails here.
"""

import pickle
import random
from dataclasses import replace
from itertools import count
from pathlib import Path

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiResp,
    AxiStreamBus,
    AxiStreamFrame,
    AxiStreamSink,
    AxiStreamSource,
)

from sadwt import framed, waverec2
from sadwt.streams import forward_planes, from_planes
from sadwt.streams.planes import threshold

MAGIC, VERSION, LIMITS, STREAMS, TRANSFORM = range(0x00, 0x14, 4)
CONTROL, WIDTH, HEIGHT, PHASE, THRESHOLD = range(0x20, 0x34, 4)
STATUS, IRQ_ENABLE = 0x40, 0x44
FRAMES, DAMAGED_FRAMES, COEFFICIENTS, LOST_BEATS, FRAME_BYTES = range(0x50, 0x64, 4)
FRAME_DONE, MALFORMED, OVERFLOW = 1, 2, 4

CONFIG, MANIFEST = pickle.loads(Path("core.pickle").read_bytes())
SETTLE = 400  # clocks in which a small frame passes through a core
test = cocotb.test(timeout_time=2, timeout_unit="ms")


def pauses(seed):
    rng = random.Random(seed)
    return (rng.random() < 0.4 for _ in count())


class Bench:
    """A core of one lane after its reset. Every channel of the bus, and every stream, pauses at random."""

    def __init__(self, dut, live):
        self.dut = dut
        self.rng = np.random.default_rng(5)
        reset = {"reset": dut.aresetn, "reset_active_level": False}
        self.bus = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axi"), dut.aclk, **reset)
        writes, reads = self.bus.write_if, self.bus.read_if
        channels = [writes.aw_channel, writes.w_channel, writes.b_channel, reads.ar_channel, reads.r_channel]
        self.sources, self.sinks = {}, {}
        for name, stream in MANIFEST["streams"].items():
            bus = AxiStreamBus.from_prefix(dut, name)
            options = reset if stream["tkeep_bits"] else reset | {"byte_lanes": 1}
            if stream["direction"] == "output":
                self.sinks[name] = AxiStreamSink(bus, dut.aclk, **options)
            elif not live:
                self.sources[name] = AxiStreamSource(bus, dut.aclk, **options)
        for seed, channel in enumerate([*channels, *self.sources.values(), *self.sinks.values()]):
            channel.set_pause_generator(pauses(seed))

    @classmethod
    async def start(cls, dut, live=False):
        dut.aresetn.value = 0
        Clock(dut.aclk, 10, "ns").start()
        await ClockCycles(dut.aclk, 2)
        bench = cls(dut, live)
        await ClockCycles(dut.aclk, 2)
        dut.aresetn.value = 1
        return bench

    async def read(self, *offsets):
        replies = [await self.bus.read(offset, 4) for offset in offsets]
        assert {reply.resp for reply in replies} == {AxiResp.OKAY}
        values = [int.from_bytes(reply.data, "little") for reply in replies]
        return values if len(values) > 1 else values[0]

    async def write(self, offset, value):
        assert (await self.bus.write(offset, value.to_bytes(4, "little"))).resp == AxiResp.OKAY

    async def resize(self, width, height):
        await self.write(WIDTH, width)
        await self.write(HEIGHT, height)

    def picture(self, width, height):
        return self.rng.integers(0, 256, (height, width)), (self.rng.random((height, width)) < 0.7).astype(
            int
        )

    def send(self, name, values, labels):
        bits = MANIFEST["streams"][name]["tdata_bits"]
        for y, (row, own) in enumerate(zip(values.tolist(), labels.tolist(), strict=True)):
            marks = [2 * label + (x == y == 0) for x, label in enumerate(own)]
            self.sources[name].send_nowait(AxiStreamFrame([value % 2**bits for value in row], tuser=marks))

    def feed(self, pixels, labels):
        """Give the core a picture, in whichever form it takes."""
        if CONFIG.direction != "inverse":
            return self.send("s_axis_video", pixels, labels)
        planes = forward_planes(pixels, labels, CONFIG.settings)
        if CONFIG.input == "framed":
            for source in self.sources.values():
                source.send_nowait(framed.pack(from_planes(planes, CONFIG.settings)))
        else:
            for level, plane in enumerate(planes, 1):
                self.send(f"s_axis_l{level}", *plane)

    async def expect(self, name, values):
        bits = MANIFEST["streams"][name]["tdata_bits"]
        for row in values.tolist() if values.size else []:
            assert list((await self.sinks[name].recv()).tdata) == [value % 2**bits for value in row]

    async def expect_planes(self, pixels, labels, phases=()):
        settings = replace(CONFIG.settings, phases=phases or CONFIG.settings.phases)
        for level, plane in enumerate(forward_planes(pixels, labels, settings), 1):
            await self.expect(f"m_axis_l{level}", plane.values)

    def hold(self, name):
        self.sinks[name].clear_pause_generator()
        self.sinks[name].pause = True

    def release(self, name):
        self.sinks[name].set_pause_generator(pauses(9))

    async def wait(self, clocks=SETTLE):
        await ClockCycles(self.dut.aclk, clocks)


@test
async def every_address(dut):
    """All 64 words are read and written at once, so that reads and writes overlap and queue up."""
    bench = await Bench.start(dut)
    registers = {register["offset"]: register for register in MANIFEST["registers"]}
    writable = {offset for offset, each in registers.items() if each["access"] in ("rw", "w1c")}
    assert await bench.read(MAGIC, VERSION, LIMITS) == [0x53414457, 1, 0x0008_0010]

    async def check_all(value_of):
        for offset in range(0, 256, 4):
            reply = await bench.bus.read(offset, 4)
            wanted = (
                (AxiResp.OKAY, value_of(registers[offset])) if offset in registers else (AxiResp.SLVERR, 0)
            )
            assert (reply.resp, int.from_bytes(reply.data, "little")) == wanted, hex(offset)

    reading = cocotb.start_soon(check_all(lambda register: register["reset"]))
    others = [offset for offset in range(0, 256, 4) if offset not in writable]
    writes = [cocotb.start_soon(bench.bus.write(offset, b"\xff" * 4)) for offset in others]
    assert {(await write).resp for write in writes} == {AxiResp.SLVERR}
    await reading

    for offset in writable:
        await bench.write(offset, 2**32 - 1)

    def after_ones(register):
        ones = sum((2 ** field["bits"] - 1) << field["lsb"] for field in register["fields"])
        return ones if register["access"] == "rw" else register["reset"]

    await check_all(after_ones)


@test
async def frames_are_counted(dut):
    """In any kind of core, a frame is done only when its results have left, and its totals are then there."""
    bench = await Bench.start(dut)
    await bench.write(IRQ_ENABLE, FRAME_DONE)
    names = list(bench.sinks)
    for number, size in enumerate([(16, 8), (2, 2), (6, 3), (2, 1)], 1):
        if number > 1 and CONFIG.input != "framed":  # the first frame needs no software
            await bench.resize(*size)
        pixels, labels = bench.picture(*size)
        held = names[number % len(names)]
        bench.hold(held)
        bench.feed(pixels, labels)
        await bench.wait()
        assert (await bench.read(FRAMES, STATUS), dut.irq.value) == ([number - 1, 0], 0)

        bench.release(held)
        await RisingEdge(dut.irq)
        lines = {
            name: [sink.recv_nowait() for _ in range(sink.count())] for name, sink in bench.sinks.items()
        }
        samples = labels.sum() * {"grey": 1, "rgb": 3, "yuv422": 1}[CONFIG.video]
        if CONFIG.video == "yuv422":
            samples += 2 * labels.reshape(-1, 2).any(axis=1).sum()
        assert await bench.read(COEFFICIENTS, FRAMES, DAMAGED_FRAMES) == [samples, number, 0]
        if CONFIG.output != "levels":
            (packet,) = lines[held]
            item_bytes = 1 if CONFIG.output == "framed" else MANIFEST["streams"][held]["tdata_bits"] // 8
            assert await bench.read(FRAME_BYTES) == len(packet.tdata) * item_bytes
        await bench.write(STATUS, FRAME_DONE)
        await bench.wait(100)
        assert all(sink.empty() and sink.idle() for sink in bench.sinks.values())
        assert (await bench.read(STATUS), dut.irq.value) == (0, 0)


@test
async def what_was_built(dut):
    bench = await Bench.start(dut)
    assert await bench.read(STREAMS, TRANSFORM) == [0x0101_0000, 0x0008_0802]


@test
async def strobes(dut):
    bench = await Bench.start(dut)
    await bench.write(WIDTH, 0x1234)
    await bench.bus.write(WIDTH + 1, b"\x56")
    assert await bench.read(WIDTH) == 0x5634
    await bench.bus.write(WIDTH, b"\x78")
    assert await bench.read(WIDTH) == 0x5678


@test
async def a_frame_takes_its_values_as_it_starts(dut):
    bench = await Bench.start(dut)
    odd = ((1, 0), (0, 1))

    first = bench.picture(16, 8)
    bench.feed(*first)
    await bench.wait(10)
    await bench.resize(7, 5)  # in mid-frame
    await bench.write(PHASE, 0b01_10)
    await bench.expect_planes(*first)

    # A frame that starts between two writes, with UPDATE clear, has none of them.
    await bench.write(CONTROL, 0)
    await bench.write(WIDTH, 1)
    await bench.write(PHASE, 0b00_01)
    second = bench.picture(7, 5)
    bench.feed(*second)
    await bench.expect_planes(*second, odd)

    # One column with an x phase of 1 has no second level, and is done all the same.
    await bench.write(HEIGHT, 2)
    await bench.write(CONTROL, 1)
    third = bench.picture(1, 2)
    bench.feed(*third)
    await bench.expect_planes(*third, ((0, 1), (0, 0)))
    await bench.wait(20)
    assert await bench.read(FRAMES, DAMAGED_FRAMES, STATUS) == [3, 0, FRAME_DONE]


@test
async def errors_stick_and_are_masked(dut):
    bench = await Bench.start(dut)
    await bench.resize(4, 2)
    for width in (3, 5, 4):
        bench.feed(*bench.picture(width, 2))
    await bench.wait()
    assert await bench.read(FRAMES, DAMAGED_FRAMES, STATUS) == [3, 2, FRAME_DONE | MALFORMED]
    assert (dut.error.value, dut.irq.value) == (0, 0)
    for offset, value, irq in [
        (IRQ_ENABLE, OVERFLOW, 0),
        (IRQ_ENABLE, MALFORMED, 1),
        (STATUS, FRAME_DONE, 1),
        (STATUS, MALFORMED, 0),
    ]:
        await bench.write(offset, value)
        await bench.wait(1)
        assert dut.irq.value == irq


@test
async def a_source_that_waits_loses_nothing(dut):
    bench = await Bench.start(dut)
    bench.hold("m_axis_l1")
    pictures = [bench.picture(16, 8) for _ in range(3)]
    for picture in pictures:
        bench.feed(*picture)
    await bench.wait()
    assert (dut.s_axis_video_tvalid.value, dut.s_axis_video_tready.value) == (1, 0)
    bench.release("m_axis_l1")
    for picture in pictures:
        await bench.expect_planes(*picture)
    assert await bench.read(LOST_BEATS, DAMAGED_FRAMES) == [0, 0]
    assert not await bench.read(STATUS) & OVERFLOW


@test
async def a_live_source_loses_what_is_refused(dut):
    dut.s_axis_video_tvalid.value = 0
    bench = await Bench.start(dut, live=True)
    await bench.write(IRQ_ENABLE, OVERFLOW)
    bench.hold("m_axis_l1")
    refused = 0
    for _ in range(3):
        for (y, x), pixel in np.ndenumerate(bench.picture(16, 8)[0]):
            dut.s_axis_video_tvalid.value = 1
            dut.s_axis_video_tdata.value = int(pixel)
            dut.s_axis_video_tuser.value = 2 + (x == y == 0)
            dut.s_axis_video_tlast.value = x == 15
            await RisingEdge(dut.aclk)
            refused += not dut.s_axis_video_tready.value
    dut.s_axis_video_tvalid.value = 0
    await bench.wait(5)
    assert refused > 0
    assert (await bench.read(LOST_BEATS), dut.irq.value) == (refused, 1)
    await bench.write(STATUS, OVERFLOW)
    assert not await bench.read(STATUS) & OVERFLOW


@test
async def the_threshold_reaches_the_core(dut):
    bench = await Bench.start(dut)
    pixels, labels = bench.picture(16, 8)
    decomposition = from_planes(forward_planes(pixels, labels, CONFIG.settings), CONFIG.settings)
    bench.feed(pixels, labels)
    await bench.expect("m_axis_video", pixels * labels)
    await bench.write(THRESHOLD, 60)
    bench.feed(pixels, labels)
    smoothed = waverec2(threshold(decomposition, 60))
    assert (smoothed != pixels * labels).any()
    await bench.expect("m_axis_video", smoothed)
