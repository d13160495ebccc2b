"""Subjects that wait in a scratch file, so that a study holds only a few frames of a long video."""

import hashlib
import threading
import weakref
from typing import IO, Any

import numpy as np

from ..support.arrays import Array
from ..support.places import scratch_file
from .subject import Subject

# Subjects stay in memory until they take this much.
MEMORY_BYTES = 1 << 24


class Shelf:
    """Keeps subjects: the first in memory, and the others in a file that vanishes with the last of them."""

    def __init__(self) -> None:
        self._room = MEMORY_BYTES
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()  # an executor reads subjects from a thread of its own

    def keep(self, subject: Subject) -> Subject:
        """`subject`, or one that reads the same arrays when it is asked for them."""
        self._room -= subject.pixels.nbytes + subject.labels.nbytes
        return subject if self._room >= 0 else Shelved(self, subject)

    def put(self, array: Array) -> int:
        """Store an array, and return its place."""
        with self._lock:
            if self._file is None:
                self._file = scratch_file()
                weakref.finalize(self, self._file.close)
            place = self._file.seek(0, 2)
            np.save(self._file, array, allow_pickle=False)
            return place

    def get(self, place: int) -> Array:
        """The array at a place."""
        assert self._file is not None
        with self._lock:
            self._file.seek(place)
            return np.load(self._file, allow_pickle=False)


class Shelved(Subject):
    """A subject whose arrays are read from a shelf each time. A worker process gets a plain `Subject`.

    Attributes
    ----------
    digest
        A hash of its content, by which a sweep's journal knows it.
    """

    digest: str
    _shelf: Shelf
    _places: tuple[int, int]

    def __init__(self, shelf: Shelf, subject: Subject) -> None:
        facts = {"name": subject.name, "bit_depth": subject.bit_depth, "signed": subject.signed}
        content = hashlib.sha256(ascii(facts).encode())
        for array in (subject.pixels, subject.labels):
            content.update(f"{array.dtype}{array.shape}".encode() + array.tobytes())
        places = shelf.put(subject.pixels), shelf.put(subject.labels)
        vars(self).update(facts, digest=content.hexdigest(), _shelf=shelf, _places=places)  # it is frozen

    @property
    def pixels(self) -> Array:  # type: ignore[override]
        return self._shelf.get(self._places[0])

    @property
    def labels(self) -> Array:  # type: ignore[override]
        return self._shelf.get(self._places[1])

    def cropped(self, levels: int) -> Subject:
        whole = Subject(*self._arguments())
        cropped = whole.cropped(levels)
        return self if cropped.labels.shape == whole.labels.shape else Shelved(self._shelf, cropped)

    def __reduce__(self) -> tuple[Any, ...]:
        return Subject, self._arguments()

    def _arguments(self) -> tuple[str, Array, Array, int, bool]:
        return self.name, self.pixels, self.labels, self.bit_depth, self.signed
