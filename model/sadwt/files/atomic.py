"""Writing a file whole or not at all."""

from ..support.atomic import replacing, write_bytes, write_text

__all__ = ["replacing", "write_bytes", "write_text"]
