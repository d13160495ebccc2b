"""Properties that several proofs share. They look at ports alone."""

from collections.abc import Callable
from typing import Any, NamedTuple

from amaranth import Cat, Mux, Signal, Value

from .harness import Harness

# `Harness.assume` for what a block is given, `Harness.claim` for what it gives.
Demand = Callable[..., None]


class Link(NamedTuple):
    """A stream's handshake, and all that it carries."""

    valid: Any
    ready: Any
    payload: Value

    @classmethod
    def of(cls, stream: Any) -> "Link":
        return cls(stream.valid, stream.ready, Value.cast(stream.payload))

    @classmethod
    def of_axis(cls, axis: Any) -> "Link":
        return cls(axis.tvalid, axis.tready, Cat(axis.tdata, axis.tuser, axis.tlast))

    @property
    def moves(self) -> Any:
        return self.valid & self.ready

    @property
    def waits(self) -> Any:
        return self.valid & ~self.ready


def handshake(h: Harness, demand: Demand, name: str, link: Link) -> None:
    """The AXI4-Stream rule: a beat that is offered stays, unchanged, until it is taken."""
    unchanged = link.payload == h.latest(f"{name}_offered", link.payload)
    demand(f"{name}_holds_its_beat", link.valid & unchanged, when=h.latest(f"{name}_waited", link.waits))


def source(h: Harness, name: str, stream: Any) -> Link:
    """Drive a block's input with any beats at any time that the handshake allows."""
    h.drive(**{f"{name}_valid": stream.valid, f"{name}_payload": stream.payload})
    handshake(h, h.assume, name, Link.of(stream))
    return Link.of(stream)


def sink(h: Harness, name: str, link: Link) -> Link:
    """Stall a block's output at will, and claim that it keeps the handshake."""
    h.drive(**{f"{name}_ready": link.ready})
    handshake(h, h.claim, name, link)
    return link


def in_order(h: Harness, name: str, enters: Any, given: Any, output: Link, most: int) -> Signal:
    """Claim that `output` offers exactly the beats `given` whenever one `enters`. Gives how many are inside.

    The solver picks one beat to follow. It could pick any, so what holds for that one holds for all.
    """
    m, leaves = h.m, output.moves
    inside, ahead = (Signal(range(most + 2), name=f"{name}_{part}") for part in ("inside", "ahead"))
    following = Signal(name=f"{name}_following")
    picks = enters & ~following & h.free(f"{name}_pick")
    m.d.sync += inside.eq(inside + enters - leaves)
    with m.If(picks):
        m.d.sync += [following.eq(1), ahead.eq(inside - leaves)]
    with m.Elif(following & leaves):
        m.d.sync += [following.eq(ahead != 0), ahead.eq(Mux(ahead == 0, 0, ahead - 1))]
    followed, due = h.latest(f"{name}_followed", Value.cast(given), picks), following & (ahead == 0)
    h.claim(f"{name}_invents_no_beat", inside != 0, when=output.valid)
    h.claim(f"{name}_loses_no_beat", inside <= most)
    h.claim(f"{name}_keeps_order_and_content", output.payload == followed, when=due & output.valid)
    h.cover(f"{name}_delivers", due & leaves & followed.any())
    return inside


def never_for(h: Harness, name: str, clocks: int, stuck: Any) -> None:
    """Claim progress: `stuck` holds for fewer than so many `clocks` in a row."""
    lasted = Signal(range(clocks + 1), name=f"{name}_clocks")
    h.m.d.sync += lasted.eq(Mux(stuck, lasted + 1, 0))
    h.claim(name, lasted < clocks)


def credit(h: Harness, demand: Demand, name: str, block: Any, overshoot: int) -> Any:
    """A queue's terms: at most `overshoot` claims while `room` is low. Gives whether all are spent."""
    late = Signal(range(overshoot + 2), name=f"{name}_late")
    h.m.d.sync += late.eq(Mux(block.room, 0, late + block.claim))
    demand(f"{name}_claims_within_room", block.room | (late < overshoot), when=block.claim)
    return ~block.room & (late == overshoot)
