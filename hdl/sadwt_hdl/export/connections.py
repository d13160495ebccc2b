"""Removes the wires that do nothing but copy a port of an instance.

To Amaranth, `wiring.connect(m, queue.o, fork.i)` is an assignment between two signals. In the Verilog it
should be one wire, `queue_o_valid`, that is joined to a port of each instance.
"""

from collections import Counter

from .netlist import Bits, Module, whole


def connect_directly(module: Module) -> None:
    """Move into the connections of the module's instances the assignments that only serve them."""
    _connect_inputs(module)
    _connect_outputs(module)


def _connect_inputs(module: Module) -> None:
    """`assign fork_i_valid = x;` and `.i_valid(fork_i_valid)` become `.i_valid(x)`."""
    mentions = Counter([*module.ports, *module.read(), *module.connected()])
    for child in module.children:
        for net in child.members:
            if net in module.assigns and mentions[net] == 1:
                child.connections[net] = module.assigns.pop(net)


def _connect_outputs(module: Module) -> None:
    """`.o_valid(fork_o_valid)` and `assign x = fork_o_valid;` become `.o_valid(x)`."""
    mentions = Counter([*module.ports, *module.read(), *module.connected()])
    copies = {
        value.net: target
        for target, value in module.assigns.items()
        if isinstance(value, Bits) and value == whole(value.net)
    }
    for child in module.children:
        for net, member in child.members.items():
            # The two mentions are the connection and the copy.
            if member.direction == "output" and net in copies and mentions[net] == 2:
                child.connections[net] = whole(copies[net])
                del module.assigns[copies[net]]
