"""Arrays as networks and their data sets store them: batches, one-hot layers, scores, channels first."""

import numpy as np
import pytest
from tests.model.files.drawn import BORDER, CLASSES, OBJECT, PHOTO, SECOND, X, painted, save, shape_of

from sadwt import InputError
from sadwt.files import read_image, read_object

BOTH = OBJECT | SECOND
LAYOUTS = {
    "last": lambda layers: layers,
    "first": lambda layers: np.moveaxis(layers, 2, 0),
    "batch, last": lambda layers: layers[None],
    "batch, first": lambda layers: np.moveaxis(layers, 2, 0)[None],
    "a batch of masks": lambda layers: np.moveaxis(layers, 2, 0)[:, None],
}


def one_hot(count, dtype):
    return np.eye(count, dtype=dtype)[CLASSES]


def logits():
    return 6 * one_hot(4, float) + np.random.default_rng(0).uniform(-2, 2, (48, 64, 4))


def softmax():
    return np.exp(logits()) / np.exp(logits()).sum(axis=2, keepdims=True)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_one_layer_is_a_plain_mask(tmp_path, layout):
    found, notes = shape_of(save(tmp_path / "m.npy", LAYOUTS[layout](OBJECT[:, :, None])))
    assert np.array_equal(found, OBJECT)
    assert notes == ""


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "layers",
    [
        one_hot(3, bool),
        one_hot(3, np.uint8),
        one_hot(3, np.uint8) * 255,
        one_hot(4, np.uint8) * 255,
        np.rint(softmax() * 255).astype(np.uint8),
        one_hot(21, np.float32),
        one_hot(151, np.int64),
        softmax().astype(np.float16),
        np.log(softmax()),
        logits(),
    ],
    ids=lambda layers: f"{layers.shape[2]} of {layers.dtype}",
)
def test_a_layer_for_each_class(tmp_path, layers, layout):
    path = save(tmp_path / "m.npy", LAYOUTS[layout](layers))
    found, notes = shape_of(path)
    assert np.array_equal(found, BOTH)
    assert "all but layer 0" in notes
    assert np.array_equal(shape_of(path, mask_value=2)[0], SECOND)
    assert np.array_equal(read_object(PHOTO, labels=path).labels, CLASSES)


@pytest.mark.parametrize(
    ("layers", "inside", "note"),
    [
        ([~OBJECT, OBJECT], OBJECT, "all but layer 0"),
        ([OBJECT, SECOND, ~BOTH], BOTH, "all but layer 2"),
        ([~BOTH & ~BORDER, OBJECT, SECOND], BOTH, "all but layer 0"),
        ([OBJECT, SECOND], BOTH, "all are inside"),
        ([OBJECT, OBJECT | BORDER, SECOND], BOTH | BORDER, "all are inside"),
        ([0.1 + 0.7 * OBJECT, 0.2 + 0.7 * SECOND], BOTH, "at least 0.5"),
        ([9.5 * OBJECT - 5, 7.5 * SECOND - 4], BOTH, "above 0"),
    ],
    ids=["two", "background last", "with void", "objects", "overlapping", "sigmoids", "logits of objects"],
)
def test_which_layer_is_the_background(tmp_path, layers, inside, note):
    found, notes = shape_of(save(tmp_path / "m.npy", np.array(layers)))
    assert np.array_equal(found, inside)
    assert note in notes


def test_one_hot_bands_of_a_tiff(tmp_path):
    path = save(tmp_path / "m.tif", one_hot(5, np.uint8), photometric="minisblack", planarconfig="contig")
    assert np.array_equal(shape_of(path)[0], BOTH)
    as_if_rgba = save(path, np.eye(4, dtype=np.uint8)[CLASSES + 3 * BORDER], photometric="rgb")
    assert np.array_equal(shape_of(as_if_rgba)[0], BOTH | BORDER)


def test_a_stack_of_objects_as_labels(tmp_path):
    path = save(tmp_path / "m.npy", np.array([OBJECT, SECOND]))
    assert np.array_equal(read_object(PHOTO, labels=path).labels, CLASSES)


@pytest.mark.parametrize("shape", [(1, 48, 64), (3, 48, 64), (1, 3, 48, 64), (13, 48, 64)])
def test_a_picture_with_its_channels_first(tmp_path, shape):
    array = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    image = read_image(save(tmp_path / "a.npy", array))
    assert np.array_equal(np.atleast_3d(image.pixels), array.reshape(-1, 48, 64).transpose(1, 2, 0))
    assert "channels first" in image.notes[0]


def test_a_picture_that_could_be_either_keeps_its_channels_last_with_a_note(tmp_path):
    image = read_image(save(tmp_path / "a.npy", np.zeros((3, 12, 12), np.uint8)))
    assert image.pixels.shape == (3, 12, 12)
    assert "if they come first" in image.notes[0]
    assert read_image(save(tmp_path / "a.npy", np.zeros((3, 12, 3), np.uint8))).notes == ()


def test_refusals(tmp_path):
    with pytest.raises(InputError, match="if this is a batch"):
        read_image(save(tmp_path / "a.npy", np.zeros((2, 3, 48, 64))))
    with pytest.raises(InputError, match=r"sizes differ: .* is 64x48 but .*m.npy is 32x24"):
        shape_of(save(tmp_path / "m.npy", X[None, ::2, ::2]))
    with pytest.raises(InputError, match=r"has the layers 0 \(.*, 1 \(.* and 2 \("):
        shape_of(save(tmp_path / "m.npy", one_hot(3, bool)), mask_value=3)


def test_an_rgba_array_is_no_stack_of_layers(tmp_path):
    path = save(tmp_path / "m.npy", painted([[0, 0, 0, 1], [1, 1, 1, 1]], OBJECT, np.float32))
    assert np.array_equal(shape_of(path)[0], OBJECT)
