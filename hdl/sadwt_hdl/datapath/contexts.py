"""What a block remembers of each level, from one of that level's slots to the next.

A *context* is a register that exists once for each level. In each slot the block sees the copy of the slot's
level, and may replace it. So a block is written as if it served one level, with contexts for its state.

A copy is fetched in the clock before its slot, while the slot before may be storing its own. That is safe
because levels that share a datapath never get two slots in a row::

    clock        0  1  2  3  4
    next_level   0  1  0  2  0     this level's copy is fetched
    level        -  0  1  0  2     this level's copy is seen, and stored
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth import Module, Mux, Signal, Value

from ..cells.ram import Ram
from ..streams.pipeline import register
from ..streams.signals import pick


class Context(NamedTuple):
    """The block reads `value`. It drives `store` high in a slot in which `new` is to replace it.

    In the clock after such a slot, `stored` is what was stored. Where a context is made of registers, one of
    them has that anyway, which saves the block a delay of its own. A `control` context has None there.
    """

    value: Any
    new: Any
    store: Signal
    stored: Any = None


class Contexts:
    """Makes the contexts of a block, from the `next_level` of its pipe and the number of `levels`.

    Attributes
    ----------
    level
        Whose slot this clock is.
    """

    def __init__(self, m: Module, next_level: Value, levels: int):
        self._m = m
        self._next_level = next_level
        self._levels = levels
        self.level = register(m, next_level, "level")

    def data(self, shape: Any, name: str) -> Context:
        """A context with no reset, which is stored before it is relied on. Many levels take a small RAM."""
        m = self._m
        if self._levels == 1:
            return self._alone(Signal(shape, name=name, reset_less=True), name)
        if self._levels == 2:
            return self._alternating(Signal(shape, name=name, reset_less=True), name)
        context = self._ports(Signal(shape, name=name), name)
        m.submodules[f"{name}_of_level"] = ram = Ram(len(Value.cast(context.value)), self._levels)
        writer = ram.write_port()
        m.d.comb += writer.en.eq(context.store)
        m.d.comb += writer.addr.eq(self.level)
        m.d.comb += writer.data.eq(context.new)
        reader = ram.read_port()
        m.d.comb += reader.addr.eq(self._next_level)
        m.d.comb += context.value.eq(reader.data)
        # A block can have several of these RAMs, so their nets are named after the context.
        for signal in (writer.en, writer.addr, writer.data, reader.en, reader.addr, reader.data):
            signal.name = f"{name}_{signal.name}"
        return context._replace(stored=register(m, context.new, f"{name}_stored"))

    def control(self, shape: Any, name: str, inits: Sequence[int] | None = None) -> Context:
        """A context that a reset sets to each level's value of `inits`, or to 0. It takes flip-flops."""
        m = self._m
        inits = inits or [0] * self._levels
        if self._levels == 1:
            return self._alone(Signal(shape, name=name, init=inits[0]), name)
        context = self._ports(Signal(shape, name=name), name)
        copies = [
            Signal(shape, name=f"{name}_of_level{level}", init=init) for level, init in enumerate(inits)
        ]
        for level, copy in enumerate(copies):
            with m.If(context.store & (self.level == level)):
                m.d.sync += copy.eq(context.new)
        m.d.sync += context.value.eq(pick(self._next_level, copies))
        return context

    def keep(self, value: Any, when: Value, name: str) -> Context:
        """A context with no reset, which stores `value` in each slot in which `when` is high."""
        kept = self.data(value.shape(), name)
        self._m.d.comb += kept.store.eq(when)
        self._m.d.comb += kept.new.eq(value)
        return kept

    def _ports(self, value: Any, name: str) -> Context:
        return Context(value, Signal(value.shape(), name=f"{name}_new"), Signal(name=f"{name}_store"))

    def _alone(self, value: Any, name: str) -> Context:
        """With one level, a context is a plain register."""
        context = self._ports(value, name)
        with self._m.If(context.store):
            self._m.d.sync += value.eq(context.new)
        return context._replace(stored=value)

    def _alternating(self, value: Any, name: str) -> Context:
        """Two levels take every other slot, so their copies go round a ring of two registers."""
        context = self._ports(value, name)
        resting = Signal.like(value, name=f"{name}_of_other_level", reset_less=True)
        self._m.d.sync += resting.eq(Mux(context.store, context.new, value))
        self._m.d.sync += value.eq(resting)
        return context._replace(stored=resting)
