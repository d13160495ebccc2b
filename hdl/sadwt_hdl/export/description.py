"""The manifest: what was built, as JSON data."""

import gc
import warnings
from collections.abc import Iterator
from dataclasses import fields
from importlib.metadata import version
from typing import Any

from amaranth.hdl import Shape, UnusedElaboratable
from amaranth.lib.wiring import In

from sadwt.config import MANIFEST_VERSION
from sadwt.spec.registers import registers_of
from sadwt.spec.video import Stack

from ..config import CoreConfig
from ..core import Core
from ..datapath.datapath import Datapath, Seat
from ..levels.level import Level
from ..streams.queue import Storage
from ..video.output import VideoOutput


def manifest(config: CoreConfig) -> dict[str, Any]:
    """Every setting of a core, its ports and streams, its latency and its memory."""
    with warnings.catch_warnings():
        # The blocks are only asked about themselves; Amaranth would warn that they are never elaborated.
        warnings.simplefilter("ignore", UnusedElaboratable)
        description = describe(Core(config))
        gc.collect()
    return description


def describe(core: Core) -> dict[str, Any]:
    """The manifest of a core."""
    config = core.config
    ports = {name: {"direction": "input", "bits": 1} for name in ("aclk", "aresetn")}
    for name, member in core.signature.members.items():
        direction = "input" if member.flow == In else "output"
        ports[name] = {"direction": direction, "bits": Shape.cast(member.shape).width}
    levels = core.forward + core.inverse
    datapaths = [(each.stack, datapath) for each in core.transforms for datapath in each.seating.datapaths]
    lines = [_line_memory(stack, datapath, seat) for stack, datapath in datapaths for seat in datapath.seats]
    queues = [_queue(storage) for storage in _storage(core)]
    gate_lines = VideoOutput.lines if core.inverse else 0
    return {
        "format_version": MANIFEST_VERSION,
        "generator": f"sadwt {version('sadwt')}",
        "command": config.command,
        "top": config.name,
        "settings": _plain(config.settings.to_dict()),
        **{field.name: getattr(config, field.name) for field in fields(config) if field.name != "settings"},
        "ports": ports,
        "streams": {name: port.to_dict() for name, port in core.streams.items()},
        "registers": [register.to_dict() for register in registers_of(config.settings, config)],
        "latency": {
            # A line of level k takes as long as 2 ** (k - 1) lines of video.
            "lines": sum(level.lines * 2 ** (level.plan.level - 1) for level in levels) + gate_lines,
            "clocks": core.latency,
            "levels": [{**_which(level), "lines": level.lines, "clocks": level.latency} for level in levels],
        },
        **_live(core),
        "datapaths": [_datapath(stack, datapath) for stack, datapath in datapaths],
        "line_memory": {"bits": sum(line["bits"] for line in lines), "levels": lines},
        "queues": {"bits": sum(queue["bits"] for queue in queues), "each": queues},
    }


def _plain(value: Any) -> Any:
    """`value` as it comes back from JSON, with lists for tuples."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, tuple | list) else value


def _direction(level: Level) -> str:
    return "inverse" if level.inverse else "forward"


def _which(level: Level) -> dict[str, Any]:
    return {"level": level.plan.level, "direction": _direction(level)}


def _live(core: Core) -> dict[str, Any]:
    """What a source that cannot wait needs to know. An inverse core has no such source."""
    if core.blanking is None:
        return {}
    blanking = core.blanking
    intake = core.input.intake
    live = {
        "line_clocks": blanking.line_clocks,
        "frame_lines": blanking.frame_lines,
        "narrowest": blanking.narrowest,
        "longest_pause": intake.backlog - blanking.backlog,
        "buffer_beats": intake.queue.depth,
    }
    return {"live": live}


def _datapath(stack: Stack, datapath: Datapath) -> dict[str, Any]:
    return {
        "stack": stack.letter,
        "direction": datapath.direction,
        "levels": [seat.plan.level for seat in datapath.seats],
        "lanes": datapath.seats[0].fmt.lanes,
        "clocks_per_beat": [seat.period for seat in datapath.seats],
    }


def _line_memory(stack: Stack, datapath: Datapath, seat: Seat) -> dict[str, Any]:
    """One level's share of its datapath's line memories."""
    words = [word.bits for word in datapath.columns.words] * seat.fmt.components
    history_bits = datapath.columns.history_bits * datapath.slots_a_turn
    columns = seat.fmt.beats * seat.fmt.lanes
    return {
        "level": seat.plan.level,
        "stack": stack.letter,
        "direction": datapath.direction,
        "columns": columns,
        "words_per_column": len(words),
        "word_bits": words,
        "label_bits_per_column": history_bits,
        "bits": columns * (sum(words) + history_bits),
    }


def _storage(core: Core) -> Iterator[Storage]:
    """Every queue of a core, from its input to its output."""
    yield from core.input.storage
    for transform in core.transforms:
        prefix = transform.stack.prefix
        for level in transform.seating.levels:
            yield Storage(
                f"{prefix}{_direction(level)}{level.plan.level}", level.queue.depth, level.beat.size
            )
        for number, spreader in transform.seating.spreaders.items():
            yield Storage(f"{prefix}spreader{number}", spreader.depth, spreader.beat.size)
    for analysis in core.analyses if core.bridges else []:
        for number, name in enumerate(analysis.outputs, 1):
            bridge = core.stack_bridges[name]
            yield Storage(f"{analysis.stack.prefix}bridge{number}", bridge.depth, bridge.beat.size)
    yield from core.output.storage


def _queue(storage: Storage) -> dict[str, Any]:
    return {**storage._asdict(), "bits": storage.beats * storage.beat_bits}
