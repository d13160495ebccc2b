"""Runs frames through a core on Verilator and holds what comes out against the model."""

import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sadwt import InputError
from sadwt.support.errors import ToolError, one_of, whole_number
from sadwt.support.processes import watch

from .design import verilog_of
from .engines import cocotb_engine, native, toolchain
from .engines.job import Act, Due, Event, Job, beats_file, read_events
from .judging.judge import Judge
from .judging.result import Result
from .judging.traffic import Passage, Traffic
from .stimulus.frames import Frame
from .stimulus.stalls import Stalls, pauses

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig

ENGINES = {"cocotb": cocotb_engine, "native": native}
# From this many input beats on, an optimised build repays its longer compilation.
_LARGE_BEATS = 400_000
_PROGRESS_SECONDS = 3.0


def cosimulate(
    config: "CoreConfig",
    frames: Frame | Iterable[Frame],
    *,
    engine: str = "cocotb",
    stalls: Stalls | None = None,
    seed: int = 0,
    verilog: str | None = None,
    waves: str | os.PathLike[str] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Send frames back to back through a core, and compare every bit that comes out with the model.

    Parameters
    ----------
    config
        The core.
    frames
        They may differ in size, shape, phases and threshold.
    engine
        "cocotb" (cocotbext-axi works the streams) or "native" (a compiled harness, for large frames).
    stalls
        Random idles and stalls. None runs at full rate.
    seed
        Picks the pauses, the power-up contents, and the noise in all that the core must ignore.
    verilog
        Text to simulate in place of the generated core, such as a netlist: the same top module and ports.
    waves
        A VCD file to write, whatever the verdict.
    progress
        Called with a line of text at each slow step.

    Raises
    ------
    InputError
        If a frame does not suit the core. Its subclass `ToolError` if a tool is missing or fails.
    """
    from sadwt.support.atomic import replacing  # late, or each cocotb bench would load the image readers

    one_of("engine", engine, ENGINES)
    seed, stalls = whole_number("seed", seed, 0, 2**31 - 2), stalls or Stalls()
    if waves is not None and Path(waves).suffix.lower() != ".vcd":
        raise InputError(f"waves are written as VCD, so the name must end in .vcd: {waves}")
    tell = progress or (lambda message: None)
    toolchain.find_tools()
    traffic = Traffic(config, seed)
    acts = _acts(traffic.passages([frames] if isinstance(frames, Frame) else frames))
    top = traffic.manifest["top"]
    recipe, environment = ENGINES[engine].recipe(traffic.manifest), ENGINES[engine].environment(top)
    recipe = replace(recipe, ports={name: port["bits"] for name, port in traffic.manifest["ports"].items()})
    beats = sum(len(passage.sent[0]) for act in acts for passage in act)
    if engine == "cocotb" and beats >= _LARGE_BEATS:
        tell(f"note: cocotb takes minutes over {beats} beats, and the native engine seconds")
    with ExitStack() as stack:
        trace = None if waves is None else stack.enter_context(replacing(waves))
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="sadwt-")))
        program = toolchain.build(
            verilog_of(config, tell) if verilog is None else verilog,
            top,
            recipe,
            optimise=beats >= _LARGE_BEATS and engine == "native",
            waves=trace is not None,
            progress=tell,
        )
        job = _write_job(folder, traffic, acts, stalls, seed)
        command = [str(program), "+verilator+rand+reset+2", f"+verilator+seed+{seed + 1}"]
        events = _run([*command, *(["--trace"] if trace else [])], environment, folder, job, tell)
        if trace:
            shutil.copyfile(folder / "dump.vcd", trace)
        return Judge(folder, traffic, events).verdict(acts, engine)


def _acts(passages: Iterable[Passage]) -> list[list[Passage]]:
    """The frames, split after each that is cut short by a reset."""
    acts: list[list[Passage]] = []
    for passage in passages:
        if not acts or acts[-1][-1].reset_after:
            acts.append([])
        acts[-1].append(passage)
    if not acts:
        raise InputError("there is no frame to simulate")
    for act in acts:
        for passage, following in zip(act, [*act[1:], None], strict=True):
            if passage.fault == "short-frame" and (following is None or following.fault == "no-start"):
                raise InputError("a short frame needs a start of frame after it, or it is only unfinished")
    return acts


def _write_job(
    folder: Path, traffic: Traffic, acts: Sequence[Sequence[Passage]], stalls: Stalls, seed: int
) -> Job:
    rng = np.random.default_rng([seed, 1])
    for share, streams in ((stalls.idle, traffic.sources), (stalls.stall, traffic.sinks)):
        for stream in streams:
            pauses(share, stalls.burst, rng).tofile(folder / f"{stream.name}.pauses")
    for number, act in enumerate(acts):
        for at, source in enumerate(traffic.sources):
            with beats_file(folder, number, source.name).open("wb") as file:
                for passage in act:
                    passage.sent[at].tofile(file)
    passages = [passage for act in acts for passage in act]
    # A core may work unseen for a whole frame (one that it fills in itself) and for the lines that it holds.
    line = max(traffic.sources[0].line_beats(passage.width) for passage in passages)
    drain = 2 * traffic.config.settings.levels * (100 + 8 * line)
    job = Job(
        seed=int(rng.integers(1, 2**63)),
        patience=4 * drain + 4 * max(passage.area for passage in passages),
        linger=drain // 8,
        lazy=stalls.lazy,
        sources=[source.name for source in traffic.sources],
        sinks=[sink.name for sink in traffic.sinks],
        settings=list(traffic.setting_bits),
        acts=[_act(traffic, act) for act in acts],
    )
    job.write(folder)
    return job


def _act(traffic: Traffic, passages: Sequence[Passage]) -> Act:
    *before, last = passages
    starting = [passage for passage in passages if traffic.sources[0].firsts(passage.sent[0])[0]]
    by_sink = zip(*(passage.expected for passage in passages), strict=True)
    return Act(
        cut=last.reset_after and last.reset_after + sum(len(passage.sent[0]) for passage in before),
        due=[Due(*map(sum, zip(*(part.due for part in parts), strict=True))) for parts in by_sink],
        settings=[value for passage in starting for value in passage.settings.values()],
    )


def _run(
    command: list[str], environment: dict[str, str], folder: Path, job: Job, tell: Callable[[str], None]
) -> list[Event]:
    total, told = sum(due.beats for act in job.acts for due in act.due), time.monotonic()
    # Settings meant for the user's own cocotb runs, such as a test filter, must not reach this one.
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("COCOTB_")}

    def heard(line: str) -> None:
        nonlocal told
        if line.startswith("delivered ") and time.monotonic() - told > _PROGRESS_SECONDS:
            told = time.monotonic()
            tell(f"simulating: {min(int(line.split()[1]) / max(total, 1), 1):.0%}")

    status, log = watch(command, folder, environment=inherited | environment, heard=heard)
    events = read_events(folder)
    if status or not events or events[-1].kind != "finished":
        complaints = "\n".join(line for line in log.splitlines() if not line.startswith("delivered "))
        raise ToolError(f"the simulator failed: {toolchain.cause(complaints, status)}")
    return events
