"""FPGA targets, synthesis, place-and-route, board designs and IP packaging.

`synthesize` measures a core's area and speed on one of the `TARGETS`, and `sadwt_fpga.ip` packages a core
for other tools.

The parts, each of which imports only from those below it:

- boards: a core behind a serial port on a development board, and the host's side of that link.
- ip: the datasheet, the constraints and the scripts that go with a core's Verilog.
- measuring: synthesis, place-and-route, and their reports.
- targets and tools: the devices, and the running of Yosys and nextpnr.
"""

from typing import TYPE_CHECKING, Any

from .targets import TARGETS

if TYPE_CHECKING:
    from .measuring.flow import synthesize

__all__ = ["TARGETS", "synthesize"]


def __getattr__(name: str) -> Any:
    # The flow imports Amaranth, which listing the targets in `sadwt --help` must not wait for.
    if name == "synthesize":
        from .measuring.flow import synthesize

        return synthesize
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
