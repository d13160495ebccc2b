"""The netlist that goes to nextpnr, as Verilog that a simulator runs."""

import json
from pathlib import Path

from sadwt_fpga.targets import ECP5, ICE40
from sadwt_fpga.tools import Toolchain

# Yosys's own simulation models of each family's cells.
MODELS = {
    ECP5.router: "+/lattice/cells_sim_ecp5.v",
    ICE40.router: "+/ice40/cells_sim.v",
}
BLOCK_RAM = Path(__file__).with_name("block_ram.v")


def core_module(netlist):
    return json.loads(netlist.path.read_text())["modules"][netlist.top]


def _as_block_ram(cell):
    """A DP16KD as an instance of the model in block_ram.v."""
    pins, parameters = cell["connections"], cell["parameters"]
    assert pins["CLKA"] == pins["CLKB"] or "0" in pins["CLKA"] + pins["CLKB"]
    assert parameters["REGMODE_A"] == parameters["REGMODE_B"] == "NOREG"
    connections = {"clk": pins["CLKA"]}
    for port in "AB":
        for name in ("CE", "WE", "RST"):
            connections[f"{name}_{port}".lower()] = pins[name + port]
        for name, bits in (("AD", 14), ("DI", 18), ("DO", 18)):
            connections[f"{name}_{port}".lower()] = [pins[f"{name}{port}{bit}"][0] for bit in range(bits)]
    widths = {f"WIDTH_{port}": parameters[f"DATA_WIDTH_{port}"] for port in "AB"}
    return {"type": "block_ram", "parameters": widths, "connections": connections}


def _as_product(cell):
    """A MULT18X18D with none of its registers, which Yosys has no model of either, as a multiplication."""
    pins = cell["connections"]
    assert not any(name.startswith("REG_") and value != "NONE" for name, value in cell["parameters"].items())
    connections = {"Y": [pins[f"P{bit}"][0] for bit in range(36)]}
    for port in "AB":
        bits = [pins[f"{port}{bit}"][0] for bit in range(18)]
        connections[port] = [*bits, {"0": "0", "1": bits[-1]}[pins[f"SIGNED{port}"][0]]]
    parameters = {"A_SIGNED": 1, "B_SIGNED": 1, "A_WIDTH": 19, "B_WIDTH": 19, "Y_WIDTH": 36}
    return {"type": "$mul", "parameters": parameters, "connections": connections}


STAND_INS = {"DP16KD": _as_block_ram, "MULT18X18D": _as_product}


def gate_verilog(netlist, folder, module=None):
    """The core's netlist, or `module` in its place, with the model of each cell inlined."""
    module = module or core_module(netlist)
    cells = {
        name: STAND_INS.get(cell["type"], dict)(cell)
        for name, cell in module["cells"].items()
        if cell["type"] != "$scopeinfo"
    }
    # Without the names of inner nets, no bus seems to feed itself.
    nets = {name: module["netnames"][name] for name in module["ports"]}
    bare = {"ports": module["ports"], "cells": cells, "netnames": nets}
    (folder / "gates.json").write_text(json.dumps({"modules": {netlist.top: bare}}))
    script = [
        "read_json gates.json",
        f"read_verilog -nowb -defer {MODELS[netlist.target.family.router]}",
        f"hierarchy -top {netlist.top}",
        "proc -norom",
        "opt_expr",
        "opt_clean -purge",
        "flatten -wb -noscopeinfo",
        "opt_clean -purge",
        "write_verilog -noattr gates.v",
    ]
    Toolchain().run("yosys", ["-q", "-p", "; ".join(script)], folder)
    return (folder / "gates.v").read_text() + BLOCK_RAM.read_text()
