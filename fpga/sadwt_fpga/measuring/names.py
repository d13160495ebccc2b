"""The design's own names for the nets and cells that nextpnr reports."""

import json
import re
from typing import Any

from .synthesis import REGISTER, SOURCE, Netlist
from .wrapper import INSTANCE, wrapper_name

# What nextpnr appends to the name of a cell when it packs it.
PACKED = re.compile(r"(_LC|_DFFLC|_RAM|_DSP|\$CARRY|\$CCU2_COMB\d|\$DPRAM_COMB\d|\$RAMW_SLICE)$")
# What Yosys appends to a memory's name for each RAM that it takes.
RAM_PART = re.compile(r"(\.\d+){2}$")
# The name of a wire that a tool made starts with a dollar, after the path of its instance.
MADE_UP = re.compile(r"(^|\.)\$")
# Where a cell's attribute `src` places it in the core's Verilog, and the line that starts a module there.
SOURCE_LINE = re.compile(rf"{re.escape(SOURCE)}:(\d+)")
MODULE = re.compile(r"module (\w+)")
# What a timing report calls a cell, by the resource that it takes. Any other cell is a LUT.
KINDS = {
    "ffs": "register",
    "brams": "block RAM",
    "ram_luts": "LUT RAM",
    "dsps": "multiplier",
    "carry_luts": "carry",
}


class Names:
    """A netlist's names, looked up by nextpnr's. The wrapper's own start with `wrapper.`."""

    def __init__(self, netlist: Netlist) -> None:
        modules = json.loads(netlist.path.read_text(encoding="utf-8"))["modules"]
        self._family = netlist.target.family
        self._source = (netlist.folder / SOURCE).read_text(encoding="utf-8").splitlines()
        self._top = netlist.top
        self._nets: dict[str, str] = {}
        self._kinds: dict[str, str] = {}
        self._holders: dict[str, str] = {}
        self._read(modules[wrapper_name(netlist.top)], "", "wrapper.")
        self._read(modules[netlist.top], f"{INSTANCE}.", "")

    def net(self, name: str) -> str:
        """The best name of a net, with its bit number; empty if the design has none for it."""
        return self._nets.get(name.removeprefix("$glbnet$").partition("_$glb_")[0], "")

    def kind(self, cell: str) -> str:
        """What sort of thing a cell is, in words."""
        return self._kinds.get(PACKED.sub("", cell), "carry" if "CCU2" in cell else "LUT")

    def holder(self, cell: str) -> str:
        """The register bit, the memory or the multiplier whose state a cell holds; empty for other cells."""
        return self._holders.get(PACKED.sub("", cell), "")

    def _read(self, module: dict[str, Any], prefix: str, shown: str) -> None:
        """Enter one module. nextpnr starts its names with `prefix`, and a report starts them with `shown`."""
        best = {bit: shown + name for bit, name in _best_names(module["netnames"]).items()}
        for name, net in module["netnames"].items():
            for index, bit in enumerate(net["bits"]):
                self._nets[prefix + _bit_name(name, net, index)] = best.get(bit, "")

        stored = {}  # for the net at each flip-flop's input, that flip-flop's name
        for name, cell in module["cells"].items():
            resource = next(iter(self._family.cost(cell["type"])), "")
            self._kinds[prefix + name] = KINDS.get(resource, "LUT")
            pins = cell["connections"]
            if resource == "ffs":
                self._holders[prefix + name] = best.get(pins["Q"][0]) or self._block_of(cell)
                stored.update(dict.fromkeys(pins.get("D", ()), self._holders[prefix + name]))
            elif resource == "dsps" and not MADE_UP.search(name):  # a primitive that the core names itself
                self._holders[prefix + name] = name
            elif resource in ("brams", "ram_luts"):
                self._holders[prefix + name] = RAM_PART.sub("", name)
        # On iCE40 a flip-flop shares a cell with the LUT that feeds it, under the LUT's name.
        for name, cell in module["cells"].items():
            for bit in cell["connections"].get("O", ()):
                if bit in stored:
                    self._holders[prefix + name] = stored[bit]

    def _block_of(self, cell: dict[str, Any]) -> str:
        """The block of a flip-flop that has lost its name, as one does that Yosys stores inverted."""
        line = SOURCE_LINE.search(cell["attributes"].get("src", ""))
        before = self._source[: int(line[1])] if line else []
        modules = [found[1] for text in before if (found := MODULE.match(text))]
        if not modules:
            return ""
        path = modules[-1].removeprefix(self._top).split("__")[1:]
        return ".".join([*path, "(a register)"])


def _bit_name(name: str, net: dict[str, Any], index: int) -> str:
    """The name of one bit of a net, such as `count[3]`."""
    return name if len(net["bits"]) == 1 else f"{name}[{index + net.get('offset', 0)}]"


def _best_names(nets: dict[str, Any]) -> dict[int, str]:
    """For each bit its register's name, or else the name that is deepest in the hierarchy."""

    def rank(name: str) -> tuple[bool, int, int]:
        return REGISTER in nets[name]["attributes"], name.count("."), -len(name)

    best = {}
    for name in sorted(nets, key=rank):  # a better name comes later, and replaces the earlier one
        if not MADE_UP.search(name):
            for index, bit in enumerate(nets[name]["bits"]):
                best[bit] = _bit_name(name, nets[name], index)
    return best
