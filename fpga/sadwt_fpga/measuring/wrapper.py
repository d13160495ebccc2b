"""The registers around a core that let it be timed: a core has more ports than a device has pins."""

from collections.abc import Mapping
from typing import Any

from amaranth.back import rtlil
from amaranth.hdl import Cat, ClockDomain, Instance, Module, Signal

# As in a manifest: each port's "direction" and "bits", by its name.
Ports = Mapping[str, Mapping[str, Any]]

CLOCK = "aclk"
INSTANCE = "core"
# A stage of the chain takes its predecessor and this many outputs, which fills one 4-input LUT.
FOLD = 3


def wrapper_name(top: str) -> str:
    """The name of the module that wraps `top`."""
    return f"timed_{top}"


def wrapper_rtlil(top: str, ports: Ports) -> str:
    """A module of three pins around the module `top`, in Yosys's own format, RTLIL::

        pin_in -> shift register -> core -> registers -> chain of exclusive-ors -> pin_out

    Every path into or out of the core starts or ends at a flip-flop of its own, and every output bit reaches
    `pin_out`, so synthesis can remove none. The core keeps its hierarchy, so synthesis neither simplifies it
    from outside nor mixes its cells with the wrapper's.

    Parameters
    ----------
    top
        The name of the core's module.
    ports
        The core's ports.

    Ports
    -----
    clk : in, 1 bit
        The clock of the wrapper and of the core.
    pin_in : in, 1 bit
        Feeds a shift register that has a flip-flop for each input bit of the core, the reset included.
    pin_out : out, 1 bit
        The end of the chain.

    Timing
    ------
    The latency is one clock for each flip-flop that a bit passes. It does not matter: the wrapper is only
    timed, never run. It has at most one LUT between two flip-flops.
    """
    m = Module()
    m.domains.sync = domain = ClockDomain("sync", reset_less=True)
    pin_in = Signal(name="pin_in")
    pin_out = Signal(name="pin_out")

    connections = [("i", CLOCK, domain.clk)]
    inputs = []
    outputs = []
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

    shift_register = Cat(inputs)
    m.d.sync += shift_register.eq(Cat(pin_in, shift_register))

    # Each flip-flop of the chain `fold` takes the one before it, exclusive-or the parity of `FOLD` outputs.
    results = Cat(outputs)
    parities = Cat(results[bit : bit + FOLD].xor() for bit in range(0, len(results), FOLD))
    fold = Signal(len(parities), name="fold")
    m.d.sync += fold.eq((fold << 1) ^ parities)
    m.d.comb += pin_out.eq(fold[-1])
    return str(rtlil.convert(m, name=wrapper_name(top), ports=[domain.clk, pin_in, pin_out], emit_src=False))
