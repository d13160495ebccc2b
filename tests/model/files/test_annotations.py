"""Shapes from COCO's and labelme's JSON."""

import base64
import json
import shutil

import imagecodecs
import numpy as np
import pytest
from pycocotools import mask as coco_mask
from tests.model.files.drawn import OBJECT, PHOTO, SECOND, X, Y, differs_only_at_the_edge, shape_of

from sadwt import InputError
from sadwt.files import read_object

BOX = (X >= 40) & (X < 60) & (Y >= 2) & (Y < 12)
BOX_POLYGON = [40, 2, 60, 2, 60, 12, 40, 12]  # COCO's coordinates run along the pixels' edges


def compressed(mask):
    code = coco_mask.encode(np.asfortranarray(mask, np.uint8))
    return {"size": code["size"], "counts": code["counts"].decode()}


def uncompressed(mask):
    changes = np.flatnonzero(np.diff(mask.T.ravel(), prepend=False))
    return {"size": list(mask.shape), "counts": np.diff([0, *changes, mask.size]).tolist()}


def data_set(name="photo.png", other="other.png"):
    return {
        "images": [
            {"id": 3, "file_name": other, "height": 48, "width": 64},
            {"id": 7, "file_name": name, "height": 48, "width": 64},
        ],
        "categories": [{"id": 1, "name": "person"}, {"id": 18, "name": "traffic light"}],
        "annotations": [
            {"id": 10, "image_id": 3, "category_id": 1, "segmentation": compressed(~OBJECT)},
            {"id": 11, "image_id": 7, "category_id": 1, "segmentation": compressed(OBJECT)},
            {"id": 12, "image_id": 7, "category_id": 18, "segmentation": [BOX_POLYGON]},
            {"id": 13, "image_id": 7, "category_id": 1, "segmentation": uncompressed(SECOND), "iscrowd": 1},
        ],
    }


@pytest.fixture
def stored(tmp_path):
    def store(document, encoding="utf-8"):
        (tmp_path / "a.json").write_text(json.dumps(document, ensure_ascii=False), encoding)
        return tmp_path / "a.json"

    return store


def test_every_object_of_the_picture_is_inside_with_a_note(stored):
    found, notes = shape_of(stored(data_set()))
    assert np.array_equal(found, OBJECT | SECOND | BOX)
    assert "person = 1 (id:11 and id:13) and traffic light = 18 (id:12)" in notes
    assert np.array_equal(read_object(PHOTO, labels=stored(data_set())).labels, OBJECT + 2 * BOX + 3 * SECOND)


@pytest.mark.parametrize(
    ("choices", "inside"),
    [
        ({"mask_value": "person"}, OBJECT | SECOND),
        ({"mask_value": "Traffic Light"}, BOX),
        ({"mask_value": 18}, BOX),
        ({"mask_value": "id:13,18"}, SECOND | BOX),
        ({"mask_image": "other.png"}, ~OBJECT),
        ({"mask_image": 3}, ~OBJECT),
    ],
)
def test_choosing(stored, choices, inside):
    found, notes = shape_of(stored(data_set()), **choices)
    assert np.array_equal(found, inside)
    assert notes == ""


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("images\\train\\PHOTO.PNG", "other.png"),
        ("photo.jpg", "photo2.jpg"),
        ("photo_png.rf.0a1b2c.jpg", "other_png.rf.3d4e.jpg"),
        ("ordinary/photo.png", "elsewhere/photo.png"),
    ],
)
def test_the_picture_is_found_by_its_name(stored, name, other):
    assert np.array_equal(shape_of(stored(data_set(name, other)), mask_value="id:11")[0], OBJECT)


def test_results_are_found_by_the_number_in_the_name(stored, tmp_path):
    photo = shutil.copy(PHOTO, tmp_path / "000000000003.png")
    assert np.array_equal(read_object(photo, stored(data_set()["annotations"])).labels, ~OBJECT)


