"""A value change dump (IEEE 1364), from a simulator or from an ILA.

No library reads it here. A dump of a core has thousands of signals, of which a few are wanted: pyvcd parses
them all, too slowly for a frame, and pywellen answers a damaged file with a panic.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, pairwise
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from sadwt import InputError

from .records import Logic, Probe, Request, Window
from .text import quoted

_CHUNK_BYTES = 1 << 22
_MOST_BITS = 1 << 24
# Several times the deepest ILA. Each unit of time in an ILA's dump is a sample.
_MOST_ILA_SAMPLES = 1 << 20
# Verilog's four states and VHDL's nine. H and L are a weak 1 and a weak 0.
_STATES = b"01hHlLxXzZuUwW-"
_AS_VALUE = bytes.maketrans(_STATES, b"011100000000000")
_AS_UNKNOWN = bytes.maketrans(_STATES, b"000000111111111")
_VECTOR_MARKS = b"bBrRsS"


@dataclass
class _Changes:
    """The values of one signal as the file spells them, and the time from which each holds."""

    times: list[int] = field(default_factory=lambda: [-1])
    texts: list[bytes] = field(default_factory=lambda: [b"x"])


class Dump:
    """The `Waves` of a VCD. `file` is read once: the declarations now, and the changes by `sample`."""

    def __init__(self, path: Path, file: BinaryIO):
        self.path = path
        self.notes: list[str] = []
        self._words = chain.from_iterable(self._chunks(file))
        self.probes = self._declarations()
        # An ILA marks its windows, and the samples that it has no data for.
        self._ila_marks = [probe for probe in self.probes if probe.name.endswith(("._WINDOW", "._GAP"))]
        self.needs_clock = not self._ila_marks
        self.place_name = "time" if self.needs_clock else "sample"

    def sample(self, requests: Sequence[Request]) -> list[list[Window]]:
        wanted = [probe for request in requests for probe in (*request.probes, request.clock) if probe]
        changes = {probe.key: _Changes() for probe in (*wanted, *self._ila_marks)}
        end = self._read_changes(changes)
        result = []
        for probes, clock in requests:
            if clock is None:
                spans = self._ila_windows(changes, end)
                delay = 0
            else:
                spans = [self._rising_edges(clock, changes[clock.key])]
                delay = 1  # a flip-flop takes the value from before its clock's edge
            result.append(
                [
                    Window(
                        times.tolist(),
                        {probe: self._at(times - delay, probe, changes[probe.key]) for probe in probes},
                    )
                    for times in spans
                ]
            )
        return result

    def _chunks(self, file: BinaryIO) -> Iterator[list[bytes]]:
        """The file's words, some at a time. One that ends the file may be cut, so it is left out."""
        rest = b""
        while chunk := file.read(_CHUNK_BYTES):
            words = (rest + chunk).split()
            rest = b"" if chunk[-1:].isspace() else words.pop()
            if len(rest) > _MOST_BITS:
                raise InputError(f"{self.path} is not a VCD")
            yield words

    def _up_to_end(self) -> list[str]:
        """The words of a declaration or a comment, up to its `$end`."""
        words: list[str] = []
        for word in self._words:
            if word == b"$end":
                break
            words.append(word.decode("utf-8", "replace"))
        return words

    def _declarations(self) -> list[Probe]:
        scopes: list[str] = []
        probes: list[Probe] = []
        for keyword in self._words:
            if b"$" not in keyword:
                continue  # such as a simulator's banner
            words = self._up_to_end()
            if keyword == b"$enddefinitions":
                return probes
            if keyword == b"$scope":
                scopes.append(words[-1] if words else "")
            elif keyword == b"$upscope":
                scopes = scopes[:-1]
            elif keyword == b"$var":
                probes.append(self._probe(scopes, words))
        raise InputError(f"{self.path} is no whole VCD: it has no $enddefinitions")

    def _probe(self, scopes: Sequence[str], words: Sequence[str]) -> Probe:
        if len(words) < 4 or not _is_number(words[1].encode()) or int(words[1]) > _MOST_BITS:
            raise InputError(f"{self.path}: {quoted(' '.join(words))} does not declare a signal")
        _kind, size, code, *reference = words
        name = ".".join([*scopes, "".join(reference).removeprefix("\\")])
        probe = Probe.named(name, code.encode(), int(size))
        # Where the range is not the declared width, it is an index into an array.
        return probe if probe.bits == int(size) else replace(probe, name=name, bits=int(size), low=0)

    def _read_changes(self, changes: dict[int | bytes, _Changes]) -> int:
        """Read the rest of the file into `changes`, by code. Returns the time of its last change."""
        declared = {probe.key for probe in self.probes}
        words = self._words
        time = end = 0
        for word in words:
            mark = word[0]
            if mark in _STATES:
                text, code = word[:1], word[1:]
            elif mark in _VECTOR_MARKS:
                text, code = word[1:], next(words, b"")
                if not code:
                    break  # the file is cut
            elif word.startswith(b"#") and _is_number(word[1:]) and int(word[1:]) >= time:
                time = int(word[1:])
                continue
            elif word.startswith(b"$"):
                if word == b"$comment":
                    self._up_to_end()
                continue
            else:
                raise InputError(f"{self.path}, after time {time}: {quoted(word)} is no later time or value")
            end = time
            if code in changes:
                changes[code].times.append(time)
                changes[code].texts.append(text)
            elif code not in declared:
                raise InputError(f"{self.path}, at time {time}: no signal has the code {quoted(code)}")
        return end if self.needs_clock else max(end, time - 1)

    def _rising_edges(self, clock: Probe, changes: _Changes) -> NDArray[np.int64]:
        levels = [self._parse(text, clock) for text in changes.texts]
        steps = zip(changes.times[1:], pairwise(levels), strict=True)
        edges = np.unique(np.array([time for time, step in steps if step == ((0, 0), (1, 0))], np.int64))
        if not len(edges):
            raise InputError(f"{self.path}: {quoted(clock.name)} never rises: name the clock with --clock")
        return edges

    def _ila_windows(self, changes: dict[int | bytes, _Changes], end: int) -> list[NDArray[np.int64]]:
        """The times of the samples in each window. `_WINDOW` changes between windows."""
        if end >= _MOST_ILA_SAMPLES:
            raise InputError(f"{self.path} has an ILA's marks, but {end} samples are more than an ILA holds")
        times = np.arange(end + 1)
        recorded = np.ones(len(times), bool)
        starts = set()
        for mark in self._ila_marks:
            high = np.array([value for value, _ in self._at(times, mark, changes[mark.key])]) != 0
            starts |= set(np.flatnonzero(high[1:] != high[:-1]) + 1)
            if mark.name.endswith("_GAP"):
                recorded &= ~high
        return [window for window in np.split(times, sorted(starts)) if recorded[window[0]]]

    def _at(self, times: NDArray[np.int64], probe: Probe, changes: _Changes) -> list[Logic]:
        """A signal's value once all the changes of each of `times` are made."""
        parsed = {text: self._parse(text, probe) for text in dict.fromkeys(changes.texts)}
        latest = np.searchsorted(changes.times, times, side="right") - 1
        return [parsed[changes.texts[index]] for index in latest.tolist()]

    def _parse(self, text: bytes, probe: Probe) -> Logic:
        if not 0 < len(text) <= probe.bits or text.strip(_STATES):
            wrong = f"{quoted(text)} is no {probe.bits}-bit value of {quoted(probe.name)}"
            raise InputError(f"{self.path}: {wrong}")
        # A short value is extended with its first state if that is x or z, and with 0 otherwise.
        unknown = text.translate(_AS_UNKNOWN)
        return int(text.translate(_AS_VALUE), 2), int(unknown.rjust(probe.bits, unknown[:1]), 2)


def _is_number(text: bytes) -> bool:
    """Whether it is a decimal number that fits in 63 bits."""
    return text.isdigit() and len(text) <= 18
