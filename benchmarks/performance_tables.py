"""The measured part of docs/performance.md."""

from dataclasses import dataclass

from benchmarks.performance_rows import COUNTS, SPEED, TWINS

from sadwt_fpga.measuring.result import Result

UNITS = {
    "fmax_mhz": "MHz",
    "mpixels_per_s": "Mpixel/s",
    "luts": "LUTs",
    "brams": "RAMs",
    "dsps": "multipliers",
}
INVERSE_SHARE = 0.9
# What shapes may cost: LUTs more, and Fmax less.
SHAPE_LUTS, SHAPE_FMAX = 0.25, 0.05
ABSENT = "not measured"


@dataclass(frozen=True)
class Measurement:
    result: Result
    pixels_per_clock: float | None

    @property
    def figures(self):
        fmax, rate = self.result.fmax_mhz, self.pixels_per_clock
        return self.result.to_dict() | {"mpixels_per_s": fmax and rate and fmax * rate}


def goal(row):
    parts = [f"≥ {bound:,} {UNITS[key]}" for key, bound in row.least.items()]
    parts += [f"≤ {bound:,} {UNITS[key]}" if bound else f"no {UNITS[key]}" for key, bound in row.most.items()]
    parts += [f"≥ {INVERSE_SHARE:.0%} of forward Fmax"] * bool(row.follows)
    return ", ".join(parts) or "fits"


def verdict(row, measured):
    """Whether `row` reaches its goal, and if not, in what it falls short."""
    figures = measured[row].figures
    if not figures["fits"]:
        return "**too few " + " and ".join(usage.resource for usage in measured[row].result.exhausted) + "**"
    missed = [UNITS[key] for key, bound in row.least.items() if figures[key] < bound]
    missed += [UNITS[key] for key, bound in row.most.items() if figures[key] > bound]
    if not row.follows:
        return f"**missed: {', '.join(missed)}**" if missed else "met"
    if not _routed(measured, row.follows):
        return ABSENT
    share = figures["fmax_mhz"] / measured[row.follows].result.fmax_mhz
    return f"met ({share:.0%})" if share >= INVERSE_SHARE else f"**missed: {share:.1%}**"


def _routed(measured, row):
    return row in measured and measured[row].result.fits


def _table(header, lines):
    lines = [[*line, *[""] * (len(header) - len(line))] for line in lines]
    return "\n".join("| " + " | ".join(line) + " |" for line in [header, ["---"] * len(header), *lines])


def _shown(value, digits=0):
    return "" if value is None else f"{value:,.{digits}f}"


def _area(result):
    used = result.resources
    return [_shown(number) for number in (used.luts, used.ffs, used.brams, used.dsps)]


def _speed(row, measured):
    if row not in measured:
        return [row.title, ABSENT]
    one = measured[row]
    speed = [_shown(one.result.fmax_mhz, 1), str(len(one.result.seeds)), _shown(one.pixels_per_clock, 3)]
    speed.append(_shown(one.figures["mpixels_per_s"]))
    return [row.title, *speed, *_area(one.result), goal(row), verdict(row, measured)]


def _price(row, measured):
    if not (_routed(measured, row) and _routed(measured, row.twin_of)):
        return [row.twin_of.title, ABSENT]
    shapes, plain = measured[row.twin_of].result, measured[row].result
    luts, fmax = shapes.resources.luts / plain.resources.luts - 1, shapes.fmax_mhz / plain.fmax_mhz - 1
    missed = ["LUTs"] * (luts > SHAPE_LUTS) + ["MHz"] * (-fmax > SHAPE_FMAX)
    return [
        row.twin_of.title,
        f"{shapes.resources.luts:,} / {plain.resources.luts:,} ({luts:+.1%})",
        f"{shapes.resources.brams} / {plain.resources.brams}",
        f"{shapes.fmax_mhz:.1f} / {plain.fmax_mhz:.1f} ({fmax:+.1%})",
        f"{len(shapes.seeds)} / {len(plain.seeds)}",
        f"**missed: {', '.join(missed)}**" if missed else "met",
    ]


def _path(row, result):
    path = result.critical_path
    through = ", ".join(step.cell for step in path.steps[1:-1]) or "wire"
    return [
        row.title,
        ", ".join(f"{fmax:.1f}" for fmax in result.seeds.values()),
        *(f"`{name.removeprefix('core.')}`" for name in (path.start, path.end)),
        through,
        f"{path.logic_ns:.2f} + {path.routing_ns:.2f}",
    ]


def tables(measured):
    """The text of each marked block of the page, from {row: Measurement}."""
    area = ["LUTs", "flip-flops", "block RAMs", "multipliers"]
    versions = {version for one in measured.values() for version in one.result.tools.values()}
    return {
        "speed": _table(
            ["core", "MHz", "seeds", "pixels a clock", "Mpixel/s", *area, "goal", "verdict"],
            [_speed(row, measured) for row in SPEED],
        ),
        "shapes": _table(
            ["core", "LUTs", "block RAMs", "MHz", "seeds", "verdict"],
            [_price(row, measured) for row in TWINS],
        ),
        "paths": _table(
            ["core", "MHz of each seed", "from", "to", "through", "logic + routing, ns"],
            [_path(row, measured[row].result) for row in SPEED + TWINS if _routed(measured, row)],
        ),
        "counts": _table(
            ["core", *area],
            [[row.title, *(_area(measured[row].result) if row in measured else [ABSENT])] for row in COUNTS],
        ),
        "tools": "Tools: " + ", ".join(sorted(versions, reverse=True)) + ".",
    }


def rewritten(page, measured):
    """`page` with new text between each `<!-- NAME -->` and its `<!-- /NAME -->`."""
    for name, text in tables(measured).items():
        start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
        page = f"{page[: page.index(start)]}{start}\n{text}\n{page[page.index(end) :]}"
    return page
