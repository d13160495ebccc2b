"""The cocotb bench's sources and sinks. They read and write their files as they go, so a run may be long."""

import struct
from collections.abc import Iterator, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from ..beats import whole_bytes
from .job import PAIR, Due, beats_file, line_ends_file, losses_file, pauses_file

FOLDER = Path()


class Beat(NamedTuple):
    """A signal that the stream lacks is 0 here."""

    tdata: int
    tuser: int
    tkeep: int
    tlast: int


class Port:
    """One stream of the design.

    What cocotbext-axi calls a frame is all the beats up to a tlast: for video, one line. It holds a frame
    beat by beat, or byte by byte if the stream has tkeep.
    """

    def __init__(self, dut: Any, name: str):
        self.name = name
        self.bus = AxiStreamBus.from_prefix(dut, name)
        self.signals = [getattr(self.bus, field, None) for field in Beat._fields]
        self.sizes = [0 if signal is None else whole_bytes(len(signal)) for signal in self.signals]
        self.has_keep = hasattr(self.bus, "tkeep")
        self.driver_options = {} if self.has_keep else {"byte_lanes": 1}
        self.pauses = cycle(pauses_file(FOLDER, name).read_bytes())
        self.moved = 0  # the beats that were transferred in this batch, or lost

    def as_frame(self, line: Sequence[Beat]) -> AxiStreamFrame:
        if not self.has_keep:
            return AxiStreamFrame([beat.tdata for beat in line], tuser=[beat.tuser for beat in line])
        size = self.sizes[0]
        data = b"".join(beat.tdata.to_bytes(size, "little") for beat in line)
        return AxiStreamFrame(data, tkeep=[beat.tkeep >> byte & 1 for beat in line for byte in range(size)])

    def as_beats(self, frame: AxiStreamFrame) -> list[Beat]:
        if self.has_keep:
            size = self.sizes[0]
            line = []
            for start in range(0, len(frame), size):
                tdata = int.from_bytes(frame.tdata[start : start + size], "little")
                tkeep = sum(bit << byte for byte, bit in enumerate(frame.tkeep[start : start + size]))
                line.append(Beat(tdata, 0, tkeep, 0))
        else:
            line = [Beat(tdata, tuser, 0, 0) for tdata, tuser in zip(frame.tdata, frame.tuser, strict=True)]
        return [*line[:-1], line[-1]._replace(tlast=1)]


class Source(Port):
    """Sends beats to one of the design's inputs. Its two kinds follow."""

    def __init__(self, dut: Any, name: str):
        super().__init__(dut, name)
        self.total = 0  # the beats to send in this batch
        self.lost = 0  # those that could not be delivered
        self.blanking = 0  # the clocks for which a live source is still to offer nothing
        self.beats: Iterator[Beat] = iter(())
        self.losses: BinaryIO

    @property
    def done(self) -> bool:
        return self.moved == self.total

    def open(self, batch: int) -> None:
        path = beats_file(FOLDER, batch, self.name)
        self.total = path.stat().st_size // sum(self.sizes)
        self.moved = self.lost = self.blanking = 0
        self.beats = self._read(path)
        self.losses = losses_file(FOLDER, batch, self.name).open("wb")

    def _read(self, path: Path) -> Iterator[Beat]:
        layout = struct.Struct("".join(f"{size}s" for size in self.sizes))
        with path.open("rb") as file:
            while row := file.read(layout.size):
                yield Beat(*(int.from_bytes(field, "little") for field in layout.unpack(row)))

    def close(self) -> None:
        self.losses.close()

    def set_reset(self, active: bool) -> None:
        raise NotImplementedError

    def leaves(self, clock: int) -> bool:
        """Whether the beat on offer leaves the source in this clock."""
        raise NotImplementedError

    def drive(self, held: bool) -> None:
        """Decide what to offer in the next clock. A beat that is `held` back must not be offered yet."""
        raise NotImplementedError


