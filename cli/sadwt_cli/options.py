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
    from sadwt.files.source import Source
    from sadwt_hdl import CoreConfig

SWITCH = argparse.BooleanOptionalAction
# The flags that say how a picture and its shape are read. They have the names of `read_object`'s arguments.
READING_FLAGS = ("mask_value", "mask_image", "keep_alpha", "nodata", "ignore_orientation")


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
    """Add `--mask`, `--labels` and the `READING_FLAGS`. The command adds its own positional `image`."""
    from sadwt.files.shapes import NODATA_CHOICES

    group = parser.add_argument_group("shape (default: the part of the image that is opaque and has data)")
    either = group.add_mutually_exclusive_group()
    either.add_argument(
        "--mask",
        type=Path,
        metavar="FILE",
        help="the object, as a picture, an array, or COCO or labelme JSON",
    )
    either.add_argument("--labels", type=Path, metavar="FILE", help="a label map: 0 is outside")
    add = group.add_argument
    add(
        "--mask-value",
        action="append",
        metavar="V[,V...]",
        help="what is inside: grey values, palette indices, '#rrggbb' colours, ranges such as 128..255, "
        "one-hot layers, or the categories in JSON",
    )
    add(
        "--mask-image",
        metavar="NAME",
        help="the image's file name or id in COCO JSON (default: its own name)",
    )
    add(
        "--keep-alpha",
        action="store_true",
        default=None,
        help="read the image's alpha as a channel, such as infrared, and not as its shape",
    )
    add(
        "--nodata",
        choices=NODATA_CHOICES,
        help="where the image's no-data pixels are (default: outside, unless a given shape covers them)",
    )
    add(
        "--ignore-orientation",
        action="store_true",
        default=None,
        help="read the image and its shape as stored, whatever their orientation tags say",
    )


def reading_choices(args: argparse.Namespace) -> dict[str, Any]:
    """The `READING_FLAGS` that were given, as arguments of `read_object`."""
    return {name: value for name in READING_FLAGS if (value := getattr(args, name)) is not None}


def shape_flags(args: argparse.Namespace) -> list[str]:
    """The flags of `add_shape` that were given, for a command that has no picture to use them on."""
    given = [name for name in ("mask", "labels", *READING_FLAGS) if getattr(args, name) is not None]
    return ["--" + name.replace("_", "-") for name in given]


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
    parser: argparse.ArgumentParser,
    *,
    words: bool = True,
    colour: bool = False,
    usual: Settings | None = None,
) -> None:
    """Add `--config` and the transform's flags; with `words`, the fixed-point word lengths too.

    Only a command that can run the `colour` transform has `--decorrelate`. The help gives the values of
    `usual` as the defaults.
    """
    group = parser.add_argument_group("transform")
    group.add_argument(
        "--config",
        type=Path,
        metavar="FILE",
        help="read settings from a TOML file or a core's NAME.json; flags override it",
    )
    in_cores = [each for each in declared(Settings) if not each.model_only]
    add_settings(group, [each for each in in_cores if colour or each.name != "decorrelate"], usual)
    if words:
        group = parser.add_argument_group("fixed-point 9/7 (a word length implies --fixed)")
        add_settings(group, [config.FIXED, *declared(FixedPoint)], FixedPoint())


def add_core(parser: argparse.ArgumentParser, **defaults: Any) -> None:
    """Add the transform's flags and those of a generated core. `defaults` are those of `core_config`."""
    add_transform(parser, colour=True, usual=Settings())
    add_settings(parser.add_argument_group("core"), declared(CoreSettings), CoreSettings(**defaults))


def chosen(args: argparse.Namespace) -> dict[str, Any]:
    """What the user set, by flag or in the `--config` file, by configuration key."""
    flags = {key: value for key in config.KEYS if (value := getattr(args, key, None)) is not None}
    if not hasattr(args, "from_config"):  # the file is read only once, since it may be a pipe
        path = getattr(args, "config", None)
        args.from_config = config.read_config(path) if path else {}
    return config.overridden(args.from_config, flags)


def picture(args: argparse.Namespace, source: "Source | None" = None) -> Any:
    """`sadwt.files.read_object` of `args.image` and the shape flags. Its notes go to stderr.

    A command that has already looked into the image passes its `source`, since it may be a pipe.
    """
    from sadwt.files import read_object

    loaded = read_object(source or args.image, mask=args.mask, labels=args.labels, **reading_choices(args))
    show_notes(loaded.notes)
    return loaded


def partition(args: argparse.Namespace, picture: Any) -> Any:
    """The label map that `--partition` names, for `picture`. Its notes go to stderr."""
    from sadwt.files.shapes import read_shape
    from sadwt.files.target import Target

    target = Target(str(args.image), picture.labels.shape)
    labels, notes = read_shape(args.partition, target, True, [], bool(args.ignore_orientation))
    show_notes(notes)
    return labels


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
