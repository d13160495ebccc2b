"""The framed format against docs/memory.md, and frames written and read again."""

import binascii
import io
import itertools
import struct
from dataclasses import replace

import numpy as np
import pytest
from tests.model.framed.frames import decomposition, picture

import sadwt
from sadwt import FixedPoint, InputError, Settings, framed
from sadwt.spec.core import CoreSettings
from sadwt.spec.fixedpoint import ROUNDINGS
from sadwt.spec.settings import ORDERS
from sadwt.spec.video import VIDEOS
from sadwt.spec.wavelets import IN_CORES
from sadwt.streams.framed import blocks, header
from sadwt.streams.framed.layout import Layout
from sadwt.streams.framed.writer import frame_bytes
from sadwt.transform.video import decompose_video


def sealed(text, beat):
    """The bytes of a listing in hex, with the checksum's beat behind them."""
    data = bytes.fromhex(text)
    return data + struct.pack("<I", binascii.crc32(data)).ljust(beat, b"\0")


# The row 10, 12, 20 and a pixel outside, by hand. With 5/3, HL1 = 12 - (10 + 20) // 2 = -3, and LL is
# 10 + (-3 - 3 + 2) // 4 = 9 and 20 - 1 = 19. Level 2 gives HL2 = 19 - 9 = 10 and LL2 = 9 + 22 // 4 = 14.
GREY = sealed(
    """53415746 01 40 0400  0400 0100 07000000  0000 01 01  00 00 02 00  00 08 00 00  00 000000
    20 20 00 00 00 00 00 00  00000000 00000000 00000000 00000000 00000000 00000000
    b5 02 01 00  0e00 0a00
    b5 00 01 00  07 000000
    b5 01 01 00  fdff 0000
    e5 00 00 01""",
    beat=4,
)

# Two pixels of RGB with the labels 5 and 3, so each is a single sample, which keeps its value. The x phase
# is 1. The core has 2 lanes, so 16 bytes a beat, and a group is three beats.
COLOUR = sealed(
    """53415746 01 40 1000  0200 0100 00000100  0100 02 03  01 00 01 01  00 08 01 00  00 000000
    20 00 00 00 00 00 00 00  00000000 00000000 00000000 00000000 00000000 00000000
    b5 00 01 00 000000000000000000000000  35 000000000000000000000000000000
    b5 01 03 00 000000000000000000000000  0100 0200 0300 fcff fbff faff 00000000
    00000000000000000000000000000000 00000000000000000000000000000000
    e5 00 00 00 000000000000000000000000""",
    beat=16,
)


def test_a_grey_frame_assembled_by_hand():
    expected = sadwt.wavedec2(np.array([[10, 12, 20, 99]], np.uint8), [[1, 1, 1, 0]], levels=2)
    assert framed.pack(expected, number=7, damaged=True, order=[2, 0, 1]) == GREY
    frame = framed.unpack(GREY)
    assert sadwt.waverec2(frame.decomposition).tolist() == [[10, 12, 20, 0]]
    assert (frame.number, frame.damaged, frame.order, frame.size) == (7, True, (2, 0, 1), 96)


def test_a_colour_frame_assembled_by_hand():
    pixels = np.array([[[1, 2, 3], [-4, -5, -6]]], np.int8)
    expected = sadwt.wavedec2(pixels, labels=[[5, 3]], levels=1, order="rows", phases=[(0, 1)])
    assert framed.pack(expected, lanes=2, label_bits=3, number=65536) == COLOUR
    assert np.array_equal(sadwt.waverec2(framed.unpack(COLOUR).decomposition), pixels)


def test_the_word_lengths_lie_where_the_manual_says():
    constants = (-406, -14, 226, 114, 208, 315)
    fixed = FixedPoint(frac_bits=(5, 3), coeff_bits=8, rounding="half-even", constants=constants)
    settings = Settings(wavelet="9/7", levels=2, fixed=fixed, singles="jpeg2000", bit_depth=12)
    data = framed.pack(decomposition(video="yuv422", settings=settings))
    assert list(data[20:34]) == [3, 1, 2, 0, 1, 12, 4 + 8 + 16, 8, 2, 0, 0, 0, 64 + 5, 64 + 3]
    assert struct.unpack("<6i", data[40:64]) == constants