@pytest.mark.parametrize(
    ("document", "inside"),
    [
        (compressed(OBJECT), OBJECT),
        (uncompressed(~OBJECT), ~OBJECT),
        ({"segmentation": BOX_POLYGON}, BOX),
        ({"segmentation": [[1, 1, 9, 9], BOX_POLYGON]}, BOX),
        ({"segmentation": [[50, -9, 99, -9, 99, 5, 50, 5], BOX_POLYGON]}, BOX | (X >= 50) & (Y < 5)),
        ([{"segmentation": compressed(OBJECT)}, {"segmentation": compressed(BOX)}], OBJECT | BOX),
        (
            {
                "image": {"image_id": 5, "file_name": "photo.jpg", "height": 48, "width": 64},
                "annotations": [{"id": 1, "segmentation": compressed(OBJECT)}],
            },
            OBJECT,
        ),
    ],
)
def test_the_smaller_forms(stored, document, inside):
    assert np.array_equal(shape_of(stored(document))[0], inside)


def test_compressed_runs_against_pycocotools(stored):
    rng = np.random.default_rng(0)
    for share in (0.002, 0.1, 0.5, 0.999):
        mask = rng.random((48, 64)) < share
        assert np.array_equal(shape_of(stored(compressed(mask)))[0], mask)


def test_a_box_without_an_outline_is_noted(stored):
    document = [{"segmentation": [], "bbox": [1, 1, 5, 5]}, {"segmentation": [BOX_POLYGON]}]
    found, notes = shape_of(stored(document))
    assert np.array_equal(found, BOX)
    assert "left out: id:0" in notes


@pytest.mark.parametrize(
    ("document", "choices", "message"),
    [
        (data_set("a.png"), {}, r"none of its images .* other.png \(id 3\) and a.png \(id 7\); --mask-image"),
        (data_set("a/photo.png", "b/photo.png"), {}, "several of its images .* --mask-image"),
        (data_set(), {"mask_image": "9"}, "none of its images is 9"),
        (data_set(), {"mask_value": "dog"}, "nothing matches .*dog: the file has person"),
        (data_set() | {"annotations": []}, {}, "no annotation for"),
        (
            data_set() | {"images": [{"id": 7, "height": 96, "width": 128}]},
            {},
            "64x48 but its shape is 128x96",
        ),
        (data_set() | {"images": [{"file_name": "photo.png"}]}, {}, "lacks the key 'id'"),
        (compressed(OBJECT.T), {}, "64x48 but its shape is 48x64"),
        ({"size": [48, 64], "counts": compressed(OBJECT)["counts"][:-9]}, {}, "code is damaged"),
        ({"size": [48, 64], "counts": [5, 1 << 40]}, {}, "code is damaged"),
        ({"segmentation": [[0.1, 0.1, 0.9, 0.1, 0.5, 0.8]]}, {}, "not shares of the frame"),
        ({"segmentation": [[1, 1, 1e12, 1, 5, 8]]}, {}, "far outside"),
        ({"segmentation": [[1, 1, 9, 1, 5]]}, {}, "not pairs"),
        ([{"bbox": [1, 1, 5, 5]}], {}, "only a box"),
        ({"annotations": [{"segments_info": []}]}, {}, "panoptic"),
        ({"regions": []}, {}, "neither COCO's"),
        ({"shapes": [], "imageHeight": 64, "imageWidth": 48}, {}, "sizes differ"),
        ({"shapes": [{"label": "a", "shape_type": "cuboid"}]}, {}, "unknown type 'cuboid'"),
        ({"shapes": [{"label": "a", "points": [[1, 1], [5, 5]]}]}, {}, "only 2 of 3 points"),
    ],
)
def test_refusals(stored, document, choices, message):
    with pytest.raises(InputError, match=message):
        shape_of(stored(document), **choices)


