"""Reading a core's packed output stream."""

from .streams.packed import unpack

__all__ = ["unpack"]
