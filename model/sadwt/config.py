"""Configuration files: the settings of a transform and of a core as one TOML table, or a core's manifest."""

import codecs
import difflib
import json
import re
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, fields
from os import PathLike
from pathlib import Path
from typing import Any

from .spec.core import CoreSettings
from .spec.declaration import Setting, declared
from .spec.fixedpoint import FixedPoint
from .spec.settings import SEARCH, Settings
from .support.atomic import write_text
from .support.errors import InputError

__all__ = ["read_config", "to_settings", "write_config"]

FORMAT = 1
MANIFEST_VERSION = 1
MAX_BYTES = 1 << 20
# `Settings.fixed` holds the word lengths. In a file or as a flag it is a switch, and they stand beside it.
FIXED = Setting(
    name="fixed", default=False, help="the bit-true 9/7 of the hardware, in place of floating point"
)
SETTINGS = (*declared(Settings), FIXED, *declared(FixedPoint), *declared(CoreSettings))

TRANSFORM_KEYS = tuple(field.name for field in fields(Settings))
WORD_KEYS = tuple(field.name for field in fields(FixedPoint))
CORE_KEYS = tuple(field.name for field in fields(CoreSettings))
KEYS = (*TRANSFORM_KEYS, *WORD_KEYS, *CORE_KEYS)
SWITCHES = tuple(each.name for each in SETTINGS if each.is_switch)
_MATRICES = "boundary_matrices"  # the one key whose value is a table
_ALWAYS_WRITTEN = ("wavelet", "levels", "order", "singles", "bit_depth", "signed")


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is too large to be a configuration file")
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text: save it as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{path} is not UTF-8 text: save it as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")


def _checked_key(path: Path, written: str, value: Any) -> str:
    key = written.replace("-", "_")
    if isinstance(value, dict) and key != _MATRICES:
        raise InputError(f"{path}: [{written}] is a table, but every key belongs at the top level")
    if key not in KEYS:
        near = difflib.get_close_matches(key.lower(), (*KEYS, "format"), 1)
        advice = f"did you mean {near[0]}?" if near else f"the keys are {', '.join(KEYS)}"
        raise InputError(f"{path}: unknown key {written!r}: {advice}")
    if key in SWITCHES and not isinstance(value, bool):
        raise InputError(f"{path}: {written} must be true or false, not {value!r}")
    return key


def read_config(path: str | PathLike[str]) -> dict[str, Any]:
    """The values that a configuration file sets, by key. `to_settings` turns them into `Settings`.

    The file is TOML, or the manifest `NAME.json` of a generated core.

    Raises
    ------
    InputError
        If the file is neither, has an unknown key, or is of a later format.
    """
    path = Path(path)
    text = _text(path)
    if _is_json_object(text):
        return manifest_values(_parse_json(path, text), str(path))
    try:
        table = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    if not table:
        raise InputError(f"{path} sets nothing: is it the right file?")
    if (version := table.pop("format", FORMAT)) != FORMAT:
        raise InputError(f"{path} has format {version!r}, but this release reads format {FORMAT}")
    values = {}
    for written, value in table.items():
        if (key := _checked_key(path, written, value)) in values:
            raise InputError(f"{path}: {key} is set twice")
        values[key] = value
    return values


def _is_json_object(text: str) -> bool:
    """No TOML file starts with a brace."""
    return text.lstrip().startswith("{")


