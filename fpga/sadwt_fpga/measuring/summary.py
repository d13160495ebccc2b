"""A result as text for a person."""

from .result import Result
from .timing import CriticalPath


def summary(result: Result, endpoints: int = 0) -> str:
    """Speed, area and the critical path, then the first `endpoints` of the slowest registers."""
    target = result.target
    grade = "" if target.speed is None else f", speed grade {target.speed}"
    lines = [f"{result.config.name} on {target.name}{grade}"]
    for label, text in (_speed(result) | _area(result)).items():
        lines.append(f"  {label:<12} {text}")
    if target.family.router is None:
        lines.append(f"These are Yosys's cell counts only: {target.name} is not placed, routed or timed.")
    for usage in result.exhausted:
        needs = f"it needs {usage.used:,} {usage.resource}"
        lines.append(f"It does not fit: {needs}, and the device has {usage.available:,}.")
    if result.critical_path:
        lines += ["", *_path(result.critical_path)]
    if endpoints and result.endpoints:
        lines += ["", "Latest arrivals (ns)"]
        for endpoint in result.endpoints[:endpoints]:
            source = f", from {endpoint.net}" if endpoint.net else ""
            lines.append(f"  {endpoint.arrival_ns:5.2f}  {endpoint.name}{source}")
    return "\n".join(lines)


def _speed(result: Result) -> dict[str, str]:
    """The rows on speed, by their labels; none unless the core was routed."""
    if result.fmax_mhz is None:
        return {}
    each = ", ".join(f"{fmax:.1f}" for fmax in result.seeds.values())
    seeds = f"median of {each}" if len(result.seeds) > 1 else f"seed {min(result.seeds)}"
    lanes = result.config.lanes
    pixels = "1 pixel" if lanes == 1 else f"{lanes} pixels"
    modes = ", ".join(result.video_modes)
    return {
        "Fmax": f"{result.fmax_mhz:.1f} MHz ({seeds})",
        "throughput": f"{result.mpixels_per_s:,.1f} Mpixel/s at {pixels} a clock",
        "video": modes or "no common mode: the frames are too small, or the clock too slow",
    }


def _area(result: Result) -> dict[str, str]:
    """The rows on area, by their labels."""
    used = result.resources
    luts_by_kind = {"logic": used.logic_luts, "carry": used.carry_luts, "RAM": used.ram_luts}
    kinds = ", ".join(f"{number:,} {kind}" for kind, number in luts_by_kind.items() if number)
    rows = {
        "LUTs": f"{used.luts:,} ({kinds})",
        "flip-flops": f"{used.ffs:,}",
        "block RAMs": f"{used.brams:,} of {result.target.family.block_ram}",
        "multipliers": f"{used.dsps:,}",
    }
    if result.usage:
        shares = [f"{usage.share:.0%} of its {usage.resource}" for usage in result.usage if usage.used]
        rows["device use"] = ", ".join(shares)
    return rows


def _path(path: CriticalPath) -> list[str]:
    """The lines of a table with a row for each step of `path`."""
    lines = [
        f"Critical path: {path.start} -> {path.end}",
        f"  {path.logic_ns:.2f} ns of logic and {path.routing_ns:.2f} ns of routing",
        "  total  logic  route  cell        net",
    ]
    total = 0.0
    for step in path.steps:
        total += step.logic_ns + step.routing_ns
        delays = f"{total:5.2f}  {step.logic_ns:5.2f}  {step.routing_ns:5.2f}"
        lines.append(f"  {delays}  {step.cell:<10}  {step.net}".rstrip())
    return lines