def test_long_channels_are_cut_into_blocks_of_32_beats():
    """200 pixels of 4:2:2 are 50 beats of luma, as many of chroma, and 25 bytes of shape."""
    pixels = np.full((1, 200, 2), 3)
    pixels[0, 1::2, 1] = 5  # Cr
    data = framed.pack(decompose_video(pixels, np.ones((1, 200), np.uint8), Settings(levels=1), "yuv422"))
    luma, chroma = struct.pack("<2h", 3, 0) * 100, struct.pack("<4h", 3, 5, 0, 0) * 50

    def block(channel, beats):
        return bytes([0xB5, channel, len(beats) // 8, 0, 0, 0, 0, 0]) + beats

    parts = [block(0, b"\xff" * 25 + bytes(7)), block(1, luma[:256]), block(1, luma[256:])]
    assert data[64:-16] == b"".join([*parts, block(17, chroma[:256]), block(17, chroma[256:])])


def test_each_row_of_the_shape_fills_whole_video_beats():
    mask = [[1, 0, 1], [0, 1, 1], [1, 1, 1]]
    d = sadwt.wavedec2(np.zeros((3, 3), np.uint8), mask)
    assert framed.pack(d)[68:70] == (0b111_110_101).to_bytes(2, "little")
    assert framed.pack(d, lanes=4)[80:82] == (0b0111_0110_0101).to_bytes(2, "little")


def test_every_value_of_a_core_has_a_code():
    for field, names in [(header.VIDEO, VIDEOS), (header.WAVELET, IN_CORES), (header.ORDER, ORDERS)]:
        assert set(header.CODES[field]) == set(names)
    assert set(header.CODES[header.ROUNDING]) == set(ROUNDINGS)


FIXED = Settings(wavelet="9/7", fixed=FixedPoint(), levels=2)
CASES = [
    ("grey", Settings(), 1, 1),
    ("grey", Settings(levels=8, phases=[(1, 0), (1, 1)] * 4), 16, 2),
    ("grey", Settings(levels=1, bit_depth=16, signed=True, order="rows"), 2, 8),
    ("grey", replace(FIXED, bit_depth=16, fixed=FixedPoint(frac_bits=(16, 16))), 1, 0),
    ("rgb", Settings(singles="jpeg2000", decorrelate=True), 4, 3),
    ("rgb", replace(FIXED, decorrelate=True), 1, 1),
    ("yuv444", Settings(levels=2), 8, 5),
    ("yuv422", Settings(phases=[(0, 1)] * 3), 1, 4),
    ("yuv422", Settings(), 4, 0),
]


@pytest.mark.parametrize(("video", "settings", "lanes", "label_bits"), CASES)
def test_a_frame_comes_back_in_any_order_of_blocks(video, settings, lanes, label_bits):
    core = {"lanes": lanes, "label_bits": label_bits}
    for width, height in [(2, 1), (2, 9), (46, 37)]:
        original = decomposition(width, height, video, settings, label_bits)
        order = list(framed.unpack(framed.pack(original, **core)).order)
        np.random.default_rng(0).shuffle(order)
        data = framed.pack(original, **core, number=2**32 - 1, order=order)
        frame = framed.unpack(data)
        assert frame.decomposition == original
        assert (frame.video, frame.lanes, frame.label_bits) == (video, lanes, label_bits)
        assert (frame.number, frame.damaged, list(frame.order)) == (2**32 - 1, False, order)
        assert len(data) <= framed.buffer_bytes(settings, width, height, video=video, **core)


@pytest.mark.parametrize(("video", "width", "height"), [("grey", 37, 21), ("rgb", 7, 35), ("grey", 1, 1)])
def test_a_buffer_is_as_large_as_the_largest_frame(video, width, height):
    pixels, full = picture(width, height, video, label_bits=0)
    sizes = []
    for phases in itertools.product(itertools.product((0, 1), repeat=2), repeat=2):
        sizes.append(
            len(framed.pack(decompose_video(pixels, full, Settings(levels=2, phases=phases), video)))
        )
    assert max(sizes) == framed.buffer_bytes(Settings(levels=2), width, height, video=video)


def test_a_stored_frame_does_not_depend_on_how_its_widths_were_chosen():
    original = decomposition()
    other = replace(Layout.of(Settings(), CoreSettings()), beat_bytes=128, sample_bytes=(2, 8, 4))
    assert framed.unpack(frame_bytes(original, other)).decomposition == original


def test_a_piece_of_a_frame_splits_into_the_ends_of_its_channels():
    layout = Layout.of(Settings(), CoreSettings())
    original = decomposition(40, 30)
    original.band(1, "HL").values[0, :2] = [0x01B5, 2]  # looks like a head
    data = framed.pack(original, damaged=True)
    whole = blocks.split(data, layout)
    assert (whole.end, whole.damaged) == (len(data) - 8, True)
    for cut in range(64, len(data) - 8, 4):
        expected = min(at for at in [*(block.offset for block in whole.blocks), whole.end] if at >= cut)
        assert cut + blocks.first_head(data[cut:], layout) == expected
    early = blocks.split(data[:500], layout)
    assert early.end is None
    assert early.channels() == {0: whole.channels()[0], 1: whole.channels()[1][:264]}


def test_frames_are_read_one_at_a_time():
    one = framed.pack(decomposition())
    dump = io.BytesIO(one * 1000)
    frames = framed.read_frames(dump)
    assert [next(frames).offset for _ in range(3)] == [0, len(one), 2 * len(one)]
    assert dump.tell() == 3 * len(one)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: framed.pack(decomposition(label_bits=2)), "the label 3 needs 2 label_bits, not 1"),
        (lambda: framed.pack(decomposition(), label_bits=0), "every pixel must have the label 1"),
        (lambda: framed.pack(decomposition(), lanes=3), "lanes must be one of"),
        (lambda: framed.pack(decomposition(), number=-1), "frame number must be"),
        (lambda: framed.pack(decomposition(), order=[0]), "0 blocks of channel 1, not 2"),
        (lambda: framed.pack(decomposition().map(lambda band: band.values + 40000)), "l1 is 40"),
        (lambda: framed.pack(decomposition().map(lambda band: band.values / 2)), "whole numbers"),
        (lambda: framed.pack(sadwt.wavedec2(np.zeros((2, 2, 4), np.uint8))), "4 channels"),
        (lambda: framed.buffer_bytes(Settings(wavelet="6/10"), 1, 1), "the hardware has"),
        (lambda: frame_bytes(decomposition(), Layout.of(FIXED, CoreSettings())), "another transform"),
        (
            lambda: frame_bytes(decomposition(), Layout.of(Settings(), CoreSettings(video="rgb"))),
            "grey video",
        ),
        (lambda: framed.buffer_bytes(Settings(), 0, 1), "width must be"),
        (lambda: framed.unpack(GREY * 2), "a second frame starts at byte 96"),
        (lambda: list(framed.read_frames(GREY)), "BytesIO"),
        (lambda: list(framed.read_frames("no such dump")), "cannot read no such dump"),
    ],
)
def test_what_cannot_be_done_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
