"""The flags that commands share, and the objects that they describe.

A value comes from the first of these that has it: the flag, the `--config` file, the picture, the command's
own default, the default of `Settings` or `CoreConfig`. A flag that was not given is None in `args`.
"""

import argparse
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sadwt import FixedPoint, InputError, Settings, config
from sadwt.spec.core import CoreSettings
from sadwt.spec.declaration import Setting, declared
from sadwt.spec.settings import MAX_BIT_DEPTH
from sadwt.transform.inputs import pixel_format

from .report import show_notes

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig

SWITCH = argparse.BooleanOptionalAction


def add_out(parser: argparse.ArgumentParser, metavar: str, help: str, default: str | None = None) -> None:
    """Add `-o`, as `args.out`. It is required unless it has a `default`."""
    parser.add_argument(
        "-o", "--out", type=Path, metavar=metavar, default=default, required=default is None, help=help
    )


def check_folder(folder: Path) -> None:
    """Refuse an output folder that cannot be made or written, before the work of filling it."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"cannot write to {folder}: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"cannot write to {folder}: no permission")


def given_paths(args: argparse.Namespace, names: Sequence[str]) -> list[Path]:
    """The files that the user gave for these members of `args`. A command may lack some of the members."""
    values = [getattr(args, name, None) for name in names]
    return [Path(value) for value in values if value]


def protect_inputs(args: argparse.Namespace, outputs: Sequence[str], inputs: Sequence[str]) -> None:
    """Refuse to write over a file that the command reads or has just written. Both name members of `args`."""
    taken = [path.resolve() for path in given_paths(args, inputs)]
    for path in given_paths(args, outputs):
        if path.exists() and not path.is_file():  # a device can take any number of outputs
            continue
        if path.resolve() in taken:
            raise InputError(f"{path} is named twice, and would be overwritten: choose another output")
        taken.append(path.resolve())


def add_shape(parser: argparse.ArgumentParser) -> None:
    """Add `--mask` and `--labels`. The command adds its own positional `image`."""
    group = parser.add_argument_group("shape (default: the image's alpha, or else the whole frame)")
    either = group.add_mutually_exclusive_group()
    either.add_argument("--mask", type=Path, metavar="FILE", help="a binary mask of the object")
    either.add_argument("--labels", type=Path, metavar="FILE", help="a label map: 0 is outside")


def _argument_type(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """`parse` for argparse, which would replace the message of any other error than its own."""

    def convert(text: str) -> Any:
        try:
            return parse(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def add_settings(group: Any, settings: Iterable[Setting], usual: object = None) -> None:
    """Add a flag for each of `settings` to an argument group. The help gives `usual`'s values as defaults."""
    for each in settings:
        text = each.help
        if each.between:
            text += " [{} to {}]".format(*each.between)
        default = getattr(usual, each.name, None)
        if type(default) in (int, str):
            text += f" (default: {default})"

        details: dict[str, Any] = {"help": text.replace("%", "%%")}
        if each.is_switch:
            details["action"] = SWITCH
        elif each.choices:
            details |= {"choices": each.choices, "type": int if each.is_number else str}
        elif each.parse:
            details |= {"metavar": each.metavar, "type": _argument_type(each.parse)}
        elif each.is_number:
            details |= {"metavar": each.metavar or "N", "type": int}
        else:
            details["metavar"] = each.metavar
        group.add_argument(each.flag, **details)


def add_transform(
    parser: argparse.ArgumentParser, *, words: bool = True, usual: Settings | None = None
) -> None:
    """Add `--config` and the transform's flags; with `words`, the fixed-point word lengths too.

    The help gives the values of `usual` as the defaults.
    """
    group = parser.add_argument_group("transform")
    group.add_argument(
        "--config", type=Path, metavar="FILE.toml", help="read settings from a file; flags override it"
    )
    add_settings(group, [each for each in declared(Settings) if not each.model_only], usual)
    if words:
        group = parser.add_argument_group("fixed-point 9/7 (a word length implies --fixed)")
        add_settings(group, [config.FIXED, *declared(FixedPoint)], FixedPoint())


def add_core(parser: argparse.ArgumentParser, **defaults: Any) -> None:
    """Add the transform's flags and those of a generated core. `defaults` are those of `core_config`."""
    add_transform(parser, usual=Settings())
    add_settings(parser.add_argument_group("core"), declared(CoreSettings), CoreSettings(**defaults))


def chosen(args: argparse.Namespace) -> dict[str, Any]:
    """What the user set, by flag or in the `--config` file, by configuration key."""
    flags = {key: value for key in config.KEYS if (value := getattr(args, key, None)) is not None}
    path = getattr(args, "config", None)
    return config.overridden(config.read_config(path) if path else {}, flags)


def picture(args: argparse.Namespace) -> Any:
    """`sadwt.files.read_object` of `args.image` and the shape flags. Its notes go to stderr."""
    from sadwt.files import read_object

    loaded = read_object(args.image, mask=args.mask, labels=args.labels)
    show_notes(loaded.notes)
    return loaded


def _values(args: argparse.Namespace, picture: Any, defaults: dict[str, Any], core: bool) -> dict[str, Any]:
    """Every value that is not left to a class's default, by configuration key. `picture` may be None."""
    if picture is None:
        return config.overridden(defaults, chosen(args))
    from_picture = {"bit_depth": picture.bit_depth, "signed": picture.signed}
    values = config.overridden(defaults | from_picture, chosen(args))
    # Only an integer transform needs a bit depth. Any valid depth will do for asking whether this is one.
    integer = core or config.to_settings(values | {"bit_depth": MAX_BIT_DEPTH}).integer
    depth, _ = pixel_format(picture.pixels, picture.labels, values["bit_depth"], values["signed"], integer)
    return values | {"bit_depth": depth}


def settings(args: argparse.Namespace, picture: Any = None, **defaults: Any) -> Settings:
    """The transform that the user asked for. `defaults` are the command's, by configuration key."""
    return config.to_settings(_values(args, picture, defaults, core=False))


def core_config(args: argparse.Namespace, picture: Any = None, **defaults: Any) -> "CoreConfig":
    """The core that the user asked for. `defaults` are the command's, by configuration key."""
    from sadwt_hdl import CoreConfig

    values = _values(args, picture, defaults, core=True)
    if getattr(args, "fixed", None) is False and values.get("wavelet") == "9/7":
        raise InputError("a 9/7 core is always fixed point: leave out --no-fixed")
    core = {key: values[key] for key in config.CORE_KEYS if key in values}
    return CoreConfig(settings=config.to_settings(values), **core)
