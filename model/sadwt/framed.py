"""Reading and writing the frames of `--output framed` and `--input framed`."""

from .streams.framed.reader import Frame, read_frames, unpack
from .streams.framed.writer import buffer_bytes, pack

__all__ = ["Frame", "buffer_bytes", "pack", "read_frames", "unpack"]
