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
from ...widths.plan import LevelPlan, PassPlan, forward_plan, inverse_plan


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


def _pass_operations(one_pass: PassPlan) -> list[tuple[str, Word, tuple[str, ...]]]:
    """Each operation of a pass in the order that they run: its name, its word, and the bands it writes."""
    ops = one_pass.arithmetic
    coordinate = 1 if one_pass.axis == "rows" else 0  # which of a band's (y, x) parities the pass splits
    steps = []
    for index, (step, word) in enumerate(zip(ops.steps, one_pass.steps, strict=True)):
        # An inverse step has the name of the forward step that it undoes.
        forward_index = len(ops.steps) - 1 - index if ops.inverse else index
        kind = "predict" if step.parity == ODD else "update"
        written = tuple(band for band, parities in BANDS.items() if parities[coordinate] == step.parity)
        steps.append((f"{one_pass.axis} {kind} {forward_index // 2 + 1}", word, written))
    scaling = f"{one_pass.axis} scale", one_pass.scaled, tuple(BANDS)
    return [scaling, *steps] if ops.inverse else [*steps, scaling]


def plan_nodes(plan: LevelPlan) -> Iterator[Node]:
    """Each step and scaling of a level, in order, and then a forward level's four bands."""
    ops = plan.passes[0].arithmetic
    scaling = 0 if ops.inverse else len(ops.steps)
    for index, one_pass in enumerate(plan.passes):
        for operation, (name, word, bands) in enumerate(_pass_operations(one_pass)):
            if ops.scaled or operation != scaling:  # a scaling by 1 is no node
                yield Node(plan.level, name, word, index, operation, bands)
    if not ops.inverse:
        for band, word in plan.bands.items():
            yield Node(plan.level, band, word, pass_index=1, operation=len(ops.steps), bands=(band,))


@dataclass(frozen=True)
class Scope:
    """Which plan is studied: a transform's, for `shapes` or whole frames, forward or `inverse`."""

    settings: Settings
    shapes: bool = True
    inverse: bool = False

    def nodes(self) -> list[Node]:
        """Every node, in the order that the samples pass through them."""
        if self.inverse:
            plans = inverse_plan(self.settings, self.shapes)[::-1]
        else:
            plans = forward_plan(self.settings, self.shapes)
        return [node for plan in plans for node in plan_nodes(plan)]


def _operations(ops: Arithmetic) -> list[Arithmetic]:
    """A pass cut into passes of one operation each."""
    steps = [replace(ops, steps=(step,), scales=Scales(ops.one, ops.one, ops.one)) for step in ops.steps]
    scaling = replace(ops, steps=())
    return [scaling, *steps] if ops.inverse else [*steps, scaling]


def _run_level(
    plan: LevelPlan, samples: Array, labels: Array, phase: tuple[int, int], seen: dict[Node, Word]
) -> Array:
    """Run a level one operation at a time in 64 bits, and note each node's extremes in `seen`.

    Returns the level's in-place array.
    """
    sheet = Sheet((labels.shape[0], labels.shape[1]), phase, np.int64, labels.dtype)
    sheet.load(samples, labels)
    nodes = list(plan_nodes(plan))
    for index, one_pass in enumerate(plan.passes):
        for number, operation in enumerate(_operations(one_pass.arithmetic)):
            sheet.run(operation, (one_pass.axis,))
            for node in nodes:
                if (node.pass_index, node.operation) == (index, number):
                    values = [sheet.band(name)[0] for name in node.bands]
                    low = min(band.min(initial=0) for band in values)
                    high = max(band.max(initial=0) for band in values)
                    seen[node] = Word(int(low), int(high), node.word.frac_bits)
    return sheet.raster()


def observe(channel: Array, labels: Array, settings: Settings, shapes: bool = True) -> dict[Node, Word]:
    """The least and the greatest value of every forward node on one grey picture."""
    seen: dict[Node, Word] = {}
    samples = channel.astype(np.int64)
    for plan, phase in zip(forward_plan(settings, shapes), settings.phases, strict=True):
        samples, gain = carry(samples, settings, plan.level - 1, plan.level)
        low = lattice("LL", phase)
        samples = _run_level(plan, samples * gain, labels, phase, seen)[low]
        labels = labels[low]
    return seen


def observe_inverse(decomposition: Decomposition, shapes: bool = True) -> dict[Node, Word]:
    """The least and the greatest value of every inverse node on one grey decomposition."""
    seen: dict[Node, Word] = {}
    settings = decomposition.settings
    labels = [decomposition.labels, *(bands["LL"] for bands in band_labels(decomposition.labels, settings))]
    low = decomposition.band(settings.levels, "LL").values.astype(np.int64)
    for plan in reversed(inverse_plan(settings, shapes)):
        level, phase = plan.level, settings.phases[plan.level - 1]
        details = {name: decomposition.band(level, name).values for name in DETAILS}
        samples = _run_level(plan, interleave({"LL": low} | details, phase), labels[level - 1], phase, seen)
        low, gain = carry(samples, settings, level, level - 1)
        low = low * gain
    return seen
