"""The Python interface as data: every public name, with its arguments and members.

Run as a program, it prints that data for whichever sadwt is on the path.
"""

import dataclasses
import importlib
import inspect
import json
import re
import sys
from pathlib import Path

PACKAGES = ("sadwt", "sadwt_hdl", "sadwt_sim", "sadwt_fpga")
# The release promised these too, though their modules had no `__all__` then.
PROMISED = {
    "sadwt.config": ["read_config", "to_settings", "write_config"],
    "sadwt.streams": ["forward_planes", "to_planes", "from_planes"],
    "sadwt.packed": ["unpack"],
    "sadwt.gains": ["band_gains"],
    "sadwt.extensions.phases": ["best_for_budget"],
    "sadwt.extensions.directional": ["direction_maps"],
    "sadwt.extensions.masktrees": ["MaskTrees"],
    "sadwt.extensions.optimiser": ["optimise"],
}
# Special methods that users rely on without naming them.
PROTOCOLS = ("__call__", "__getitem__", "__iter__", "__len__", "__str__", "__bool__")


def public_names():
    """The public names of each public module."""
    found = dict(PROMISED)
    for package in PACKAGES:
        top = Path(importlib.import_module(package).__file__).parent
        for path in sorted(top.rglob("*.py")):
            if re.search(r"^__all__\b", path.read_text("utf-8"), re.M):
                name = ".".join(path.relative_to(top.parent).with_suffix("").parts).removesuffix(".__init__")
                found[name] = importlib.import_module(name).__all__
    return found


def is_ours(value):
    return getattr(value, "__module__", "").partition(".")[0] in PACKAGES


def show_default(value):
    """A default that is an object is not spelt out: its class may gain fields."""
    is_plain = isinstance(value, type(None) | bool | int | float | str | tuple) and not is_ours(value)
    return repr(value) if is_plain else "..."


def arguments(function):
    """Such as `["image", "levels=3", "*", "order='columns'"]`."""
    words = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        default = "" if each.default is each.empty else f"={show_default(each.default)}"
        words.append(f"{stars}{each.name}{default}")
    return words


def members(owner):
    """The public members that a class has from our code. They are given by name, and fields as None."""
    found = {}
    for base in reversed(owner.__mro__):
        if not is_ours(base):
            continue
        assigned = re.findall(r"\bself\.([a-z]\w*)(?=[^=\n(]* = )", inspect.getsource(base))
        found |= dict.fromkeys([*assigned, *inspect.get_annotations(base)])
        found |= {name: getattr(owner, name) for name in vars(base)}
    if dataclasses.is_dataclass(owner):
        found |= {field.name: None for field in dataclasses.fields(owner)}
    return {name: value for name, value in found.items() if name[0] != "_" or name in PROTOCOLS}


def describe_members(path, owner):
    entries = {}
    for name, member in members(owner).items():
        is_method = inspect.isfunction(member) or inspect.ismethod(member)
        entries[f"{path}.{name}"] = arguments(member) if is_method else None
    return entries


def describe(path, value):
    """Entries for `value` and all inside it. Each is a list of arguments, or None if it is not called."""
    if inspect.ismodule(value):
        entries = {path: None}
        for name, member in vars(value).items():
            if not name.startswith("_") and inspect.isfunction(member) and is_ours(member):
                entries |= describe(f"{path}.{name}", member)
        return entries
    if inspect.isclass(value):
        has_own_arguments = not issubclass(value, Exception) or is_ours(value.__init__)
        entries = {path: arguments(value) if has_own_arguments else None}
        public_bases = [base for base in value.__mro__[1:-1] if "._" not in base.__module__]
        entries |= {f"{path} is a {base.__name__}": None for base in public_bases}
        return entries | describe_members(path, value)
    if isinstance(value, dict | tuple):
        return {path: None} | {f"{path}[{key!r}]": None for key in value}
    if not callable(value):
        return {path: None}
    # A result's members are public too, even where its class is not.
    result = inspect.signature(value).return_annotation
    of_result = describe_members(f"{path}()", result) if inspect.isclass(result) else {}
    return {path: arguments(value)} | of_result


def python_interface():
    entries = {}
    for module, names in sorted(public_names().items()):
        for name in names:
            entries |= describe(f"{module}.{name}", getattr(importlib.import_module(module), name))
    return entries


def broken_calls(released, today):
    """Why a call that suited the arguments `released` might not suit those of `today`. Empty if all do."""

    def positional(words):
        before_star = words[: next((i for i, word in enumerate(words) if word[0] == "*"), None)]
        return [word.partition("=")[0] for word in before_star]

    def defaults(words):
        return {word.partition("=")[0]: word.partition("=")[2] for word in words if word != "*"}

    old, new = defaults(released), defaults(today)
    reasons = []
    if positional(today)[: len(positional(released))] != positional(released):
        reasons.append("the positional arguments have moved")
    for name, default in old.items():
        if name not in new:
            reasons.append(f"{name} is gone")
        elif default and new[name] != default:
            reasons.append(f"the default of {name} has changed")
    for name, default in new.items():
        if name not in old and not default and name[0] != "*":
            reasons.append(f"{name} is new and required")
    return reasons


if __name__ == "__main__":
    json.dump(python_interface(), sys.stdout)
