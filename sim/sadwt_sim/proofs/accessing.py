"""The registers keep the AXI4-Lite rules, and read what was written."""

from typing import Any, NamedTuple

from amaranth import Cat, Const, Mux, Signal, Value
from amaranth.lib import wiring

from sadwt import Settings
from sadwt.spec.core import CoreSettings
from sadwt.spec.registers import Register, registers_of
from sadwt_hdl.control.bus import AxiLitePort
from sadwt_hdl.control.register_file import RegisterFile

from .harness import Harness
from .monitors import Link, handshake, never_for, sink

# A loopback core with run-time phases has every writable register.
_CORE = CoreSettings(control="axi-lite", direction="loopback", runtime_phase=True)
# The responses, as the AXI specification numbers them.
_OKAY = 0
_SLVERR = 2
# The most clocks for which the port leaves a request waiting, or owes a response.
_PATIENCE = 3


class _Channels(NamedTuple):
    """The five channels of the bus."""

    aw: Link
    w: Link
    b: Link
    ar: Link
    r: Link


def _manager(h: Harness, axi: Any) -> _Channels:
    """Drive the bus as any manager may, and claim that each response is held until it is taken."""
    requests = {
        "aw": Link(axi.awvalid, axi.awready, axi.awaddr),
        "w": Link(axi.wvalid, axi.wready, Cat(axi.wdata, axi.wstrb)),
        "ar": Link(axi.arvalid, axi.arready, axi.araddr),
    }
    for name, link in requests.items():
        h.drive(f"{name}_valid", link.valid)
        h.drive(f"{name}_payload", link.payload)
        handshake(h, h.assume, name, link)
    b = sink(h, "b", Link(axi.bvalid, axi.bready, axi.bresp))
    r = sink(h, "r", Link(axi.rvalid, axi.rready, Cat(axi.rdata, axi.rresp)))
    return _Channels(b=b, r=r, **requests)


def _answered_once(h: Harness, name: str, request: Link, response: Link) -> Signal:
    """Claim that each request gets one response, in a later clock and soon. Returns whether one is owed."""
    owed = Signal(name=f"{name}_owed")
    h.m.d.sync += owed.eq(request.moves | (owed & ~response.moves))
    h.claim(f"{name}_is_answered_only_if_asked", owed, when=response.valid)
    h.claim(f"{name}_is_taken_one_at_a_time", ~owed, when=request.moves)
    # This holds whatever the response's ready is, so the port never waits for that.
    never_for(h, f"{name}_is_answered_in_time", _PATIENCE, owed & ~response.valid)
    return owed


def _is_one_of(address: Value, registers: list[Register]) -> Value:
    return Cat(address[2:] == each.offset // 4 for each in registers).any()


def _written_bits(axi: Any) -> Value:
    """Which bits of the data a write's strobes cover."""
    return Cat(strobe.replicate(8) for strobe in axi.wstrb)


def _expected(h: Harness, axi: Any, writes: Value, each: Register, file: RegisterFile) -> Value:
    """What a register must read, from the writes on the bus and the core's events alone."""
    name = each.name.lower()
    if each.access == "const":
        return Const(each.reset, 32)
    if each.access == "ro":
        return file.readings[name].value
    word = Signal(32, name=f"expected_{name}", init=each.reset)
    touched = Mux(writes & _is_one_of(axi.awaddr, [each]), _written_bits(axi), 0)
    touched &= sum(field.mask for field in each.fields)
    if each.access == "rw":
        h.m.d.sync += word.eq((word & ~touched) | (axi.wdata & touched))
    else:
        events = Value.cast(file.events[name])  # its fields are bits 0, 1 and so on
        h.m.d.sync += word.eq((word & ~(axi.wdata & touched)) | events)
        h.cover("an_event_meets_its_clearing", (axi.wdata & touched & events).any())
    return word


def registers(h: Harness) -> None:
    """The bus answers each AXI4-Lite access once and in time, and a register reads what was written."""
    described = list(registers_of(Settings(), _CORE))
    port = h.add("port", AxiLitePort())
    file = h.add("file", RegisterFile(described))
    wiring.connect(h.m, port.access, file.access)
    h.drive("readings", file.readings)
    h.drive("events", file.events)
    axi = port.axi
    bus = _manager(h, axi)

    h.claim("address_and_data_are_taken_together", bus.aw.moves == bus.w.moves)
    write_owed = _answered_once(h, "write", bus.aw, bus.b)
    read_owed = _answered_once(h, "read", bus.ar, bus.r)
    never_for(h, "write_is_taken_in_time", _PATIENCE, bus.aw.waits & bus.w.waits & ~write_owed)
    never_for(h, "read_is_taken_in_time", _PATIENCE, bus.ar.waits & ~read_owed)

    writable = [each for each in described if each.access in ("rw", "w1c")]
    write_address = h.latest("write_address", axi.awaddr, bus.aw.moves)
    write_response = Mux(_is_one_of(write_address, writable), _OKAY, _SLVERR)
    h.claim("only_a_writable_register_takes_a_write", axi.bresp == write_response, when=axi.bvalid)
    read_address = h.latest("read_address", axi.araddr, bus.ar.moves)
    read_response = Mux(_is_one_of(read_address, described), _OKAY, _SLVERR)
    h.claim("only_a_register_can_be_read", axi.rresp == read_response, when=axi.rvalid)

    # A read gives the value of the clock after its address was taken.
    word: Value = Const(0, 32)
    for each in described:
        word |= Mux(_is_one_of(read_address, [each]), _expected(h, axi, bus.aw.moves, each, file), 0)
    due = h.latest("due", word, h.latest("address_taken", bus.ar.moves))
    h.claim("a_read_gives_the_registers_value", axi.rdata == due, when=axi.rvalid)

    h.cover("a_write_meets_a_read", bus.aw.moves & bus.ar.moves)
    h.cover("a_write_is_refused", bus.b.moves & (axi.bresp == _SLVERR))
    threshold = [each for each in described if each.name == "THRESHOLD"]
    h.cover("a_write_is_read_back", bus.r.moves & _is_one_of(read_address, threshold) & axi.rdata.any())
