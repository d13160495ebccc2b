"""Test vectors and a plain Verilog bench, for any simulator.

- bundle: `write_vectors`, which writes the core, the bench and the vector files.
- contents: what each vector file holds.
- hexfile: their format: hex words for ``$readmemh``, under a header that describes every field.
"""

from .bundle import Vectors, write_vectors

__all__ = ["Vectors", "write_vectors"]
