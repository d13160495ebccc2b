"""Every proof, and how it is run."""

from collections.abc import Callable
from dataclasses import dataclass

from . import (
    accessing,
    boundaries,
    buffering,
    lifting,
    live,
    overflowing,
    receiving,
    scheduling,
    sequencing,
    sharing,
)
from .harness import Harness

# Told that the model is bit vectors alone, Z3 uses its SAT solver, which is several times faster here.
SMT = "smtbmc --unroll z3 -- --logic QF_BV"
# SymbiYosys's engine for each method. Both prove a claim for all time, not to some depth.
ENGINES = {"PDR": "abc pdr", "k-induction": SMT}


@dataclass(frozen=True)
class Proof:
    """One proof.

    Attributes
    ----------
    describe
        Fills a harness with the blocks, the assumptions, the claims and the covers.
    method
        A key of `ENGINES`.
    depth
        The most clocks that the induction step, or a cover's example, may take.
    cover_depth
        The most clocks for a cover's example, where that needs more than the induction.
    """

    describe: Callable[[Harness], None]
    method: str = "PDR"
    depth: int = 32
    cover_depth: int = 0

    @property
    def statement(self) -> str:
        """What is proved, in one sentence: the docstring of `describe`."""
        return self.describe.__doc__ or ""


PROOFS = {
    "rows": Proof(boundaries.rows),
    "columns": Proof(boundaries.columns, "k-induction", 10),
    "lifting": Proof(lifting.reversible_steps, "k-induction", 7, cover_depth=12),
    "queue": Proof(buffering.queue),
    "block-queue": Proof(buffering.block_queue),
    "fork": Proof(buffering.fork),
    "skid": Proof(buffering.skid),
    "relay": Proof(buffering.relay),
    "transmitter": Proof(buffering.transmitter),
    "sequencer": Proof(sequencing.sequencer),
    "receiver": Proof(receiving.receiver),
    "lockstep": Proof(receiving.lockstep),
    "intake": Proof(live.intake),
    "live": Proof(live.overflow),
    "gate": Proof(live.gate),
    "scheduler": Proof(scheduling.scheduler, "k-induction", 70),
    "contexts": Proof(scheduling.contexts),
    "turns": Proof(sharing.turns),
    "results": Proof(sharing.results),
    "counts": Proof(sharing.counts),
    "overflow": Proof(overflowing.overflow, "k-induction", 4, cover_depth=24),
    "memories": Proof(sharing.memories, depth=12),
    "registers": Proof(accessing.registers, depth=12),
}
