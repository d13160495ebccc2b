"""The three-pin frame in which a core is timed.

Each input bit of the core, the reset included, is a flip-flop of a shift register that one pin feeds. Each
output bit goes straight into a flip-flop, and from there into a chain of exclusive-ors that ends at another
pin, with a flip-flop after every LUT. The core keeps its hierarchy, so synthesis neither simplifies it from
outside nor mixes its cells with the wrapper's.
"""

from collections.abc import Mapping
from typing import Any

from amaranth.back import rtlil
from amaranth.hdl import Cat, ClockDomain, Instance, Module, Signal

Ports = Mapping[str, Mapping[str, Any]]

CLOCK = "aclk"
INSTANCE = "core"
# A stage of the chain takes its predecessor and this many outputs, which fills one 4-input LUT.
FOLD = 3


def wrapper_name(top: str) -> str:
    """The name of the module that wraps `top`."""
    return f"timed_{top}"


def wrapper_rtlil(top: str, ports: Ports) -> str:
    """The wrapper of the module `top`, whose `ports` are as in a manifest, in Yosys's own format."""
    m = Module()
    m.domains.sync = domain = ClockDomain("sync", reset_less=True)
    pin_in, pin_out = Signal(name="pin_in"), Signal(name="pin_out")

    connections = [("i", CLOCK, domain.clk)]
    inputs, outputs = [], []
    for name, port in ports.items():
        if name == CLOCK:
            continue
        register = Signal(port["bits"], name=f"port_{name}")
        if port["direction"] == "input":
            connections.append(("i", name, register))
            inputs.append(register)
        else:
            wire = Signal(port["bits"], name=name)
            connections.append(("o", name, wire))
            m.d.sync += register.eq(wire)
            outputs.append(register)
    m.submodules[INSTANCE] = Instance(top, ("a", "keep_hierarchy", 1), *connections)

    shifted, results = Cat(inputs), Cat(outputs)
    m.d.sync += shifted.eq(Cat(pin_in, shifted))
    parities = Cat(results[bit : bit + FOLD].xor() for bit in range(0, len(results), FOLD))
    fold = Signal(len(parities), name="fold")
    m.d.sync += fold.eq((fold << 1) ^ parities)
    m.d.comb += pin_out.eq(fold[-1])
    return str(rtlil.convert(m, name=wrapper_name(top), ports=[domain.clk, pin_in, pin_out], emit_src=False))
