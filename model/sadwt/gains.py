"""How much an error in each band weighs in the picture."""

from .spec.gains import band_gains

__all__ = ["band_gains"]
