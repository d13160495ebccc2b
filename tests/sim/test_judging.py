"""The judge can fail on colour and on framed streams: the model's own bytes are changed in one place."""

import zlib
from dataclasses import replace

import numpy as np
import pytest

from sadwt import InputError, Settings
from sadwt.streams.framed.blocks import split
from sadwt.streams.framed.layout import Layout
from sadwt.streams.framed.reader import unpack
from sadwt.streams.framed.writer import frame_bytes
from sadwt_hdl import CoreConfig
from sadwt_sim import Fault, Frame
from sadwt_sim.beats import Stream
from sadwt_sim.judging.compare import Findings
from sadwt_sim.judging.traffic import Traffic

RGB = np.random.default_rng(0).integers(256, size=(6, 8, 3))
YUV422 = RGB[:, :, :2]


def core(**settings):
    return CoreConfig(settings=Settings(levels=1), max_width=64, max_height=64, **settings)


def traffic(config, frame):
    (one,) = Traffic(config).of_frames(frame)
    return one


def findings(expected, actual):
    found = Findings()
    expected.compare(0, actual, found)
    return [*map(str, found.details), *found.problems]


def test_rgb_is_sent_as_ug934_has_it():
    """Green is in the lowest byte, then blue, then red."""
    assert traffic(core(video="rgb"), Frame([[[1, 2, 3]]])).sent[0][0, :3].tolist() == [2, 3, 1]


def test_a_manifest_of_an_earlier_release_reads_as_grey():
    entry = {"direction": "input", "level": 0, "lanes": 2, "lane_bits": 8, "signed": False, "label_bits": 1}
    manifest = {"streams": {"s_axis_video": entry | {"tdata_bits": 16, "tuser_bits": 3}}}
    (stream,) = Stream.all_of(manifest, "input")
    assert (stream.components, stream.samples, stream.beat_bytes) == (1, 2, 4)


@pytest.mark.parametrize(
    ("settings", "picture", "sink", "byte", "place"),
    [
        ({"video": "rgb"}, RGB, 0, 4, "component B, level 1, band HH, x=0, y=0"),
        ({"video": "yuv422"}, YUV422, 1, 2, "component Cr, level 1, band HL, x=0, y=1"),
        ({"video": "yuv422", "direction": "loopback"}, YUV422, 0, 1, "component Cr, x=1, y=1"),
    ],
)
def test_a_mismatch_names_its_component(settings, picture, sink, byte, place):
    expected = traffic(core(**settings), Frame(picture)).expected[sink]
    actual = expected.beats.copy()
    actual[9, byte] ^= 1
    (text,) = findings(expected, actual)
    assert text.startswith(f"frame 0, {place}: expected value")


def test_a_fault_between_cb_and_cr_leaves_the_pair_its_cb():
    frame = Frame(YUV422, fault=Fault("short-line", beat=2))
    (expected,) = traffic(core(video="yuv422", direction="loopback"), frame).expected
    pixels, labels = expected.stream.values(expected.beats), expected.stream.labels(expected.beats)
    assert pixels[:3].tolist() == YUV422[0, :3].tolist()
    assert not pixels[3:].any()
    assert labels[:, 0].tolist() == [1] * 3 + [0] * 45


def test_an_odd_width_is_a_bad_size_in_422_only():
    fault = Fault("size", size=(7, 6))
    assert traffic(core(video="yuv422"), Frame(YUV422, fault=fault)).verdict == "dropped"
    with pytest.raises(InputError, match="is no fault"):
        traffic(core(video="rgb"), Frame(RGB, fault=fault))
    with pytest.raises(InputError, match="the width must be even"):
        traffic(core(video="yuv422"), Frame(YUV422[:, :7]))


@pytest.fixture(scope="module")
def framed():
    return traffic(core(video="rgb", output="framed"), Frame(RGB)).expected[0].numbered(0)


def beats_of(framed, model=None, **options):
    return framed.stream.pack_bytes(frame_bytes(model or framed.model, framed.layout, **options))


def test_a_framed_frame_passes_with_its_blocks_in_any_order(framed):
    sound = beats_of(framed)
    order = split(framed.stream.data_bytes(sound), framed.layout).order
    assert len(sound) == framed.due.beats
    assert findings(framed, sound) == findings(framed, beats_of(framed, order=order[::-1])) == []
    assert findings(framed, sound[:-3]) == []  # as far as it goes


def test_a_wrong_coefficient_in_a_framed_frame_is_named(framed):
    model = framed.model.map(lambda band: band.values.copy())
    model.band(1, "LH").values[2, 1, 1] += 1
    (text,) = findings(framed, beats_of(framed, model))
    assert text.startswith("frame 0, component G, level 1, band LH, x=1, y=2: expected value")


def test_a_wrong_label_number_or_flag_in_a_framed_frame_is_named(framed):
    beats = beats_of(framed)
    beats[framed.layout.header_beats + 1, 2] ^= 8  # bit 19 of the shape
    assert findings(framed, beats)[0].startswith("frame 0, x=3, y=2: expected label 1, got 0")
    assert "expected header byte 12 0, got 5" in findings(framed, beats_of(framed, number=5))[0]
    assert "expected damaged flag 0, got 1" in findings(framed, beats_of(framed, damaged=True))[0]
    for abandoned in (replace(framed, damaged=True), framed.spoilt()):
        assert findings(abandoned, beats_of(framed, damaged=True)) == []
        assert "expected damaged flag 1, got 0" in findings(abandoned, beats_of(framed))[0]


def test_a_change_to_any_byte_of_a_framed_frame_is_found(framed):
    for expected in (framed, framed.spoilt()):
        sound = beats_of(framed, damaged=expected.damaged)
        for index in range(sound.size):
            beats = sound.copy()
            beats.flat[index] ^= 1
            beats = beats[: expected.length(beats)]
            assert findings(expected, beats), divmod(index, sound.shape[1])


def test_a_framed_input_gets_shuffled_blocks_and_its_faults():
    config = core(direction="inverse", input="framed")
    stream = Traffic(config).sources[0]
    picture = np.tile(RGB[:, :, 0], (8, 8))

    def sent(fault=None):
        first, *others = traffic(config, Frame(picture, fault=fault)).sent
        assert [each.tobytes() for each in others] == [first.tobytes()]
        return stream.data_bytes(first)

    order = unpack(sent()).order
    assert list(order) != sorted(order)
    assert unpack(sent(Fault("damaged"))).damaged
    size = Layout.of(config.settings, config).beat_bytes
    assert sent(Fault("cut", 40)) == sent()[: 41 * size]
    data = sent(Fault("checksum", 3))
    assert int.from_bytes(data[-size:], "little") == zlib.crc32(data[:-size]) ^ 8
    with pytest.raises(InputError, match="cannot have the fault long-line"):
        sent(Fault("long-line"))
