"""The range study: each node's proven word beside what pictures and an adversary really reach."""

import base64
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...spec.bands import BANDS
from ...spec.fixedpoint import Word
from ...spec.settings import Settings
from ...spec.wavelets import EVEN, ODD
from ...support.arrays import Array
from ...support.errors import InputError, whole_number
from ...transform.api import decompose, pixel_type
from ...widths.plan import places
from ..reports.findings import Column, Findings, Plot, Row, Table
from ..reports.wording import counted, describe
from ..runner import Runner
from ..subject import Subject
from ..subjects import check_no_colour_transform, common_format
from . import plots
from .adversary import attack
from .nodes import Node, Scope, observe, observe_inverse

# The [least, greatest] raw value of each node, in the order of `Scope.nodes`.
Extremes = list[list[int]]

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
_NODES_CAPTION = (
    "A node is the result of one lifting step, of one scaling, or of a whole level (LL, HL, LH and HH). "
    "The adversary is a search for the picture and mask that drive a node furthest."
)
_INPUTS_CAPTION = "The middle of the picture that drives each band furthest. Blue is outside the shape."
_TABLE_CAPTION = (
    "Ranges are in pixel steps. Pictures and adversary give the largest magnitude seen. Bits include the "
    "fraction, and the spare ones are those that nothing here reached."
)


def extremes(scope: Scope, channels: Iterable[Array], labels: Array) -> Extremes:
    """What the scope's nodes reach on some grey pictures of one shape."""
    seen = []
    for channel in channels:
        pixels = np.where(labels != 0, channel, 0)
        if scope.inverse:
            seen.append(observe_inverse(decompose(pixels, labels, scope.settings), scope.shapes))
        else:
            seen.append(observe(pixels, labels, scope.settings, scope.shapes))
    return [
        [min(words[node].low for words in seen), max(words[node].high for words in seen)]
        for node in scope.nodes()
    ]


def worst_case(scope: Scope, node: Node, band: str, sweeps: int) -> dict[str, Any]:
    """Attack one forward node, and give the `extremes` of all nodes on that input.

    A task's result must be JSON, so the mask and the black-and-white picture come back as packed bits.
    """
    found = attack(scope.settings, node, band, sweeps if scope.shapes else 0)
    bits = np.stack([found.mask, found.weights > 0])
    return {
        "extremes": extremes(scope, found.pictures(scope.settings), found.mask.view(np.uint8)),
        "shape": bits.shape,
        "bits": base64.b64encode(np.packbits(bits).tobytes()).decode(),
    }


def _unpacked(name: str, case: dict[str, Any], settings: Settings) -> Subject:
    """The picture and the mask of a `worst_case`."""
    packed = np.frombuffer(base64.b64decode(case["bits"]), np.uint8)
    mask, white = np.unpackbits(packed, count=np.prod(case["shape"])).reshape(case["shape"])
    pixels = np.where(white, settings.pixel.high, settings.pixel.low).astype(pixel_type(settings))
    return Subject(name, pixels, mask, settings.pixel.bits, settings.signed)


def _targets(scope: Scope) -> Iterator[tuple[Node, str]]:
    """The forward nodes to attack, each with the band at whose places it is largest.

    A scaling is not attacked, because it is largest where the step before it is.
    """
    parities = places(scope.settings)
    for node in replace(scope, inverse=False).nodes():
        if node.name in BANDS:
            yield node, node.name
        elif len(node.bands) == 2:
            # A step writes two bands: one on the even lines, and one on the odd. The first pass treats
            # all lines alike. In the second, the odd lines hold high-pass samples, which are larger.
            line = EVEN if node.pass_index == 0 else ODD
            across = 1 - node.pass_index
            yield node, next(band for band in node.bands if parities[band][across] == line)


def _row(node: Node, index: int, runs: Mapping[str, Sequence[Extremes]]) -> Row:
    """The row of the node at `index`. `runs` has the results of "pictures" and of "adversary"."""
    word = node.word
    step = 2.0**-word.frac_bits
    row: Row = {"level": node.level, "node": node.name, "bits": word.bits, "frac_bits": word.frac_bits}
    row["low"] = word.low * step
    row["high"] = word.high * step
    reached = Word(0, 0, word.frac_bits)
    for source, results in runs.items():
        if results:
            low = min(result[index][0] for result in results)
            high = max(result[index][1] for result in results)
            row[f"{source}_low"] = low * step
            row[f"{source}_high"] = high * step
            row[f"{source}_largest"] = max(high, -low) * step
            reached |= Word(low, high, word.frac_bits)
    row["reached_bits"] = reached.bits
    row["spare_bits"] = word.bits - reached.bits
    row["holds"] = (reached | word) == word
    return row


def _summary(scope: Scope, rows: Sequence[Row], overflows: int, pictures: int, attacks: int) -> list[str]:
    direction = "inverse" if scope.inverse else "forward"
    lines = [
        f"{describe(scope.settings)}; {direction}, for {'any mask' if scope.shapes else 'whole frames'}."
    ]
    if overflows:
        lines.append(f"{counted(overflows, 'node').upper()} LEFT THE PROVEN RANGE.")
    else:
        inputs = counted(2 * attacks, "adversarial input")  # one for the least value, one for the greatest
        lines.append(f"No node left its proven range, on {counted(pictures, 'picture')} and {inputs}.")
    if scope.inverse:
        lines.append(
            "The inverse's words hold all coefficients that it accepts, far beyond those of any picture."
        )
    else:
        spare = max(row["spare_bits"] for row in rows if row["node"] in BANDS)
        lines.append(f"No band's word has more than {counted(spare, 'bit')} beyond what was reached.")
    return lines


def _extremes_of(scope: Scope, subject: Subject) -> object:
    return extremes(scope, subject.channels(), subject.labels)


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
    check_no_colour_transform(scope.settings)
    for subject in subjects:
        if not scope.shapes and (subject.labels != subject.labels.flat[0]).any():
            raise InputError(f"{subject.name} has a shape, but a core without labels takes whole frames only")
    runner = runner or Runner()
    settings = common_format(subjects, scope.settings)
    scope = replace(scope, settings=settings)
    sweeps = whole_number("the effort", sweeps, 1, 1000)

    cropped = [subject.cropped(settings.levels) for subject in subjects]
    on_pictures = runner.map(_extremes_of, [(scope, subject) for subject in cropped], "pictures")
    targets = list(_targets(scope))
    cases = runner.map(worst_case, [(scope, node, band, sweeps) for node, band in targets], "adversary")

    runs = {"pictures": on_pictures, "adversary": [case["extremes"] for case in cases]}
    rows = [_row(node, index, runs) for index, node in enumerate(scope.nodes())]
    overflows = sum(not row["holds"] for row in rows)
    worst = [
        _unpacked(f"{node.name}{node.level}", case, settings)
        for (node, _), case in zip(targets, cases, strict=True)
        if node.level == settings.levels and node.name in BANDS
    ]
    parts: list[Table | Plot] = [
        Plot("Proven and reached magnitudes", partial(plots.nodes, rows), _NODES_CAPTION, plots.size(rows)),
        Plot("The adversary's inputs", partial(plots.inputs, worst), _INPUTS_CAPTION, (10, 2.8)),
        Table("nodes", "Range of each node", _COLUMNS, rows, _TABLE_CAPTION),
    ]
    facts = {
        "settings": settings.to_dict(),
        "shapes": scope.shapes,
        "inverse": scope.inverse,
        "overflows": overflows,
    }
    summary = _summary(scope, rows, overflows, len(subjects), len(cases))
    return Findings("Word growth", summary, parts, facts), worst