class PatientSource(Source):
    """cocotbext-axi's source, which holds each beat until it is taken."""

    def __init__(self, dut: Any, name: str):
        super().__init__(dut, name)
        self.driver = AxiStreamSource(self.bus, dut.aclk, **self.driver_options)
        self.queued = 0  # the beats that the driver has been given in this batch

    def open(self, batch: int) -> None:
        super().open(batch)
        self.queued = 0

    def set_reset(self, active: bool) -> None:
        self.driver.assert_reset(active)
        if active:
            self.driver.clear()

    def leaves(self, clock: int) -> bool:
        return bool(self.bus.tready.value)

    def drive(self, held: bool) -> None:
        self.driver.pause = next(self.pauses) or held
        # Two lines are kept in the driver's queue, so that it never runs dry.
        while self.queued < self.total and self.driver.count() < 2:
            line = []
            for beat in self.beats:
                line.append(beat)
                if beat.tlast:
                    break
            assert line[-1].tlast, "cocotbext-axi cannot send a last line that has no end"
            self.driver.send_nowait(self.as_frame(line))
            self.queued += len(line)


class LiveSource(Source):
    """A camera, which offers each beat for one clock. AXI4-Stream forbids that, so cocotbext-axi cannot."""

    def set_reset(self, active: bool) -> None:
        self.bus.tvalid.value = 0

    def leaves(self, clock: int) -> bool:
        if not self.bus.tready.value:
            self.losses.write(PAIR.pack(clock, self.moved))
            self.lost += 1
        return True

    def drive(self, held: bool) -> None:
        offering = not (self.done or held or self.blanking)
        self.blanking = max(0, self.blanking - 1)
        self.bus.tvalid.value = int(offering)
        if offering:
            for signal, value in zip(self.signals, next(self.beats), strict=True):
                if signal is not None:
                    signal.value = value


class Sink(Port):
    """cocotbext-axi's sink on one of the design's outputs."""

    def __init__(self, dut: Any, name: str):
        super().__init__(dut, name)
        self.driver = AxiStreamSink(self.bus, dut.aclk, **self.driver_options)
        self.waiting: Beat | None = None  # the beat that was offered in the previous clock, and not taken
        self.lines = 0  # the beats with tlast in this batch
        # cocotbext-axi hands over whole lines only, so the beats of an unfinished line are kept here.
        self.open_line: list[Beat] = []
        self.gaps = 0  # the clocks of that line in which the sink was ready and got nothing
        self.beats: BinaryIO
        self.line_ends: BinaryIO

    def set_reset(self, active: bool) -> None:
        self.driver.assert_reset(active)
        if active:
            self.driver.clear()

    def open(self, batch: int) -> None:
        self.beats = beats_file(FOLDER, batch, self.name).open("wb")
        self.line_ends = line_ends_file(FOLDER, batch, self.name).open("wb")
        self.moved = self.lines = self.gaps = 0
        self.waiting = None
        self.open_line = []

    def close(self) -> None:
        self._save_lines()
        self._save(self.open_line)
        self.beats.close()
        self.line_ends.close()

    def has_all(self, due: Due) -> bool:
        return self.lines >= due.lines if due.lines else self.moved >= due.beats

    def offered(self) -> Beat:
        return Beat(*(0 if signal is None else int(signal.value) for signal in self.signals))

    def take(self, beat: Beat, clock: int) -> None:
        """Record that `beat` is transferred in this clock."""
        self.moved += 1
        self.open_line.append(beat)
        if beat.tlast:
            self.line_ends.write(PAIR.pack(clock, self.gaps))
            self.lines += 1
            self.gaps = 0
            self.open_line.clear()
            self._save_lines()

    def _save_lines(self) -> None:
        while not self.driver.empty():
            self._save(self.as_beats(self.driver.recv_nowait(compact=False)))

    def _save(self, beats: Sequence[Beat]) -> None:
        for beat in beats:
            for value, size in zip(beat, self.sizes, strict=True):
                self.beats.write(value.to_bytes(size, "little"))
