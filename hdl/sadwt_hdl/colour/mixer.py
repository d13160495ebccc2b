"""A colour transform of one pixel, as a pipeline of adders."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth import Module
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from sadwt.spec.colour import Mix, Stage
from sadwt.spec.fixedpoint import Word

from ..arithmetic.adders import WeightedSum
from ..arithmetic.clamp import clamped
from ..streams.beats import shape_of
from ..streams.pipeline import Delay, register


class _Node(NamedTuple):
    """A value in the pipeline, which exists `time` clocks after the input."""

    name: str
    word: Word
    time: int


class _Sum(NamedTuple):
    """The `unit` that makes `result` from `operands`."""

    result: _Node
    unit: WeightedSum
    operands: list[_Node]


class Mixer(wiring.Component):
    """Makes three components from three, by the weighted sums of a colour transform.

    Each sum starts as soon as its operands exist. A component that a stage only passes on costs no logic.

    Parameters
    ----------
    stages
        The transform, from `sadwt.spec.colour.colour_stages`.
    names
        The components as they come, for the names of the nets.
    source, result
        The words of a component as it comes, and as it leaves.
    clamps
        Whether the sums can lie outside `result`, and are clamped to it.

    Ports
    -----
    operand : in, three samples of `source`
        The components.
    result : out, three samples of `result`
        The new components.

    Timing
    ------
    It takes a pixel in every clock. The latency is one clock for each adder on the longest path, and one
    more if it clamps.
    """

    def __init__(
        self, stages: Sequence[Stage], names: Sequence[str], source: Word, result: Word, clamps: bool
    ):
        self._result = result
        self._clamps = clamps
        self._inputs = [_Node(name, source, 0) for name in names]
        self._sums: list[_Sum] = []
        nodes = self._inputs
        for stage in stages:
            nodes = [self._plan(mix, nodes) for mix in stage]
        self._outputs = nodes
        self.latency = max(node.time for node in nodes) + int(clamps)
        super().__init__(
            {
                "operand": In(data.ArrayLayout(shape_of(source), 3)),
                "result": Out(data.ArrayLayout(shape_of(result), 3)),
            }
        )

    def _plan(self, mix: Mix, inputs: list[_Node]) -> _Node:
        """The output of `mix`. If it takes any arithmetic, its sum is noted for `elaborate`."""
        terms = [(node, weight) for node, weight in zip(inputs, mix.weights, strict=True) if weight]
        if mix.only_copies:
            return terms[0][0]
        terms.sort(key=lambda term: term[1] < 0)  # a `WeightedSum` starts with a positive factor
        word = mix.word([node.word for node in inputs])
        factors = {node.name: (node.word, weight) for node, weight in terms}
        unit = WeightedSum(factors, mix.rounder, word, offset=mix.bias or None)
        operands = [node for node, _ in terms]
        result = _Node(mix.name, word, max(node.time for node in operands) + unit.latency)
        self._sums.append(_Sum(result, unit, operands))
        return result

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        lines = {node: Delay(m, self.operand[at], node.name) for at, node in enumerate(self._inputs)}
        for result, unit, operands in self._sums:
            m.submodules[f"{result.name}_sum"] = unit
            for port, node in zip(unit.operands, operands, strict=True):
                m.d.comb += port.eq(lines[node][result.time - unit.latency])
            lines[result] = Delay(m, unit.result, result.name, start=result.time)

        for at, node in enumerate(self._outputs):
            line = lines[node]
            if self._clamps:  # at once, so that only the narrow result waits for the other components
                fitted = clamped(m, line[node.time], self._result, node.name)
                name = f"{node.name}_clamped"
                line = Delay(m, register(m, fitted, f"{name}_t{node.time + 1}"), name, start=node.time + 1)
            m.d.comb += self.result[at].eq(line[self.latency])
        return m
