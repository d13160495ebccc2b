"""The world around the SoC: a camera, and the software that a processor would run."""

import json
import logging
import warnings
from pathlib import Path

import cocotb
from cocotb.triggers import RisingEdge
from cocotbext.axi import AxiLiteBus, AxiLiteMaster

from sadwt import files
from sadwt_sim import Frame
from sadwt_sim.testbench import Binding, Source

BUILD = Path("build")
MANIFEST = BUILD / "rtl" / "dwt.json"
# A C program has these from LiteX's mem.h and csr.h, and from dwt_regs.h.
SOC = json.loads((BUILD / "soc.json").read_text("utf-8"))
RAM = SOC["memories"]["main_ram"]
CSR = {name: register["addr"] for name, register in SOC["csr_registers"].items()}
DWT = {
    register["name"]: SOC["memories"]["dwt"]["base"] + register["offset"]
    for register in json.loads(MANIFEST.read_text("utf-8"))["registers"]
}
FRAME_DONE = 1  # a bit of STATUS and of IRQ_ENABLE

# The bus model would log every access, and it uses names that cocotb 2 has deprecated.
logging.getLogger("cocotb.soc").setLevel(logging.WARNING)
warnings.filterwarnings("ignore", category=DeprecationWarning, module="cocotbext")


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def frames_reach_the_ram(dut):
    core = Binding(dut, MANIFEST, names={"s_axis_video": "camera"}, clock="clk", reset="rst", reset_high=True)
    camera = Source(core, configure=False)  # it waits for tready: this bus is slower than the core
    cpu = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "cpu"), dut.clk, dut.rst)
    await core.start()

    assert await cpu.read_dword(DWT["MAGIC"]) == int.from_bytes(b"SADW", "big")
    await cpu.write_dword(DWT["IRQ_ENABLE"], FRAME_DONE)
    await cpu.write_dword(CSR["dma_base"] + 4, RAM["base"])  # of its 64 bits, the high word comes first
    await cpu.write_dword(CSR["dma_length"], RAM["size"])  # the frame's tlast ends the transfer sooner

    dump = b""
    for number, path in enumerate(sorted((BUILD / "sent").glob("*.png"))):
        picture = files.read_object(path)
        height, width = picture.labels.shape
        await cpu.write_dword(DWT["WIDTH"], width)
        await cpu.write_dword(DWT["HEIGHT"], height)
        await cpu.write_dword(CSR["dma_enable"], 1)
        cocotb.start_soon(camera.send(Frame(picture.pixels, picture.labels)))

        await RisingEdge(dut.irq)
        status = await cpu.read_dword(DWT["STATUS"])
        await cpu.write_dword(DWT["STATUS"], status)  # clears the bits that were seen
        assert status == FRAME_DONE, f"the frame is damaged: STATUS is {status:#05b}"
        while not await cpu.read_dword(CSR["dma_done"]):
            pass

        length = await cpu.read_dword(DWT["FRAME_BYTES"])
        assert 4 * await cpu.read_dword(CSR["dma_offset"]) == length  # the DMA counts words
        await cpu.write_dword(CSR["dma_enable"], 0)  # back to the RAM's start
        dump += (await cpu.read(RAM["base"], length)).data
        print(f"frame {number}: {length:,} bytes", flush=True)

    (BUILD / "memory.bin").write_bytes(dump)
