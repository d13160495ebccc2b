"""The subordinate's side of AXI4-Lite."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.registers import ADDRESS_BITS, DATA_BITS

from ..streams.pipeline import register
from ..streams.signals import wire

OKAY = 0b00
SLVERR = 0b10
WORD_BYTES = DATA_BITS // 8
# The low bits of an address choose a byte of a word. The strobes do that too, so these bits are ignored.
_BYTE_INDEX_BITS = (WORD_BYTES - 1).bit_length()

# The signals, as the manager sees them.
AXI_LITE = wiring.Signature(
    {
        "awaddr": Out(ADDRESS_BITS),
        "awvalid": Out(1),
        "awready": In(1),
        "wdata": Out(DATA_BITS),
        "wstrb": Out(WORD_BYTES),
        "wvalid": Out(1),
        "wready": In(1),
        "bresp": In(2),
        "bvalid": In(1),
        "bready": Out(1),
        "araddr": Out(ADDRESS_BITS),
        "arvalid": Out(1),
        "arready": In(1),
        "rdata": In(DATA_BITS),
        "rresp": In(2),
        "rvalid": In(1),
        "rready": Out(1),
    }
)

# Accesses with no handshake, as the port sees them. An index counts words.
ACCESS = wiring.Signature(
    {
        "write": Out(1),
        "write_index": Out(ADDRESS_BITS - _BYTE_INDEX_BITS),
        "write_data": Out(DATA_BITS),
        "write_strobes": Out(WORD_BYTES),
        "write_refused": In(1),  # in the clock of the write
        "read_index": Out(ADDRESS_BITS - _BYTE_INDEX_BITS),
        "read_data": In(DATA_BITS),  # one clock after the index
        "read_refused": In(1),  # likewise
    }
)


class AxiLitePort(wiring.Component):
    """Turns AXI4-Lite into single accesses. It has at most one write and one read under way.

    It takes a write's address and data together, once both are offered.

    Ports
    -----
    axi : in, the signals of AXI4-Lite
        The bus. Every output is a register.
    access : out, the signals of `ACCESS`
        Each write, for one clock, and the word to read. An access that is refused is answered with SLVERR.

    Timing
    ------
    The latency from a request to its response is 2 clocks for a write, and 3 for a read. For example::

        clock               0  1  2  3  4
        axi_awvalid         1  1  0  0  0
        axi_awaddr          8  8  -  -  -
        axi_wvalid          1  1  0  0  0
        axi_awready         0  1  0  0  0
        access_write        0  1  0  0  0
        access_write_index  -  2  -  -  -
        axi_bvalid          0  0  1  1  0
        axi_bready          0  0  0  1  0
        axi_arvalid         1  1  0  0  0
        axi_araddr          4  4  -  -  -
        axi_arready         0  1  0  0  0
        access_read_index   -  1  -  -  -
        access_read_data    -  -  7  -  -
        axi_rvalid          0  0  0  1  0
        axi_rdata           -  -  -  7  -
        axi_rready          1  1  1  1  1
    """

    def __init__(self) -> None:
        super().__init__({"axi": In(AXI_LITE), "access": Out(ACCESS)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        self._write(m)
        self._read(m)
        return m

    def _write(self, m: Module) -> None:
        axi, access = self.axi, self.access
        # A manager holds a request until it is taken. So these copies, which are a clock old, are right in
        # the clock that takes it.
        m.d.comb += access.write_index.eq(register(m, axi.awaddr[_BYTE_INDEX_BITS:], "write_index"))
        m.d.comb += access.write_data.eq(register(m, axi.wdata, "write_data"))
        m.d.comb += access.write_strobes.eq(register(m, axi.wstrb, "write_strobes"))

        takes_write = Signal()
        m.d.sync += takes_write.eq(axi.awvalid & axi.wvalid & ~takes_write & ~axi.bvalid)
        m.d.comb += axi.awready.eq(takes_write)
        m.d.comb += axi.wready.eq(takes_write)
        m.d.comb += access.write.eq(takes_write)

        m.d.sync += axi.bvalid.eq(takes_write | (axi.bvalid & ~axi.bready))
        with m.If(takes_write):
            m.d.sync += axi.bresp.eq(Mux(access.write_refused, SLVERR, OKAY))

    def _read(self, m: Module) -> None:
        axi, access = self.axi, self.access
        m.d.comb += access.read_index.eq(register(m, axi.araddr[_BYTE_INDEX_BITS:], "read_index"))

        fetching = register(m, axi.arready, "fetching", reset=True)
        reading = wire(m, axi.arready | fetching | axi.rvalid, "reading")
        m.d.sync += axi.arready.eq(axi.arvalid & ~reading)
        m.d.sync += axi.rvalid.eq(fetching | (axi.rvalid & ~axi.rready))
        with m.If(fetching):
            m.d.sync += axi.rdata.eq(access.read_data)
            m.d.sync += axi.rresp.eq(Mux(access.read_refused, SLVERR, OKAY))
