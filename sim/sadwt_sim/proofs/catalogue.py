"""Every proof, and how it is run."""

from collections.abc import Callable
from dataclasses import dataclass

from . import boundaries, flow, lifting, receiving, sequencing
from .harness import Harness

# SymbiYosys's engine for each method. Both prove a claim for all time, not to some depth.
ENGINES = {"PDR": "abc pdr", "k-induction": "smtbmc --unroll z3"}


@dataclass(frozen=True)
class Proof:
    """`describe` fills a harness. `depth` is the most clocks of an induction step, or of a cover's example."""

    describe: Callable[[Harness], None]
    method: str = "PDR"
    depth: int = 32

    @property
    def statement(self) -> str:
        return self.describe.__doc__ or ""


PROOFS = {
    "rows": Proof(boundaries.rows),
    "columns": Proof(boundaries.columns),
    "lifting": Proof(lifting.reversible_steps, "k-induction", 12),
    "queue": Proof(flow.queue),
    "fork": Proof(flow.fork),
    "transmitter": Proof(flow.transmitter),
    "sequencer": Proof(sequencing.sequencer),
    "receiver": Proof(receiving.receiver),
}
