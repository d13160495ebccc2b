"""The flags that commands share, and the objects that they describe.

A value comes from the first of these that has it: the flag, the `--config` file, the picture, the command's
own default, the default of `Settings` or `CoreConfig`. A flag that was not given is None in `args`.
"""

import argparse
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sadwt import FixedPoint, InputError, Settings, config
from sadwt.spec.fixedpoint import ROUNDINGS
from sadwt.spec.settings import MAX_BIT_DEPTH, MAX_LEVELS, ORDERS, SINGLES, WAVELETS
from sadwt.transform.inputs import pixel_format

from .report import note

if TYPE_CHECKING:
    from sadwt_hdl import CoreConfig

SWITCH = argparse.BooleanOptionalAction


def integers(text: str) -> tuple[int, ...]:
    """An argument of whole numbers with commas between them."""
    try:
        return tuple(int(part) for part in text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not whole numbers separated by commas") from None


def _frac_bits(text: str) -> int | tuple[int, ...]:
    bits = integers(text)
    return bits[0] if len(bits) == 1 else bits


def _phases(text: str) -> tuple[tuple[int, int], ...] | str:
    if text == config.SEARCH:
        return text
    if not re.fullmatch(r"[01][01](,[01][01])*", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a y and an x digit for each level, as in 01,11,00")
    return tuple((int(pair[0]), int(pair[1])) for pair in text.split(","))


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


def protect_inputs(args: argparse.Namespace, outputs: Sequence[str], inputs: Sequence[str]) -> None:
    """Refuse to write over a file that the command reads or has just written. Both name members of `args`."""
    taken = [Path(path) for name in inputs if (path := getattr(args, name, None))]
    for path in (Path(path) for name in outputs if (path := getattr(args, name, None))):
        if path.is_file() or not path.exists():  # a device can take any number of outputs
            if any(path.resolve() == other.resolve() for other in taken):
                raise InputError(f"{path} is named twice, and would be overwritten: choose another output")
            taken.append(path)


def add_shape(parser: argparse.ArgumentParser) -> None:
    """Add `--mask` and `--labels`. The command adds its own positional `image`."""
    group = parser.add_argument_group("shape (default: the image's alpha, or else the whole frame)")
    either = group.add_mutually_exclusive_group()
    either.add_argument("--mask", type=Path, metavar="FILE", help="a binary mask of the object")
    either.add_argument("--labels", type=Path, metavar="FILE", help="a label map: 0 is outside")


def _group(parser: argparse.ArgumentParser, title: str, usual: object) -> Callable[..., None]:
    """An `add_argument` for a new group. Each help ends with the flag's value in `usual`, if it has one."""
    group = parser.add_argument_group(title)

    def add(flag: str, **options: Any) -> None:
        action = group.add_argument(flag, **options)
        if type(value := getattr(usual, action.dest, None)) in (int, str):
            action.help = f"{action.help} (default: {value})"

    return add


def add_transform(
    parser: argparse.ArgumentParser, *, words: bool = True, usual: Settings | None = None
) -> None:
    """Add `--config` and the transform's flags; with `words`, the fixed-point word lengths too.

    The help gives the values of `usual` as the defaults.
    """
    add = _group(parser, "transform", usual)
    add("--config", type=Path, metavar="FILE.toml", help="read settings from a file; flags override it")
    add("--wavelet", choices=WAVELETS, help="the filter pair")
    add("--levels", type=int, metavar="N", help=f"levels of decomposition, 1 to {MAX_LEVELS}")
    add("--order", choices=ORDERS, help="which pass of a level runs first")
    add("--singles", choices=SINGLES, help="what becomes of a segment of one sample")
    add("--phases", type=_phases, metavar="YX,...", help="for each level, 1 where the first sample is odd")
    add("--bit-depth", type=int, metavar="N", help=f"1 to {MAX_BIT_DEPTH}; a picture brings its own")
    add("--signed", action=SWITCH, help="pixels are two's complement")
    if not words:
        return
    add = _group(parser, "fixed-point 9/7 (a word length implies --fixed)", FixedPoint())
    add("--fixed", action=SWITCH, help="the bit-true 9/7 of the hardware, in place of floating point")
    add("--frac-bits", type=_frac_bits, metavar="N[,N...]", help="fraction bits: of all levels, or of each")
    add("--coeff-bits", type=int, metavar="N", help="fraction bits of the constants")
    add("--rounding", choices=ROUNDINGS, help="how products are rounded")
    add("--constants", type=integers, metavar="A,B,C,D,L,H", help="integers for alpha to delta, 1/K and K")


def add_core(parser: argparse.ArgumentParser, **defaults: Any) -> None:
    """Add the transform's flags and those of a generated core. `defaults` are those of `core_config`."""
    from sadwt_hdl.config import DIRECTIONS, LANES, MAX_LABEL_BITS, MULTIPLIERS, OUTPUTS, CoreConfig

    usual = CoreConfig(**defaults)
    add_transform(parser, usual=usual.settings)
    add = _group(parser, "core", usual)
    add("--name", help="the top module's name")
    add("--direction", choices=DIRECTIONS, help="what the core computes")
    add("--max-width", type=int, metavar="PIXELS", help="the widest frame; it sizes the line memories")
    add("--max-height", type=int, metavar="PIXELS", help="the tallest frame")
    add("--lanes", type=int, choices=LANES, help="pixels a clock")
    add(
        "--label-bits",
        type=int,
        metavar="N",
        help=f"0: whole frames; 1: a mask; up to {MAX_LABEL_BITS}: labels",
    )
    add("--runtime-phase", action=SWITCH, help="add the cfg_phase input")
    add(
        "--output", choices=OUTPUTS, help="a stream for each level, or one of the object's coefficients alone"
    )
    add("--multipliers", choices=MULTIPLIERS, help="9/7 constants as shifts and adds, or on hard multipliers")


def chosen(args: argparse.Namespace) -> dict[str, Any]:
    """What the user set, by flag or in the `--config` file, by configuration key."""
    flags = {key: value for key in config.KEYS if (value := getattr(args, key, None)) is not None}
    path = getattr(args, "config", None)
    return config.overridden(config.read_config(path) if path else {}, flags)


def picture(args: argparse.Namespace) -> Any:
    """`sadwt.files.read_object` of `args.image` and the shape flags. Its notes go to stderr."""
    from sadwt.files import read_object

    loaded = read_object(args.image, mask=args.mask, labels=args.labels)
    for message in loaded.notes:
        note(f"note: {message}")
    return loaded


def _values(args: argparse.Namespace, picture: Any, defaults: dict[str, Any], core: bool) -> dict[str, Any]:
    if picture is None:
        return config.overridden(defaults, chosen(args))
    values = config.overridden(
        defaults | {"bit_depth": picture.bit_depth, "signed": picture.signed}, chosen(args)
    )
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
