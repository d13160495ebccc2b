"""The shape-adaptive discrete wavelet transform: the bit-true reference of the sadwt cores."""

# First, so that the source is recorded before any of it is loaded.
from .support import sources as _sources  # noqa: F401

# isort: split
from .spec.fixedpoint import FixedPoint
from .spec.settings import Settings
from .support.errors import InputError
from .transform.api import wavedec2, waverec2
from .transform.decomposition import Band, Decomposition

__all__ = ["Band", "Decomposition", "FixedPoint", "InputError", "Settings", "wavedec2", "waverec2"]
