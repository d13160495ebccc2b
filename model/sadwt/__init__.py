"""The shape-adaptive discrete wavelet transform: the bit-true reference of the sadwt cores."""

from .decomposition import Band, Decomposition
from .errors import InputError
from .fixedpoint import FixedPoint
from .settings import Settings
from .transform import wavedec2, waverec2

__all__ = ["Band", "Decomposition", "FixedPoint", "InputError", "Settings", "wavedec2", "waverec2"]
