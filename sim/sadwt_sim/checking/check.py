"""Reads a capture, and holds each stream that it has against the model."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sadwt import InputError

from ..beats import Stream
from ..captures.kinds import Memory, open_capture
from ..captures.records import Taken
from ..judging.compare import Packed, Raster
from ..judging.result import counted
from ..judging.traffic import Traffic
from ..signals import signal_bits
from ..stimulus.frames import Frame
from .finding import Finder, Names, find_in_memory
from .framed import FramedCheck
from .packed import PackedCheck
from .raster import RasterCheck
from .verdict import StreamVerdict, Verdict

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig


@dataclass(frozen=True, kw_only=True)
class Choices:
    """What a capture does not tell by itself. Each is a flag of `sadwt check`.

    Attributes
    ----------
    kind, radix, beat_bytes
        See `open_capture`.
    streams
        The outputs to check. By default all that the capture has.
    start
        The beat of the frame at which the capture starts.
    whole
        Each stream must have whole frames and nothing else.
    """

    kind: str | None = None
    radix: str | None = None
    beat_bytes: int | None = None
    streams: Sequence[str] = ()
    names: Names = field(default_factory=Names)
    start: int | None = None
    whole: bool = False


class Checker:
    """Checks captures of a core that was sent `frames`, once or again and again."""

    def __init__(self, config: "CoreConfig", frames: Frame | Iterable[Frame]):
        self.traffic = Traffic(config)
        seen = [frame.expected for frame in self.traffic.each(frames)]
        # For each output, its part of each frame. All are of that output's subclass of `Expected`.
        self.expected: dict[Stream, list[Any]] = {
            sink: [parts[index] for parts in seen] for index, sink in enumerate(self.traffic.sinks)
        }

    def check(self, path: Path, choices: Choices) -> Verdict:
        """The verdict on a capture.

        Raises
        ------
        InputError
            If it cannot be read, or has nothing that can be placed and compared.
        """
        streams = self._chosen(choices)
        with open_capture(path, choices.kind, choices.radix, choices.beat_bytes) as (kind, capture):
            memory = isinstance(capture, Memory)

            def resembles(stream: Stream, taken: Taken) -> bool:
                return self._resembles(stream, taken, memory)

            if isinstance(capture, Memory):
                if choices.names != Names():
                    raise InputError(f"{path} has no signals to name, as it is read as {kind}: give --stream")
                found, notes = find_in_memory(capture, streams, resembles), []
            else:
                inputs = [source.name for source in self.traffic.sources]
                others = [sink for sink in self.traffic.sinks if sink not in streams]
                found = Finder(capture, choices.names, inputs, resembles).find(streams, others)
                notes = capture.notes

        if missing := [stream.name for stream in streams if stream not in found]:
            if choices.streams:
                raise InputError(f"{path} has no {missing[0]}: name it with --prefix {missing[0]}=PREFIX")
            notes.append(f"the capture does not have {', '.join(missing)}")
        if choices.start and len(found) > 1:
            raise InputError("a --start other than 0 is a beat of one stream: give --stream")
        verdicts = []
        for stream, taken in found.items():
            notes += [f"{stream.name}: {note}" for note in (*taken.notes, *_lacking(stream, taken))]
            verdicts.append(self._check_stream(stream, taken, memory, choices.start))
        verdict = Verdict(kind=kind, streams=verdicts, notes=notes)
        if verdict.ok and not verdict.coefficients:
            raise InputError(f"{path} has nothing to compare: {self._why_nothing(verdict)}")
        if choices.whole:
            self._demand_whole(verdict)
        return verdict

    def _chosen(self, choices: Choices) -> list[Stream]:
        sinks = {sink.name: sink for sink in self.traffic.sinks}
        for name in (*choices.streams, *choices.names.prefixes):
            if name not in sinks:
                raise InputError(f"{name!r} is no output of this core, which has {', '.join(sinks)}")
        return [sink for name, sink in sinks.items() if name in choices.streams or not choices.streams]

    def _check_stream(self, stream: Stream, taken: Taken, memory: bool, start: int | None) -> StreamVerdict:
        runs = [run for run in taken.runs if len(run.signals["tdata"])]
        beats = sum(len(run.signals["tdata"]) for run in runs)
        verdict = StreamVerdict(name=stream.name, source=taken.source, beats=beats)
        for problem in taken.problems:
            verdict.complain(problem)
        check = self._check_for(stream, taken, memory, verdict)
        if start and not isinstance(check, RasterCheck):
            raise InputError(f"the beats of {stream.name} have no fixed order, so --start can only be 0")
        for run in runs:
            check.check(run, 0 if run.after_reset and start is None else start)
            start = None
        return verdict

    def _check_for(
        self, stream: Stream, taken: Taken, memory: bool, verdict: StreamVerdict
    ) -> RasterCheck | PackedCheck | FramedCheck:
        frames = self.expected[stream]
        if isinstance(frames[0], Raster):
            return RasterCheck(frames, taken.known, self.traffic.config.settings.levels, memory, verdict)
        if taken.known["tdata"].bit_count() < stream.tdata_bits:
            raise InputError(f"{stream.name} can be read only from all {stream.tdata_bits} bits of its tdata")
        check = PackedCheck if isinstance(frames[0], Packed) else FramedCheck
        return check(frames, taken.known, memory, verdict)

    def _resembles(self, stream: Stream, taken: Taken, memory: bool) -> bool:
        """Whether beats can be placed in this stream, and far more of them are right than wrong."""
        verdict = self._check_stream(stream, taken, memory, None)
        # Zeros agree with any stream wherever both are outside the shape.
        telling = sum(int(run.signals["tdata"].any(axis=1).sum()) for run in taken.runs)
        return verdict.coefficients > 0 and 2 * verdict.mismatches < min(telling, verdict.coefficients)

    def _demand_whole(self, verdict: Verdict) -> None:
        for stream, frames in self.expected.items():
            own = next((each for each in verdict.streams if each.name == stream.name), None)
            if own is None or not any(frame.due.beats for frame in frames):
                continue
            if partial := [part.frame for part in own.parts if not part.whole]:
                own.complain(f"frame {partial[0]} is not whole")
            elif own.frames < verdict.frames:
                own.complain(f"it has {counted(own.frames, 'frame')}, and another stream {verdict.frames}")
            elif own.unplaced:
                own.complain("some of its beats are in no whole frame")

    def _why_nothing(self, verdict: Verdict) -> str:
        for stream in verdict.streams:
            if stream.unplaced:
                return f"on {stream.name}, {stream.unplaced[0]}; capture more, or give --start BEAT"
        if any(stream.beats for stream in verdict.streams):
            return "its beats hold no coefficient of the object; capture a later part of the frame"
        first = verdict.streams[0]
        return f"no beat moves on {first.name} ({first.source}) out of reset"


def _lacking(stream: Stream, taken: Taken) -> Iterator[str]:
    """A note on the signals that the capture does not have, or not all of."""
    widths = signal_bits(stream)
    if absent := [name for name in widths if name not in taken.known]:
        yield f"the capture has no {' or '.join(absent)} to compare"
    for name, mask in taken.known.items():
        if mask.bit_count() < widths[name]:
            yield f"the capture has only the bits {mask:#x} of the {widths[name]} of {name}"
