"""The cocotb bench: cocotbext-axi's sources and sinks play the job in the working directory.

It runs inside the simulator and knows nothing of wavelets. job.py describes its files, and harness.cpp is
the same bench in C++.
"""

from collections import deque
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge

from .bench_control import Pins, Registers
from .bench_streams import FOLDER, LiveSource, PatientSource, Sink, Source
from .job import BUS, NO_STREAM, PROGRESS_PREFIX, Batch, Job, Start

_PERIOD_NS = 10
_PROGRESS_CLOCKS = 1024
# cocotbext-axi's sink lowers tready so many clocks after it is told to pause.
_SINK_DELAY = 2


class Bench:
    """Plays the job's batches, and records what the design does."""

    def __init__(self, dut: Any):
        self.dut = dut
        self.job = Job.read(FOLDER)
        source = LiveSource if self.job.live else PatientSource
        self.sources: list[Source] = [source(dut, name) for name in self.job.sources]
        self.sinks = [Sink(dut, name) for name in self.job.sinks]
        self.control = (Registers if self.job.registers else Pins)(dut, self.job.cfg_targets)
        self.events: list[str] = []
        self.batch = 0
        self.clock = 0
        self.delivered = 0  # the beats that all sinks have taken, in all batches
        self.started = False  # whether the design has taken a beat in this batch
        self.starts: deque[Start] = deque()  # the frames of this batch that have not started yet

    def note(self, kind: str, stream: str = NO_STREAM) -> None:
        """Record an event. `job.Event` lists the kinds."""
        self.events.append(f"{self.batch} {self.clock} {kind} {stream}\n")

    async def run(self) -> None:
        self.dut.aresetn.value = 0
        Clock(self.dut.aclk, _PERIOD_NS, "ns").start(start_high=False)
        ports: list[Source | Sink] = [*self.sources, *self.sinks]
        for number, batch in enumerate(self.job.batches):
            self.batch = number
            for port in ports:
                port.open(number)
            await self.reset()
            finished = await self.play(batch)
            await FallingEdge(self.dut.aclk)  # by now the sinks have seen the last rising edge too
            for port in ports:
                port.close()
            if not finished:
                break
        self.note("finished")
        (FOLDER / "events.txt").write_text("".join(self.events))

    def set_reset(self, active: bool) -> None:
        self.dut.aresetn.value = int(not active)
        for source in self.sources:
            source.set_reset(active)
        for sink in self.sinks:
            sink.set_reset(active)
        self.control.set_reset(active)

    async def reset(self) -> None:
        self.set_reset(True)
        await ClockCycles(self.dut.aclk, self.job.reset_clocks)
        await FallingEdge(self.dut.aclk)
        self.clock += self.job.reset_clocks
        for sink in self.sinks:
            if sink.bus.tvalid.value:
                self.note("valid-in-reset", sink.name)
        self.set_reset(False)

    def at_start(self, source: Source, ahead: int = 0) -> bool:
        """Whether a frame starts with the beat that `source` is at, or with one so many further `ahead`."""
        return source is self.sources[0] and bool(self.starts) and source.moved + ahead == self.starts[0].beat

    def held(self, source: Source) -> bool:
        """Whether `source` must wait until the design has the next frame's cfg values."""
        return self.control.busy and self.at_start(source)

    def hold_in_time(self) -> None:
        """Pause cocotbext-axi's source if the beat that it is about to put out must be `held`.

        It picks that beat at the rising edge, perhaps before this bench has seen the edge. So this is called
        at the falling edge before it.
        """
        source = self.sources[0]
        assert isinstance(source, PatientSource)
        on_offer = int(source.bus.tvalid.value)
        if on_offer and self.at_start(source) and len(self.starts) > 1:
            # This frame may have one beat only, and the next one's values are not even on their way.
            wait = self.starts[1].beat == source.moved + 1
        else:
            wait = self.control.busy and self.at_start(source, on_offer)
        source.driver.pause = source.driver.pause or wait

    def watch_source(self, source: Source) -> bool:
        """Follow a source for one clock.

        Returns whether the clock must not count towards a hang: a beat left, or the source itself paused.
        """
        if not source.bus.tvalid.value:
            return not source.done and not self.held(source)
        if not source.leaves(self.clock):
            return False
        if source.bus.tready.value and not self.started:
            self.started = True
            self.note("start")
        if self.at_start(source):
            self.note("frame")
            self.starts.popleft()
            self.control.prepare(self.starts[0].cfg if self.starts else None)
        source.moved += 1
        if self.job.live and source.bus.tlast.value:
            source.blanking = self.job.line_clocks
        if self.at_start(source):
            source.blanking += self.starts[0].blank_clocks
        return True

    def watch_sink(self, sink: Sink, in_tail: bool) -> bool:
        """Follow a sink for one clock, and hold the design to the AXI4-Stream rules.

        Returns whether the design offers a beat. After a batch's last beat (`in_tail`), no sink stalls.
        """
        bus = sink.bus
        valid = bool(bus.tvalid.value)
        long_pause = 0 <= self.clock + _SINK_DELAY - self.job.pause_start < self.job.pause_clocks
        stalls = next(sink.pauses) or (self.job.lazy and not valid) or long_pause
        sink.driver.pause = not in_tail and bool(stalls)
        waited = sink.waiting
        sink.waiting = None
        if not valid:
            if waited is not None:
                self.note("valid-fell", sink.name)
            if sink.open_line and bus.tready.value:
                sink.gaps += 1
            return False
        beat = sink.offered()
        if waited is not None and waited != beat:
            self.note("beat-changed", sink.name)
        if bus.tready.value:
            sink.take(beat, self.clock)
            self.delivered += 1
        else:
            sink.waiting = beat
        return True

    def begin(self, batch: Batch) -> None:
        self.starts = deque(batch.starts)
        self.started = False
        self.control.prepare(self.starts[0].cfg)
        self.sources[0].blanking = self.starts[0].blank_clocks
        if not self.job.live:  # cocotbext-axi's sources put out their first beat after the next edge
            for source in self.sources:
                source.drive(self.held(source))

    async def play(self, batch: Batch) -> bool:
        """Play one batch. Returns False if the design hangs."""
        self.begin(batch)
        first = self.sources[0]
        edge = RisingEdge(self.dut.aclk)
        dues = list(zip(self.sinks, batch.due, strict=True))
        stuck_clocks = 0  # clocks in a row in which the design held everything up
        tail_clocks = 0  # clocks since all that is due has come
        error = False
        while True:
            await edge
            if not self.control.watch():
                self.note("write-refused", BUS)
            active = [self.watch_source(source) for source in self.sources]
            active += [self.watch_sink(sink, in_tail=tail_clocks > 0) for sink in self.sinks]
            for source in self.sources:
                source.drive(self.held(source))
            if bool(self.dut.error.value) != error:
                error = not error
                self.note("error-rose" if error else "error-fell")
            self.clock += 1
            if self.clock % _PROGRESS_CLOCKS == 0:
                print(f"{PROGRESS_PREFIX}{self.delivered}", flush=True)
            if all(source.done for source in self.sources) and all(sink.has_all(due) for sink, due in dues):
                tail_clocks += 1
            # A design whose output never ends must not keep the bench running.
            flooded = any(sink.moved > due.most_beats + self.job.tail_clocks for sink, due in dues)
            if flooded or tail_clocks > self.job.tail_clocks or 0 < batch.cut_after == first.moved:
                return True
            stuck_clocks = 0 if tail_clocks or any(active) else stuck_clocks + 1
            if stuck_clocks > self.job.hang_clocks:
                if first.lost and first.done:  # after a loss, frames may be missing with good reason
                    return True
                self.note_hang()
                return False
            if self.job.registers and not self.job.live:
                await FallingEdge(self.dut.aclk)
                self.hold_in_time()

    def note_hang(self) -> None:
        self.note("hang")
        if self.control.busy:
            self.note("blocked", BUS)
        for source in self.sources:
            if not source.done and not self.held(source):
                self.note("blocked", source.name)


@cocotb.test()
async def play_job(dut: Any) -> None:
    await Bench(dut).run()
