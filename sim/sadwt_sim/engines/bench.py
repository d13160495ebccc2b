"""The cocotb bench: cocotbext-axi's sources and sinks play the job in the working directory.

It runs inside the simulator and knows nothing of wavelets. job.py describes its files, and harness.cpp is
the same bench in C++.
"""

import struct
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from ..beats import whole_bytes
from .job import NO_STREAM, PROGRESS_PREFIX, Batch, Due, Job, beats_file, line_ends_file, pauses_file

_FOLDER = Path()
_PERIOD_NS = 10
_PROGRESS_CLOCKS = 1024


class Beat(NamedTuple):
    tdata: int
    tuser: int
    tlast: bool


class Port:
    """One stream of the design, and the cocotbext-axi `driver` on it.

    What cocotbext-axi calls a frame is all the beats up to a tlast: for video, one line.
    """

    def __init__(self, dut: Any, name: str, driver: type[AxiStreamSource | AxiStreamSink]):
        self.name = name
        self.bus = AxiStreamBus.from_prefix(dut, name)
        self.driver = driver(self.bus, dut.aclk, byte_lanes=1)
        self.data_bytes = whole_bytes(len(self.bus.tdata))
        self.user_bytes = whole_bytes(len(self.bus.tuser))
        self.pauses = cycle(pauses_file(_FOLDER, name).read_bytes())
        self.moved = 0  # the beats that were transferred in this batch

    def reset(self) -> None:
        self.driver.assert_reset(True)
        self.driver.clear()
        self.moved = 0


class Source(Port):
    """Sends beats to one of the design's inputs."""

    def __init__(self, dut: Any, name: str):
        super().__init__(dut, name, AxiStreamSource)
        self.total = 0  # the beats to send in this batch

    @property
    def done(self) -> bool:
        return self.moved == self.total

    def load(self, batch: int) -> None:
        """Queue all the beats of a batch, line by line."""
        layout = f"{self.data_bytes}s{self.user_bytes}s?"
        beats = list(struct.iter_unpack(layout, beats_file(_FOLDER, batch, self.name).read_bytes()))
        self.total = len(beats)
        data = []
        user = []
        for tdata, tuser, tlast in beats:
            data.append(int.from_bytes(tdata, "little"))
            user.append(int.from_bytes(tuser, "little"))
            if tlast:
                self.driver.send_nowait(AxiStreamFrame(data, tuser=user))
                data = []
                user = []
        assert not data, "cocotbext-axi cannot send a last line that has no end"


class Sink(Port):
    """Takes beats from one of the design's outputs."""

    def __init__(self, dut: Any, name: str):
        super().__init__(dut, name, AxiStreamSink)
        self.waiting: Beat | None = None  # the beat that was offered in the previous clock, and not taken
        self.line_ends: list[int] = []  # the clock of each tlast
        # cocotbext-axi hands over whole lines only, so the beats of an unfinished line are kept here.
        self.open_line: list[Beat] = []

    def has_all(self, due: Due) -> bool:
        return self.moved >= due.beats and len(self.line_ends) >= due.lines

    def received(self) -> Iterator[Beat]:
        while not self.driver.empty():
            line = self.driver.recv_nowait(compact=False)
            for count, (tdata, tuser) in enumerate(zip(line.tdata, line.tuser, strict=True), 1):
                yield Beat(tdata, tuser, tlast=count == len(line))
        yield from self.open_line

    def save(self, batch: int) -> None:
        """Write what was taken in a batch, and forget it."""
        with beats_file(_FOLDER, batch, self.name).open("wb") as file:
            for beat in self.received():
                file.write(beat.tdata.to_bytes(self.data_bytes, "little"))
                file.write(beat.tuser.to_bytes(self.user_bytes, "little"))
                file.write(bytes([beat.tlast]))
        clocks = struct.pack(f"<{len(self.line_ends)}Q", *self.line_ends)
        line_ends_file(_FOLDER, batch, self.name).write_bytes(clocks)
        self.waiting = None
        self.line_ends = []
        self.open_line = []


