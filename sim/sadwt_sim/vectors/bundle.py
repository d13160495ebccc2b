"""Writes a core with its stimulus, its expected results and a bench that holds it to them."""

import json
import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from sadwt import InputError
from sadwt.spec.video import VIDEOS
from sadwt.streams.packed import TAG_BITS
from sadwt.support.atomic import replacing
from sadwt.support.errors import whole_number

from ..design import cell_models_of, verilog_of
from ..judging.compare import Packed, Raster
from ..judging.traffic import FrameTraffic, Traffic
from ..stimulus.frames import Frame
from ..stimulus.stalls import MAX_SEED, Stalls
from ..stimulus.wire import component_names
from ..templates import render
from .contents import cfg_file, packed_file, stream_file
from .hexfile import HexFile

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig

# The share of clocks in which the bench's sources and sinks pause, unless the user says otherwise.
PAUSED = 0.2


@dataclass(frozen=True, kw_only=True)
class Vectors:
    """What `write_vectors` wrote.

    Attributes
    ----------
    top : str
        The bench's top module.
    frames : int
        The number of frames. In a grey core each channel of a colour picture counts as one.
    files : tuple of Path
        Every file: the core, its manifest, any models of primitives, the bench, and the vector files.
    words : dict of str to int
        The number of words in each vector file, by the file's name.
    """

    top: str
    frames: int
    files: tuple[Path, ...]
    words: dict[str, int]

    @property
    def icarus(self) -> list[list[str]]:
        """The commands that run the bench on Icarus Verilog, in the files' folder."""
        # The bench comes first, so that the core inherits its time scale.
        sources = [path.name for path in reversed(self.files) if path.suffix == ".v"]
        return [["iverilog", "-g2005", "-o", f"{self.top}.vvp", *sources], ["vvp", "-N", f"{self.top}.vvp"]]


def write_vectors(
    config: "CoreConfig",
    frames: Frame | Iterable[Frame],
    directory: str | os.PathLike[str],
    *,
    idle: float = PAUSED,
    stall: float = PAUSED,
    seed: int = 0,
) -> Vectors:
    """Write a core, test vectors for it, and a self-checking Verilog-2005 bench.

    There is a ``$readmemh`` file for each stream, and one for the frames' ``cfg_*`` values. Either every
    file is written or none. No simulator is needed.

    Parameters
    ----------
    config : CoreConfig
        The core.
    frames : sadwt_sim.Frame or iterable of sadwt_sim.Frame
        What the bench sends, back to back. None of them may have a fault.
    directory : path
        The folder to write to. It is made if need be.
    idle : float
        The share of clocks, up to 0.95, in which a source pauses. The bench's ``+idle`` overrides it.
    stall : float
        The same for a sink, and ``+stall``.
    seed : int
        Picks the pauses, and the noise in the samples that the core must ignore.

    Returns
    -------
    Vectors
        The files, and the commands that run them on Icarus Verilog.

    Raises
    ------
    InputError
        If there is no frame, a frame does not suit the core or has a fault, or a file cannot be written.
        The bench cannot drive a core with a framed stream or with registers.
    """
    seed = whole_number("seed", seed, 0, MAX_SEED)
    stalls = Stalls(idle=idle, stall=stall)
    if "framed" in (config.input, config.output):
        raise InputError(
            "the bench of `vectors` knows no framed stream, whose blocks come in any order: use cosim"
        )
    if config.control != "pins":
        raise InputError("the bench of `vectors` drives the cfg pins, and has no AXI4-Lite master: use cosim")
    traffic = Traffic(config, seed)
    played = traffic.of_frames(frames)
    if not played:
        raise InputError("there is no frame to write vectors for")
    if any(frame.fault or frame.reset_after for frame in played):
        raise InputError("vectors hold sound frames only: co-simulate a frame with a fault")

    files = _vector_files(traffic, played)
    widest = max(frame.width for frame in played)
    # Each file's text, in pieces: a vector file can be too large to build as one string.
    texts: dict[str, Iterable[str]] = {
        f"{config.name}.v": [verilog_of(config)],
        f"{config.name}.json": [json.dumps(traffic.manifest, indent=2), "\n"],
        **{name: [text] for name, text in cell_models_of(config).items()},
        f"{config.name}_tb.v": [_bench(traffic, files, widest, stalls, seed)],
    }
    for file in files.values():
        texts[file.name] = file.text(config.command)
    with ExitStack() as pending:
        for name, pieces in texts.items():
            temporary = pending.enter_context(replacing(Path(directory, name)))
            with temporary.open("w", newline="\n") as target:
                target.writelines(pieces)
    return Vectors(
        top=f"{config.name}_tb",
        frames=len(played),
        files=tuple(Path(directory, name) for name in texts),
        words={file.name: file.words for file in files.values()},
    )


def _vector_files(traffic: Traffic, frames: Sequence[FrameTraffic]) -> dict[str, HexFile]:
    """Each stream's file under the stream's name, and the file of the cfg values under "frames"."""
    config, top = traffic.config, traffic.config.name
    files = {"frames": cfg_file(top, traffic.cfg_bits, frames)}
    for index, stream in enumerate(traffic.sources):
        beats = [frame.sent[index] for frame in frames]
        files[stream.name] = stream_file(
            traffic.manifest, stream, component_names(config, stream.stack), beats
        )
    for index, stream in enumerate(traffic.sinks):
        expected = [frame.expected[index] for frame in frames]
        if traffic.config.output == "packed":
            models = [part.model for part in expected if isinstance(part, Packed)]
            stacks = VIDEOS[config.video].stacks
            names = [name for stack in stacks for name in component_names(config, stack.letter)]
            files[stream.name] = packed_file(top, stream, names, models)
        else:
            beats = [part.beats for part in expected if isinstance(part, Raster)]
            files[stream.name] = stream_file(
                traffic.manifest, stream, component_names(config, stream.stack), beats
            )
    return files


def _bench(traffic: Traffic, files: dict[str, HexFile], widest: int, stalls: Stalls, seed: int) -> str:
    """The bench's Verilog, for frames up to `widest` pixels wide."""
    latency = traffic.manifest["latency"]
    latency_clocks = latency["clocks"] + latency["lines"] * widest
    return render(
        "bench.v",
        core=traffic.manifest,
        cell_models=list(cell_models_of(traffic.config)),
        files=files,
        cfg_bits=traffic.cfg_bits,
        sources=traffic.sources,
        sinks=traffic.sinks,
        tag_bits=TAG_BITS,
        idle=round(100 * stalls.idle),
        stall=round(100 * stalls.stall),
        seed=seed,
        tail_clocks=2 * latency["clocks"],
        hang_clocks=1000 + 4 * latency_clocks,
    )
