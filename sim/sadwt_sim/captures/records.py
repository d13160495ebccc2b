"""What the readers of captures give: probes and their samples, and in the end beats."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

# A sampled value: its bits, with 0 for each x or z, and a mask of those that are x or z.
Logic = tuple[int, int]

_RANGE = re.compile(r"(.*?)\s*[\[<](\d{1,4})(?::(\d{1,4}))?[\]>]")


@dataclass(frozen=True)
class Probe:
    """One recorded signal.

    Attributes
    ----------
    name
        Its whole name, with its scopes and without its range.
    key
        How its reader finds it: a column's number, or a VCD's code.
    bits, low
        Its width, or 0 if the file does not say; and the index of its lowest bit.
    """

    name: str
    key: int | bytes
    bits: int
    low: int = 0

    @classmethod
    def named(cls, text: str, key: int | bytes, bits: int) -> "Probe":
        """The probe that `text` names, such as "top/tdata[15:8]". It has `bits` if `text` has no range."""
        match = _RANGE.fullmatch(text)
        if match is None:
            return cls(text, key, bits)
        left, right = int(match[2]), int(match[3] or match[2])
        return cls(match[1], key, abs(left - right) + 1, min(left, right))


class Window(NamedTuple):
    """Samples of consecutive clocks. `places` has the line or the time of each, for messages."""

    places: Sequence[int]
    values: dict[Probe, list[Logic]]


class Request(NamedTuple):
    """Probes to sample together, before each rising edge of `clock` if the capture needs one."""

    probes: Sequence[Probe]
    clock: Probe | None = None


class Waves(Protocol):
    """A capture of named signals.

    Attributes
    ----------
    needs_clock
        Whether it records changes in time, and not one sample a clock.
    place_name
        What the `places` of its windows are: "line", "time" or "sample".
    notes
        What the user should know about how it was read.
    """

    probes: list[Probe]
    needs_clock: bool
    place_name: str
    notes: list[str]

    def sample(self, requests: Sequence[Request]) -> list[list[Window]]:
        """The windows of each request."""


class Run(NamedTuple):
    """Beats that followed each other on a stream, with none missed by the capture.

    `signals` has a row of little-endian bytes for each beat, by "tdata", "tuser", "tlast" and "tkeep". With
    `after_reset`, the first of them is the first that the core gave.
    """

    signals: dict[str, NDArray[np.uint8]]
    after_reset: bool = False


@dataclass(kw_only=True)
class Taken:
    """All that a capture has of one stream.

    Attributes
    ----------
    source
        Where in the capture it was found.
    known
        For each signal, a mask of the bits that the capture has. The others are 0 in the `runs`.
    problems
        What is wrong whatever the model says, such as an x in a beat.
    notes
        What was assumed.
    """

    source: str
    runs: list[Run]
    known: dict[str, int]
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def as_rows(values: Sequence[int], bits: int) -> NDArray[np.uint8]:
    """Numbers of so many bits, each as a row of little-endian bytes."""
    size = (bits + 7) // 8
    data = b"".join(value.to_bytes(size, "little") for value in values)
    return np.frombuffer(data, np.uint8).reshape(len(values), size)
