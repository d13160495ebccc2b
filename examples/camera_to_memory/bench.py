"""The world around top.v: a camera, a memory, and the software on a processor."""

import json
import logging
import warnings
from itertools import cycle
from pathlib import Path

import cocotb
from cocotb.triggers import RisingEdge
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiRamWrite, AxiWriteBus

from sadwt import files
from sadwt_sim import Frame
from sadwt_sim.testbench import Binding, Source

BUILD = Path("build")
MANIFEST = BUILD / "rtl" / "dwt.json"
# A C program has these from dwt_regs.h.
OFFSET = {each["name"]: each["offset"] for each in json.loads(MANIFEST.read_text("utf-8"))["registers"]}
FRAME_DONE = 1  # a bit of STATUS and of IRQ_ENABLE

BLANKING = (16, 8)  # idle clocks after each line, and blank lines after each frame
REFRESH_PERIOD = 1000  # once in so many clocks, the memory is busy for +pause clocks

# The bus models would log every burst, and they use names that cocotb 2 has deprecated.
logging.getLogger("cocotb.top").setLevel(logging.WARNING)
warnings.filterwarnings("ignore", category=DeprecationWarning, module="cocotbext")


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def frames_reach_memory(dut):
    pictures = [files.read_object(path) for path in sorted((BUILD / "sent").glob("*.png"))]

    core = Binding(dut, MANIFEST, names={"s_axis_video": "camera"})
    camera = Source(core, timing=BLANKING, configure=False)
    cpu = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "cpu"), dut.aclk, dut.aresetn, False)
    memory = AxiRamWrite(AxiWriteBus.from_prefix(dut, "memory"), dut.aclk, dut.aresetn, False, size=2**32)
    pause = int(cocotb.plusargs["pause"])
    memory.w_channel.set_pause_generator(cycle([False] * (REFRESH_PERIOD - pause) + [True] * pause))
    await core.start()

    height, width = pictures[0].labels.shape
    await cpu.write_dword(OFFSET["WIDTH"], width)
    await cpu.write_dword(OFFSET["HEIGHT"], height)
    await cpu.write_dword(OFFSET["IRQ_ENABLE"], FRAME_DONE)

    # From here on the camera runs by itself, and waits for nobody.
    cocotb.start_soon(camera.send([Frame(picture.pixels, picture.labels) for picture in pictures]))

    for number in range(len(pictures)):
        await until(dut, lambda: dut.irq.value == 1)
        status = await cpu.read_dword(OFFSET["STATUS"])
        await cpu.write_dword(OFFSET["STATUS"], status)  # clears the bits that were seen
        length = await cpu.read_dword(OFFSET["FRAME_BYTES"])
        lost = await cpu.read_dword(OFFSET["LOST_BEATS"])
        print(f"frame {number}: {length:,} bytes, {lost} beats lost", flush=True)
        assert status == FRAME_DONE, f"the frame is damaged: STATUS is {status:#05b}"
    assert camera.lost_beats == 0

    # The interrupt says that a frame has left the core. The DMA may still be writing it.
    await until(dut, lambda: dut.dma_stored.value == len(pictures))
    assert dut.dma_error.value == 0
    ring = memory.read(int(dut.BASE.value), int(dut.BUFFERS.value) * int(dut.BUFFER_BYTES.value))
    (BUILD / "memory.bin").write_bytes(ring)


async def until(dut, condition):
    while not condition():
        await RisingEdge(dut.aclk)
