"""COCO's annotations: a data set, a list of results, one of SAM's files, or a single run-length code."""

import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from ...support.arrays import Array
from ...support.errors import InputError
from ..target import Target
from ..values import listing
from .annotated import Annotated, Part, check_frame, file_path, points_of

Record = dict[str, Any]
_ROBOFLOW_TAIL = re.compile(r"_[a-z]+\.rf\.\w+$")  # it exports photo.jpg as photo_jpg.rf.HASH.jpg
_KEYS = {"annotations", "segmentation", "counts", "bbox"}


def recognises(document: Any) -> bool:
    """Whether a JSON document is in one of COCO's forms."""
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, dict) and bool(_KEYS & first.keys())


def read(document: Any, target: Target) -> Annotated:
    if isinstance(document, list) or "annotations" not in document:
        document = {"annotations": document if isinstance(document, list) else [document]}
    annotations = document["annotations"]
    if any("segments_info" in annotation for annotation in annotations[:1]):
        raise InputError(
            "panoptic annotations keep their shapes in PNG files: give the picture's PNG as its mask"
        )

    notes: tuple[str, ...] = ()
    images = _images(document)
    if images:
        image, notes = _choose_image(images, target)
        check_frame(target, image.get("height"), image.get("width"))
        wanted = str(image["id"])
        annotations = [each for each in annotations if str(each.get("image_id", wanted)) == wanted]
    names = {str(each["id"]): str(each.get("name") or "") for each in document.get("categories") or []}
    parts = []
    for place, annotation in enumerate(annotations):
        category = None if annotation.get("category_id") is None else str(annotation["category_id"])
        segmentation = annotation if "counts" in annotation else annotation.get("segmentation")
        draw = partial(_draw, segmentation, target) if segmentation else None
        parts.append(Part(str(annotation.get("id", place)), draw, names.get(str(category)), category))
    return Annotated(parts, notes=notes)


def _images(document: Record) -> list[Record]:
    """The file's pictures. Of a list of results, only their ids are known."""
    if document.get("images"):
        return list(document["images"])
    if isinstance(document.get("image"), dict):  # SAM has a file for each picture
        return [{"id": document["image"].get("image_id"), **document["image"]}]
    ids = {str(each["image_id"]) for each in document["annotations"] if "image_id" in each}
    return [{"id": each} for each in sorted(ids)]


def _name(image: Record) -> str:
    return str(image.get("file_name") or image.get("coco_url") or "")


def _describe(images: list[Record]) -> str:
    return listing(
        f"{_name(image)} (id {image['id']})" if _name(image) else f"id {image['id']}" for image in images
    )


def _matching(images: list[Record], target: Target) -> list[Record]:
    """The images that pass the strictest test of being the target that any image passes."""
    path = file_path(target.chosen or target.path)
    whole = path if target.chosen else file_path(os.path.abspath(target.path))

    def has_id(image: Record, text: str) -> bool:
        return str(image["id"]).lower() in (text, text.lstrip("0") or "0")

    tests: list[Callable[[Record, PurePosixPath], bool]] = [
        lambda image, name: target.chosen is not None and has_id(image, str(path)),
        lambda image, name: bool(name.parts) and whole.parts[-len(name.parts) :] == name.parts,
        lambda image, name: name.name == path.name,
        lambda image, name: path.stem in (name.stem, _ROBOFLOW_TAIL.sub("", name.stem)),
        lambda image, name: not name.parts and has_id(image, path.stem),  # as in 000000397133.jpg
    ]
    names = [file_path(_name(image)) for image in images]
    for test in tests:
        if found := [image for image, name in zip(images, names, strict=True) if test(image, name)]:
            return found
    return []


def _choose_image(images: list[Record], target: Target) -> tuple[Record, tuple[str, ...]]:
    found = _matching(images, target)
    wanted = target.chosen or target.path
    if len(found) == 1:
        return found[0], ()
    if found:
        raise InputError(
            f"several of its images may be {wanted}: {_describe(found)}; --mask-image chooses one"
        )
    if len(images) == 1 and target.chosen is None:
        note = f"its one image, {_describe(images)}, was taken to be {wanted}"
        return images[0], (note,) if _name(images[0]) else ()
    raise InputError(
        f"none of its images is {wanted}: it has {_describe(images)}; --mask-image chooses one by name or id"
    )


def _draw(segmentation: Any, target: Target) -> Array:
    if isinstance(segmentation, dict):
        return _draw_runs(segmentation, target)
    if not isinstance(segmentation, list):
        raise InputError(
            f"a segmentation must be polygons or a run-length code, not {str(segmentation)[:40]}"
        )
    if isinstance(segmentation[0], dict):
        return np.any([_draw_runs(code, target) for code in segmentation], axis=0)
    # Some tools leave out the outer list when there is only one polygon.
    return _draw_polygons(segmentation if isinstance(segmentation[0], list) else [segmentation], target.frame)


def _draw_polygons(polygons: list[Any], frame: tuple[int, int]) -> Array:
    from pycocotools import mask

    outlines = [points_of(polygon, frame) for polygon in polygons]
    # Fewer than three points enclose nothing, and pycocotools would take two for a box.
    flat = [outline.ravel().tolist() for outline in outlines if len(outline) >= 3]
    if not flat:
        return np.zeros(frame, bool)
    if max(map(max, flat)) <= 1 < min(frame) - 1:
        raise InputError(
            "a polygon lies between 0 and 1: COCO's coordinates are pixels, not shares of the frame"
        )
    return mask.decode(mask.merge(mask.frPyObjects(flat, *frame))) != 0


def _draw_runs(code: Record, target: Target) -> Array:
    """A run-length code: the runs go down the columns, and are outside and inside by turns."""
    height, width = target.frame
    check_frame(target, *code["size"])
    runs = _unpack_runs(code["counts"]) if isinstance(code["counts"], str) else code["counts"]
    if sum(runs) != height * width or min(runs) < 0:
        raise InputError(
            f"a run-length code is damaged: it covers {sum(runs):,} of {height * width:,} pixels"
        )
    return np.repeat(np.arange(len(runs)) % 2 == 1, np.array(runs, np.int64)).reshape(width, height).T


def _unpack_runs(text: str) -> list[int]:
    """The runs of a compressed code. pycocotools would turn a damaged one into a wrong mask, with no error.

    Each character, less 48, holds five bits of a signed number, lowest first, and a sixth bit that says that
    more follow. From the fourth on, the number is the difference from the run two places earlier.
    """
    runs: list[int] = []
    number = 0
    bits = 0
    for character in text:
        group = ord(character) - 48
        if not 0 <= group < 64 or bits > 32:
            raise InputError(f"a run-length code is damaged at the character {character!r}")
        number |= (group & 0x1F) << bits
        bits += 5
        if group & 0x20:
            continue
        if group & 0x10:
            number -= 1 << bits
        runs.append(number + runs[-2] if len(runs) > 2 else number)
        number = 0
        bits = 0
    return runs
