"""The `sadwt` command: finds the subcommand, runs it, and gives its output and exit status."""

import argparse
import ast
import contextlib
import importlib
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .parser import Parser, UsageError
from .report import Report, note, show_notes, start_notes, warnings_as_notes
from .termination import with_descendants

SUCCESS, CHECK_FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
COMMANDS = Path(__file__).with_name("commands")
EXAMPLE_HEADING = "example:\n"


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any) -> None:  # type: ignore[override]
        from importlib.metadata import version

        print(f"sadwt {version('sadwt')}")
        parser.exit()


def _help_texts(path: Path) -> dict[str, str]:
    """A command's `description` and `epilog`: its docstring, cut where the example starts.

    The module is not imported, so that listing the commands loads no library.
    """
    source = path / "__init__.py" if path.is_dir() else path
    docstring = ast.get_docstring(ast.parse(source.read_bytes())) or ""
    description, heading, example = docstring.partition(EXAMPLE_HEADING)
    return {"description": description.strip(), "epilog": heading + example}


def commands(folder: Path = COMMANDS) -> dict[str, Path]:
    """The commands and groups of commands in `folder`, by name."""
    found = [*folder.glob("[!_]*.py"), *(init.parent for init in folder.glob("[!_]*/__init__.py"))]
    return {path.stem.replace("_", "-"): path for path in sorted(found)}


def _add_commands(parser: Parser, folder: Path, words: Sequence[str]) -> Parser:
    """List the commands of `folder`. Only the one that `words` names is imported; its parser is returned.

    Each module in `folder` is a command, and each package a group of commands. A command's docstring is its
    help: the first line is listed, and an example ends it. It defines `configure(parser)` and
    `run(args) -> Report`.
    """
    parser.add_argument("--json", action="store_true", default=argparse.SUPPRESS, help=argparse.SUPPRESS)
    group = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    chosen = parser
    for name, path in commands(folder).items():
        texts = _help_texts(path)
        summary = texts["description"].partition("\n")[0]
        child = group.add_parser(
            name, help=summary.replace("%", "%%"), description=texts["description"], epilog=texts["epilog"]
        )
        if not words or words[0] != name:
            continue
        if path.is_dir():
            chosen = _add_commands(child, path, words[1:])
            continue
        parts = path.relative_to(COMMANDS.parent).with_suffix("").parts
        module = importlib.import_module(".".join([__package__, *parts]))
        module.configure(child)
        child.add_argument(
            "--json", action="store_true", default=argparse.SUPPRESS, help="print one JSON object on stdout"
        )
        child.set_defaults(run=module.run)
        chosen = child
    return chosen


def _protect_values(argv: Sequence[str]) -> list[str]:
    """Keep argparse from taking a word that starts like a negative number for a flag.

    `--constants -51,-2` becomes `--constants=-51,-2`, and the file `-5.png` becomes `./-5.png`.
    """
    words: list[str] = []
    for word in argv:
        follows_flag = words and re.fullmatch(r"--?[a-z][\w-]*", words[-1])
        if not re.match(r"-\.?\d", word):
            words.append(word)
        elif follows_flag and re.fullmatch(r"[-+\d.,eE ]+", word):
            words[-1] += f"={word}"
        else:
            words.append(f"./{word}")
    return words


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """The arguments of a command line, with the command's function as `run`.

    `overridden` has a note for each flag that a later one replaced.
    """
    parser = Parser(prog="sadwt", **_help_texts(COMMANDS))
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version")
    chosen = _add_commands(parser, COMMANDS, [word for word in argv if not word.startswith("-")])
    args, unknown = parser.parse_known_args(_protect_values(argv), argparse.Namespace(json=False))
    if unknown:
        chosen.refuse(unknown[0])
    args.overridden = chosen.overridden()
    return args


def _cause(error: Exception) -> str | None:
    """What to tell the user about an error of theirs or of their machine's. None for a defect of ours."""
    if isinstance(error, UsageError):
        return str(error)
    if isinstance(error, ModuleNotFoundError):
        from sadwt.support.extras import missing_extra

        return missing_extra(error.name or "")
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory for this picture and these settings"
    from sadwt import InputError

    return str(error) if isinstance(error, InputError) else None


def _show(text: str) -> None:
    """Print a result, whatever the terminal's encoding, and even if its reader has gone."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv) or ["--help"]
    as_json = "--json" in words
    notes = start_notes()
    try:
        args = parse(words)
        output = sys.stderr if as_json else sys.stdout
        with with_descendants(), warnings_as_notes(), contextlib.redirect_stdout(output):
            report: Report = args.run(args)
    except KeyboardInterrupt:
        note("sadwt: interrupted")
        return INTERRUPTED
    except Exception as error:
        if (cause := _cause(error)) is None:
            raise
        line = " ".join(cause.splitlines())
        note(f"sadwt: error: {line}")
        if as_json:
            _show(Report({"error": line}, line, bare=True).json(notes))
        return BAD_INPUT
    show_notes(args.overridden)  # only now, so that a refusal stays one line
    _show(report.json(notes) if as_json else report.text.rstrip("\n"))
    return SUCCESS if report.ok else CHECK_FAILED
