"""Formal proofs of the generated blocks, run by SymbiYosys."""

from .catalogue import PROOFS
from .runner import Verdict, prove

__all__ = ["PROOFS", "Verdict", "prove"]
