"""Whether JPEG or WebP data is lossy, by its header. Each format has a lossless mode too."""

import struct

# JPEG's markers of a start of frame, one for each mode of coding.
_LOSSLESS_FRAMES = (0xC3, 0xC7, 0xCB, 0xCF)
_LOSSY_FRAMES = (0xC0, 0xC1, 0xC2, 0xC5, 0xC6, 0xC9, 0xCA, 0xCD, 0xCE)


def jpeg_is_lossy(data: bytes) -> bool:
    """Whether the frame is coded with the DCT, as nearly all are."""
    at = 2  # after the start of image
    while at + 4 <= len(data) and data[at] == 0xFF and data[at + 1] not in _LOSSY_FRAMES:
        if data[at + 1] in _LOSSLESS_FRAMES:
            return False
        at += 2 + int.from_bytes(data[at + 2 : at + 4], "big")
    return True


def webp_is_lossy(data: bytes) -> bool:
    """Whether the first frame is in a `VP8 ` chunk, and not in the lossless `VP8L`."""
    at = 12  # after "RIFF", the length and "WEBP"
    while at + 8 <= len(data):
        kind, length = struct.unpack_from("<4sI", data, at)
        if kind in (b"VP8 ", b"VP8L"):
            return kind == b"VP8 "
        # A frame of an animation holds 16 bytes of its own, and then chunks like the file's.
        at += 8 + (16 if kind == b"ANMF" else length + length % 2)
    return True
