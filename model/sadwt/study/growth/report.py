"""The range study: each node's proven word beside what pictures and an adversary really reach."""

import base64
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...spec.bands import BANDS
from ...spec.fixedpoint import Word
from ...spec.settings import Settings
from ...spec.wavelets import EVEN, ODD
from ...support.arrays import Array
from ...support.errors import InputError, whole_number
from ...transform.api import decompose, pixel_type
from ...widths.plan import forward_plan, inverse_plan, places
from ..reports.findings import Column, Findings, Plot, Table, log_scale
from ..reports.wording import counted, describe
from ..runner import Runner
from ..subjects import Subject, common_format
from .adversary import attack
from .nodes import Node, observe, observe_inverse, plan_nodes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = dict[str, Any]
_COLUMNS = (
    Column("level", "level"),
    Column("node", "node"),
    Column("bits", "bits"),
    Column("low", "proven from", ".1f"),
    Column("high", "to", ".1f"),
    Column("pictures_largest", "pictures", ".1f"),
    Column("adversary_largest", "adversary", ".1f"),
    Column("reached_bits", "bits reached"),
    Column("spare_bits", "spare"),
)


@dataclass(frozen=True)
class Scope:
    """Which plan is studied: a transform's, for `shapes` or whole frames, forward or `inverse`."""

    settings: Settings
    shapes: bool = True
    inverse: bool = False

    def nodes(self) -> list[Node]:
        plans = (inverse_plan if self.inverse else forward_plan)(self.settings, self.shapes)
        return [node for plan in (plans[::-1] if self.inverse else plans) for node in plan_nodes(plan)]


def extremes(scope: Scope, channels: Iterable[Array], labels: Array) -> list[list[int]]:
    """The least and the greatest raw value of each of the scope's nodes, on grey pictures of one shape."""
    seen = [
        observe_inverse(decompose(channel, labels, scope.settings), scope.shapes)
        if scope.inverse
        else observe(channel, labels, scope.settings, scope.shapes)
        for channel in (np.where(labels != 0, channel, 0) for channel in channels)
    ]
    return [[min(s[node].low for s in seen), max(s[node].high for s in seen)] for node in scope.nodes()]


def worst_case(scope: Scope, node: Node, band: str, sweeps: int) -> dict[str, Any]:
    """Attack one forward node: the `extremes` that it gives all nodes, and its mask and picture as text."""
    found = attack(scope.settings, node, band, sweeps if scope.shapes else 0)
    bits = np.stack([found.mask, found.weights > 0])
    return {
        "extremes": extremes(scope, found.pictures(scope.settings), found.mask.view(np.uint8)),
        "shape": bits.shape,
        "bits": base64.b64encode(np.packbits(bits).tobytes()).decode(),
    }


def _subject(name: str, case: dict[str, Any], settings: Settings) -> Subject:
    bits = np.unpackbits(
        np.frombuffer(base64.b64decode(case["bits"]), np.uint8), count=np.prod(case["shape"])
    )
    mask, white = bits.reshape(case["shape"])
    pixels = np.where(white, settings.pixel.high, settings.pixel.low).astype(pixel_type(settings))
    return Subject(name, pixels, mask, settings.pixel.bits, settings.signed)


def _targets(scope: Scope) -> Iterator[tuple[Node, str]]:
    """Each band, and each step on the lines where it is largest. The scalings follow from those."""
    for node in replace(scope, inverse=False).nodes():
        if len(node.bands) == 1:
            yield node, node.name
        elif len(node.bands) == 2:
            line = ODD if node.pass_index else EVEN
            yield from (
                (node, b) for b in node.bands if places(scope.settings)[b][1 - node.pass_index] == line
            )


def _row(node: Node, reached: dict[str, list[list[int]]]) -> Row:
    word, step = node.word, 2.0**-node.word.frac_bits
    row: Row = {"level": node.level, "node": node.name, "bits": word.bits, "frac_bits": word.frac_bits}
    row |= {"low": word.low * step, "high": word.high * step}
    union = Word(0, 0, word.frac_bits)
    for source, spans in reached.items():
        if spans:
            low, high = min(span[0] for span in spans), max(span[1] for span in spans)
            row |= {f"{source}_low": low * step, f"{source}_high": high * step}
            row[f"{source}_largest"] = max(high, -low) * step
            union |= Word(low, high, word.frac_bits)
    return row | {
        "reached_bits": union.bits,
        "spare_bits": word.bits - union.bits,
        "holds": union | word == word,
    }


