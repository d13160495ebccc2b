"""Test vectors and a plain Verilog bench, for any simulator."""

from .bundle import Vectors, write_vectors

__all__ = ["Vectors", "write_vectors"]
