"""What every coder promises: exactness, budgets and prefixes, with every transform."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tests.model.codec.samples import COLOUR, DEEP, FIXED, GREY, LABELS, MASK, X, Y, psnr

import sadwt
from sadwt import InputError
from sadwt.codec import CODERS, decode, encode, encode_decomposition
from sadwt.codec.picture import synthesis

MODES = [{"coder": coder} for coder in CODERS] + [{"effort": 1}]
every_mode = pytest.mark.parametrize("mode", MODES, ids=[*CODERS, "learned"])


def exact(decoded, pixels, mask):
    inside = np.reshape(mask, mask.shape + (1,) * (pixels.ndim - 2))
    return np.array_equal(decoded.mask, mask) and np.array_equal(decoded.pixels, np.where(inside, pixels, 0))


@st.composite
def objects(draw):
    height, width = draw(st.integers(1, 40)), draw(st.integers(1, 70))
    depth, signed = draw(st.sampled_from([1, 5, 8, 12, 15, 16])), draw(st.booleans())
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    size = (height, width, *draw(st.sampled_from([(), (2,), (3,), (4,)])))
    # Noise, the two extremes, or one value.
    pixels = [
        rng.integers(1 << depth, size=size),
        rng.integers(2, size=size) * (2**depth - 1),
        np.ones(size, int),
    ]
    mask = rng.random((height, width)) < draw(st.sampled_from([0.02, 0.5, 0.95, 1]))
    mask[-1, -1] = True
    arguments = {"bit_depth": depth, "signed": signed, "levels": draw(st.sampled_from([1, 2, 3, 5, 8]))}
    return pixels[draw(st.integers(0, 2))] - signed * (1 << depth - 1), mask, arguments


@every_mode
@settings(max_examples=40)
@given(objects(), st.booleans())
def test_any_object_comes_back_exactly(mode, sample, lossless):
    pixels, mask, arguments = sample
    coded = encode(pixels, mask, **({"lossless": True} if lossless else {"size": 10**6}), **mode, **arguments)
    decoded = decode(coded.data)
    assert exact(decoded, pixels, mask)
    assert (coded.complete, decoded.complete, decoded.exact_shape, decoded.missing_bytes) == (
        True,
        True,
        True,
        0,
    )
    assert (decoded.settings.bit_depth, decoded.settings.signed) == (
        arguments["bit_depth"],
        arguments["signed"],
    )


TRANSFORMS = [
    {"wavelet": "5/3", "singles": "jpeg2000", "order": "rows"},
    {"wavelet": "5/3", "singles": "mpeg4", "phases": [(1, 1), (1, 0), (0, 1)]},
    {"wavelet": "9/7", "phases": [(1, 1), (0, 0), (1, 0)]},
    {"wavelet": "9/7", "boundary": "optimised"},
    {"wavelet": "9/7", "fixed": sadwt.FixedPoint()},
    {"wavelet": "9/3"},
    {"wavelet": "6/10", "boundary": "blended", "phases": [(0, 1), (1, 1)]},
    {"wavelet": "6/10", "in_place": True},
    {"wavelet": "5/3", "directions": "blocks"},
    {"wavelet": "9/7", "directions": "auto"},
    {"wavelet": "5/3", "partition": LABELS, "cross_borders": True},
]


@pytest.mark.parametrize("transform", TRANSFORMS, ids=range(len(TRANSFORMS)))
@every_mode
def test_every_transform(mode, transform):
    arguments = {"mask": MASK, "bpp": 100, **mode, **transform}
    blended, directed = transform.get("boundary") == "blended", {"directions", "partition"} & set(transform)
    if mode == {"coder": "joint"} and (blended or directed or "phases" in transform):
        with pytest.raises(InputError, match="joint coder needs"):
            encode(COLOUR, **arguments)
        return
    coded = encode(COLOUR, **arguments)
    assert exact(decode(coded.data), COLOUR, MASK)
    assert (coded.side_bytes > 0) == bool(directed)
    assert psnr(COLOUR, decode(coded.data[: coded.side_bytes + 900]).pixels, MASK) > 28


@every_mode
@pytest.mark.parametrize("wavelet", ["9/7", "5/3"])
def test_budgets_are_filled_and_prefixes_equal_shorter_files(mode, wavelet):
    long = encode(COLOUR, MASK, size=1500, wavelet=wavelet, **mode)
    quality = []
    for size in (long.header_bytes, long.header_bytes + 1, 401, 402, 700, 1100, 1499):
        short = encode(COLOUR, MASK, size=size, wavelet=wavelet, **mode)
        assert len(short.data) == size
        prefix, whole = decode(long.data[:size]), decode(short.data)
        assert np.array_equal(prefix.pixels, whole.pixels)
        assert (prefix.missing_bytes, whole.missing_bytes, whole.complete) == (1500 - size, 0, False)
        quality.append(psnr(COLOUR, prefix.pixels, MASK))
    assert quality[0] < quality[2] < quality[4] < quality[5] < quality[6]
    with pytest.raises(InputError, match="cut short"):
        decode(long.data[: long.header_bytes - 1])
    with pytest.raises(InputError, match="budget of"):
        encode(COLOUR, MASK, size=long.header_bytes - 1, wavelet=wavelet, **mode)


@every_mode
def test_rates(mode):
    budget = int(2.5 * MASK.sum() / 8)
    assert len(encode(GREY, MASK, bpp=2.5, **mode).data) == budget
    coded = encode(GREY, MASK, bpp=2.5, texture_only=True, **mode)
    assert coded.shape_bytes > 50
    assert len(coded.data) - coded.shape_bytes == budget


def test_pixels_outside_the_shape_never_matter():
    noisy = np.where(MASK, GREY, np.nan)
    assert encode(noisy, MASK, bpp=3).data == encode(GREY, MASK, bpp=3).data


@pytest.mark.parametrize("coder", ["context", "ezw", "speck"])
def test_label_maps(coder):
    decoded = decode(encode(DEEP, labels=LABELS, lossless=True, coder=coder).data)
    assert np.array_equal(decoded.labels, LABELS)
    assert exact(decoded, DEEP, MASK)


@every_mode
@pytest.mark.parametrize("transform", [{"wavelet": "5/3"}, {"wavelet": "9/7", "fixed": FIXED}])
@pytest.mark.parametrize("edited", [False, True])
def test_stored_coefficients_come_back_exactly(mode, transform, edited):
    stored = sadwt.wavedec2(COLOUR, MASK, levels=2, **transform)
    if edited:  # no picture has these: the inverse clamps
        stored.band(2, "LL").values[stored.band(2, "LL").mask] += 90
    decoded = decode(encode_decomposition(stored, lossless=True, **mode).data)
    assert decoded.settings == stored.settings
    assert all(
        np.array_equal(a.values, b.values) for a, b in zip(decoded.decomposition(), stored, strict=True)
    )
    assert np.array_equal(decoded.pixels, sadwt.waverec2(stored))


def test_short_words_cost_quality_at_a_rate():
    def quality(**words):
        stored = sadwt.wavedec2(GREY, None, "9/7", 3, **words)
        return psnr(GREY, decode(encode_decomposition(stored, bpp=5).data).pixels)

    assert quality() == pytest.approx(psnr(GREY, decode(encode(GREY, bpp=5, levels=3).data).pixels), abs=0.01)
    assert quality(fixed=sadwt.FixedPoint(frac_bits=8)) == pytest.approx(quality(), abs=0.3)
    assert quality(fixed=sadwt.FixedPoint(frac_bits=0)) < quality() - 3


def test_the_joint_coder_refines_its_shape():
    disc = (Y - 20) ** 2 + (X - 33) ** 2 < 350
    coded = encode(GREY, disc, bpp=3, coder="joint")
    prefixes = [decode(coded.data[:size]) for size in range(coded.header_bytes + 12, len(coded.data), 4)]
    wrong = [np.count_nonzero(prefix.mask != disc) for prefix in prefixes]
    assert 0 < wrong[0] < disc.sum() / 2
    assert len(set(wrong)) > 3
    assert wrong[-1] == 0
    assert all(count == 0 for count, prefix in zip(wrong, prefixes, strict=True) if prefix.exact_shape)
    assert any(np.ptp(prefix.pixels[prefix.mask]) > 20 for prefix in prefixes if not prefix.exact_shape)


def test_effort_helps_and_leaves_given_settings_alone():
    quality = [psnr(GREY, decode(encode(GREY, MASK, bpp=2.5, effort=e).data).pixels, MASK) for e in (1, 2, 3)]
    assert quality[0] < quality[1] <= quality[2]
    sizes = [len(encode(GREY, MASK, lossless=True, effort=effort).data) for effort in (1, 3)]
    assert sizes[1] < sizes[0]
    chosen = encode(GREY, MASK, bpp=2.5, effort=2, wavelet="9/3", levels=2, singles="keep").settings
    assert (chosen.wavelet, chosen.levels, chosen.singles) == ("9/3", 2, "keep")


@every_mode
def test_a_search_finds_a_valid_file_for_any_coder(mode):
    shape = {"mask": MASK} if mode == {"coder": "joint"} else {"labels": LABELS}
    assert exact(decode(encode(DEEP, lossless=True, **shape, **mode | {"effort": 2}).data), DEEP, MASK)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "exactly one"),
        ({"bpp": 1, "lossless": True}, "exactly one"),
        ({"bpp": float("nan")}, "above 0"),
        ({"bpp": 0.001}, "budget of 0 bytes"),
        ({"size": -1}, "size must be"),
        ({"bpp": 1, "coder": "zip"}, "coder must be"),
        ({"bpp": 1, "effort": 4}, "effort must be"),
        ({"bpp": 1, "level": 3}, "setting of the transform"),
        ({"bpp": 1, "bit_depth": 4}, "outside the range"),
        ({"bpp": 1, "mask": 0 * MASK}, "empty"),
        ({"bpp": 1, "image": GREY / 255}, "whole-number"),
        ({"lossless": True, "wavelet": "9/7"}, "5/3"),
        ({"bpp": 9, "labels": LABELS, "coder": "joint"}, "binary mask"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        encode(**{"image": GREY} | arguments)


@pytest.mark.parametrize("phases", [None, [(1, 0), (0, 1), (1, 1)]])
@pytest.mark.parametrize("corner", [(0, 0), (9, 17), (24, 31), (44, 60)])
def test_the_fast_inverse_equals_the_model(monkeypatch, corner, phases):
    mask = (MASK | (corner[1] == X)) & (corner[0] <= Y) & (corner[1] <= X)
    data = encode(COLOUR, mask, size=700, levels=3, phases=phases).data
    monkeypatch.setattr(synthesis, "STRIP", 8)
    fast = decode(data).pixels
    monkeypatch.setattr(sadwt.Settings, "model_only", "a reason to use waverec2")
    assert fast.any()
    assert np.array_equal(fast, decode(data).pixels)
