"""A file to read, which may be a pipe.

A pipe gives its bytes once and cannot seek, but decoders seek, and a command may need the same file twice.
So what comes from a pipe is kept in memory, unless it is a video, which is streamed.
"""

import io
import json
import os
from functools import cached_property
from typing import IO, Any

from ..support.atomic import PathLike
from ..support.errors import InputError

MAX_PIPED_BYTES = 1 << 33
_START_BYTES = 1024  # enough to tell every format, even JSON after blank lines
_CHUNK = 1 << 20
_BEFORE_JSON = b" \t\r\n\0\xef\xbb\xbf\xfe\xff"  # white space, and the bytes of byte-order marks


class _Resumed(io.RawIOBase):
    """A pipe whose first bytes have been read already. It gives those, and then the rest."""

    def __init__(self, start: bytes, pipe: Any) -> None:
        self._start = io.BytesIO(start)
        self._pipe = pipe

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._start.readinto(buffer) or self._pipe.readinto1(buffer)


class Source(os.PathLike[str]):
    """A path that can be opened any number of times. It stands wherever a reader takes a path."""

    def __init__(self, path: PathLike) -> None:
        self._pipe: IO[bytes] | None = None
        self._path = os.fspath(path)
        self._piped = b""  # what the pipe has given so far

    @classmethod
    def of(cls, path: PathLike) -> "Source":
        """`path` itself if it is a `Source`, so that what it has kept is not lost."""
        return path if isinstance(path, Source) else cls(path)

    def __fspath__(self) -> str:
        return self._path

    def __str__(self) -> str:
        return self._path

    def __del__(self) -> None:
        if self._pipe is not None:
            self._pipe.close()

    def start(self) -> bytes:
        """The first bytes. The rest of a pipe is not waited for, so an endless one can still be refused."""
        if os.path.isfile(self._path):
            with self.open() as file:
                return file.read(_START_BYTES)
        return self._open_pipe()[:_START_BYTES]

    def open(self) -> IO[bytes]:
        """The whole file, as a stream that can seek."""
        if os.path.isfile(self._path):
            file = open(self._path, "rb")  # noqa: SIM115 (the caller closes it)
            file.seek(0)  # on macOS, each opening of /dev/stdin starts where the last one stopped
            return file
        self._open_pipe()
        self._drain_pipe()
        return io.BytesIO(self._piped)

    def stream(self) -> IO[bytes]:
        """The file from its start, without keeping it in memory. A pipe can be streamed only once."""
        if os.path.isfile(self._path):
            return self.open()
        start = self._open_pipe()
        assert self._pipe is not None
        return io.BytesIO(start) if self._pipe.closed else io.BufferedReader(_Resumed(start, self._pipe))

    def read_bytes(self) -> bytes:
        """The whole file."""
        with self.open() as file:
            return file.read()

    def is_json(self) -> bool:
        """Whether the file starts as a JSON object or list does, in any of Unicode's encodings."""
        return self.start().lstrip(_BEFORE_JSON)[:1] in (b"{", b"[")

    @cached_property
    def json(self) -> Any:
        """The file's JSON. It is parsed once, since one large file may serve many pictures."""
        data = self.read_bytes()
        try:
            try:
                return json.loads(data)
            except UnicodeDecodeError:  # older tools on Windows write in the system's own encoding
                return json.loads(data.decode("cp1252", errors="replace"))
        except json.JSONDecodeError as error:
            raise InputError(f"this is not valid JSON: {error}") from None

    def _open_pipe(self) -> bytes:
        """Open the pipe and read its start, unless that has been done. Returns what it has given."""
        if self._pipe is None:
            self._pipe = open(self._path, "rb")  # noqa: SIM115 (it stays open until it is drained)
            self._piped = self._pipe.read(_START_BYTES)
        return self._piped

    def _drain_pipe(self) -> None:
        assert self._pipe is not None
        if self._pipe.closed:
            return
        kept = io.BytesIO()
        kept.write(self._piped)
        while chunk := self._pipe.read(_CHUNK):
            kept.write(chunk)
            if kept.tell() > MAX_PIPED_BYTES:
                raise InputError(f"the pipe gives more than the limit of {MAX_PIPED_BYTES} bytes")
        self._piped = kept.getvalue()
        self._pipe.close()
