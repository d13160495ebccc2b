"""Arrays as other libraries give them: masked, channels-first, or with a batch axis. And equality."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

from sadwt import InputError, files, wavedec2, waverec2
from sadwt.codec import decode, encode
from sadwt.extensions.masktrees import MaskTrees
from sadwt_hdl import CoreConfig
from sadwt_sim import Frame
from sadwt_sim.stimulus.frames import channels

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

RNG = np.random.default_rng(0)
COLOUR = RNG.integers(0, 256, (12, 17, 3), np.uint8)
GREY = COLOUR[:, :, 0]
MASK = RNG.random((12, 17)) < 0.7


def test_a_masked_arrays_mask_is_the_shape():
    masked = np.ma.array(GREY, mask=~MASK)
    assert np.array_equal(wavedec2(masked).mask, MASK)
    assert np.array_equal(waverec2(wavedec2(masked)), GREY * MASK)
    assert np.array_equal(decode(encode(masked, lossless=True).data).labels, MASK)
    (channel,) = channels(Frame(masked), CoreConfig())
    assert np.array_equal(channel.labels, MASK)
    assert np.array_equal(masked.mask, ~MASK)


@pytest.mark.parametrize("no_data", [np.nan, -9999.0])
def test_the_masked_values_do_not_matter(no_data):
    heights = np.where(MASK, GREY, no_data).astype(np.float32)
    masked = np.ma.masked_invalid(heights) if np.isnan(no_data) else np.ma.masked_equal(heights, no_data)
    assert wavedec2(masked) == wavedec2(GREY, MASK)


def test_a_masked_array_with_nothing_masked_is_the_whole_frame():
    assert wavedec2(np.ma.array(GREY)).count == GREY.size


def test_a_pixel_is_outside_if_any_channel_is_masked():
    masked = np.ma.array(COLOUR, mask=np.dstack([~MASK] * 3))
    assert np.array_equal(wavedec2(masked).mask, MASK)
    y, x = np.argwhere(MASK)[5]
    masked[y, x, 1] = np.ma.masked
    with pytest.warns(UserWarning, match="1 pixels are masked in only some channels"):
        shape = wavedec2(masked).mask
    assert np.argwhere(shape != MASK).tolist() == [[y, x]]


def test_a_given_shape_loses_its_masked_pixels_with_a_warning():
    masked = np.ma.array(GREY, mask=~MASK)
    labels = np.full(MASK.shape, 3)
    with pytest.warns(UserWarning, match=f"{(~MASK).sum()} pixels of the given shape are masked"):
        assert np.array_equal(wavedec2(masked, labels=labels).labels, 3 * MASK)
    assert (labels == 3).all()
    assert wavedec2(masked, MASK).count == MASK.sum()


def test_the_masked_entries_of_a_shape_are_outside():
    classes = np.ma.masked_equal(np.where(MASK, 7, 255), 255)
    assert np.array_equal(wavedec2(GREY, classes).mask, MASK)
    assert np.array_equal(wavedec2(GREY, labels=classes).labels, 7 * MASK)


@pytest.mark.parametrize("index", [np.s_[None], np.s_[None, None], np.s_[..., None], np.s_[None, ..., None]])
def test_axes_of_one_round_a_shape_are_dropped(index):
    assert np.array_equal(wavedec2(COLOUR, MASK[index]).mask, MASK)
    assert np.array_equal(wavedec2(GREY, labels=5 * MASK[index]).labels, 5 * MASK)
    assert np.array_equal(MaskTrees(MASK[index], 2).nodes, MaskTrees(MASK, 2).nodes)


def test_a_frame_of_one_line_keeps_its_axes():
    assert wavedec2(GREY[:1], MASK[:1, :, None]).count == MASK[0].sum()
    with pytest.raises(InputError, match="the image is 17x1 but the mask is 1x17"):
        wavedec2(GREY[:1], MASK[:1].T)
    with pytest.raises(InputError, match=r"an array of \(2, 12, 17\)"):
        wavedec2(GREY, [MASK, MASK])


@pytest.mark.parametrize("shape", [(1, 12, 17), (3, 12, 17), (4, 8, 6), (13, 60, 70), (31, 40, 40)])
def test_channels_first_gets_a_warning_at_the_callers_line(shape):
    with pytest.warns(UserWarning, match=r"looks channels-first.*np\.moveaxis") as caught:
        assert wavedec2(np.zeros(shape, np.uint8)).count == shape[0] * shape[1]
    assert caught[0].filename == __file__
    with pytest.raises(InputError, match="is channels-first"):
        wavedec2(np.zeros(shape, np.uint8), np.ones(shape[1:], bool))


@pytest.mark.parametrize("shape", [(12, 17, 3), (1, 17, 4), (20, 30, 8), (15, 15, 200), (10, 12, 31)])
def test_many_channels_last_get_no_warning(shape):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert wavedec2(np.zeros(shape, np.uint8)).band(3, "LL").values.shape[2] == shape[2]
    assert not [each for each in caught if "channels" in str(each.message)]


def test_a_mask_settles_which_axes_are_the_frames():
    assert wavedec2(np.zeros((3, 12, 17), np.uint8), np.ones((3, 12), bool)).count == 36


@pytest.mark.parametrize("options", [{}, {"wavelet": "9/7"}, {"directions": "blocks"}])
def test_equal_decompositions_compare_equal(options, tmp_path):
    first, second = (wavedec2(COLOUR, MASK, **options) for _ in range(2))
    files.save(tmp_path / "d.npz", first)
    assert first == second == files.load(tmp_path / "d.npz")
    assert len({first, second}) == 1
    assert len({*first, *second}) == len(first.bands)
    assert first != "a decomposition"


def test_any_difference_inside_the_shape_makes_them_unequal():
    whole = wavedec2(GREY, MASK)
    changed = whole.map(lambda band: band.values.copy())
    band = changed.band(2, "HH")
    band.values[~band.mask] = 9
    assert changed == whole
    band.values[tuple(np.argwhere(band.mask)[0])] += 1
    assert changed != whole
    assert [a.key for a, b in zip(whole, changed, strict=True) if a != b] == ["HH2"]
    assert whole != wavedec2(GREY, labels=2 * MASK)
    assert whole != wavedec2(GREY[..., None], MASK)
    assert whole != replace(whole, settings=replace(whole.settings, order="rows"))
    sided = replace(whole, side={"partition": MASK})
    assert whole != sided != replace(whole, side={"partition": ~MASK})
