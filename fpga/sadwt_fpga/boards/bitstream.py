"""From a core to a bitstream for a board of amaranth-boards."""

import json
import pkgutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from amaranth import Elaboratable, Module
from amaranth.lib import io

from sadwt import InputError
from sadwt.support import atomic
from sadwt.support.errors import ToolError, one_of, whole_number
from sadwt_hdl import CoreConfig, verilog

from ..measuring.routing import RESOURCES, USAGE
from ..tools import Progress, Toolchain, silent
from .bridge import Bridge, check_core
from .protocol import BAUD
from .uart import MIN_DIVISOR

BAUD_TOLERANCE = 0.02


@dataclass(frozen=True)
class Board:
    """A platform class, the suffix of its bitstreams, and the command that loads one."""

    platform: str
    suffix: str
    loader: str


BOARDS = {
    **{
        name: Board(f"amaranth_boards.ulx3s:ULX3S_{size}F_Platform", ".bit", "openFPGALoader -b ulx3s")
        for name, size in (("ulx3s", 85), ("ulx3s-45f", 45), ("ulx3s-25f", 25), ("ulx3s-12f", 12))
    },
    "icebreaker": Board("amaranth_boards.icebreaker:ICEBreakerPlatform", ".bin", "iceprog"),
}


@dataclass(frozen=True, kw_only=True)
class Build:
    """A finished build. `bitstream` is None if it missed timing; `usage` is (used, available) by resource."""

    device: str
    clock_mhz: float
    fmax_mhz: float
    usage: dict[str, tuple[int, int]]
    bitstream: Path | None
    log: Path


class Top(Elaboratable):
    """The bridge on the board's pins. LED 0 shows the core's error, and LED 1 traffic."""

    def __init__(self, bridge: Bridge) -> None:
        self.bridge = bridge

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.bridge = bridge = self.bridge
        uart, leds = platform.request("uart", dir="-"), [platform.request("led", n, dir="-") for n in (0, 1)]
        m.submodules.rx = rx = io.Buffer("i", uart.rx)
        m.d.comb += bridge.rx.eq(rx.i)
        outputs = [(uart.tx, bridge.tx), (leds[0], bridge.error), (leds[1], bridge.busy)]
        if ("esp32", 0) in platform.resources:  # a low GPIO 0 is the ESP32's request to reprogram
            outputs.append((platform.request("esp32", dir="-").gpio0, 1))
        for number, (pin, value) in enumerate(outputs):
            m.submodules[f"output{number}"] = buffer = io.Buffer("o", pin)
            m.d.comb += buffer.o.eq(value)
        return m


def divisor_for(clock_hz: float, baud: int) -> int:
    """The clocks in a bit at `baud`, or a refusal if the clock cannot make that rate."""
    whole_number("baud", baud, 300, int(clock_hz) // MIN_DIVISOR)
    divisor = round(clock_hz / baud)
    if abs(clock_hz / divisor / baud - 1) > BAUD_TOLERANCE:
        raise InputError(f"a {clock_hz / 1e6:g} MHz clock cannot make {baud} baud: try {BAUD} or 115200")
    return divisor


def _usage(log: Path) -> dict[str, tuple[int, int]]:
    text = log.read_text(encoding="utf-8", errors="replace") if log.exists() else ""
    found = USAGE.findall(text.partition("Device utilisation")[2])
    return {RESOURCES[cell]: (int(used), int(total)) for cell, used, total in found if cell in RESOURCES}


def build(
    core: CoreConfig, board: str, folder: Path, *, baud: int, tools: Toolchain, progress: Progress = silent
) -> Build:
    """Write the bitstream and nextpnr's log to `folder`, as NAME-BOARD with a suffix each."""
    one_of("board", board, BOARDS)
    check_core(core)
    platform = pkgutil.resolve_name(BOARDS[board].platform)()
    clock_hz = platform.default_clk_frequency
    divisor = divisor_for(clock_hz, baud)
    name, stem = f"{core.name}_board", folder / f"{core.name}-{board}"
    progress(f"generating {core.name}")
    platform.add_file("core.v", verilog(core))
    top = Top(Bridge(core, divisor))
    plan = platform.prepare(
        top, name, emit_src=False, nextpnr_opts="--timing-allow-fail --report report.json"
    )
    with tempfile.TemporaryDirectory(prefix="sadwt-") as scratch:
        work = plan.extract(scratch)
        for tool, *arguments in json.loads(plan.files[f"build_{name}.json"])["commands"]:
            progress(f"running {tool}")
            try:
                tools.run(tool, arguments, work, progress)
            except ToolError:
                for resource, (used, available) in _usage(work / f"{name}.tim").items():
                    if used > available:
                        raise InputError(
                            f"the design needs {used} {resource}, and the {board} has {available}: "
                            "lower --max-width or --levels"
                        ) from None
                raise
        clocks = json.loads((work / "report.json").read_text(encoding="utf-8"))["fmax"]
        fmax_mhz = round(min(clock["achieved"] for clock in clocks.values()), 2)
        log, bitstream = stem.with_suffix(".log"), stem.with_suffix(BOARDS[board].suffix)
        atomic.write_bytes(log, (work / f"{name}.tim").read_bytes())
        if met := fmax_mhz * 1e6 >= clock_hz:
            atomic.write_bytes(bitstream, (work / f"{name}{bitstream.suffix}").read_bytes())
    return Build(
        device=platform.device,
        clock_mhz=clock_hz / 1e6,
        fmax_mhz=fmax_mhz,
        usage=_usage(log),
        bitstream=bitstream if met else None,
        log=log,
    )
