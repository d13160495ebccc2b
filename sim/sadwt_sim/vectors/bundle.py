"""Writes a core with its stimulus, its expected results and a bench that holds it to them."""

import json
import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from sadwt import InputError
from sadwt.streams.packed import TAG_BITS
from sadwt.support.atomic import replacing
from sadwt.support.errors import whole_number

from ..design import verilog_of
from ..judging.compare import Packed, Raster
from ..judging.traffic import Passage, Traffic
from ..stimulus.frames import Frame
from ..stimulus.stalls import Stalls
from ..templates import render
from .contents import packed_file, settings_file, stream_file
from .hexfile import HexFile

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig

PAUSED = 0.2


@dataclass(frozen=True, kw_only=True)
class Vectors:
    """What `write_vectors` wrote: the `files`, the bench's `top` module, and each vector file's `words`."""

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
    """Write the core, a `$readmemh` file for each stream and for the frames' settings, and the bench.

    `idle` and `stall` are the bench's defaults: the shares of the clocks in which a source and a sink pause.
    `seed` picks those clocks, and the noise in the samples that the core must ignore. Either every file is
    written or none.
    """
    seed, stalls = whole_number("seed", seed, 0, 2**31 - 2), Stalls(idle=idle, stall=stall)
    traffic = Traffic(config, seed)
    passages = list(traffic.passages([frames] if isinstance(frames, Frame) else frames))
    if not passages:
        raise InputError("there is no frame to write vectors for")
    if any(passage.fault or passage.reset_after for passage in passages):
        raise InputError("vectors hold sound frames only: co-simulate a frame with a fault")
    files = _files(traffic, passages)
    latency, line = traffic.manifest["latency"], max(passage.width for passage in passages)
    bench = render(
        "bench.v",
        core=traffic.manifest,
        files=files,
        settings=traffic.setting_bits,
        sources=traffic.sources,
        sinks=traffic.sinks,
        tag_bits=TAG_BITS,
        idle=round(100 * stalls.idle),
        stall=round(100 * stalls.stall),
        seed=seed,
        linger=2 * latency["clocks"],
        patience=1000 + 4 * (latency["clocks"] + latency["lines"] * line),
    )
    texts: dict[str, Iterable[str]] = {
        f"{config.name}.v": [verilog_of(config)],
        f"{config.name}.json": [json.dumps(traffic.manifest, indent=2), "\n"],
        f"{config.name}_tb.v": [bench],
    }
    texts |= {file.name: file.text(config.command) for file in files.values()}
    with ExitStack() as stack:
        for name, pieces in texts.items():
            with stack.enter_context(replacing(Path(directory, name))).open("w", newline="\n") as target:
                target.writelines(pieces)
    return Vectors(
        top=f"{config.name}_tb",
        frames=len(passages),
        files=tuple(Path(directory, name) for name in texts),
        words={file.name: file.words for file in files.values()},
    )


def _files(traffic: Traffic, passages: Sequence[Passage]) -> dict[str, HexFile]:
    """Each stream's file by the stream's name, and the settings' as "frames"."""
    top = traffic.config.name
    files = {"frames": settings_file(top, traffic.setting_bits, passages)}
    for at, stream in enumerate(traffic.sources):
        files[stream.name] = stream_file(traffic.manifest, stream, [passage.sent[at] for passage in passages])
    for at, stream in enumerate(traffic.sinks):
        due = [passage.expected[at] for passage in passages]
        if traffic.config.output == "packed":
            models = [part.model for part in due if isinstance(part, Packed)]
            files[stream.name] = packed_file(top, stream, models)
        else:
            beats = [part.beats for part in due if isinstance(part, Raster)]
            files[stream.name] = stream_file(traffic.manifest, stream, beats)
    return files
