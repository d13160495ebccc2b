"""A JSON file of annotations as a mask or a label map."""

import unicodedata
from typing import Any

import numpy as np

from ...support.errors import InputError
from ..target import Target
from ..values import Reading, Value, check_found, listing
from . import coco, labelme
from .annotated import Annotated, Part

_BACKGROUND = "_background_"  # labelme's name for a shape that cuts a hole in those before it


def labels_of(document: Any, target: Target, values: list[Value]) -> Reading:
    """A label for each object that `values` name, or else for every object, from 1 in the file's order."""
    try:
        return _join(_read(document, target), target, values)
    except KeyError as error:
        raise InputError(f"an entry of its annotations lacks the key {error}") from None


def _read(document: Any, target: Target) -> Annotated:
    if labelme.recognises(document):
        return labelme.read(document, target)
    if coco.recognises(document):
        return coco.read(document, target)
    raise InputError(
        "this JSON has neither COCO's `annotations` nor labelme's `shapes`: export one of those, or a PNG"
    )


def _category(part: Part) -> str:
    if part.category and part.category_id:
        return f"{part.category} = {part.category_id}"
    return part.category or f"category {part.category_id}"


def _describe(parts: list[Part]) -> str:
    """The objects by category, such as `person = 1 (id:7 and id:9) and dog = 18 (id:8)`."""
    ids: dict[str | None, dict[str, None]] = {}
    for part in parts:
        category = _category(part) if part.category or part.category_id else None
        ids.setdefault(category, {})[f"id:{part.id}"] = None
    return listing(f"{name} ({listing(each)})" if name else listing(each) for name, each in ids.items())


def _plain(name: str) -> str:
    """A name without the differences that typing it makes: case, width, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def _named(parts: list[Part], value: Value) -> list[bool]:
    """Which parts `value` names: by their object's id, or their category's name or number."""
    text = _plain(value.text)

    def in_number(number: str | None) -> bool:
        return number is not None and number.isdecimal() and bool(value.holds(np.array(int(number))))

    readings = [
        [f"id:{part.id}" == value.text for part in parts],
        [part.category == value.text for part in parts],
        [part.category_id == value.text or in_number(part.category_id) for part in parts],
        # A comma separates values, so a name such as "tv, monitor" answers to each of its pieces.
        [bool(text) and text in map(_plain, (part.category or "").split(",")) for part in parts],
    ]
    return next((named for named in readings if any(named)), readings[0])


def _choose(parts: list[Part], values: list[Value]) -> tuple[list[bool], tuple[str, ...]]:
    """Which parts are inside, and notes."""
    if values:
        named = [_named(parts, value) for value in values]
        notes = check_found(values, [any(each) for each in named], _describe(parts))
        chosen = [any(each) for each in zip(*named, strict=True)]
        asked = {_plain(value.text) for value in values} - {""}
        left_out = [part for part, inside in zip(parts, chosen, strict=True) if not inside]
        if alike := [part for part in left_out if _plain(part.category or "") in asked]:
            notes += (f"these are spelt otherwise than in --mask-value, and are outside: {_describe(alike)}",)
        return chosen, notes
    chosen = [part.category != _BACKGROUND for part in parts]
    objects = [part for part in parts if part.category != _BACKGROUND]
    if len({part.id for part in objects}) <= 1:
        return chosen, ()
    note = f"it has several objects: {_describe(objects)}; all are inside"
    return chosen, (f"{note}; --mask-value chooses categories or ids",)


def _join(annotated: Annotated, target: Target, values: list[Value]) -> Reading:
    parts = annotated.parts
    if not parts:
        raise InputError(f"it has no annotation for {target.chosen or target.path}")
    chosen, notes = _choose(parts, values)
    boxes = [part for part, inside in zip(parts, chosen, strict=True) if inside and part.draw is None]
    if boxes and len(boxes) == sum(chosen):
        raise InputError(f"it has no outline, but only a box or key points, for {_describe(boxes)}")
    if boxes:
        notes += (f"these have no outline, and were left out: {_describe(boxes)}",)

    labels = np.zeros(target.frame, np.uint32)
    label_of: dict[str, int] = {}
    for part, inside in zip(parts, chosen, strict=True):
        if part.draw is not None and inside:
            labels[part.draw()] = label_of.setdefault(part.id, len(label_of) + 1)
        elif part.draw is not None and annotated.layered and label_of:
            labels[part.draw()] = 0
    return Reading(labels, (*annotated.notes, *notes))
