"""Formal proofs of the generated blocks, run by SymbiYosys.

A proof is a function that fills a `Harness`. It adds blocks, leaves their inputs to the solver, *assumes*
what the blocks' neighbours guarantee, and *claims* what the blocks must then do. It also names *covers*:
situations that the solver must show to be reachable, so that no claim holds only because nothing can happen.

::

    catalogue    `PROOFS`: every proof by name, with its method
    boundaries   the boundary controllers select the mirrored neighbours
    lifting      the 5/3 steps are JPEG 2000's, and reversible
    buffering    queues, forks, skids, relays and output ports lose no beat
    sequencing   a level's sequencer drains each frame
    scheduling   the scheduler's order of turns, and the contexts that keep the levels apart
    sharing      levels on one datapath neither starve nor overrun each other
    overflowing  a level's queue never overflows
    receiving    a receiver passes only whole frames on
    accessing    the registers keep the AXI4-Lite rules, and read what was written
    live         the intake loses nothing, an overflow is survived, and lines leave without a gap
    monitors     the properties that several proofs share
    harness      `Harness`: collects one proof, and writes its Verilog
    runner       `prove`: runs SymbiYosys and reads its verdict
    abc_driver   stands in for the ABC program, which YoWASP lacks
"""

from .catalogue import PROOFS
from .runner import Verdict, prove

__all__ = ["PROOFS", "Verdict", "prove"]
