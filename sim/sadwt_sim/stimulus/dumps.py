"""A frame in the framed format, as it lies in memory for an inverse core: sound, or with a fault."""

import zlib

import numpy as np

from sadwt import InputError
from sadwt.streams.framed.blocks import split
from sadwt.streams.framed.header import HEIGHT, WIDTH
from sadwt.streams.framed.layout import CRC, Layout
from sadwt.streams.framed.writer import frame_bytes
from sadwt.support.errors import whole_number

from .frames import Channel, Fault


def stored_frame(channel: Channel, layout: Layout, fault: Fault | None, rng: np.random.Generator) -> bytes:
    """The frame's bytes, with its blocks in a random order and any frame number, and with `fault` in them."""
    model = channel.decomposition
    order = rng.permutation(split(frame_bytes(model, layout), layout).order).tolist()
    damaged = fault is not None and fault.kind == "damaged"
    data = frame_bytes(model, layout, number=int(rng.integers(2**32)), damaged=damaged, order=order)
    if fault is None or damaged:
        return data
    covered = bytearray(data[: -layout.beat_bytes])  # all that the checksum covers
    match fault.kind:
        case "cut":
            last = whole_number("the fault's beat", fault.beat, 0, len(covered) // layout.beat_bytes - 1)
            return data[: (last + 1) * layout.beat_bytes]
        case "checksum":
            return _with_checksum(covered, layout, wrong_bits=1 << fault.beat % (8 * CRC.size))
        case "size":
            for field, side in zip((WIDTH, HEIGHT), fault.size, strict=True):
                covered[field.span] = whole_number("a side", side, 0, field.most).to_bytes(
                    field.size, "little"
                )
            return _with_checksum(covered, layout)
    raise InputError(f"a framed input cannot have the fault {fault.kind}")


def _with_checksum(covered: bytearray, layout: Layout, wrong_bits: int = 0) -> bytes:
    checksum = CRC.placed(zlib.crc32(covered) ^ wrong_bits)
    return bytes(covered) + checksum.to_bytes(layout.beat_bytes, "little")
