"""What a dump may be, where a frame should start and does not."""

import re

from ...spec.bands import BANDS
from ...spec.settings import MAX_LEVELS
from ...spec.video import VIDEOS
from ..packed import tag
from .header import FORMAT_VERSION, MAGIC
from .layout import BEAT_SIZES, BLOCK_BEATS, BLOCK_MARK, CHANNELS_A_STACK, HEADER_BYTES, end_word

# So much of the dump is searched for the start of a frame.
LOOK_AHEAD = 1 << 24

_FRAME_START = MAGIC + bytes([FORMAT_VERSION, HEADER_BYTES])
_FULL_HEAD = re.compile(b"%c[\0-%c]%c\0" % (BLOCK_MARK, 2 * CHANNELS_A_STACK - 1, BLOCK_BEATS))
_MID_FRAME = "the dump starts in mid-frame, or its start is damaged"
_OTHER_FILES = {
    b"PK\3\4": "a .npz or a zip archive",
    b"\x1f\x8b": "compressed with gzip",
    b"\x89PNG": "a PNG",
}


def likely_cause(data: bytes, offset: int, first: bool) -> str:
    """Why no frame starts with `data`, the dump from `offset` on. `first` says that none came before it."""
    following = data.find(_FRAME_START)
    if not first:
        ahead = f", and the next is at byte {offset + following:,}" if following > 0 else ""
        return f"if these are stale bytes in a buffer, give the buffers' size with --stride{ahead}"
    start = data[: max(BEAT_SIZES)]
    for signature, kind in _OTHER_FILES.items():
        if data.startswith(signature):
            return f"the file is {kind}, not a dump of memory"
    if re.fullmatch(rb"[\t\n\r -~]+", start):
        return "the file is text, such as hex words: unpack needs the memory's raw bytes"
    if swap := _swap(start):
        return f"{swap}, and the format is little-endian throughout"
    if following > 0:
        return f"{_MID_FRAME}; a frame starts at byte {offset + following:,}"
    if _has_blocks(data):
        return _MID_FRAME
    if _is_packed(bytes(offset % 8) + start):
        return "it looks like the words of --output packed, which need --core and the shape"
    return "this is no dump of --output framed"


def _swap(start: bytes) -> str | None:
    """How the first bytes of a frame were reordered, if they are among these."""
    if MAGIC[::-1] in start:
        return "the bytes of each word are swapped"
    if start.startswith(bytes(MAGIC[index ^ 1] for index in range(len(MAGIC)))):
        return "the bytes of each 16-bit word are swapped"
    if start.startswith(MAGIC[2:] + MAGIC[:2]):
        return "the halves of each 32-bit word are swapped"
    if re.search(_FRAME_START[len(MAGIC) :] + b".." + MAGIC, start, re.DOTALL):
        return "the 32-bit words of each beat are in reverse order"
    return None


def _has_blocks(data: bytes) -> bool:
    """Whether heads or a trailer are among the first bytes, where a piece of a frame would have them."""
    start = data[: 3 * BLOCK_BEATS * max(BEAT_SIZES)]
    ends = [end_word(damaged).to_bytes(4, "little") for damaged in (False, True)]
    return bool(_FULL_HEAD.search(start)) or any(end in start for end in ends)


def _is_packed(start: bytes) -> bool:
    """Whether the top byte of every 32-bit word, or of every 64-bit word, is a packed stream's tag or 0."""
    components = range(max(len(video.port) for video in VIDEOS.values()))
    levels = range(1, MAX_LEVELS + 1)
    tags = {tag(level, *band, each) for level in levels for band in BANDS.values() for each in components}
    tops = [set(start[size - 1 :: size]) - {0} for size in (4, 8)]
    return any(found and found <= tags for found in tops)
