"""The pages that are made from the source: the commands, the Python interface and the hardware blocks."""

import contextlib
import importlib
import inspect
import io
import os
import pkgutil
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from unittest import mock

from amaranth.lib.wiring import Component

import sadwt_hdl
from sadwt_cli.main import commands, main

from .pages import ROOT

LIBRARIES = ("model/sadwt", "hdl/sadwt_hdl", "sim/sadwt_sim", "fpga/sadwt_fpga")
HELP_COLUMNS = 100


def write_pages(sources: Path) -> list[str]:
    """Write the reference into `sources`, and return the names of its top pages."""
    top = {"commands": commands_page(), "python": python_page(), "blocks": blocks_page()}
    for name, text in (top | module_pages()).items():
        path = sources / f"{name}.rst"
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, "utf-8")
    return list(top)


def _heading(title: str, rule: str) -> str:
    return f"{title}\n{rule * len(title)}\n"


def _summary(module: ModuleType) -> str:
    """The first paragraph of a module's docstring, on one line."""
    return " ".join((module.__doc__ or "").split("\n\n")[0].split())


def command_lines(*words: str, folder: Path | None = None) -> Iterator[list[str]]:
    """The words after `sadwt` that name each command or group of commands, starting with none."""
    yield list(words)
    for name, path in (commands(folder) if folder else commands()).items():
        if path.is_dir():
            yield from command_lines(*words, name, folder=path)
        else:
            yield [*words, name]


def help_text(words: list[str]) -> str:
    """What `sadwt WORDS --help` prints."""
    printed = io.StringIO()
    with (
        mock.patch.dict(os.environ, COLUMNS=str(HELP_COLUMNS)),
        contextlib.redirect_stdout(printed),
        contextlib.suppress(SystemExit),
    ):
        main([*words, "--help"])
    return printed.getvalue()


def commands_page() -> str:
    parts = [
        _heading("Every command's flags", "="),
        "This is what each command prints for `--help`. :doc:`cli` says what they have in common.\n",
    ]
    for words in command_lines():
        parts.append(_heading(" ".join(["sadwt", *words]), "-"))
        parts.append(".. code-block:: text\n\n" + textwrap.indent(help_text(words), "   "))
    return "\n".join(parts)


def public_modules() -> list[ModuleType]:
    """The modules that have an `__all__`, each package before its own modules."""
    modules = []
    for library in LIBRARIES:
        package = ROOT / library
        names = []
        for path in package.rglob("*.py"):
            if re.search(r"^__all__\b", path.read_text("utf-8"), re.M):
                dotted = ".".join(path.relative_to(package.parent).with_suffix("").parts)
                names.append(dotted.removesuffix(".__init__"))
        modules += [importlib.import_module(name) for name in sorted(names)]
    return [module for module in modules if module.__all__]


def python_page() -> str:
    names = {module.__name__: _summary(module) for module in public_modules()}
    rows = "".join(f"   * - :mod:`{name}`\n     - {summary}\n" for name, summary in names.items())
    entries = "".join(f"   python/{name}\n" for name in names)
    return "\n".join(
        [
            _heading("Python interface", "="),
            "These are the modules that have an `__all__`. :doc:`model` is the place to start.\n",
            f".. list-table::\n\n{rows}",
            f".. toctree::\n   :hidden:\n\n{entries}",
        ]
    )


def _entry(module: ModuleType, name: str) -> str:
    """The directive that documents one name of a module."""
    value = getattr(module, name)
    if inspect.ismodule(value):
        return f"`{name}` is the module :mod:`{value.__name__}`.\n"
    if inspect.isclass(value):
        return f".. autoclass:: {name}\n   :members:\n"
    if inspect.isroutine(value):
        return f".. autofunction:: {name}\n"
    if isinstance(value, dict):
        keys = ", ".join(f"`{key}`" for key in value)
        return f".. py:data:: {name}\n\n   A dictionary with the keys {keys}.\n"
    return f".. py:data:: {name}\n   :value: {value!r}\n"


def module_pages() -> dict[str, str]:
    """A page for each public module. What several modules export is described in the first of them."""
    described: dict[object, str] = {}
    texts = {}
    for module in public_modules():
        parts = [_heading(module.__name__, "="), f".. automodule:: {module.__name__}\n"]
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            first_path = described.setdefault(value, path) if callable(value) else path
            if first_path == path:
                parts.append(_entry(module, name))
            else:
                parts.append(f"`{name}` is :py:obj:`{first_path}`.\n")
        texts[f"python/{module.__name__}"] = "\n".join(parts)
    return texts


def hardware_blocks() -> dict[ModuleType, list[type]]:
    """Every Amaranth component of the generator, by the module that defines it."""
    found = {}
    for info in pkgutil.walk_packages(sadwt_hdl.__path__, "sadwt_hdl."):
        module = importlib.import_module(info.name)
        classes = [value for value in vars(module).values() if inspect.isclass(value)]
        if blocks := [c for c in classes if issubclass(c, Component) and c.__module__ == info.name]:
            found[module] = blocks
    return found


def blocks_page() -> str:
    parts = [
        _heading("Hardware blocks", "="),
        "These are the Amaranth components that a core is made of, by file in `hdl/sadwt_hdl/`.\n"
        ":doc:`hardware` shows how they are joined. Only `Core` is public: the others may change.\n",
    ]
    for module, blocks in hardware_blocks().items():
        file = Path(inspect.getfile(module)).relative_to(Path(sadwt_hdl.__file__).parent)
        parts.append(_heading(file.as_posix(), "-"))
        parts.append(f".. automodule:: {module.__name__}\n   :no-index:\n")
        for block in blocks:
            parts.append(_heading(block.__name__, "~"))
            parts.append(f".. autoclass:: {module.__name__}.{block.__name__}\n   :no-index:\n")
    return "\n".join(parts)
