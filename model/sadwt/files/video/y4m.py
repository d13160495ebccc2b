"""YUV4MPEG2: a line of parameters, and then each frame as a line that starts with FRAME and its planes."""

import re

from ...support.errors import InputError
from ..limits import check_size, reading
from ..source import Source
from .format import VideoFormat
from .pixfmt import DEPTHS, PixelFormat, planar
from .stream import Stream

MAGIC = b"YUV4MPEG2"
FRAME = b"FRAME"
_LONGEST_LINE = 4096
# 4:2:0 has a name for each place that its chroma samples can have between the pixels.
_CHROMA = re.compile(r"420(?:jpeg|mpeg2|paldv)|(mono|411|420|422|444)(?:p?(\d\d?))?")
_USUAL_PARAMETERS = ("F25:1", "Ip", "A1:1")


def is_y4m(source: Source) -> bool:
    """Whether the file starts as a .y4m does."""
    return source.start().startswith(MAGIC)


def _pixel_format(chroma: str) -> PixelFormat:
    match = _CHROMA.fullmatch(chroma)
    if not match or int(match[2] or 8) not in DEPTHS:
        raise InputError(
            f"its colour format is {chroma!r}, and those that are read are mono, 411, 420, 422 and 444, "
            "of 8 to 16 bits and with no alpha"
        )
    return planar(None if match[1] == "mono" else match[1] or "420", int(match[2] or 8))


def _declared(parameters: tuple[str, ...]) -> PixelFormat:
    """The pixel format that a header gives. Older programs wrote it as XYSCSS=, and some as nothing."""
    named = [word[1:] for word in parameters if word.startswith("C")]
    older = [word.removeprefix("XYSCSS=").lower() for word in parameters if word.startswith("XYSCSS=")]
    return _pixel_format([*named, *older, "420"][0])


def parse_header(line: bytes) -> VideoFormat:
    """The format in a file's first line."""
    if not line.endswith(b"\n"):
        raise InputError("its header has no end: the file is truncated or damaged")
    words = line.decode("latin-1").split()[1:]
    sides = []
    for letter, side in (("W", "width"), ("H", "height")):
        given = [word[1:] for word in words if word.startswith(letter)]
        if len(given) != 1 or not re.fullmatch(r"[0-9]{1,9}", given[0]):
            raise InputError(f"its header does not give one {side}, as {letter} and a number")
        sides.append(int(given[0]))
    width, height = sides
    check_size(width, height)
    parameters = tuple(word for word in words if word[0] not in "WH")
    return VideoFormat(width, height, _declared(parameters), parameters)


def header(fmt: VideoFormat) -> bytes:
    """The first line of a file of this format, whose pixel format is one that `planar` gives."""
    # Mixed interlacing would need a parameter on each frame, so it becomes unknown interlacing.
    parameters = tuple("I?" if word == "Im" else word for word in fmt.parameters) or _USUAL_PARAMETERS
    if not fmt.parameters or _declared(parameters) != fmt.pixels:
        sampling, depth = fmt.pixels.sampling, fmt.pixels.bit_depth
        if depth == 8:
            chroma = {None: "mono", "420": "420jpeg"}.get(sampling, sampling)
        else:
            chroma = f"{sampling}p{depth}" if sampling else f"mono{depth}"
        if not _CHROMA.fullmatch(str(chroma)):
            raise InputError(f"a .y4m file cannot hold {fmt.pixels.name}: use .yuv")
        parameters = (*(word for word in parameters if not word.startswith(("C", "XYSCSS="))), f"C{chroma}")
    return (
        " ".join([MAGIC.decode(), f"W{fmt.width}", f"H{fmt.height}", *parameters]).encode("latin-1") + b"\n"
    )


class Y4mStream(Stream):
    """An open .y4m file."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        with reading(source):
            self.format = parse_header(self.file.readline(_LONGEST_LINE))
        if self.format.field_order or "Im" in self.format.parameters:
            order = self.format.field_order or "in some frames"
            self.notes = (
                f"{source}: it is interlaced ({order}); each frame is taken whole, with both fields",
            )
        if self.length is not None:
            self._count()

    def _count(self) -> None:
        """Count the frames. A damaged file keeps no count, so that its error comes after its good frames."""
        start = self.file.tell()
        try:
            while self.skip():
                pass
            self.count = self.passed
        except InputError:
            pass
        self.file.seek(start)
        self.passed = 0

    def at_frame(self) -> bool:
        line = self.file.readline(_LONGEST_LINE)
        # A frame's own parameters say nothing about the layout of its samples, so they are passed over.
        if line and not re.fullmatch(FRAME + rb"( .*)?\r?\n", line):
            if FRAME.startswith(line[: len(FRAME)]) and len(line) < _LONGEST_LINE and line[-1:] != b"\n":
                raise InputError(self.cut_short(0))
            raise InputError(
                f"frame {self.passed} does not start with FRAME: the file is damaged, "
                f"or its frames are not {self.format}, as its header says"
            )
        return bool(line)

    def cut_short(self, got: int) -> str:
        whole = f"; --frame-range :{self.passed} takes the whole frames" if self.passed else ""
        return (
            f"the file is truncated: frame {self.passed} has {got:,} of its "
            f"{self.format.frame_bytes:,} bytes{whole}"
        )
