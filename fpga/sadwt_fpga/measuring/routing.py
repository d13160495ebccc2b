"""From a netlist to a placed and routed design, with nextpnr."""

import json
import os
import re
import shlex
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sadwt.support.cache import cached
from sadwt.support.errors import InputWarning, ToolError

from ..tools import Progress, Toolchain, silent
from .synthesis import NETLIST, Netlist

# The frequency only scales nextpnr's idea of slack. It is the same for every run, so that the measured Fmax
# never depends on the clock that the user asks for.
OPTIONS = ("--freq", "200", "--timing-allow-fail")
PACK_ONLY = "--pack-only"
STATIC_PLACER = ("--placer", "static")
# Older versions may list that placer too, but in 0.7 it crashes.
STATIC_SINCE = (0, 11)
DETAILED_REPORT = "--detailed-timing-report"
# How nextpnr says that it found no place for a cell, or no track for a net.
NO_ROOM = re.compile(
    r"legal placement|(unable|failed) to (place|route|expand|find)|routing design failed", re.I
)
# A resource with less than this share in use is not the reason for that.
CROWDED = 0.5
# A line of the log's table of resources, such as "Info:    DP16KD:    3/   56     5%".
USAGE = re.compile(r"^Info:\s+(\w+):\s+(\d+)/\s*(\d+)\s+\d+%$", re.MULTILINE)
# The cell types of that table that are reported, and their names for the user.
RESOURCES = {
    "TRELLIS_COMB": "LUTs",
    "TRELLIS_FF": "flip-flops",
    "TRELLIS_RAMW": "LUT RAMs",
    "DP16KD": "block RAMs",
    "MULT18X18D": "multipliers",
    "ICESTORM_LC": "logic cells",
    "ICESTORM_RAM": "block RAMs",
    "ICESTORM_DSP": "multipliers",
}


@dataclass(frozen=True, kw_only=True)
class Usage:
    """How much of one resource the packed design takes, its wrapper included."""

    resource: str
    used: int
    available: int

    @property
    def share(self) -> float:
        """The part of the device's supply that is used."""
        return self.used / self.available

    @property
    def exhausted(self) -> bool:
        """Whether the design needs more than the device has."""
        return self.used > self.available


@dataclass(frozen=True, kw_only=True)
class Route:
    """One finished run of nextpnr, in the cache entry `folder`."""

    seed: int
    folder: Path

    def report(self) -> dict[str, Any]:
        """nextpnr's report."""
        return dict(json.loads((self.folder / "report.json").read_text(encoding="utf-8")))

    @property
    def fmax_mhz(self) -> float:
        return fmax_mhz_of(self.report())


def fmax_mhz_of(report: dict[str, Any]) -> float:
    """The rate that the slowest clock in nextpnr's `report` can reach."""
    return round(min(float(clock["achieved"]) for clock in report["fmax"].values()), 2)


def usage_of(log: Path) -> list[Usage]:
    """The table of resources in nextpnr's `log`; empty if nextpnr stopped before it."""
    text = log.read_text(encoding="utf-8", errors="replace")
    _, _, table = text.partition("Device utilisation")
    return [
        Usage(resource=RESOURCES[cell], used=int(used), available=int(available))
        for cell, used, available in USAGE.findall(table)
        if cell in RESOURCES
    ]


def device_usage(netlist: Netlist, *, tools: Toolchain, progress: Progress = silent) -> list[Usage]:
    """Pack the design without placing it, which is quick and says whether it can fit."""
    folder = _run(netlist, [PACK_ONLY], f"packing for {netlist.target.name}", tools, progress)
    return usage_of(folder / "nextpnr.log")


def placer_options(router: str, tools: Toolchain) -> tuple[str, ...]:
    """The options for the best placer that the program `router` has. A program too old is refused."""
    if not tools.native:  # every YoWASP build that the fpga extra allows has it
        return STATIC_PLACER
    described = " ".join(tools.answer(router, "--help").split())
    if DETAILED_REPORT not in described:
        raise ToolError(
            f"the {router} on PATH is too old, since it has no {DETAILED_REPORT}: "
            "install 0.4 or newer, or leave out --native to use YoWASP"
        )
    listed = re.search(r"placer algorithm to use; available: [^;]*\bstatic\b", described)
    version = re.search(r"\(Version \D*(\d+)\.(\d+)", described)
    if listed and version and (int(version[1]), int(version[2])) >= STATIC_SINCE:
        return STATIC_PLACER
    wanted = "{}.{}".format(*STATIC_SINCE)
    message = f"this {router} lacks the static placer of nextpnr {wanted}, so its default placer is used"
    warnings.warn(message, InputWarning, stacklevel=3)
    return ()


def explained(error: ToolError, usages: Sequence[Usage]) -> ToolError:
    """nextpnr's `error`, with the fullest resource if a lack of room is the likely cause.

    A design can have enough of everything and still be too dense to place.
    """
    fullest = max(usages, key=lambda usage: usage.share, default=None)
    if fullest is None or fullest.share < CROWDED or not NO_ROOM.search(str(error)):
        return error
    in_use = f"{fullest.used:,} of {fullest.available:,} {fullest.resource} in use"
    return ToolError(f"{error} (with {in_use})", error.log)


def place_and_route(
    netlist: Netlist, seed: int, placer: Sequence[str], *, tools: Toolchain, progress: Progress = silent
) -> Route:
    """Place and route with one seed, unless the cache has the result. `placer` is from `placer_options`."""
    arguments = [*OPTIONS, *placer, "--seed", str(seed), "--report", "report.json", DETAILED_REPORT]
    folder = _run(netlist, arguments, f"placing and routing, seed {seed}", tools, progress)
    return Route(seed=seed, folder=folder)


def _run(netlist: Netlist, options: list[str], message: str, tools: Toolchain, progress: Progress) -> Path:
    """Run nextpnr on `netlist` with `options`, and return the cache entry that holds its log and report."""
    tool = str(netlist.target.family.router)
    arguments = [*netlist.target.router_arguments, *options, "-q", "-l", "nextpnr.log", "--json"]
    # The netlist's path, which must follow `--json`, is added below: it is no part of the cache's key.

    def build(folder: Path) -> None:
        progress(message)
        # The command as it runs again from a kept work folder, where the netlist is one level up.
        command = shlex.join([tool, *arguments, f"../{NETLIST}"])
        (folder / "command.txt").write_text(command + "\n", encoding="utf-8")
        try:
            tools.run(tool, [*arguments, os.path.relpath(netlist.path, folder)], folder, progress)
        except ToolError as error:
            # nextpnr-ecp5 0.4 packs and reports, and then crashes on a bitstream that nobody asked for.
            if PACK_ONLY not in options or "during bitstream gen" not in error.log:
                raise

    return cached("nextpnr", [netlist.folder.name, tools.version(tool), *arguments], build)
