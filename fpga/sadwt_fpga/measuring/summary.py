"""A result as text for a person."""

from .result import Result
from .timing import CriticalPath


def summary(result: Result, endpoints: int = 0) -> str:
    """Speed, area and the critical path, then the first `endpoints` of the slowest registers."""
    target, used = result.target, result.resources
    parts = {"logic": used.logic_luts, "carry": used.carry_luts, "RAM": used.ram_luts}
    split = ", ".join(f"{number:,} {kind}" for kind, number in parts.items() if number)
    rows = {
        **_speed(result),
        "LUTs": f"{used.luts:,} ({split})",
        "flip-flops": f"{used.ffs:,}",
        "block RAMs": f"{used.brams:,} of {target.family.block_ram}",
        "multipliers": f"{used.dsps:,}",
    }
    if result.usage:
        rows["device use"] = ", ".join(
            f"{usage.used / usage.available:.0%} of its {usage.resource}"
            for usage in result.usage
            if usage.used
        )
    grade = "" if target.speed is None else f", speed grade {target.speed}"
    lines = [f"{result.config.name} on {target.name}{grade}"]
    lines += [f"  {label:<12} {text}" for label, text in rows.items()]
    if target.family.router is None:
        lines.append(f"These are Yosys's cell counts only: {target.name} is not placed, routed or timed.")
    lines += [
        f"It does not fit: it needs {usage.used:,} {usage.resource}, and the device has {usage.available:,}."
        for usage in result.exhausted
    ]
    if result.critical_path:
        lines += ["", *_path(result.critical_path)]
    if endpoints and result.endpoints:
        lines += ["", "Latest arrivals (ns)"]
        lines += [
            f"  {end.arrival_ns:5.2f}  {end.name}" + (f", from {end.net}" if end.net else "")
            for end in result.endpoints[:endpoints]
        ]
    return "\n".join(lines)


def _speed(result: Result) -> dict[str, str]:
    if result.fmax_mhz is None:
        return {}
    each = ", ".join(f"{fmax:.1f}" for fmax in result.seeds.values())
    seeds = f"median of {each}" if len(result.seeds) > 1 else f"seed {min(result.seeds)}"
    lanes = result.config.lanes
    return {
        "Fmax": f"{result.fmax_mhz:.1f} MHz ({seeds})",
        "throughput": f"{result.mpixels_per_s:,.1f} Mpixel/s at {lanes} pixel{'s' * (lanes > 1)} a clock",
        "video": ", ".join(result.video_modes)
        or "no common mode: the frames are too small, or the clock too slow",
    }


def _path(path: CriticalPath) -> list[str]:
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
