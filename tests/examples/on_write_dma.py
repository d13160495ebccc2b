"""cocotb tests of the example's DMA alone. test_write_dma.py runs them."""

import random

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiRamWrite, AxiStreamBus, AxiStreamSource, AxiWriteBus


def pauses(seed, share):
    rng = random.Random(seed)
    while True:
        yield rng.random() < share


async def started(dut):
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.aclk, dut.aresetn, False)
    # The model asserts that no burst crosses 4 KiB, and that wlast agrees with awlen.
    memory = AxiRamWrite(AxiWriteBus.from_prefix(dut, "m_axi"), dut.aclk, dut.aresetn, False, size=2**16)
    for seed, part in enumerate([source, memory.aw_channel, memory.w_channel, memory.b_channel]):
        part.set_pause_generator(pauses(seed, 0.1 + 0.25 * seed))
    dut.aresetn.value = 0
    Clock(dut.aclk, 10, "ns").start(start_high=False)
    await ClockCycles(dut.aclk, 4)
    dut.aresetn.value = 1
    return source, memory


async def stored(dut, count):
    while dut.stored.value != count:
        await RisingEdge(dut.aclk)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def each_packet_is_in_its_buffer_when_it_is_counted(dut):
    source, memory = await started(dut)
    base, size, buffers = int(dut.BASE.value), int(dut.BUFFER_BYTES.value), int(dut.BUFFERS.value)
    packets = [random.Random(beats).randbytes(8 * beats) for beats in (size // 8, 1, 15, 16, 17, 32, 1)]
    for packet in packets:
        await source.send(packet)
    expected = bytearray(2**16)
    for number, packet in enumerate(packets):
        await stored(dut, number + 1)
        start = base + number % buffers * size
        expected[start : start + len(packet)] = packet
        assert memory.read(0, 2**16) == expected
    assert dut.error.value == 0


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def a_packet_that_is_too_long_stays_in_its_buffer(dut):
    source, memory = await started(dut)
    base, size = int(dut.BASE.value), int(dut.BUFFER_BYTES.value)
    await source.send(b"\xff" * (size + 8))
    await stored(dut, 1)
    assert dut.error.value == 1
    assert memory.read(base, 2 * size) == b"\xff" * size + bytes(size)
