"""argparse, with errors of one line, and a note for a flag that is given twice."""

import argparse
import difflib
import re
from typing import Any, NoReturn


class UsageError(Exception):
    """The command line cannot be parsed."""


class Parser(argparse.ArgumentParser):
    """A parser whose errors are one line. It takes no abbreviations, which a new flag could break."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **options)
        self.given: dict[str, list[str]] = {}  # for each member of `args`, how each flag for it was written
        self.register("action", None, _Value)
        self.register("action", argparse.BooleanOptionalAction, _Switch)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see `{self.prog} --help`)")

    def flags(self) -> list[str]:
        """Every flag that the help lists. argparse has no public list of them."""
        entries = re.findall(r"^  (-.*?)(?:  |$)", self.format_help(), re.MULTILINE)
        return [flag for entry in entries for flag in re.findall(r"(?<!\S)--?[a-z][\w-]*", entry)]

    def overridden(self) -> list[str]:
        """A note for each flag that a later one has replaced. A script may mean that, so it is no error."""
        return [
            f"{earlier} is ignored, because {written[-1]} comes after it"
            for written in self.given.values()
            for earlier in written
            if earlier != written[-1]
        ]

    def refuse(self, word: str) -> NoReturn:
        """Refuse an argument that nothing took, and suggest the nearest flag."""
        near = difflib.get_close_matches(word.partition("=")[0], self.flags(), 1)
        self.error(f"unrecognised argument {word}" + (f": did you mean {near[0]}?" if near else ""))


class _Value(argparse.Action):
    """argparse's usual action, which stores a value. It also tells the parser."""

    def __call__(self, parser: Any, args: argparse.Namespace, value: Any, flag: str | None = None) -> None:
        setattr(args, self.dest, value)
        if flag is not None:
            parser.given.setdefault(self.dest, []).append(f"{self.option_strings[-1]} {_spelt(value)}")


class _Switch(argparse.BooleanOptionalAction):
    """argparse's `--flag` and `--no-flag`. It also tells the parser."""

    def __call__(self, parser: Any, args: argparse.Namespace, value: Any, flag: str | None = None) -> None:
        super().__call__(parser, args, value, flag)
        parser.given.setdefault(self.dest, []).append(flag)


def _spelt(value: Any) -> str:
    """A parsed value, close to how it is written."""
    return ",".join(map(_spelt, value)) if isinstance(value, list | tuple) else str(value)
