"""Dumps that are cut, damaged or something else: each is read right, or refused in one line."""

import gzip
import io
import re
from functools import cache

import numpy as np
import pytest
from tests.model.framed.frames import decomposition, with_checksum

import sadwt
from sadwt import FixedPoint, InputError, Settings, framed
from sadwt.streams.framed.header import parse_header
from sadwt.streams.framed.writer import frame_bytes


@cache
def grey():
    """A frame of 4 bytes a beat. Its blocks are the shape's at byte 64, and then two of level 1 from 88."""
    return framed.pack(decomposition())


def changed(offset, value, frame=None):
    """The frame with other bytes at `offset`, and a checksum that fits them."""
    data = bytearray(frame or grey())
    data[offset : offset + len(value)] = value
    return with_checksum(data, beat=data[6])


def refusal(data, **more):
    with pytest.raises(InputError) as caught:
        list(framed.read_frames(io.BytesIO(data), **more))
    return str(caught.value)


def test_every_cut_names_the_frame_and_the_byte():
    frame = framed.pack(decomposition(4, 3))
    for size in range(len(frame) + 1, 2 * len(frame)):
        message = refusal((frame * 2)[:size])
        assert message.startswith(f"frame 1, from byte {len(frame)}: it is cut short")
        assert f"ends at byte {size}," in message


