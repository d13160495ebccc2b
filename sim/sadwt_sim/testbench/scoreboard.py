"""Holds the output of the user's design against the model."""

from collections.abc import Iterable

from cocotb.triggers import ClockCycles, RisingEdge

from ..engines.job import Due
from ..judging.compare import Expected, Findings
from ..judging.result import counted
from ..judging.traffic import FrameTraffic
from ..stimulus.frames import Frame
from ..stimulus.timing import cure
from .binding import Watchdog
from .monitor import Monitor, Port
from .source import Source

# How long to wait for beats that should not come: so many clocks, and a line.
_TAIL_CLOCKS = 100


class Scoreboard:
    """Compares every bit that a `Monitor` records from now on with the model's.

    After a reset in mid-frame, make a new one.

    Parameters
    ----------
    monitor : Monitor
        What records the outputs.
    source : Source, optional
        Every frame that it sends is expected. Without one, call `expect`.

    Attributes
    ----------
    frames, coefficients : int
        The frames that have passed `check`, and their samples inside the shape.
    """

    def __init__(self, monitor: Monitor, source: Source | None = None):
        self._monitor = monitor
        self._binding = monitor._binding
        self._source = source
        self._due: list[FrameTraffic] = []
        self._skip_to_now()
        self.frames = 0
        self.coefficients = 0
        if source:
            source._listeners.append(self._due.append)

    def expect(self, frames: Frame | Iterable[Frame]) -> None:
        """Expect the output of frames that something else sends."""
        self._due += self._binding._traffic.each(frames)

    async def check(self) -> None:
        """Wait for the output of all the frames that are expected, and compare it.

        Raises
        ------
        AssertionError
            If a value differs, a beat is lost, missing or extra, a stream breaks a rule, or the design hangs.
            Also if no frame is expected. The message names the band and position of the first differences.
        """
        await RisingEdge(self._binding._clock)  # a `send` that was just started has now told of its frame
        if not self._due:
            raise AssertionError("there is nothing to check: no frame was sent or expected")
        problems = await self._drain()
        await ClockCycles(self._binding._clock, _TAIL_CLOCKS + self._due[-1].width)
        problems = [*self._losses(), *problems]
        findings = [self._compare(port) for port in self._monitor._ports.values()]
        frames, coefficients = len(self._due), sum(frame.coefficients for frame in self._due)
        self._due.clear()
        self._skip_to_now()
        if mismatches := len(problems) + sum(found.total for found in findings):
            lines = [f"FAIL: {counted(mismatches, 'mismatch')} with the model in {counted(frames, 'frame')}"]
            lines += [*problems, *(problem for found in findings for problem in found.problems)]
            lines += [str(detail) for found in findings for detail in found.details]
            raise AssertionError("\n  ".join(lines))
        self.frames += frames
        self.coefficients += coefficients

    def _skip_to_now(self) -> None:
        """What has happened so far is not for the next `check`."""
        ports = self._monitor._ports
        self._first_beat = {name: port.taken for name, port in ports.items()}
        self._first_line = {name: port.lines for name, port in ports.items()}
        self._lost_before = self._source.lost_beats if self._source else 0
        for port in ports.values():
            port.broken.clear()

    def _expected(self, port: Port) -> list[Expected]:
        index = self._binding._traffic.sinks.index(port.stream)
        return [frame.expected[index] for frame in self._due]

    async def _drain(self) -> list[str]:
        """Wait until the source is done and each stream has given its due. Returns the report of a hang."""
        edge = RisingEdge(self._binding._clock)
        while self._source and self._source._sending.locked():
            await edge
        dues = {}
        for port in self._monitor._ports.values():
            dues[port] = Due(*map(sum, zip(*(each.due for each in self._expected(port)), strict=True)))
        watchdog = Watchdog(self._binding, max(self._due, key=lambda frame: frame.area))
        while owing := [port for port, due in dues.items() if not self._has_given(port, due)]:
            before = sum(port.taken for port in owing)
            await edge
            if watchdog.expired(moved=sum(port.taken for port in owing) > before):
                names = ", ".join(port.stream.name for port in owing)
                return [f"the design hangs: no beat moves on {names} in {watchdog.patience} clocks"]
        return []

    def _has_given(self, port: Port, due: Due) -> bool:
        beats = port.taken - self._first_beat[port.stream.name]
        lines = port.lines - self._first_line[port.stream.name]
        return (beats >= due.beats and lines >= due.lines) or beats > due.most_beats

    def _losses(self) -> list[str]:
        source = self._source
        if source is None or source._blanking is None or source.lost_beats == self._lost_before:
            return []
        narrowest = min(frame.width for frame in self._due)
        advice = cure(self._binding._traffic.manifest, source._blanking, self._monitor._stalls, narrowest)
        return [f"the live source lost {counted(source.lost_beats - self._lost_before, 'beat')}: {advice}"]

    def _compare(self, port: Port) -> Findings:
        name = port.stream.name
        findings = Findings(problems=[f"{name}: {rule}, at clock {at}" for rule, at in port.broken.items()])
        remaining = port.beats(self._first_beat[name])
        for number, frame in enumerate(self._expected(port), self.frames):
            length = frame.length(remaining)
            actual, remaining = remaining[:length], remaining[length:]
            frame.compare(number, actual, findings)
            if len(actual) < length:
                findings.problems.append(f"{name} stopped after {len(actual)} beats of frame {number}")
                break
        if len(remaining):
            findings.problems.append(
                f"{name} gave {counted(len(remaining), 'beat')} after the last that was due"
            )
        return findings
