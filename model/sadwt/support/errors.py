"""The errors that a user can cause, and the checks that settings share."""

from collections.abc import Collection
from numbers import Integral


class InputError(ValueError):
    """Something that the user supplied cannot be used. The message is one line that names the cause."""


class EmptyShapeError(InputError):
    """A shape's file was read, and no pixel is inside. That is no error in one frame of a video."""


class InputWarning(UserWarning):
    """Something that the user supplied was used, but may not mean what they intended."""


class ToolError(InputError):
    """Another program, such as Verilator or Yosys, is missing or has failed.

    The message is one line that names the cause. `log` is all that the program printed, if it ran.
    """

    def __init__(self, message: str, log: str = "") -> None:
        super().__init__(message)
        self.log = log


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int, or refuse it unless it is an integer from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
    return int(value)


def one_of(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse `value` unless it is among `choices`."""
    if value not in tuple(choices):
        raise InputError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}")
