"""The lossless coder of masks and label maps."""

import io

import numpy as np
import PIL.Image
import PIL.TiffImagePlugin
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from tests.objects import BUNDLED, bundled
from tests.support import shared

from sadwt.codec.fileformat.shape import decode_shape, encode_shape
from sadwt.transform.inputs import as_labels

JBIG_BYTES = 5116  # pbmtojbg -q on the ten masks of 8-bit objects


@given(
    st.sampled_from([(0, 1), (0, 3), (0, 1, 2, 255), (0, 7, 256, 2**32 - 1)]).flatmap(
        lambda values: arrays(
            np.uint32, array_shapes(min_dims=2, max_dims=2, max_side=24), elements=st.sampled_from(values)
        )
    )
)
def test_round_trip(labels):
    labels[-1, 0] = max(labels[-1, 0], 1)
    labels = as_labels(labels.shape, None, labels)
    assert np.array_equal(decode_shape(encode_shape(labels), *labels.shape), labels)


def test_noise_costs_little_more_than_its_entropy():
    rng = np.random.default_rng(0)
    for labels, bits in ((rng.integers(2, size=(128, 128)), 1), (rng.integers(1, 2**32, size=(64, 64)), 32)):
        labels = as_labels(labels.shape, None, labels)
        data = encode_shape(labels)
        assert np.array_equal(decode_shape(data, *labels.shape), labels)
        assert 8 * len(data) < 1.1 * bits * labels.size


def test_the_whole_frame_is_free():
    assert encode_shape(np.ones((5, 7), np.uint8)) == b""


def test_each_bundled_mask_beats_group_4_fax():
    for name in BUNDLED:
        mask, file = bundled(name).labels, io.BytesIO()
        PIL.Image.fromarray(mask != 0).save(file, "TIFF", compression="group4")
        strips = PIL.Image.open(file).tag_v2[PIL.TiffImagePlugin.STRIPBYTECOUNTS]
        assert len(encode_shape(mask)) < sum(strips), name


def test_real_masks_beat_jbig():
    paths = [
        path for path in shared("objects").glob("*.mask.png") if not path.name.startswith(("ct_", "mri_"))
    ]
    masks = [(np.array(PIL.Image.open(path)) != 0).astype(np.uint8) for path in paths]
    assert len(masks) == 10
    assert sum(len(encode_shape(mask)) for mask in masks) < JBIG_BYTES