def study_range(
    subjects: Sequence[Subject], scope: Scope, runner: Runner | None = None, sweeps: int = 8
) -> tuple[Findings, list[Subject]]:
    """The findings, and the adversary's input for each band of the last level.

    The fact "overflows" counts the nodes that left their word. `sweeps` is the adversary's effort.
    """
    if not scope.settings.integer or scope.settings.model_only:
        raise InputError(
            "only the transforms that the hardware has, 5/3 and fixed-point 9/7, have word widths"
        )
    for subject in subjects:
        if not scope.shapes and (subject.labels != subject.labels.flat[0]).any():
            raise InputError(f"{subject.name} has a shape, but a core without labels takes whole frames only")
    settings, runner = common_format(subjects, scope.settings), runner or Runner()
    scope, sweeps = replace(scope, settings=settings), whole_number("the effort", sweeps, 1, 1000)
    nodes, targets = scope.nodes(), list(_targets(scope))
    cropped = [subject.cropped(settings.levels) for subject in subjects]
    seen = runner.map(extremes, [(scope, s.channels(), s.labels) for s in cropped], "pictures")
    cases = runner.map(worst_case, [(scope, *target, sweeps) for target in targets], "adversary")
    rows = [
        _row(node, {"pictures": [s[at] for s in seen], "adversary": [case["extremes"][at] for case in cases]})
        for at, node in enumerate(nodes)
    ]
    worst = [
        _subject(f"{node.name}{node.level}", case, settings)
        for (node, _), case in zip(targets, cases, strict=True)
        if node.level == settings.levels and node.name in BANDS
    ]
    overflows = sum(not row["holds"] for row in rows)
    spare = max((row["spare_bits"] for row in rows if row["node"] in BANDS), default=0)
    summary = [
        f"{describe(settings)}; {'inverse' if scope.inverse else 'forward'}, "
        f"for {'any mask' if scope.shapes else 'whole frames'}.",
        f"{counted(overflows, 'node').upper()} LEFT THE PROVEN RANGE."
        if overflows
        else f"No node left its proven range, on {counted(len(subjects), 'picture')} and "
        f"{counted(2 * len(cases), 'adversarial input')}.",
        "The inverse's words hold any coefficients that it accepts, which go far beyond those of a picture."
        if scope.inverse
        else f"No band's word has more than {counted(spare, 'bit')} beyond what was reached.",
    ]
    caption = (
        "In pixel steps. Pictures and adversary give the largest magnitude seen. Bits include the fraction."
    )
    parts: list[Table | Plot] = [
        Plot("Proven and reached magnitudes", partial(_draw_nodes, rows)),
        Plot("The adversary's inputs", partial(_draw_inputs, worst), "Blue is outside the shape.", (10, 2.8)),
        Table("nodes", "Range of each node", _COLUMNS, rows, caption),
    ]
    facts = {"settings": settings.to_dict(), "shapes": scope.shapes, "inverse": scope.inverse}
    return Findings("Word growth", summary, parts, facts | {"overflows": overflows}), worst


def _draw_nodes(rows: Sequence[Row], figure: "Figure") -> None:
    axes = figure.subplots()
    room = [2.0 ** (row["bits"] - row["frac_bits"] - (row["low"] < 0)) for row in rows]
    axes.step(range(len(rows)), room, where="mid", color="0.6", label="the word's limit")
    axes.plot([max(row["high"], -row["low"]) for row in rows], "_", color="C3", markersize=9, label="proven")
    for source, style in (("adversary", "C1^"), ("pictures", "C0o")):
        if f"{source}_largest" in rows[0]:
            axes.plot([row[f"{source}_largest"] or np.nan for row in rows], style, markersize=4, label=source)
    log_scale(axes.yaxis)
    firsts = {row["level"]: at for at, row in reversed(list(enumerate(rows)))}
    axes.set_xticks([at - 0.5 for at in firsts.values()], [f"level {level}" for level in firsts], ha="left")
    axes.set(xlabel="nodes, in the order of the table", ylabel="largest magnitude, pixel steps")
    figure.legend(loc="outside upper center", ncols=4)


def _draw_inputs(worst: Sequence[Subject], figure: "Figure") -> None:
    for axes, subject in zip(figure.subplots(1, len(worst)), worst, strict=True):
        middle = np.s_[tuple(slice(side // 4, side * 5 // 6) for side in subject.labels.shape)]
        axes.imshow(
            np.where(subject.labels, subject.pixels, np.nan)[middle], cmap="gray", interpolation="none"
        )
        axes.set(title=subject.name, xticks=[], yticks=[], facecolor="C0")
        axes.spines[:].set_visible(False)
