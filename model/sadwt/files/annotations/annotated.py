"""The objects of one picture, whatever the format of their file."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from ...support.arrays import Array
from ...support.errors import InputError
from ..target import Target

_FARTHEST = 4  # a point may lie outside the frame by this many times its longer side


@dataclass(frozen=True)
class Part:
    """One annotation.

    Attributes
    ----------
    id
        The number of its object. Several parts may make one object.
    draw
        Gives its pixels, as booleans of the picture's size. None if it has only a box or key points.
    category, category_id
        Its category's name and number, where the file has them.
    """

    id: str
    draw: Callable[[], Array] | None
    category: str | None = None
    category_id: str | None = None


@dataclass(frozen=True)
class Annotated:
    """The annotations of one picture. With `layered`, a later part hides an earlier one."""

    parts: list[Part]
    layered: bool = False
    notes: tuple[str, ...] = ()


def file_path(name: Any) -> PurePosixPath:
    """A path from any system, in lower case, for comparing names."""
    return PurePosixPath(str(name).replace("\\", "/").lower())


def check_frame(target: Target, height: Any, width: Any) -> None:
    """Refuse annotations that were made for a picture of another size. A size that is not given passes."""
    if height and width:
        target.check_size(int(float(height)), int(float(width)))


def points_of(coordinates: Any, frame: tuple[int, int]) -> Array:
    """Coordinates, flat or in pairs, as rows of (x, y)."""
    try:
        points = np.array(coordinates, np.float64).reshape(-1, 2)
    except (TypeError, ValueError):
        raise InputError(f"these are not pairs of x and y: {str(coordinates)[:60]}") from None
    if not (np.abs(points) <= (_FARTHEST + 1) * max(frame)).all():
        raise InputError(f"a point is missing, or lies far outside the {frame[1]}x{frame[0]} picture")
    return points
