"""Simulation and verification of the sadwt cores against the model.

`cosimulate` sends frames through a core and compares its output with the model's.
`sadwt_sim.vectors` writes a bench for other simulators, and `sadwt_sim.proofs` runs the formal proofs.
`sadwt_sim.testbench` has the parts for the user's own cocotb test.

The parts, each of which imports only from those below it:

- cosim, vectors, proofs: the three ways to verify a core.
- testbench: verifies a core inside the user's design, under cocotb.
- checking: holds a capture against the model, for `sadwt check`.
- captures, signals: the readers of captures, and a stream's beats as its separate signals.
- jobs: what cosim tells an engine to do.
- judging: what the model expects, and the comparison with what came out.
- stimulus and engines: what a core is given, and the simulators that give it.
- beats, design, sources, templates: a stream's bit layout, a core's cached Verilog and manifest, Verilog
  that the user gives in its place, and text templates.
"""

from sadwt.support.errors import ToolError

from .cosim import cosimulate
from .judging.result import Mismatch, Result
from .stimulus.frames import Fault, Frame
from .stimulus.stalls import Stalls

__all__ = ["Fault", "Frame", "Mismatch", "Result", "Stalls", "ToolError", "cosimulate"]