def labelme(*shapes, name="..\\images\\photo.png"):
    keys = ("label", "shape_type", "points", "group_id", "mask")
    listed = [dict(zip(keys, shape, strict=False)) for shape in shapes]
    return {"shapes": listed, "imagePath": name, "imageData": None, "imageHeight": 48, "imageWidth": 64}


CORNERS = [[40, 2], [59, 2], [59, 11], [40, 11]]  # labelme's coordinates name pixels, and include the last
PATCH = base64.b64encode(imagecodecs.png_encode(OBJECT[4:36, 6:40].astype(np.uint8))).decode()


@pytest.mark.parametrize(
    ("shape", "inside"),
    [
        (("polygon", CORNERS), BOX),
        ((None, CORNERS), BOX),
        (("oriented_rectangle", CORNERS), BOX),
        (("rectangle", [[59.4, 11.2], [40, 2]]), BOX),
        (("rectangle", CORNERS), BOX),
        (("mask", [[6.0, 4.0], [39.0, 35.0]], None, PATCH), OBJECT),
    ],
)
def test_labelmes_shapes(stored, shape, inside):
    found, notes = shape_of(stored(labelme(("a", *shape))))
    assert np.array_equal(found, inside)
    assert notes == ""


@pytest.mark.parametrize(
    ("shape", "inside"),
    [
        (("circle", [[30, 20], [36, 28]]), np.hypot(X - 30, Y - 20) <= 10),
        (("point", [[30, 20]]), np.hypot(X - 30, Y - 20) <= 5),
        (("points", [[10, 20], [40, 20]]), np.hypot(abs(X - 25) - 15, Y - 20) <= 5),
        (("line", [[10, 20], [50, 20]]), (abs(X - 30) <= 20) & (abs(Y - 20) <= 5)),
        (("linestrip", [[10, 20], [30, 20], [50, 20]]), (abs(X - 30) <= 20) & (abs(Y - 20) <= 5)),
    ],
)
def test_labelmes_round_and_thin_shapes(stored, shape, inside):
    assert differs_only_at_the_edge(shape_of(stored(labelme(("a", *shape))))[0], inside)


def test_in_labelme_a_later_shape_hides_an_earlier_and_a_group_is_one_object(stored):
    path = stored(
        labelme(
            ("sofa", "rectangle", [[0, 0], [63, 23]], 1),
            ("cat", "polygon", CORNERS),
            ("sofa", "rectangle", [[0, 40], [63, 47]], 1),
            ("_background_", "rectangle", [[0, 0], [9, 47]]),
        )
    )
    sofa = ((Y < 24) | (Y >= 40)) & (X >= 10) & ~BOX
    assert np.array_equal(shape_of(path, mask_value="sofa")[0], sofa)
    assert np.array_equal(read_object(PHOTO, labels=path).labels, sofa + 2 * BOX)


def test_a_label_that_was_typed_in_two_ways_is_pointed_out(stored):
    path = stored(labelme(("cat", None, CORNERS), ("Cat ", "point", [[9, 9]])))
    found, notes = shape_of(path, mask_value="cat")
    assert np.array_equal(found, BOX)
    assert "are outside: Cat  (id:1)" in notes
    assert shape_of(path, mask_value="CAT")[0][9, 9]


def test_annotations_of_another_picture_are_noted(stored):
    assert "cat.jpg, was taken to be" in shape_of(stored(labelme(("a", None, CORNERS), name="cat.jpg")))[1]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(stored, encoding):
    assert np.array_equal(
        shape_of(stored(labelme(("café", None, CORNERS)), encoding), mask_value="café")[0], BOX
    )


def test_json_in_the_wrong_place_or_cut_short(stored):
    path = stored(data_set())
    with pytest.raises(InputError, match="with --mask"):
        read_object(path)
    path.write_text(path.read_text()[:-20])
    with pytest.raises(InputError, match=r"not valid JSON: .* line 1"):
        shape_of(path)
