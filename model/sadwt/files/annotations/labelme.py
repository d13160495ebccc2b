"""labelme's annotations. Each shape covers the pixels that labelme's own export gives it."""

import base64
import io
import math
from functools import partial
from typing import Any

import numpy as np

from ...support.arrays import Array
from ...support.errors import InputError
from ..target import Target
from .annotated import Annotated, Part, check_frame, file_path, points_of

# The sizes at which labelme exports the shapes that have no area of their own.
_LINE_WIDTH = 10
_POINT_RADIUS = 5
# The fewest points of each type of shape. X-AnyLabeling calls an oriented rectangle a rotation.
_FEWEST_POINTS = {
    "polygon": 3,
    "oriented_rectangle": 4,
    "rotation": 4,
    "rectangle": 2,
    "circle": 2,
    "line": 2,
    "linestrip": 2,
    "point": 1,
    "points": 1,
    "mask": 2,
}


def recognises(document: Any) -> bool:
    """Whether a JSON document is labelme's."""
    return isinstance(document, dict) and "shapes" in document


def read(document: dict[str, Any], target: Target) -> Annotated:
    check_frame(target, document.get("imageHeight"), document.get("imageWidth"))
    name = document.get("imagePath")
    notes = []
    if name and file_path(name).stem != file_path(target.chosen or target.path).stem:
        if target.chosen:
            raise InputError(f"its one image is {name}, and not {target.chosen}")
        notes.append(f"its one image, {name}, was taken to be {target.path}")
    parts = []
    first_of_group: dict[tuple[str, str], int] = {}
    for place, shape in enumerate(document["shapes"]):
        label = str(shape.get("label") or "")
        group = shape.get("group_id")
        # Shapes with the same label and group are one object.
        number = place if group is None else first_of_group.setdefault((label, str(group)), place)
        parts.append(Part(str(number), partial(_draw, shape, label, target.frame), label))
    return Annotated(parts, layered=True, notes=tuple(notes))


def _draw(shape: dict[str, Any], label: str, frame: tuple[int, int]) -> Array:
    import PIL.Image
    import PIL.ImageDraw

    kind = shape.get("shape_type") or "polygon"
    if kind not in _FEWEST_POINTS:
        raise InputError(f"the shape {label!r} has the unknown type {kind!r}")
    points = [(x, y) for x, y in points_of(shape["points"], frame).tolist()]
    if len(points) < _FEWEST_POINTS[kind]:
        raise InputError(f"the {kind} {label!r} has only {len(points)} of {_FEWEST_POINTS[kind]} points")

    canvas = PIL.Image.new("L", frame[::-1])
    pen = PIL.ImageDraw.Draw(canvas)
    xs, ys = zip(*points, strict=True)

    def disc(x: float, y: float, radius: float) -> None:
        pen.ellipse((x - radius, y - radius, x + radius, y + radius), fill=1, outline=1)

    if kind == "rectangle":
        pen.rectangle((min(xs), min(ys), max(xs), max(ys)), fill=1, outline=1)
    elif kind == "circle":  # its centre, and a point on it
        disc(*points[0], math.dist(points[0], points[1]))
    elif kind in ("line", "linestrip"):
        pen.line(points, fill=1, width=_LINE_WIDTH)
    elif kind in ("point", "points"):
        for x, y in points:
            disc(x, y, _POINT_RADIUS)
    elif kind == "mask":  # a PNG that fills the box between two corners
        with PIL.Image.open(io.BytesIO(base64.b64decode(shape["mask"])), formats=["PNG"]) as patch:
            inside = np.atleast_3d(np.array(patch))[:, :, :3].any(axis=2)
        canvas.paste(PIL.Image.fromarray(inside.astype(np.uint8)), (int(min(xs)), int(min(ys))))
    else:
        pen.polygon(points, fill=1, outline=1)
    return np.array(canvas) != 0
