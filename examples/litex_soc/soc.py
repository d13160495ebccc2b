"""A LiteX SoC that stores a camera's frame in its RAM. This writes its Verilog and its map into build/.

    camera -> core -> 64 to 32 bits -> LiteX's DMA -> Wishbone bus -> RAM

It has no processor. The port `cpu` is a master on its bus instead, and `irq` is the core's interrupt.
"""

import logging
from pathlib import Path

from dwt_litex import Core  # the wrapper that `sadwt generate` writes beside the Verilog
from litex.build.generic_platform import GenericPlatform, Pins, Subsignal
from litex.gen import LiteXModule
from litex.soc.cores.dma import WishboneDMAWriter
from litex.soc.integration.export import get_csr_json
from litex.soc.integration.soc_core import SoCMini
from litex.soc.interconnect import axi, stream, wishbone
from migen import Cat, ClockDomain

BUILD = Path("build")
RAM_BYTES = 0x4000  # the datasheet, dwt.md, gives the most that a frame takes
CAMERA = {"tdata": 24, "tuser": 2, "tlast": 1, "tvalid": 1, "tready": 1}
PINS = [
    ("clk", 0, Pins(1)),
    ("rst", 0, Pins(1)),
    ("irq", 0, Pins(1)),
    ("camera", 0, *(Subsignal(name, Pins(bits)) for name, bits in CAMERA.items())),
]


class ClockAndReset(LiteXModule):
    def __init__(self, platform: GenericPlatform):
        self.cd_sys = ClockDomain()
        self.comb += self.cd_sys.clk.eq(platform.request("clk"))
        self.comb += self.cd_sys.rst.eq(platform.request("rst"))


class CameraSoC(SoCMini):
    def __init__(self, platform: GenericPlatform):
        super().__init__(platform, clk_freq=100_000_000, integrated_main_ram_size=RAM_BYTES)
        self.main_ram.mem.init = None  # so the Verilog needs no file of initial contents
        self.crg = ClockAndReset(platform)

        # The core becomes self.dwt, with its registers on the bus.
        Core(platform).add_to(self, "dwt", origin=0x8000_0000)
        self.comb += platform.request("irq").eq(self.dwt.irq)

        camera, video = platform.request("camera"), self.dwt.sink
        self.comb += [
            video.data.eq(camera.tdata),
            Cat(video.first, video.labels).eq(camera.tuser),
            video.last.eq(camera.tlast),
            video.valid.eq(camera.tvalid),
            camera.tready.eq(video.ready),
        ]
        self.add_dma(self.dwt.source)
        self.add_cpu_port(platform)

    def add_dma(self, frames: stream.Endpoint) -> None:
        bus = wishbone.Interface(data_width=32, address_width=32, addressing="word")
        self.narrow = stream.Converter(len(frames.data), bus.data_width)  # the lowest word goes first
        # This DMA's "little", its default, reverses the bytes of each word. "big" leaves them alone, which
        # puts a beat's lowest byte at the lowest address, as the framed format needs.
        self.dma = WishboneDMAWriter(bus, endianness="big")
        # By default it would throw beats away while it is not enabled.
        self.dma.add_ctrl(ready_on_idle=0)
        self.dma.add_csr()
        self.comb += frames.connect(self.narrow.sink)
        self.comb += self.narrow.source.connect(self.dma.sink)
        self.bus.add_master("dma", bus)

    def add_cpu_port(self, platform: GenericPlatform) -> None:
        port = axi.AXILiteInterface(data_width=32, address_width=32)
        platform.add_extension(port.get_ios("cpu"))
        self.comb += port.connect_to_pads(platform.request("cpu"), mode="slave")
        self.bus.add_master("cpu", port)


if __name__ == "__main__":
    logging.disable(logging.INFO)
    platform = GenericPlatform("simulation", PINS, name="soc")
    soc = CameraSoC(platform)
    soc.finalize()
    fragment = soc.get_fragment()
    platform.finalize(fragment)
    # With LiteX's usual blocks, which each drive many signals, Icarus Verilog hangs at the first access.
    verilog = platform.get_verilog(fragment, name="soc", regular_comb=False)
    (BUILD / "soc.v").write_text(verilog.main_source, "utf-8")
    (BUILD / "soc.json").write_text(get_csr_json(soc.csr_regions, soc.constants, soc.mem_regions), "utf-8")
