"""A core with all that its integration needs. No FPGA tool is needed to write it.

- bundle: `write_bundle`, which fills in the templates and writes them beside the Verilog and the manifest.
- templates/: the datasheet, an instance, the FuseSoC core, the clock constraints, a Vivado script, a VHDL
  package, a LiteX wrapper, and the registers for C and in SystemRDL.
- vhdl: the core's name as VHDL must write it.
"""

from .bundle import DEFAULT_MHZ, write_bundle

__all__ = ["DEFAULT_MHZ", "write_bundle"]
