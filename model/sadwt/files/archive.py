"""A decomposition as a versioned .npz file that NumPy alone can open."""

import json
import math
import zipfile
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..spec.settings import COLOUR_VERSION, Settings
from ..support.arrays import Array
from ..support.atomic import PathLike, replacing
from ..support.errors import InputError, one_of
from ..transform.api import empty_decomposition
from ..transform.checks import check_coefficients
from ..transform.decomposition import Band, Decomposition
from ..transform.inputs import as_labels
from ..transform.stacks import YUV
from ..transform.video import empty_video
from .limits import check_size, reading
from .npy import check_numbers, read_array
from .source import Source

VERSION = COLOUR_VERSION  # the latest. A file gets the earliest that can hold it
_STACKS = ("", "chroma_")  # the prefix of the keys of each stack's bands
_SIDE = "side_"  # the prefix of the keys that hold side information
_MAX_SETTINGS_BYTES = 1 << 20
# Side information describes the picture, so all of it together is bounded by the picture's size.
_SIDE_BYTES_A_PIXEL = 64
_SIDE_BYTES_EXTRA = 1 << 20


def save(path: PathLike, decomposition: Decomposition) -> None:
    """Store a decomposition, atomically, with all that `load` and `waverec2` need."""
    check_coefficients(decomposition)
    version = _version(decomposition.settings, decomposition.video)
    settings = decomposition.settings.to_dict()
    if version == 1:
        settings.pop("revision", None)  # version 1 has no such key, and always means revision 1
    arrays = {
        "version": np.array(version),
        "settings": np.array(json.dumps(settings)),
        "labels": decomposition.labels,
    }
    if decomposition.video is not None:
        arrays["video"] = np.array(decomposition.video)
    for prefix, stack in zip(_STACKS, decomposition.stacks, strict=False):
        for band in stack:
            arrays |= {prefix + band.key: band.values, f"{prefix}{band.key}_mask": band.mask}
        arrays |= {prefix + _SIDE + name: np.asarray(array) for name, array in stack.side.items()}
    with replacing(path) as temporary, zipfile.ZipFile(temporary, "w") as file:
        for key, array in arrays.items():
            entry = zipfile.ZipInfo(f"{key}.npy")  # with no date, so that equal contents give equal files
            entry.compress_type = zipfile.ZIP_DEFLATED
            with file.open(entry, "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.require(array, requirements="C"), allow_pickle=False)


def _version(settings: Settings, video: str | None) -> int:
    """The earliest version that can hold a decomposition."""
    return settings.file_version if video is None else COLOUR_VERSION


def is_archive(source: Source) -> bool:
    """Whether the file starts as a .npz does."""
    return source.start().startswith(b"PK")


def load(path: PathLike) -> Decomposition:
    """Read what `save` stored. The coefficients may have been edited; their shapes must not be.

    Raises
    ------
    InputError
        If the file is damaged, inconsistent, too large, or from a later version.
    """
    with reading(path) as source:
        if not is_archive(source):
            raise InputError("this is not a .npz file from `sadwt transform`")
        with source.open() as stream, zipfile.ZipFile(stream) as file:
            return _Reader(file).decomposition()


class _Reader:
    """Reads each array only after its declared size has been checked against what is known so far."""

    def __init__(self, file: zipfile.ZipFile):
        self.file = file
        self.keys = [name.removesuffix(".npy") for name in file.namelist() if name.endswith(".npy")]

    def array(self, key: str, fits: Callable[[tuple[int, ...], np.dtype[Any]], bool], expected: str) -> Array:
        """Read an array if its shape and type pass `fits`. `expected` says in words what would pass."""
        if key not in self.keys:
            raise InputError(f"the key {key!r} is missing: this is not a whole file from `sadwt transform`")

        def check(shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
            if key not in ("settings", "video"):
                check_numbers(dtype)
            if min(shape, default=0) < 0 or not fits(shape, dtype):
                raise InputError(f"it must be {expected}, not {dtype} of shape {shape}")

        with self.file.open(f"{key}.npy") as member:
            try:
                array = read_array(member, check)
            except InputError as error:
                raise InputError(f"key {key!r}: {error}") from None
            member.read(1)  # reaching the end makes zipfile check the CRC
            return array

    def decomposition(self) -> Decomposition:
        """Read the whole file."""
        version = int(self.array("version", _is_integer, "one integer"))
        if not 1 <= version <= VERSION:
            raise InputError(f"its format is version {version}, and this sadwt reads 1 to {VERSION}: upgrade")
        text = self.array("settings", _is_text, "JSON text")
        settings = Settings.from_dict(json.loads(str(text)))
        video = self.video()
        if version != _version(settings, video):
            raise InputError(
                f"it says version {version}, but has settings of version {_version(settings, video)}"
            )
        labels = self.array("labels", _is_label_map, "a label map")
        labels = as_labels(labels.shape, None, labels)
        empty = empty_video(labels, settings, video) if video else empty_decomposition(labels, settings)
        first, *chroma = map(self.stack, _STACKS, empty.stacks)
        decomposition = replace(first, chroma=chroma[0] if chroma else None)
        check_coefficients(decomposition)
        return decomposition

    def video(self) -> str | None:
        """Read the name of the YUV format, if the file has one."""
        if "video" not in self.keys:
            return None
        video = str(self.array("video", _is_text, "text"))
        one_of("the key 'video'", video, YUV)
        return video

    def stack(self, prefix: str, empty: Decomposition) -> Decomposition:
        """Read the bands and the side information of `empty`, whose keys start with `prefix`."""
        side = self.side(prefix + _SIDE, empty.labels.size)
        bands: list[Band] = []
        for band in empty:
            colour = bands[0].values.shape[2:] if bands else None
            bands.append(self.band(prefix + band.key, band, empty.labels.shape, colour))
        return replace(empty, bands=tuple(bands), side=side)

    def side(self, prefix: str, pixels: int) -> dict[str, Array]:
        """Read the side information of a picture with this many pixels."""
        side: dict[str, Array] = {}

        def fits(shape: tuple[int, ...], dtype: np.dtype[Any]) -> bool:
            size = math.prod(shape) * dtype.itemsize + sum(array.nbytes for array in side.values())
            return size <= _SIDE_BYTES_A_PIXEL * pixels + _SIDE_BYTES_EXTRA

        for key in self.keys:
            if key.startswith(prefix):
                side[key.removeprefix(prefix)] = self.array(key, fits, "in proportion to the picture")
        return side

    def band(self, key: str, empty: Band, frame: tuple[int, ...], colour: tuple[int, ...] | None) -> Band:
        """Read the values of the band `empty` from `key`, in a picture whose (height, width) is `frame`.

        `colour` is what the earlier bands' shapes have after their height and width: () or (channels,). It
        is None for the first band.
        """
        height, width = frame
        size = empty.labels.shape

        def fits(shape: tuple[int, ...], dtype: np.dtype[Any]) -> bool:
            check_size(width, height, *shape[2:3])
            return shape[:2] == size and len(shape) <= 3 and colour in (None, shape[2:])

        values = self.array(key, fits, f"of shape {size + (colour or ())}")
        mask = self.array(f"{key}_mask", lambda shape, _: shape == size, f"of shape {size}")
        if not np.array_equal(mask != 0, empty.mask):
            raise InputError(f"{key}_mask is not the mask that the shape and the settings give")
        values[~empty.mask] = 0
        return replace(empty, values=values)


def _is_integer(shape: tuple[int, ...], dtype: np.dtype[Any]) -> bool:
    return shape == () and dtype.kind in "iu"


def _is_text(shape: tuple[int, ...], dtype: np.dtype[Any]) -> bool:
    return shape == () and dtype.kind == "U" and dtype.itemsize <= _MAX_SETTINGS_BYTES


def _is_label_map(shape: tuple[int, ...], dtype: np.dtype[Any]) -> bool:
    if len(shape) == 2:
        check_size(shape[1], shape[0])
    return len(shape) == 2 and dtype.kind in "biu"