class Bench:
    """Plays the job's batches, and records what the design does."""

    def __init__(self, dut: Any):
        self.dut = dut
        self.job = Job.read(_FOLDER)
        self.sources = [Source(dut, name) for name in self.job.sources]
        self.sinks = [Sink(dut, name) for name in self.job.sinks]
        self.events: list[str] = []
        self.batch = 0
        self.clock = 0
        self.delivered = 0  # the beats that all sinks have taken, in all batches
        self.started = False  # whether the design has taken a beat in this batch
        self.cfg_values: Iterator[int] = iter(())

    def note(self, kind: str, stream: str = NO_STREAM) -> None:
        """Record an event. `job.Event` lists the kinds."""
        self.events.append(f"{self.batch} {self.clock} {kind} {stream}\n")

    async def run(self) -> None:
        self.dut.aresetn.value = 0
        Clock(self.dut.aclk, _PERIOD_NS, "ns").start(start_high=False)
        for number, batch in enumerate(self.job.batches):
            self.batch = number
            await self.reset()
            finished = await self.play(batch)
            await FallingEdge(self.dut.aclk)  # by now the sinks have seen the last rising edge too
            for sink in self.sinks:
                sink.save(self.batch)
            if not finished:
                break
        self.note("finished")
        (_FOLDER / "events.txt").write_text("".join(self.events))

    async def reset(self) -> None:
        ports = [*self.sources, *self.sinks]
        self.dut.aresetn.value = 0
        for port in ports:
            port.reset()
        await ClockCycles(self.dut.aclk, self.job.reset_clocks)
        await FallingEdge(self.dut.aclk)
        self.clock += self.job.reset_clocks
        for sink in self.sinks:
            if sink.bus.tvalid.value:
                self.note("valid-in-reset", sink.name)
        self.dut.aresetn.value = 1
        for port in ports:
            port.driver.assert_reset(False)

    def drive_next_cfg(self) -> None:
        """Put the next frame's values on the cfg ports, or 0 if there is no next frame.

        This is done as soon as a frame has started, so a design that samples them late gets wrong values.
        """
        for name in self.job.cfg_ports:
            self.dut[name].value = next(self.cfg_values, 0)

    def watch_source(self, source: Source) -> bool:
        """Follow a source for one clock.

        Returns whether the clock must not count towards a hang: a beat moved, or the source itself paused.
        """
        source.driver.pause = next(source.pauses)
        if not source.bus.tvalid.value:
            return not source.done
        if not source.bus.tready.value:
            return False
        if not self.started:
            self.started = True
            self.note("start")
        if source is self.sources[0] and int(source.bus.tuser.value) & 1:
            self.drive_next_cfg()
        source.moved += 1
        return True

    def watch_sink(self, sink: Sink, in_tail: bool) -> bool:
        """Follow a sink for one clock, and hold the design to the AXI4-Stream rules.

        Returns whether the design offers a beat. After a batch's last beat (`in_tail`), no sink stalls.
        """
        bus = sink.bus
        valid = bool(bus.tvalid.value)
        sink.driver.pause = not in_tail and bool(next(sink.pauses) or (self.job.lazy and not valid))
        waited = sink.waiting
        sink.waiting = None
        if not valid:
            if waited is not None:
                self.note("valid-fell", sink.name)
            return False
        beat = Beat(int(bus.tdata.value), int(bus.tuser.value), bool(bus.tlast.value))
        if waited is not None and waited != beat:
            self.note("beat-changed", sink.name)
        if not bus.tready.value:
            sink.waiting = beat
            return True
        sink.moved += 1
        self.delivered += 1
        sink.open_line.append(beat)
        if beat.tlast:
            sink.open_line.clear()
            sink.line_ends.append(self.clock)
        return True

    async def play(self, batch: Batch) -> bool:
        """Play one batch. Returns False if the design hangs."""
        for source in self.sources:
            source.load(self.batch)
        self.cfg_values = iter(batch.cfg_values)
        self.started = False
        self.drive_next_cfg()
        edge = RisingEdge(self.dut.aclk)
        dues = list(zip(self.sinks, batch.due, strict=True))
        stuck_clocks = 0  # clocks in a row in which the design held everything up
        tail_clocks = 0  # clocks since all that is due has come
        error = False
        while tail_clocks <= self.job.tail_clocks:
            await edge
            active = [self.watch_source(source) for source in self.sources]
            active += [self.watch_sink(sink, in_tail=tail_clocks > 0) for sink in self.sinks]
            if bool(self.dut.error.value) != error:
                error = not error
                self.note("error-rose" if error else "error-fell")
            self.clock += 1
            if self.clock % _PROGRESS_CLOCKS == 0:
                print(f"{PROGRESS_PREFIX}{self.delivered}", flush=True)
            # A design whose output never ends must not keep the bench running.
            flooded = any(sink.moved > due.most_beats + self.job.tail_clocks for sink, due in dues)
            if flooded or (batch.cut_after and self.sources[0].moved == batch.cut_after):
                break
            if all(source.done for source in self.sources) and all(sink.has_all(due) for sink, due in dues):
                tail_clocks += 1
            stuck_clocks = 0 if tail_clocks or any(active) else stuck_clocks + 1
            if stuck_clocks > self.job.hang_clocks:
                self.note_hang()
                return False
        return True

    def note_hang(self) -> None:
        self.note("hang")
        for source in self.sources:
            if not source.done:
                self.note("blocked", source.name)


@cocotb.test()
async def play_job(dut: Any) -> None:
    await Bench(dut).run()
