"""Helpers that name and select combinational values."""

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data


def wire(m: Module, value: Any, name: str) -> Any:
    """`value` as a signal, so that it has this name in the Verilog and in a waveform."""
    signal = Signal(value.shape(), name=name)
    m.d.comb += signal.eq(value)
    return signal


def fields_of(structure: data.View) -> list[Any]:
    """A structure's fields in order. A structure stands in for an array whose elements differ in width."""
    return [structure[name] for name, _ in structure.shape()]


def one_hot_mux(conditions: Sequence[Value], values: Sequence[Any]) -> Value:
    """The value whose condition holds, or 0 if none does. At most one may hold."""
    gated = [
        Mux(condition, Value.cast(value), 0) for condition, value in zip(conditions, values, strict=True)
    ]
    return reduce(or_, gated)
