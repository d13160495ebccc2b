"""Any component as Verilog modules: the steps of the export, in order."""

from amaranth.lib import wiring

from .connections import connect_directly
from .hierarchy import build_design
from .naming import name_nets
from .printer import module_text


def convert(block: wiring.Component, name: str) -> str:
    """The Verilog of a component, as module `name` with the clock `aclk` and the reset `aresetn`."""
    design = build_design(block, name)
    modules = list(design.top.walk())
    for module in modules:
        connect_directly(module)
        name_nets(module)
    return "\n".join(module_text(module, design) for module in modules)