def test_every_flipped_bit_is_refused():
    frame = framed.pack(decomposition(4, 3))
    for bit in range(8 * len(frame)):
        data = bytearray(frame)
        data[bit // 8] ^= 1 << bit % 8
        assert refusal(data).startswith("frame 0")


@pytest.mark.parametrize(
    ("offset", "value", "message"),
    [
        (4, b"\2", "its format is version 2, and this sadwt reads 1: upgrade"),
        (5, b"\x50", "byte 5 of its header is 0x50, not 0x40"),
        (8, b"\0", "the width must be"),
        (8, b"\xff\xff\xff\xff", "its shape has 20 bytes, and that of 65535x65535 takes"),
        (8, b"\1\0\1\0", "past the most that a frame of its size takes"),
        (17, b"\1", "byte 17 of its header"),
        (18, b"\3", "lanes must be one of"),
        (20, b"\4", "its video has the unknown code 4"),
        (21, b"\1", "only the transforms that the hardware has"),
        (21, b"\2", "its wavelet has the unknown code 2"),
        (24, b"\2", "its rule for singles has the unknown code 2"),
        (26, b"\x02", "needs rgb video"),
        (26, b"\x20", "a setting of a later sadwt"),
        (30, b"\1", "a setting of a later sadwt"),
        (32, b"\0", "the bytes of a sample"),
        (64, b"\xb4", "at byte 64, b4 00 05 00 starts no block"),
        (64, bytes(4), "the DMA may have stopped early"),
        (65, b"\x11", "the channel 17, which this frame does not have"),
        (66, b"\x21", "a block has 33 beats"),
        (67, b"\1", "head has bits that should be 0"),
        (68, bytes(8), "its channel l1 has"),
        (87, b"\x80", "labels outside the frame"),
        (89, b"\0", "channel 0 goes on after a short block"),
        (92, b"\0\x40", "a coefficient of l1 is 16384, outside -1024 to 1023"),
        (-5, b"\2", "the trailer has bits that should be 0"),
    ],
)
def test_a_fault_behind_a_right_checksum_is_named(offset, value, message):
    assert message in refusal(changed(offset, value))


def test_faults_in_padding_and_in_labels():
    one_pixel = sadwt.wavedec2(np.array([[7]], np.uint8), levels=1)
    assert "more than the shape's 1 coefficients" in refusal(changed(78, b"\1", framed.pack(one_pixel)))
    assert "the label 9 needs 4" in refusal(changed(68, b"\x09", framed.pack(one_pixel, label_bits=3)))
    whole = framed.pack(one_pixel, label_bits=0)
    assert "too few coefficients" in refusal(changed(8, b"\xff" * 4, whole))
    wide = framed.pack(decomposition(2, 1, "rgb"), lanes=16)
    assert "fill its header's beat" in refusal(changed(100, b"\1", wide))
    pairs = framed.pack(decomposition(2, 1, "yuv422"))
    assert "its width cannot be 1" in refusal(changed(8, b"\1", pairs))


def reversed_in(data, word, part=1):
    """`data` with the parts of each word in reverse order. Both are sizes in bytes."""
    return (
        np.frombuffer(data[: len(data) // word * word], np.uint8)
        .reshape(-1, word // part, part)[:, ::-1]
        .tobytes()
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda frame: b"", "the dump is empty"),
        (lambda frame: bytes(100_000), "all 100,000 bytes are 0"),
        (lambda frame: reversed_in(frame, 2), "the bytes of each 16-bit word are swapped"),
        (lambda frame: reversed_in(frame, 4), "the bytes of each word are swapped"),
        (lambda frame: reversed_in(frame, 16), "the bytes of each word are swapped"),
        (lambda frame: reversed_in(frame, 4, 2), "the halves of each 32-bit word"),
        (lambda frame: reversed_in(frame, 8, 4), "the 32-bit words of each beat"),
        (lambda frame: frame.hex("\n", 4).encode(), "the file is text"),
        (lambda frame: frame[-100:] + frame, "starts in mid-frame, or its start is damaged; .* byte 100$"),
        (lambda frame: frame[70:], "starts in mid-frame"),
        (gzip.compress, "compressed with gzip"),
        (lambda frame: np.random.default_rng(0).bytes(4000), "no dump of --output framed"),
        (lambda frame: frame + b"stale" + frame, "frame 1 should start .* --stride"),
        (lambda frame: frame[:100] + b"\xff" + frame[101:], "its checksum, at byte .*, does not match"),
    ],
)
def test_the_likely_cause_is_named(make, message):
    assert re.search(message, refusal(make(grey())))


def test_a_wrong_stride_is_not_passed_over():
    dump = grey().ljust(1000, b"\0") * 3
    assert re.search("buffer 1, .* is the stride right.* first of 2 bad", refusal(dump, stride=900))


@cache
def sound_dumps():
    """Dumps of three frames, as lists of the frames."""
    kinds = [
        ("grey", Settings(), 1, 1),
        ("grey", Settings(levels=2, wavelet="9/7", fixed=FixedPoint()), 2, 0),
        ("rgb", Settings(levels=2, decorrelate=True), 1, 3),
        ("yuv422", Settings(levels=2, phases=[(1, 0), (0, 1)]), 4, 1),
    ]
    return [
        [
            framed.pack(
                decomposition(12, 9, video, settings, bits, n), lanes=lanes, label_bits=bits, number=n
            )
            for n in range(3)
        ]
        for video, settings, lanes, bits in kinds
    ]


def mutated(frame, rng):
    """The frame with a flipped bit, or with a piece overwritten, zeroed, lost, repeated or cut off."""
    data = bytearray(frame)
    # Half of the mutations hit the header or the first head, where every byte has a meaning of its own.
    at = int(rng.integers(len(frame) if rng.random() < 0.5 else 72))
    size = int(rng.choice([1, 1, 2, frame[6], 4 * frame[6]]))
    match rng.integers(8):
        case 0 | 1 | 2:
            data[at] ^= 1 << rng.integers(8)
        case 3:
            data[at : at + size] = rng.bytes(size)
        case 4:
            data[at : at + size] = bytes(size)
        case 5:
            del data[at : at + size]
        case 6:
            data[at:at] = data[at : at + size]
        case 7:
            del data[at + 1 :]
    return bytes(data)


def read_until_refused(data):
    frames = []
    try:
        frames.extend(framed.read_frames(io.BytesIO(data)))
    except InputError as error:
        return frames, str(error)
    return frames, None


def assert_read_or_refused(seed):
    """Mutate one dump. An odd seed mends the checksum. Returns whether other bytes than before were read."""
    rng = np.random.default_rng(seed)
    sound = sound_dumps()[rng.integers(len(sound_dumps()))]
    place = int(rng.integers(len(sound)))
    bad = mutated(sound[place], rng)
    if seed % 2:
        bad = with_checksum(bad, beat=sound[place][6])
    data = b"".join([*sound[:place], bad, *sound[place + 1 :]])

    frames, message = read_until_refused(data)
    assert len(frames) >= place
    if message is None:
        assert len(frames) == len(sound) or not any(bad)
    else:
        assert re.fullmatch(rf"frame {len(frames)}\b.*byte [\d,]+.*", message)
    # Whatever was read is a frame that the writer could have made, so no byte was passed over.
    read = [data[frame.offset : frame.offset + frame.size] for frame in frames]
    for frame, own in zip(frames, read, strict=True):
        same = {name: getattr(frame, name) for name in ("number", "damaged", "order")}
        layout = parse_header(own).layout
        assert frame_bytes(frame.decomposition, layout, **same) == own
    if len(frames) > place:
        sadwt.waverec2(frames[place].decomposition)
    other = not set(read) <= set(sound)
    assert seed % 2 or not other
    return other


@pytest.mark.parametrize(
    "seeds", [range(300), pytest.param(range(5000), marks=pytest.mark.slow)], ids=["300", "5000"]
)
def test_seeded_mutations_are_read_or_refused_in_one_line(seeds):
    past_every_check = sum(map(assert_read_or_refused, seeds))
    assert past_every_check > len(seeds) // 50
