"""nextpnr's timing report, in the design's own names."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

from .names import Names

UNNAMED = "(unnamed)"
PINS = {"CE": "enable", "CEN": "enable", "LSR": "reset", "SR": "reset"}


@dataclass(frozen=True, kw_only=True)
class Step:
    """One cell of a path, or a whole carry chain, and the net that leaves it."""

    cell: str
    net: str
    logic_ns: float
    routing_ns: float


@dataclass(frozen=True, kw_only=True)
class CriticalPath:
    """The slowest path from one clock edge to the next. Its last step is the set-up time of `end`."""

    start: str
    end: str
    steps: tuple[Step, ...]

    @property
    def logic_ns(self) -> float:
        return round(sum(step.logic_ns for step in self.steps), 3)

    @property
    def routing_ns(self) -> float:
        return round(sum(step.routing_ns for step in self.steps), 3)


@dataclass(frozen=True, kw_only=True)
class Endpoint:
    """A register or memory, and the time at which its last input arrives on `net`, before set-up."""

    name: str
    net: str
    arrival_ns: float


def critical_path(report: dict[str, Any], names: Names) -> CriticalPath:
    """The critical path of a nextpnr report with one clock."""
    segments = next(
        path["path"] for path in report["critical_paths"] if "<async>" not in (path["from"], path["to"])
    )
    segments = [segment for segment in segments if segment["type"] not in ("clk-skew", "clk-to-clk")]
    steps: list[Step] = []
    for segment in segments:
        delay = round(segment["delay"], 3)
        if segment["type"] == "routing":
            waited = round(steps[-1].routing_ns + delay, 3)
            steps[-1] = replace(steps[-1], net=names.net(segment["net"]), routing_ns=waited)
        elif (kind := _kind(segment, names)) == "carry" and steps[-1].cell == kind:
            steps[-1] = replace(steps[-1], logic_ns=round(steps[-1].logic_ns + delay, 3))
        else:
            steps.append(Step(cell=kind, net="", logic_ns=delay, routing_ns=0.0))
    start = names.holder(segments[0]["to"]["cell"]) or UNNAMED
    return CriticalPath(start=start, end=_endpoint(segments[-1]["to"], names), steps=tuple(steps))


def slowest_endpoints(report: dict[str, Any], names: Names) -> list[Endpoint]:
    """Every register and memory of the design, the latest first: what limits the clock next."""
    arrivals = defaultdict(list)
    for net in report["detailed_net_timings"]:
        for sink in net["endpoints"]:
            if "<async>" not in (net["event"], sink["event"]):
                delay = sink["delay"]  # A pair of the earliest and the latest, in all but old versions.
                latest = max(delay) if isinstance(delay, list) else delay
                arrivals[re.sub(r"\[\d+\]", "", _endpoint(sink, names))].append((latest, net["net"]))
    endpoints = [
        Endpoint(name=name, arrival_ns=round(max(found)[0], 3), net=names.net(max(found)[1]))
        for name, found in arrivals.items()
    ]
    return sorted(endpoints, key=lambda endpoint: -endpoint.arrival_ns)


def _kind(segment: dict[str, Any], names: Names) -> str:
    if segment["type"] == "setup":
        return "set-up"
    kind = names.kind(segment["to"]["cell"])
    if kind == "LUT" and segment["type"] == "clk-to-q":
        return "register"
    return "carry" if segment["to"]["port"] == "COUT" else kind


def _endpoint(pin: dict[str, Any], names: Names) -> str:
    name = names.holder(pin["cell"]) or UNNAMED
    kind = names.kind(pin["cell"])
    if kind in ("block RAM", "LUT RAM", "multiplier"):
        return f"{name} ({kind})"
    return f"{name} ({PINS[pin['port']]})" if pin["port"] in PINS else name
