"""Simulation and verification of the sadwt cores against the model."""

from sadwt.support.errors import ToolError

from .cosim import cosimulate
from .frames import Fault, Frame
from .result import Mismatch, Result
from .stalls import Stalls

__all__ = ["Fault", "Frame", "Mismatch", "Result", "Stalls", "ToolError", "cosimulate"]
