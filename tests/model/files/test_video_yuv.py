"""Reading and writing .y4m and raw YUV."""

import os
import threading
import tracemalloc

import numpy as np
import pytest
from tests.videos import ffmpeg, masks, needs_ffmpeg, planes, raw_bytes, y4m_bytes

from sadwt import InputError
from sadwt.files.video import open_video
from sadwt.files.video.pixfmt import PIXEL_FORMATS, planar
from sadwt.files.video.writing import writing


def stored(tmp_path, data, name="clip.y4m"):
    (tmp_path / name).write_bytes(data)
    return tmp_path / name


def by_definition(frame, across, down, as_422):
    """Each pixel has the chroma sample of its group. In 4:2:2, even pixels carry Cb and odd ones Cr."""
    luma, cb, cr = frame
    picture = np.zeros((*luma.shape, 2 if as_422 else 3), luma.dtype)
    for (y, x), value in np.ndenumerate(luma):
        own = cb[y // down, x // across], cr[y // down, x // across]
        picture[y, x] = (value, own[x % 2]) if as_422 else (value, *own)
    return picture


def rewritten(clip, path):
    with writing(path, clip.format) as writer:
        for frame in clip:
            writer.write(frame.pixels, frame.labels, frame.bit_depth, frame.signed, frame.video)
    return path.read_bytes()


@pytest.mark.parametrize(
    ("chroma", "width", "across", "down", "bits", "video"),
    [
        ("", 6, 2, 2, 8, "yuv422"),
        ("C420", 6, 2, 2, 8, "yuv422"),
        ("C420mpeg2", 6, 2, 2, 8, "yuv422"),
        ("C420paldv", 7, 2, 2, 8, "yuv444"),
        ("XYSCSS=422", 6, 2, 1, 8, "yuv422"),
        ("C422", 7, 2, 1, 8, "yuv444"),
        ("C411", 10, 4, 1, 8, "yuv422"),
        ("C420p10", 6, 2, 2, 10, "yuv422"),
        ("C422p12", 6, 2, 1, 12, "yuv422"),
        ("C444p16", 5, 1, 1, 16, "yuv444"),
    ],
)
def test_a_y4m_file_gives_each_pixel_its_chroma_and_is_written_back(
    tmp_path, chroma, width, across, down, bits, video
):
    frames = planes(3, width, 5, across, down, bits)
    path = stored(tmp_path, y4m_bytes(frames, f"F30000:1001 A128:117 {chroma}"))
    clip = open_video(path)
    got = list(clip)
    assert clip.count == 3
    assert [(f.name, f.video, f.bit_depth) for f in got] == [(f"00000{n}", video, bits) for n in range(3)]
    for frame, given in zip(got, frames, strict=True):
        assert np.array_equal(frame.pixels, by_definition(given, across, down, video == "yuv422"))
    as_stored = (across, down) == {"yuv422": (2, 1), "yuv444": (1, 1)}[video]
    assert any("repeated" in note for note in clip.notes) != as_stored
    assert rewritten(open_video(path), tmp_path / "back.y4m") == path.read_bytes()


def test_luma_alone_a_range_and_the_parameters_of_frames(tmp_path):
    frames = planes(7, 6, 4)
    clip = open_video(
        stored(tmp_path, y4m_bytes(frames, marker=b"FRAME Ipp Xa=b\n")), luma=True, frame_range=slice(1, 6, 2)
    )
    got = list(clip)
    assert (clip.count, clip.notes, [frame.number for frame in got]) == (3, (), [1, 3, 5])
    assert all(np.array_equal(f.pixels, frames[f.number][0]) and f.video is None for f in got)


@pytest.mark.parametrize(("height", "rows"), [(8, [0, 1, 0, 1, 2, 3, 2, 3]), (6, [0, 1, 0, 1, 2, 1])])
def test_interlaced_chroma_stays_in_its_field(tmp_path, height, rows):
    frames = planes(1, 4, height)
    path = stored(tmp_path, y4m_bytes(frames, "F25:1 Ib C420mpeg2"))
    clip = open_video(path)
    assert "interlaced (bottom field first)" in clip.notes[0]
    assert np.array_equal(next(iter(clip)).pixels[:, ::2, 1], frames[0][1][rows])
    assert rewritten(open_video(path), tmp_path / "back.y4m") == path.read_bytes()


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("yuyv422", [1, 5, 2, 7, 3, 6, 4, 8]),
        ("uyvy422", [5, 1, 7, 2, 6, 3, 8, 4]),
        ("yuv422p", [1, 2, 3, 4, 5, 6, 7, 8]),
        ("nv12", [1, 2, 3, 4, 5, 7, 6, 8]),
        ("nv21", [1, 2, 3, 4, 7, 5, 8, 6]),
    ],
)
def test_the_order_of_raw_samples(tmp_path, name, data):
    clip = open_video(stored(tmp_path, bytes(data), "a.yuv"), size=(4, 1), pix_fmt=name)
    assert next(iter(clip)).pixels.tolist() == [[[1, 5], [2, 7], [3, 6], [4, 8]]]


