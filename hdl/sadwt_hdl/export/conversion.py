"""Conversion."""

from amaranth import ClockDomain, Fragment, Signal, Value
from amaranth.back import rtlil
from amaranth.lib import wiring

from .netlist import to_verilog

# Verilator's warnings that the file turns off, and why.
WAIVERS = {
    "DECLFILENAME": "all modules are in this one file",
    "PROCASSINIT": "a register that is reset also has that value at power-up",
    "UNUSEDSIGNAL": "a block takes whole beats and reads only some fields; synthesis drops the rest",
    "WIDTHEXPAND": "operands are extended as Verilog prescribes",
}


def convert(block: wiring.Component, name: str) -> str:
    """The Verilog of a component, as module `name` with the clock `aclk` and the reset `aresetn`."""
    aclk, aresetn, domain = Signal(), Signal(), ClockDomain("sync")
    fragment = Fragment.get(block, None)
    fragment.add_domains(domain)
    fragment.add_statements("comb", domain.clk.eq(aclk), domain.rst.eq(~aresetn))
    ports = {"aclk": aclk, "aresetn": aresetn}
    ports |= {"__".join(map(str, path)): value for path, _, value in block.signature.flatten(block)}
    named = {port: (Value.cast(value), None) for port, value in ports.items()}
    return to_verilog(rtlil.convert(fragment, name, ports=named, emit_src=False), list(ports))
