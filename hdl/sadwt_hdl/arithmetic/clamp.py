"""Limits a value to a word."""

from amaranth import Module, Mux, Value

from sadwt.spec.fixedpoint import Word

from ..streams.signals import wire


def clamped(m: Module, value: Value, word: Word, name: str) -> Value:
    """`value`, or the nearer end of `word`, which is every value of its width. It has no register."""
    # A value fits an unsigned word if its bits above the word are all 0. It fits a signed word if those
    # bits and the word's own sign bit are all equal.
    if word.signed:
        top_bits = value.shift_right(word.bits - 1)
        beyond = top_bits.any() & ~top_bits.all()
    else:
        beyond = value.shift_right(word.bits).any()
    beyond = wire(m, beyond, f"{name}_out_of_range")
    nearer_end = Mux(value < 0, word.low, word.high)
    fitted = Mux(beyond, nearer_end, value)[: word.bits]
    return fitted.as_signed() if word.signed else fitted