def raw_from_ffmpeg(tmp_path, name):
    """FFmpeg repacks planes that were made here, so the samples are known."""
    fmt = PIXEL_FORMATS[name]
    across, down = {
        None: (0, 0),
        "444": (1, 1),
        "440": (1, 2),
        "422": (2, 1),
        "420": (2, 2),
        "411": (4, 1),
        "410": (4, 4),
    }[fmt.sampling]
    frames = planes(2, 16, 8, across, down, fmt.bit_depth)
    own = name if name.startswith("yuvj") else planar(fmt.sampling, fmt.bit_depth).name
    given = stored(tmp_path, raw_bytes(frames), "planar.yuv")
    path = tmp_path / "ffmpeg.yuv"
    ffmpeg("-f", "rawvideo", "-s", "16x8", "-pix_fmt", own, "-i", given, "-pix_fmt", name, path)
    for frame, known in zip(open_video(path, size="16x8", pix_fmt=name), frames, strict=True):
        assert np.array_equal(
            frame.pixels, by_definition(known, across, down, across > 1) if across else known[0]
        )
    assert rewritten(open_video(path, size="16x8", pix_fmt=name), tmp_path / "back.yuv") == path.read_bytes()


@needs_ffmpeg
@pytest.mark.parametrize("name", ["nv12", "uyvy422", "p010le"])
def test_raw_files_from_ffmpeg(tmp_path, name):
    raw_from_ffmpeg(tmp_path, name)


@needs_ffmpeg
@pytest.mark.slow
def test_every_raw_format_that_ffmpeg_can_write(tmp_path):
    lines = [line.split() for line in ffmpeg("-pix_fmts").decode().splitlines()]
    names = [words[1] for words in lines if words and words[0].startswith("IO") and words[1] in PIXEL_FORMATS]
    assert len(names) > 60
    for name in names:
        raw_from_ffmpeg(tmp_path, name)


@needs_ffmpeg
@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("yuv420p", "17x11"),
        *(
            pytest.param(name, "16x10", marks=pytest.mark.slow)
            for name in (
                "gray",
                "gray10le",
                "gray16le",
                "yuv411p",
                "yuvj420p",
                "yuv422p",
                "yuv444p",
                "yuv420p9le",
                "yuv422p10le",
                "yuv444p14le",
            )
        ),
    ],
)
def test_y4m_files_from_ffmpeg_and_for_it(tmp_path, name, size):
    y4m, raw = tmp_path / "a.y4m", tmp_path / "a.yuv"
    output = ["-frames:v", 3, "-pix_fmt", name, "-strict", -1]
    ffmpeg("-f", "lavfi", "-i", f"testsrc=size={size}", *output, y4m, *output, raw)
    assert rewritten(open_video(y4m), tmp_path / "b.yuv") == raw.read_bytes()
    assert rewritten(open_video(y4m), tmp_path / "b.y4m") == y4m.read_bytes()
    rewritten(open_video(raw, size=size, pix_fmt=name), tmp_path / "c.y4m")
    assert ffmpeg("-i", tmp_path / "c.y4m", "-f", "rawvideo", "-") == raw.read_bytes()