def _parse_json(path: Path, text: str) -> dict[str, Any]:
    try:
        return dict(json.loads(text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None


def read_manifest(path: str | PathLike[str]) -> dict[str, Any]:
    """The JSON object in a core's `NAME.json`. `manifest_values` checks it."""
    path = Path(path)
    text = _text(path)
    if not _is_json_object(text):
        raise InputError(f"{path} is not a manifest: give the NAME.json that `sadwt generate` wrote")
    return _parse_json(path, text)


def manifest_values(manifest: Mapping[str, Any], source: str = "this data") -> dict[str, Any]:
    """The settings of the core that a manifest describes, by key. Errors name it as `source`.

    A setting that is newer than the manifest is left to its default, which gives the core of that time.
    """
    if not {"format_version", "command", "settings", "streams"} <= manifest.keys():
        raise InputError(f"{source} is not a manifest: give the NAME.json that `sadwt generate` wrote")
    if (version := manifest["format_version"]) != MANIFEST_VERSION:
        raise InputError(f"{source} has format {version!r}, but this release reads format {MANIFEST_VERSION}")
    # Settings stand among keys that only describe the core. The command tells which are settings.
    for flag in re.findall(r" --(?:no-)?([a-z][a-z0-9-]*)", str(manifest["command"])):
        if flag.replace("-", "_") not in KEYS:
            raise InputError(f"{source} is of a core with --{flag}, which needs a later release of sadwt")
    core = {key: manifest[key] for key in CORE_KEYS if key in manifest}
    try:
        CoreSettings(**core)
        return to_values(Settings.from_dict(manifest["settings"])) | core
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def overridden(values: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """`values` with `overrides` on top. Values that an override makes meaningless are dropped."""
    stale: tuple[str, ...] = ()
    if overrides.get("wavelet", "9/7") != "9/7" or overrides.get("fixed") is False:
        stale = ("fixed", *WORD_KEYS)  # only the fixed-point 9/7 has word lengths
    elif overrides.get("coeff_bits") not in (None, values.get("coeff_bits", FixedPoint().coeff_bits)):
        stale = ("constants",)  # they are scaled by 2**coeff_bits
    elif any(key in overrides for key in WORD_KEYS):
        stale = ("fixed",)  # a word length turns fixed point on
    made_for = {
        "wavelet": values.get("wavelet"),
        "in_place": values.get("in_place", False),
        "boundary": "optimised",
    }
    if any(overrides.get(key, value) != value for key, value in made_for.items() if value is not None):
        stale += (_MATRICES,)
    return {key: value for key, value in values.items() if key not in stale} | dict(overrides)


def to_settings(values: Mapping[str, Any]) -> Settings:
    """The transform that `values` describe. A word length implies `fixed`, and `fixed` implies 9/7."""
    words = {key: values[key] for key in WORD_KEYS if key in values}
    chosen = {key: values[key] for key in TRANSFORM_KEYS if key in values}
    if chosen.get("phases") == SEARCH:
        raise InputError(
            f"phases cannot be {SEARCH} here: `sadwt transform --phases {SEARCH}` finds and prints them"
        )
    fixed = chosen.pop("fixed", bool(words))
    if words and not fixed:
        raise InputError(f"{next(iter(words))} is a fixed-point setting, but fixed point is turned off")
    if fixed:
        chosen.setdefault("wavelet", "9/7")
        if words or not Settings(wavelet=chosen["wavelet"]).integer:
            chosen["fixed"] = FixedPoint(**words)
    return Settings(**chosen)


def to_values(settings: Settings) -> dict[str, Any]:
    """The inverse of `to_settings`. Every word length is spelt out, so that new defaults cannot alter it."""
    default = Settings(levels=settings.levels)
    values = {}
    for key in TRANSFORM_KEYS:
        if key in _ALWAYS_WRITTEN or getattr(settings, key) != getattr(default, key):
            values[key] = getattr(settings, key)
    values["fixed"] = settings.fixed is not None
    if settings.fixed is not None:
        values |= asdict(settings.fixed)
    if settings.boundary_matrices is not None:
        values[_MATRICES] = dict(settings.boundary_matrices)
    return {key: value for key, value in values.items() if value is not None}


def write_config(
    path: str | PathLike[str], settings: Settings, core: Mapping[str, Any] | None = None, comment: str = ""
) -> None:
    """Write a configuration file, atomically.

    Parameters
    ----------
    path
        The file to write.
    settings
        The transform.
    core
        Settings of a core by their keys, such as `{"lanes": 4}`.
    comment
        Any text. It is written as a comment at the top of the file.
    """
    import tomlkit  # slow to import, and only writing needs it

    document = tomlkit.document()
    for line in comment.splitlines():
        document.add(tomlkit.comment("".join(c if c.isprintable() else "?" for c in line)))
    document.add("format", FORMAT)
    for key, value in (to_values(settings) | dict(core or {})).items():
        document.add(_checked_key(Path(path), key, value), value)
    write_text(Path(path), tomlkit.dumps(document))
