"""A core with all that its integration needs. No FPGA tool is needed to write it."""

from .bundle import DEFAULT_MHZ, write_bundle

__all__ = ["DEFAULT_MHZ", "write_bundle"]