def piped(tmp_path, chunks):
    path = tmp_path / "pipe"
    os.mkfifo(path)

    def feed():
        with path.open("wb") as pipe:
            pipe.writelines(chunks)

    threading.Thread(target=feed, daemon=True).start()
    return path


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_a_pipe_is_read_in_constant_memory(tmp_path):
    frames = planes(1, 128, 128)
    one = b"FRAME\n" + raw_bytes(frames)
    clip = open_video(piped(tmp_path, [y4m_bytes(frames), *[one] * 199]), luma=True)
    tracemalloc.start()
    same = sum(np.array_equal(frame.pixels, frames[0][0]) for frame in clip)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (clip.count, same) == (None, 200)
    assert peak < 20 * len(one)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"YUV4MPEG2 W4 F1:1\n", "does not give one height"),
        (b"YUV4MPEG2 W4 H-2\n", "does not give one height"),
        (b"YUV4MPEG2 W4 H2", "header has no end"),
        (b"YUV4MPEG2 W4 H2\n", "has no frames"),
        (b"YUV4MPEG2 W99999 H99999\n", "past the limit"),
        (b"YUV4MPEG2 W4 H2 C444alpha\n", "no alpha"),
        (b"YUV4MPEG2 W4 H1 Cmono\nFRAME\nabcdFRAME\nab", "frame 1 has 2 of its 4 bytes; --frame-range :1"),
        (b"YUV4MPEG2 W4 H1 Cmono\nFRAME\nabcdFRA", "truncated: frame 1 has 0"),
        (b"YUV4MPEG2 W4 H1 Cmono\nFRAME\nabcdefFRAME\nabcdef", "frame 1 does not start with FRAME"),
        (b"YUV4MPEG2 W1 H1 Cmono10\nFRAME\n\x03\xff", "frame 0: it holds the value 65283"),
    ],
)
def test_a_bad_y4m_file_is_refused_with_its_cause(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        list(open_video(stored(tmp_path, data)))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "give --size 6x4"),
        ({"size": "6x4", "pix_fmt": "yuv422p"}, "5 of yuv420p, so check --pix-fmt"),
        ({"size": "8x4"}, "--size is wrong or the file is truncated"),
        ({"size": "6"}, "WIDTHxHEIGHT"),
        ({"size": "6x4", "pix_fmt": "yuv420"}, "did you mean yuv420p"),
        ({"size": "6x4", "frame_range": slice(5, None)}, "has 5 frames, and --frame-range starts at 5"),
        ({"size": "6x4", "frame_range": slice(3, 2)}, "stops after its start"),
    ],
)
def test_a_raw_file_that_is_described_wrongly_is_refused(tmp_path, arguments, cause):
    with pytest.raises(InputError, match=cause):
        open_video(stored(tmp_path, raw_bytes(planes(5, 6, 4)), "a_6x4.yuv"), **arguments)


def test_any_damage_to_a_y4m_file_is_read_or_refused_in_one_line(tmp_path):
    rng = np.random.default_rng(3)
    whole = y4m_bytes(planes(2, 4, 2, bits=10), "F25:1 It C420p10")
    refused = []
    for _ in range(300):
        data = bytearray(whole)
        at = rng.integers(len(data))
        data[at : at + rng.integers(3)] = rng.choice(list(b"0129 \nWHCF\xff"), rng.integers(3)).tolist()
        try:
            list(open_video(stored(tmp_path, data)))
        except InputError as error:
            refused.append(str(error))
    assert 100 < len(refused) < 300
    assert all("\n" not in message for message in refused)


def test_written_chroma_comes_from_inside_the_shape_and_is_neutral_outside(tmp_path):
    frames = planes(1, 8, 6)
    clip = open_video(stored(tmp_path, y4m_bytes(frames)))
    mask = ~masks(1, 8, 6)[0]
    pairs = mask.reshape(6, 4, 2).any(axis=2).repeat(2, axis=1)
    picture = next(iter(clip)).pixels * np.dstack([mask, pairs])
    with writing(tmp_path / "b.yuv", clip.format) as writer:
        writer.write(picture, mask, 8, False, "yuv422")
    used = mask.reshape(3, 2, 4, 2).any(axis=(1, 3))
    luma, cb, cr = frames[0]
    assert not used.all()
    assert (tmp_path / "b.yuv").read_bytes() == raw_bytes(
        [[luma * mask, np.where(used, cb, 128), np.where(used, cr, 128)]]
    )
