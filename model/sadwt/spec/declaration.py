"""How a setting is declared: once, as a field of a frozen dataclass.

Everything else follows from that one declaration: the check of its values, its key in a configuration
file, its command-line flag with its help, the command in a core's header, and its row in the manual.
"""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any

from ..support.errors import InputError, one_of, whole_number


def _with_commas(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What is known about one setting.

    A setting whose default is True or False is a switch. One with neither `choices` nor `between` is
    checked by the class that declares it.

    Attributes
    ----------
    name
        The field's name, which is also the key in a configuration file.
    default
        The value where none is given.
    help
        What the setting does, as a phrase for `--help` and the manual.
    choices
        The permitted values, if they can be listed.
    between
        The least and the greatest value of a whole number.
    optional
        Whether None is permitted too.
    metavar
        What stands for the value in `--help`.
    parse, show
        From the text of a flag to the value, and back. Needed for all but numbers and words.
    model_only
        Whether the setting chooses among transforms that no core has.
    """

    name: str = ""
    default: Any
    help: str
    choices: tuple[Any, ...] = ()
    between: tuple[int, int] | None = None
    optional: bool = False
    metavar: str | None = None
    parse: Callable[[str], Any] | None = None
    show: Callable[[Any], str] = _with_commas
    model_only: bool = False

    @property
    def flag(self) -> str:
        """The command-line flag, such as `--max-width`."""
        return "--" + self.name.replace("_", "-")

    @property
    def is_switch(self) -> bool:
        return isinstance(self.default, bool)

    @property
    def is_number(self) -> bool:
        return type(self.default) is int

    def checked(self, value: Any) -> Any:
        """`value` as a plain bool, int or str. Raises `InputError` if it is not permitted."""
        if value is None and self.optional:
            return None
        if self.is_switch:
            one_of(self.name, value, (False, True))
            return bool(value)
        if self.choices:
            one_of(self.name, value, self.choices)
            if self.is_number:  # True and 2.0 equal a choice, but are not whole numbers
                return whole_number(self.name, value, min(self.choices), max(self.choices))
        if self.between:
            return whole_number(self.name, value, *self.between)
        return value

    def as_flag(self, value: Any) -> str:
        """The part of a command line that gives the setting this value. Empty if none is needed."""
        if value is None:
            return ""
        if self.is_switch:
            if value == self.default:
                return ""
            return self.flag if value else self.flag.replace("--", "--no-")
        text = self.show(value)
        if not text:
            return ""
        return f"{self.flag}={text}" if text.startswith("-") else f"{self.flag} {text}"


def setting(default: Any, help: str, **details: Any) -> Any:
    """A dataclass field that is a setting. `details` are the other attributes of `Setting`."""
    return field(default=default, metadata={"setting": Setting(default=default, help=help, **details)})


@cache
def declared(owner: type) -> tuple[Setting, ...]:
    """The settings that a dataclass declares, in their order."""
    return tuple(
        replace(each.metadata["setting"], name=each.name)
        for each in fields(owner)
        if "setting" in each.metadata
    )


def check_declared(instance: Any) -> None:
    """Check each declared setting of a frozen dataclass, and store it in its plain form."""
    owner: type = type(instance)
    for each in declared(owner):
        object.__setattr__(instance, each.name, each.checked(getattr(instance, each.name)))


def as_parameters(owner: type) -> str:
    """The declared settings as the entries of a docstring's "Parameters" section."""
    lines = []
    for each in declared(owner):
        values = ", ".join(map(repr, each.choices)) or (each.between and "{} to {}".format(*each.between))
        text = f"{each.help[0].upper()}{each.help[1:]}." + (f" Values: {values}." if values else "")
        lines += [each.name, *textwrap.wrap(text, 100, initial_indent="    ", subsequent_indent="    ")]
    return "\n".join(lines)


def parse_integers(text: str) -> tuple[int, ...]:
    """Whole numbers with commas between them, as a flag gives them."""
    try:
        return tuple(int(part) for part in text.split(","))
    except ValueError:
        raise InputError(f"{text!r} is not whole numbers separated by commas") from None
