"""nextpnr's timing report, in the design's own names."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

from .names import Names

UNNAMED = "(unnamed)"
# nextpnr's name for the clock of a path that starts or ends at a pin of the device.
UNCLOCKED = "<async>"
# The control pins of the families' flip-flops.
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
    """The critical path of a nextpnr report with one clock.

    nextpnr lists a path as segments: the delay through a cell, then that of the net which leaves it, and so
    on. A `Step` joins each such pair.
    """
    path = next(path for path in report["critical_paths"] if UNCLOCKED not in (path["from"], path["to"]))
    segments = [segment for segment in path["path"] if segment["type"] not in ("clk-skew", "clk-to-clk")]
    steps: list[Step] = []
    for segment in segments:
        delay = round(segment["delay"], 3)
        if segment["type"] == "routing":
            routing_ns = round(steps[-1].routing_ns + delay, 3)
            steps[-1] = replace(steps[-1], net=names.net(segment["net"]), routing_ns=routing_ns)
            continue
        kind = _kind(segment, names)
        if kind == "carry" and steps[-1].cell == "carry":  # a whole carry chain is one step
            steps[-1] = replace(steps[-1], logic_ns=round(steps[-1].logic_ns + delay, 3))
        else:
            steps.append(Step(cell=kind, net="", logic_ns=delay, routing_ns=0.0))
    start = names.holder(segments[0]["to"]["cell"]) or UNNAMED
    end = _endpoint_name(segments[-1]["to"], names)
    return CriticalPath(start=start, end=end, steps=tuple(steps))


def slowest_endpoints(report: dict[str, Any], names: Names) -> list[Endpoint]:
    """Every register and memory of the design, the one whose input arrives last first.

    This shows what would limit the clock once the critical path is mended.
    """
    arrivals = defaultdict(list)  # for each endpoint, the (time, net) of each of its input pins
    for net in report["detailed_net_timings"]:
        for pin in net["endpoints"]:
            if UNCLOCKED in (net["event"], pin["event"]):
                continue
            # The delay is a pair of the earliest and the latest, except in old versions of nextpnr.
            delay = max(pin["delay"]) if isinstance(pin["delay"], list) else pin["delay"]
            without_bit_number = re.sub(r"\[\d+\]", "", _endpoint_name(pin, names))
            arrivals[without_bit_number].append((delay, net["net"]))
    endpoints = []
    for name, inputs in arrivals.items():
        delay, net_name = max(inputs)
        endpoints.append(Endpoint(name=name, arrival_ns=round(delay, 3), net=names.net(net_name)))
    return sorted(endpoints, key=lambda endpoint: endpoint.arrival_ns, reverse=True)


def _kind(segment: dict[str, Any], names: Names) -> str:
    """What a segment of a path passes through, in words."""
    if segment["type"] == "setup":
        return "set-up"
    kind = names.kind(segment["to"]["cell"])
    # On iCE40 one cell holds a LUT, a flip-flop and a carry gate, so the segment must tell which it uses.
    if kind == "LUT" and segment["type"] == "clk-to-q":
        return "register"
    if segment["to"]["port"] == "COUT":
        return "carry"
    return kind


def _endpoint_name(pin: dict[str, Any], names: Names) -> str:
    """The register or memory that `pin` belongs to, with a note unless it is a register's data input."""
    name = names.holder(pin["cell"]) or UNNAMED
    kind = names.kind(pin["cell"])
    if kind in ("block RAM", "LUT RAM", "multiplier"):
        return f"{name} ({kind})"
    if pin["port"] in PINS:
        return f"{name} ({PINS[pin['port']]})"
    return name
