"""The nodes of a fixed-point plan, and the values that a picture really gives them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...lifting.pyramid import band_labels, carry
from ...lifting.sheet import Sheet
from ...spec.arithmetic import Arithmetic, Scales
from ...spec.bands import BANDS, DETAILS, interleave, lattice
from ...spec.fixedpoint import Word
from ...spec.settings import Settings
from ...spec.wavelets import ODD
from ...support.arrays import Array
from ...transform.decomposition import Decomposition
from ...widths.plan import LevelPlan, forward_plan, inverse_plan


@dataclass(frozen=True)
class Node:
    """The samples of `bands` after one `operation` of a level's pass 0 or 1, and the word that holds them.

    A pass's operations are its steps and its scaling, in the order that they run.
    """

    level: int
    name: str
    word: Word
    pass_index: int
    operation: int
    bands: tuple[str, ...]


def plan_nodes(plan: LevelPlan) -> Iterator[Node]:
    """Each step and scaling of a level, in order, and then a forward level's four bands."""
    for index, one_pass in enumerate(plan.passes):
        ops, axis = one_pass.arithmetic, one_pass.axis
        found = []
        for number, (step, word) in enumerate(zip(ops.steps, one_pass.steps, strict=True)):
            number = len(ops.steps) - 1 - number if ops.inverse else number
            name = f"{axis} {'predict' if step.parity == ODD else 'update'} {number // 2 + 1}"
            written = [band for band, parities in BANDS.items() if parities[axis == "rows"] == step.parity]
            found.append((name, word, tuple(written)))
        found.insert(0 if ops.inverse else len(found), (f"{axis} scale", one_pass.scaled, tuple(BANDS)))
        for operation, (name, word, bands) in enumerate(found):
            if ops.scaled or word is not one_pass.scaled:
                yield Node(plan.level, name, word, index, operation, bands)
    if not ops.inverse:
        for band, word in plan.bands.items():
            yield Node(plan.level, band, word, 1, len(ops.steps), (band,))


def _operations(ops: Arithmetic) -> list[Arithmetic]:
    """A pass cut into passes of one operation each."""
    steps = [replace(ops, steps=(step,), scales=Scales(ops.one, ops.one, ops.one)) for step in ops.steps]
    scaling = replace(ops, steps=())
    return [scaling, *steps] if ops.inverse else [*steps, scaling]


def _run_level(
    plan: LevelPlan, samples: Array, labels: Array, phase: tuple[int, int], seen: dict[Node, Word]
) -> Array:
    """Run a level one operation at a time in 64 bits, note each node's extremes, and return its array."""
    sheet = Sheet((labels.shape[0], labels.shape[1]), phase, np.int64, labels.dtype)
    sheet.load(samples, labels)
    nodes = list(plan_nodes(plan))
    for index, one_pass in enumerate(plan.passes):
        for number, operation in enumerate(_operations(one_pass.arithmetic)):
            sheet.run(operation, (one_pass.axis,))
            for node in nodes:
                if (node.pass_index, node.operation) == (index, number):
                    values = [sheet.band(name)[0] for name in node.bands]
                    low, high = min(v.min(initial=0) for v in values), max(v.max(initial=0) for v in values)
                    seen[node] = Word(int(low), int(high), node.word.frac_bits)
    return sheet.raster()


def observe(channel: Array, labels: Array, settings: Settings, shapes: bool = True) -> dict[Node, Word]:
    """The least and the greatest value of every forward node on one grey picture."""
    seen: dict[Node, Word] = {}
    samples = channel.astype(np.int64)
    for plan, phase in zip(forward_plan(settings, shapes), settings.phases, strict=True):
        samples, gain = carry(samples, settings, plan.level - 1, plan.level)
        low = lattice("LL", phase)
        samples, labels = _run_level(plan, samples * gain, labels, phase, seen)[low], labels[low]
    return seen


def observe_inverse(decomposition: Decomposition, shapes: bool = True) -> dict[Node, Word]:
    """The least and the greatest value of every inverse node on one grey decomposition."""
    seen: dict[Node, Word] = {}
    settings = decomposition.settings
    labels = [decomposition.labels, *(bands["LL"] for bands in band_labels(decomposition.labels, settings))]
    low = decomposition.band(settings.levels, "LL").values.astype(np.int64)
    for plan in reversed(inverse_plan(settings, shapes)):
        level, phase = plan.level, settings.phases[plan.level - 1]
        array = interleave({"LL": low} | {n: decomposition.band(level, n).values for n in DETAILS}, phase)
        low, gain = carry(_run_level(plan, array, labels[level - 1], phase, seen), settings, level, level - 1)
        low = low * gain
    return seen
