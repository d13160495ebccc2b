"""What `--mask-value` asks for, and what reading a shape gives back."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array
from ..support.errors import EmptyShapeError, InputError

MaskValue = float | str | Iterable[float | str]
ALPHA = "alpha"  # the value that chooses a mask's alpha channel
_MOST_LISTED = 12


class Reading(NamedTuple):
    """A mask or a label map, with notes for the user if reading it took a decision."""

    shape: Array
    notes: tuple[str, ...] = ()

    def after(self, *notes: str) -> "Reading":
        """The same shape, with `notes` before its own."""
        return Reading(self.shape, (*notes, *self.notes))


@dataclass(frozen=True)
class Value:
    """One item of `--mask-value`, with each meaning that it can have. The file decides which applies.

    Attributes
    ----------
    text
        As it was written. It may be the name of a category.
    number
        Its value, if it is a number.
    span
        The lowest and the highest number, if it is a range such as `128..255` or `0.3..`.
    colour
        Red, green and blue, if it is `#rrggbb`.
    """

    text: str
    number: float | None = None
    span: tuple[float, float] | None = None
    colour: tuple[int, ...] | None = None

    def holds(self, numbers: Array) -> Array:
        """Which of `numbers` are this number, or lie in this range."""
        if self.span is not None:
            return (numbers >= self.span[0]) & (numbers <= self.span[1])
        if self.number is None:
            return np.zeros(numbers.shape, bool)
        if numbers.dtype.kind == "f" and self.number % 1:  # the notes print six digits of a fraction
            return np.isclose(numbers, self.number, rtol=1e-5, atol=0)
        return numbers == np.float64(self.number)


def _number(text: str) -> float | None:
    try:
        number = float(text)
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _value(text: str) -> Value:
    if re.fullmatch(r"#[0-9a-fA-F]{6}", text):
        return Value(text, colour=tuple(bytes.fromhex(text[1:])))
    first, dots, last = text.partition("..")
    low = _number(first) if first else -math.inf
    high = _number(last) if last else math.inf
    if dots and (first or last) and low is not None and high is not None:
        return Value(text, span=(low, high))
    return Value(text, number=_number(text))


def parse(mask_value: MaskValue | None) -> list[Value]:
    """The items of a `mask_value` argument. Commas separate them in a string."""
    if mask_value is None:
        return []
    several = isinstance(mask_value, Iterable) and not isinstance(mask_value, str)
    texts = []
    for item in mask_value if several else [mask_value]:  # type: ignore[union-attr]
        if isinstance(item, str):
            texts += [part.strip() for part in item.split(",")]
        elif isinstance(item, Real):
            texts.append(f"{float(item):.15g}")
        else:
            raise InputError(f"a mask value is a number, a name or a colour such as '#ff00ff', not {item!r}")
    if not texts or "" in texts:
        raise InputError("--mask-value is missing a value; in a shell, a colour needs quotes: '#ff00ff'")
    return [_value(text) for text in texts]


def listing(names: Iterable[str], total: int | None = None) -> str:
    """`a, b and c`. Of many names, or of a `total` that is not all given, the first few and a count."""
    names = list(names)
    # A name from a file may hold a line break or a terminal's control codes.
    shown = [name if name.isprintable() else repr(name) for name in names[:_MOST_LISTED]]
    rest = (total or len(names)) - len(shown)
    if rest:
        shown.append(f"{rest:,} more")
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else "".join(shown) or "nothing"


def commonest(counts: Array) -> Array:
    """The places of the greatest counts, in order of place, and as many as `listing` shows."""
    return np.sort(np.argsort(-counts, kind="stable")[:_MOST_LISTED])


def check_found(values: list[Value], found: list[bool], present: str) -> tuple[str, ...]:
    """Note the values that were not `found`, or refuse them if none was. `present` lists what is there."""
    missing = [value.text for value, is_there in zip(values, found, strict=True) if not is_there]
    if len(missing) == len(values):
        raise EmptyShapeError(f"nothing matches --mask-value {','.join(missing)}: the file has {present}")
    return (f"nothing matches {listing(missing)} of --mask-value: the file has {present}",) if missing else ()
