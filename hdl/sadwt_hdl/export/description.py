"""The manifest: what was built, as JSON data."""

import gc
import warnings
from dataclasses import fields
from importlib.metadata import version
from typing import Any

from amaranth.hdl import Shape, UnusedElaboratable
from amaranth.lib.wiring import In

from sadwt.config import MANIFEST_VERSION
from sadwt.spec.registers import registers_of

from ..config import CoreConfig
from ..core import Core
from ..datapath.datapath import Datapath, Seat
from ..levels.level import Level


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
    lines = [_line_memory(datapath, seat) for datapath in core.datapaths for seat in datapath.seats]
    queues = []
    for level in levels:
        queues.append(_queue(f"{_direction(level)}{level.plan.level}", level.queue.depth, level.beat))
    for number, spreader in core.spreaders.items():
        queues.append(_queue(f"spreader{number}", spreader.depth, spreader.beat))
    for number, bridge in enumerate(core.bridges, 1):
        queues.append(_queue(f"bridge{number}", bridge.depth, bridge.beat))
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
            "lines": sum(level.lines * 2 ** (level.plan.level - 1) for level in levels),
            "clocks": core.latency,
            "levels": [{**_which(level), "lines": level.lines, "clocks": level.latency} for level in levels],
        },
        "datapaths": [_datapath(datapath) for datapath in core.datapaths],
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


def _datapath(datapath: Datapath) -> dict[str, Any]:
    return {
        "direction": datapath.direction,
        "levels": [seat.plan.level for seat in datapath.seats],
        "lanes": datapath.seats[0].fmt.lanes,
        "clocks_per_beat": [seat.period for seat in datapath.seats],
    }


def _line_memory(datapath: Datapath, seat: Seat) -> dict[str, Any]:
    """One level's share of its datapath's line memories."""
    words = [word.bits for word in datapath.columns.words]
    history_bits = datapath.columns.history_bits
    columns = seat.fmt.beats * seat.fmt.lanes
    return {
        "level": seat.plan.level,
        "direction": datapath.direction,
        "columns": columns,
        "words_per_column": len(words),
        "word_bits": words,
        "label_bits_per_column": history_bits,
        "bits": columns * (sum(words) + history_bits),
    }


def _queue(name: str, depth: int, beat: Any) -> dict[str, Any]:
    return {"name": name, "beats": depth, "beat_bits": beat.size, "bits": depth * beat.size}
