"""The cocotb bench: cocotbext-axi's sources and sinks play the job in the working directory.

It runs inside the simulator and knows nothing of wavelets. job.py describes its files.
"""

import struct
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from .job import Act, Job, beats_file

_FOLDER = Path()
_PROGRESS_CLOCKS = 1024


class Port:
    """One stream of the design, worked by a cocotbext-axi `model`, for which a "frame" is a video line."""

    def __init__(self, dut: Any, name: str, model: type[AxiStreamSource | AxiStreamSink]):
        self.name = name
        self.bus = AxiStreamBus.from_prefix(dut, name)
        self.model = model(self.bus, dut.aclk, byte_lanes=1)
        self.sizes = [(len(signal) + 7) // 8 for signal in (self.bus.tdata, self.bus.tuser)]
        self.pauses = cycle((_FOLDER / f"{name}.pauses").read_bytes())
        self.moved = 0

    def reset(self) -> None:
        self.model.assert_reset(True)
        self.model.clear()
        self.moved = 0


class Source(Port):
    def __init__(self, dut: Any, name: str):
        super().__init__(dut, name, AxiStreamSource)
        self.total = 0

    def load(self, act: int) -> None:
        data, user = [], []
        self.total = 0
        record = "{}s{}s?".format(*self.sizes)
        for tdata, tuser, tlast in struct.iter_unpack(
            record, beats_file(_FOLDER, act, self.name).read_bytes()
        ):
            data.append(int.from_bytes(tdata, "little"))
            user.append(int.from_bytes(tuser, "little"))
            self.total += 1
            if tlast:
                self.model.send_nowait(AxiStreamFrame(data, tuser=user))
                data, user = [], []
        assert not data, "cocotbext-axi cannot send a last line that has no end"


class Sink(Port):
    def __init__(self, dut: Any, name: str):
        super().__init__(dut, name, AxiStreamSink)
        self.held: tuple[Any, ...] | None = None
        self.line_ends: list[int] = []
        # The sink hands over whole lines only, so the beats of an unfinished one are kept here.
        self.open_line: list[tuple[int, int, bool]] = []

    def received(self) -> Iterator[tuple[int, int, bool]]:
        while not self.model.empty():
            line = self.model.recv_nowait(compact=False)
            for place, (tdata, tuser) in enumerate(zip(line.tdata, line.tuser, strict=True), 1):
                yield tdata, tuser, place == len(line)
        yield from self.open_line

    def save(self, act: int) -> None:
        path, sizes = beats_file(_FOLDER, act, self.name), (*self.sizes, 1)
        fields = (zip(beat, sizes, strict=True) for beat in self.received())
        path.write_bytes(b"".join(value.to_bytes(size, "little") for beat in fields for value, size in beat))
        path.with_suffix(".ends").write_bytes(struct.pack(f"<{len(self.line_ends)}Q", *self.line_ends))
        self.held, self.line_ends, self.open_line = None, [], []


class Bench:
    def __init__(self, dut: Any):
        self.dut, self.job = dut, Job.read(_FOLDER)
        self.sources = [Source(dut, name) for name in self.job.sources]
        self.sinks = [Sink(dut, name) for name in self.job.sinks]
        self.events: list[str] = []
        self.act = self.clock = self.delivered = 0
        self.started = False
        self.settings: Iterator[int] = iter(())

    def note(self, kind: str, stream: str = "-") -> None:
        self.events.append(f"{self.act} {self.clock} {kind} {stream}\n")

    async def run(self) -> None:
        self.dut.aresetn.value = 0
        Clock(self.dut.aclk, 10, "ns").start(start_high=False)
        for self.act, act in enumerate(self.job.acts):  # noqa: B020
            await self.reset()
            going = await self.play(act)
            await FallingEdge(self.dut.aclk)  # by now the sinks have seen the last rising edge too
            for sink in self.sinks:
                sink.save(self.act)
            if not going:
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
            port.model.assert_reset(False)

    def next_settings(self) -> None:
        """Show the next frame's settings. The design must have kept those of the frame that has begun."""
        names = self.job.settings
        for name, value in zip(names, [*islice(self.settings, len(names))] or [0] * len(names), strict=True):
            self.dut[name].value = value

    def watch_source(self, source: Source) -> bool:
        """Say whether the clock is accounted for: a beat moved, or the bench itself held one back."""
        source.model.pause = next(source.pauses)
        if not source.bus.tvalid.value:
            return source.moved < source.total
        if not source.bus.tready.value:
            return False
        if not self.started:
            self.started = True
            self.note("start")
        if source is self.sources[0] and int(source.bus.tuser.value) & 1:
            self.next_settings()
        source.moved += 1
        return True

    def watch_sink(self, sink: Sink, lingering: bool) -> bool:
        """Hold the design to the AXI4-Stream rules, and say whether it offers a beat."""
        bus, held = sink.bus, sink.held
        valid = bool(bus.tvalid.value)
        sink.model.pause = not lingering and bool(next(sink.pauses) or (self.job.lazy and not valid))
        sink.held = None
        if not valid:
            if held:
                self.note("valid-fell", sink.name)
            return False
        beat = int(bus.tdata.value), int(bus.tuser.value), bool(bus.tlast.value)
        if held and held != beat:
            self.note("beat-changed", sink.name)
        if not bus.tready.value:
            sink.held = beat
            return True
        sink.moved += 1
        self.delivered += 1
        sink.open_line.append(beat)
        if beat[-1]:
            sink.open_line.clear()
            sink.line_ends.append(self.clock)
        return True

    async def play(self, act: Act) -> bool:
        """Play one act. It gives False if the design hangs."""
        for source in self.sources:
            source.load(self.act)
        self.settings, self.started = iter(act.settings), False
        self.next_settings()
        edge, dues = RisingEdge(self.dut.aclk), list(zip(self.sinks, act.due, strict=True))
        quiet = lingered = 0
        error = False
        while lingered <= self.job.linger:
            await edge
            busy = [self.watch_source(source) for source in self.sources]
            busy += [self.watch_sink(sink, lingered > 0) for sink in self.sinks]
            if bool(self.dut.error.value) != error:
                error = not error
                self.note("error-rose" if error else "error-fell")
            self.clock += 1
            if self.clock % _PROGRESS_CLOCKS == 0:
                print("delivered", self.delivered, flush=True)
            flooded = any(sink.moved > due.most + self.job.linger for sink, due in dues)
            if flooded or (act.cut and self.sources[0].moved == act.cut):
                break
            if all(source.moved == source.total for source in self.sources):
                lingered += all(
                    sink.moved >= due.beats and len(sink.line_ends) >= due.lines for sink, due in dues
                )
            quiet = 0 if lingered or any(busy) else quiet + 1
            if quiet > self.job.patience:
                self.note("hang")
                for source in self.sources:
                    if source.moved < source.total:
                        self.note("blocked", source.name)
                return False
        return True


@cocotb.test()
async def play_job(dut: Any) -> None:
    await Bench(dut).run()
