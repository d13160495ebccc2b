"""Runs frames through a core on Verilator and holds what comes out against the model."""

import os
import shutil
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from sadwt import InputError
from sadwt.support.atomic import replacing
from sadwt.support.errors import one_of, whole_number
from sadwt.support.places import scratch_folder, tool_environment
from sadwt.support.processes import watch

from .design import cell_models_of, verilog_of
from .engines import cocotb_engine, native, toolchain
from .engines.job import PROGRESS_PREFIX, Event, Job, Received, read_events
from .engines.programs import failure
from .jobs import write_job
from .judging.judge import judge
from .judging.result import Result
from .judging.spool import spool
from .judging.traffic import Traffic
from .sources import TEXT_NAME, Source, read_sources, with_models
from .stimulus.frames import Frame
from .stimulus.stalls import MAX_SEED, Stalls
from .stimulus.timing import blanking_of, cure

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig

ENGINES = {"cocotb": cocotb_engine, "native": native}
# From this many input beats on, an optimised build repays its longer compilation.
_LARGE_BEATS = 400_000
_PROGRESS_SECONDS = 3.0
_DUMP_BEATS = 1 << 16  # so many are copied at a time


def cosimulate(
    config: "CoreConfig",
    frames: Frame | Iterable[Frame],
    *,
    engine: str = "cocotb",
    stalls: Stalls | None = None,
    timing: str | Sequence[int] | None = None,
    seed: int = 0,
    verilog: Source | Iterable[Source] | None = None,
    waves: str | os.PathLike[str] | None = None,
    dump: str | os.PathLike[str] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Send frames back to back through a core, and compare every bit that comes out with the model.

    The core's Verilog and the simulator that is built from it are cached, so only a core's first run
    waits for them. It needs the ``sim`` extra and a C++ compiler.

    Parameters
    ----------
    config : CoreConfig
        The core.
    frames : Frame or iterable of Frame
        They may differ in size, shape, phases and threshold. They are taken one at a time and kept on disk,
        so a generator can give a whole video.
    engine : {"cocotb", "native"}
        What drives the streams: cocotbext-axi, or a compiled harness that is fast enough for HD frames.
    stalls : Stalls, optional
        Random pauses of the sources and the sinks. By default there are none.
    timing : str or (int, int), optional
        Makes the video source a live one, which offers each beat for one clock only. It has the blanking of
        "720p60", "1080p60" or "2160p60", whatever the frames' size; or the "least" that the core's manifest
        allows; or (clocks after each line, blank lines after each frame). A lost beat fails the run.
    seed : int
        Picks the pauses, the power-up contents, and the noise in all that the core must ignore.
    verilog : str, path, or list of those, optional
        Texts or files to simulate in place of the generated core, such as a netlist and its cell models.
        They must have the same top module and ports. A string is a text, unless it is plainly the name of
        a Verilog file. The models of the primitives of the core's `family` are added, unless these define
        one of those primitives.
    waves : path, optional
        A ``.vcd`` file to write, whatever the verdict.
    dump : path, optional
        A file for the bytes that a DMA would write from the core's one output stream, whatever the verdict.
    progress : callable, optional
        Called with a line of text at each slow step.

    Returns
    -------
    Result
        The verdict. A mismatch raises nothing: look at `Result.ok`.

    Raises
    ------
    InputError
        If an argument is wrong, or a frame does not suit the core.
    ToolError
        If Verilator, the compiler or cocotb is missing or fails.

    Examples
    --------
    >>> from sadwt import Settings
    >>> from sadwt_hdl import CoreConfig
    >>> from sadwt_sim import Frame, cosimulate
    >>> config = CoreConfig(settings=Settings(levels=1), max_width=16, max_height=16)
    >>> frame = Frame([[10, 20, 30], [40, 50, 60]], [[1, 1, 0], [1, 1, 1]])
    >>> result = cosimulate(config, frame, engine="native")
    >>> result.ok, result.coefficients
    (True, 5)
    """
    one_of("engine", engine, ENGINES)
    seed = whole_number("seed", seed, 0, MAX_SEED)
    if waves is not None and Path(waves).suffix.lower() != ".vcd":
        raise InputError(f"waves are written as VCD, so the name must end in .vcd: {waves}")
    sources = None if verilog is None else read_sources(verilog)
    tell = progress or (lambda message: None)
    stalls = stalls or Stalls()
    toolchain.find_tools()  # report a missing tool before the model's work, which can be long

    if dump is not None and config.direction == "forward" and config.output == "levels":
        raise InputError(
            "a dump is of one stream, and this core has one a level: use framed or packed output"
        )
    traffic = Traffic(config, seed)
    blanking = None if timing is None else blanking_of(timing, traffic.manifest, stalls)
    top = traffic.manifest["top"]
    port_bits = {name: port["bits"] for name, port in traffic.manifest["ports"].items()}
    recipe = replace(ENGINES[engine].recipe(traffic.manifest), ports=port_bits)
    environment = ENGINES[engine].environment(top)

    with ExitStack() as stack:
        trace = None if waves is None else stack.enter_context(replacing(waves))
        memory = None if dump is None else stack.enter_context(replacing(dump))
        folder = stack.enter_context(scratch_folder())
        batches = spool(folder, traffic, frames, _throttled(tell))
        job = write_job(folder, traffic, batches, stalls, blanking, seed)
        beats = sum(frame.beats for batch in batches for frame in batch)
        if engine == "cocotb" and beats >= _LARGE_BEATS:
            tell(f"note: cocotb takes minutes over {beats} beats, and the native engine seconds")
        program = toolchain.build(
            with_models(sources or [(TEXT_NAME, verilog_of(config, tell))], cell_models_of(config)),
            top,
            recipe,
            optimise=beats >= _LARGE_BEATS and engine == "native",
            waves=trace is not None,
            progress=tell,
        )
        # Random power-up values. For Verilator a seed of 0 means one that differs from run to run.
        command = [str(program), "+verilator+rand+reset+2", f"+verilator+seed+{seed + 1}"]
        if trace:
            command.append("--trace")
        events = _run(command, environment, folder, job, _throttled(tell))
        if trace:
            shutil.copyfile(folder / "dump.vcd", trace)
        if memory:
            _write_dump(memory, [Received(folder, n, traffic.sinks[0]) for n in range(events[-1].batch + 1)])
        narrowest = min(frame.width for batch in batches for frame in batch)
        advice = cure(traffic.manifest, blanking, stalls, narrowest) if blanking else ""
        return judge(folder, traffic, batches, events, engine=engine, cure=advice, tell=_throttled(tell))


def _throttled(tell: Callable[[str], None]) -> Callable[[str], None]:
    """A function that passes a message on only if `_PROGRESS_SECONDS` have gone by without one."""
    last_report = time.monotonic()

    def report(message: str) -> None:
        nonlocal last_report
        if time.monotonic() - last_report > _PROGRESS_SECONDS:
            last_report = time.monotonic()
            tell(message)

    return report


def _run(
    command: list[str], environment: dict[str, str], folder: Path, job: Job, tell: Callable[[str], None]
) -> list[Event]:
    """Run the simulator on the job in `folder`, and return its events."""
    total_beats = sum(due.beats for batch in job.batches for due in batch.due)

    def report_progress(line: str) -> None:
        if line.startswith(PROGRESS_PREFIX):
            share = int(line.removeprefix(PROGRESS_PREFIX)) / max(total_beats, 1)
            tell(f"simulating: {min(share, 1):.0%}")

    # Settings meant for the user's own cocotb runs, such as a test filter, must not reach this one.
    inherited = {key: value for key, value in tool_environment().items() if not key.startswith("COCOTB_")}
    status, log = watch(command, folder, environment=inherited | environment, heard=report_progress)
    events = read_events(folder)
    if status or not events or events[-1].kind != "finished":
        messages = [line for line in log.splitlines() if not line.startswith(PROGRESS_PREFIX)]
        raise failure("the simulator", status, "\n".join(messages))
    return events


def _write_dump(path: Path, batches: Iterable[Received]) -> None:
    """Write the tdata of every beat that a sink took, as a DMA would."""
    with path.open("wb") as file:
        for received in batches:
            for first in range(0, received.count, _DUMP_BEATS):
                file.write(received.stream.data_bytes(received.beats(first, _DUMP_BEATS)))
