"""Proves that the export's Verilog does what Yosys's own Verilog of the same block does.

The reference comes from Amaranth's back end, which has Yosys write it, and shares no code with the export.
Both texts are read back and lowered to gates and flip-flops. ABC then proves that their outputs are equal at
every clock, for every sequence of inputs, the reset among them. No register is matched by its name.

What has no value at power-up starts at 0 on both sides, as it does in an FPGA. A vendor's primitive is cut
out: each pair must have the same name, kind and parameters, and get the same inputs, whatever it puts out.
"""

import json
import re

from amaranth import ClockDomain, Fragment, Signal, Value
from amaranth.back import verilog
from amaranth.hdl._ir import PortDirection
from amaranth.lib.wiring import In

from sadwt.support.errors import ToolError
from sadwt_fpga.tools import Toolchain

_SIDES = ("reference", "export")
# Yosys's own black boxes tell which of a primitive's pins are outputs.
_LIBRARY = "read_verilog -lib -nowb +/lattice/cells_bb_ecp5.v +/lattice/cells_sim_ecp5.v"
_PRIMITIVES = ("DP16KD", "PDPW16KD", "MULT18X18D")
_READ = """\
{library}
read_verilog {side}.v
hierarchy -top {top}
proc -norom
flatten
rename -top {side}
opt_clean
memory_collect
tee -q -o {side}.memories dump t:$mem_v2
{memories}
json -o {side}.primitives {primitives}
expose -evert {primitives}
# Without their needless bits, the two sides' multipliers become the same gates. No solver could match others.
# Other cells keep theirs: a register that loses a constant bit on one side alone would change a multiplier.
opt_expr -keepdc
wreduce -keepdc t:$mul
techmap -map multiply.v
techmap
opt_clean
# ABC knows only one clock, so this stops at a flip-flop that is not on the rising edge of `aclk`.
select -assert-none {side}/t:$_*FF* t:$_*LATCH* %u w:aclk %a %co1:+$_DFF_P_[C] %d
setundef -zero -undriven -init
aigmap
design -stash {side}
"""
_COMPARE = """\
design -copy-from reference reference
design -copy-from export export
miter -equiv -flatten reference export miter
hierarchy -top miter
simplemap
aigmap
opt_clean
write_aiger -zinit miter.aig
design -reset
# YoWASP has ABC only inside Yosys, whose pass starts it only if there is a gate to map.
read_verilog gate.v
simplemap
abc -script abc.script
"""
# Yosys's own multiplier adds its rows in an order that depends on the nets' names. This one has a fixed
# order.
_MULTIPLY = """\
(* techmap_celltype = "$mul" *)
module multiply(A, B, Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;
  wire [Y_WIDTH-1:0] a = {{Y_WIDTH{A_SIGNED ? A[A_WIDTH-1] : 1'b0}}, A};
  wire [Y_WIDTH*(B_WIDTH+1)-1:0] sums;
  assign sums[0 +: Y_WIDTH] = 0;
  genvar i;
  for (i = 0; i < B_WIDTH; i = i + 1) begin : row
    wire [Y_WIDTH-1:0] term = (a << i) & {Y_WIDTH{B[i]}};
    wire [Y_WIDTH-1:0] sum = sums[Y_WIDTH*i +: Y_WIDTH];
    assign sums[Y_WIDTH*(i+1) +: Y_WIDTH] = B_SIGNED && i == B_WIDTH - 1 ? sum - term : sum + term;
  end
  assign Y = sums[Y_WIDTH*B_WIDTH +: Y_WIDTH];
endmodule
"""
_GATE = "module gate(input a, b, output y); assign y = a & b; endmodule\n"
# `lcorr` merges the registers that are provably equal. `dprove` alone gives out on the multipliers.
_ABC = """\
write_blif gate.blif
read_aiger miter.aig
lcorr
dprove -T 600
write_status status
read_blif gate.blif
"""
_VERDICTS = {"snl_UNSAT": "equivalent", "snl_SAT": "different", "snl_UNK": "undecided"}


def reference(block, name):
    """Yosys's Verilog of a block whose ports are plain values, with the ports that the export gives it."""
    domain = ClockDomain("sync")
    aresetn = Signal()
    fragment = Fragment.get(block, None)
    fragment.add_domains(domain)
    fragment.add_statements("comb", domain.rst.eq(~aresetn))
    ports = {"aclk": (domain.clk, PortDirection.Input), "aresetn": (aresetn, PortDirection.Input)}
    for path, member, port in block.signature.flatten(block):
        direction = PortDirection.Input if member.flow == In else PortDirection.Output
        ports["_".join(path)] = (Value.cast(port), direction)
    return verilog.convert(fragment, name=name, ports=ports, emit_src=False, strip_internal_attrs=True)


def verdict(exported, expected, top, folder, *, cut_rams=False):
    """Whether two texts of the module `top` are "equivalent", "different", or "undecided". Fills `folder`.

    Memories become flip-flops, so they must be small. With `cut_rams` they may be of any size: each pair must
    then be of one kind and be given the same addresses, data and enables, whatever words it reads out.
    """
    memories = "expose -evert t:$mem_v2" if cut_rams else "memory_map"
    library = _LIBRARY if any(kind in expected for kind in _PRIMITIVES) else ""
    primitives = " ".join(f"t:{kind}" for kind in _PRIMITIVES)
    script = [
        _READ.format(side=side, top=top, memories=memories, library=library, primitives=primitives)
        for side in _SIDES
    ]
    files = {
        "export.v": exported,
        "reference.v": expected,
        "gate.v": _GATE,
        "multiply.v": _MULTIPLY,
        "abc.script": _ABC,
        "prove.ys": "".join([*script, _COMPARE]),
        "status": "",
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    try:
        Toolchain().run("yosys", ["-q", "prove.ys"], folder)
    except ToolError as error:
        if "selection is not empty: export/" in error.log:
            return "different"
        raise
    if cut_rams and _rams(folder / "reference.memories") != _rams(folder / "export.memories"):
        return "different"
    if primitives_in(folder / "reference.primitives") != primitives_in(folder / "export.primitives"):
        return "different"
    return _VERDICTS[(folder / "status").read_text().split()[0]]


def _rams(dump):
    """Each memory's parameters by its name: size, ports and clock edges. Unknown contents count as zeros."""
    rams = {}
    for body in re.findall(r"cell \$mem_v2 (.*?)\n *end", dump.read_text(), re.DOTALL):
        parameters = dict(re.findall(r"parameter \\(\w+) (.*)", body))
        contents = parameters["INIT"].partition("'")[2] or f"{int(parameters['INIT']):b}"
        rams[parameters["MEMID"]] = parameters | {"INIT": contents.replace("x", "0").lstrip("0")}
    return rams


def primitives_in(path):
    """Each primitive's kind, parameters and connected pins, by its name."""
    return {
        name: (cell["type"], cell["parameters"], set(cell["connections"]))
        for module in json.loads(path.read_text())["modules"].values()
        for name, cell in module["cells"].items()
    }
