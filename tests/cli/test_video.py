"""Video through the commands: frames in, a folder of files out, and the same video back."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from tests.videos import masks, planes, raw_bytes, save_all, y4m_bytes

import sadwt
from sadwt import files
from sadwt.study import shelf

PLANES = planes(3, 20, 14)
MASKS = [*masks(2, 20, 14), np.zeros((14, 20), bool)]  # in the last frame, the object is out of sight
HEADER = "F30000:1001 Ip A1:1 C420mpeg2 XYSCSS=420MPEG2"
NAMES = ["f9.png", "f10.png", "f11.png"]


@pytest.fixture(autouse=True)
def clip(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("clip.y4m").write_bytes(y4m_bytes(PLANES, HEADER))
    save_all(Path("masks"), NAMES, MASKS)


@pytest.fixture
def ok(cli):
    def run(line):
        outcome = cli(*line.split(), "--json")
        assert outcome.status == 0, outcome.err
        return outcome.json

    return run


@pytest.fixture
def refusal(cli):
    def run(line):
        outcome = cli(*line.split())
        assert outcome.status == 2
        return outcome.err.splitlines()[-1]

    return run


def masked_planes():
    """What is left of the 4:2:0 frames: luma inside, and each chroma sample that a pixel inside has."""
    for (luma, cb, cr), mask in zip(PLANES, MASKS, strict=True):
        used = mask.reshape(7, 2, 10, 2).any(axis=(1, 3))
        yield [luma * mask, np.where(used, cb, 128), np.where(used, cr, 128)]


def test_each_frame_is_transformed_as_a_picture_would_be(ok):
    report = ok("transform clip.y4m --mask masks --levels 2 -o bands")
    assert (report["frames"], report["video"], report["object_pixels"]) == (3, "yuv422", np.sum(MASKS))
    assert "repeated to give 4:2:2" in report["notes"][0]
    stored = files.load("bands/000001.npz")
    luma = sadwt.wavedec2(PLANES[1][0], MASKS[1], levels=2)
    pairs = MASKS[1][:, ::2] | MASKS[1][:, 1::2]
    chroma = sadwt.wavedec2(np.dstack(PLANES[1][1:]).repeat(2, axis=0), pairs, levels=2)
    for got, expected in zip([*stored, *stored.chroma], [*luma, *chroma], strict=True):
        assert np.array_equal(got.values, expected.values)


@pytest.mark.parametrize(("there", "back"), [("transform", "inverse"), ("encode --lossless", "decode")])
def test_a_y4m_file_comes_back_byte_for_byte(ok, there, back):
    ok(f"{there} clip.y4m -o whole")
    ok(f"{back} whole -o back.y4m")
    assert Path("back.y4m").read_bytes() == Path("clip.y4m").read_bytes()

    ok(f"{there} clip.y4m --mask masks -o object")
    ok(f"{back} object -o back.yuv --mask-out masks.y4m")
    assert Path("back.yuv").read_bytes() == raw_bytes(masked_planes())
    drawn = [[mask * np.uint8(255)] for mask in MASKS]
    assert Path("masks.y4m").read_bytes() == y4m_bytes(drawn, "F30000:1001 Ip A1:1 Cmono")


@pytest.mark.parametrize(("there", "back"), [("transform", "inverse"), ("encode --lossless", "decode")])
def test_a_folder_of_rgb_frames_and_its_label_maps_come_back(ok, refusal, there, back):
    pictures = np.random.default_rng(0).integers(0, 256, (3, 14, 20, 3), np.uint8)
    labels = [mask * np.uint8(1 + 2 * number) for number, mask in enumerate(MASKS)]
    save_all(Path("frames"), NAMES, pictures)
    save_all(Path("labels"), NAMES, labels)
    ok(f"{there} frames --labels labels -o stored")
    ok(f"{back} stored -o back --mask-out back")
    for name, picture, shape in zip(NAMES, pictures, labels, strict=True):
        assert np.array_equal(Image.open(f"back/{name}"), picture * (shape != 0)[:, :, None])
        assert np.array_equal(Image.open(f"back/{name[:-4]}.labels.png"), shape)
    assert "grey or YUV" in refusal(f"{back} stored -o back.y4m")
    assert not Path("back.y4m").exists()


def test_raw_video_of_ten_bits_through_the_fixed_point_9_7(ok):
    data = raw_bytes(planes(2, 12, 6, down=1, bits=10))
    Path("a.yuv").write_bytes(data)
    ok("transform a.yuv --size 12x6 --pix-fmt yuv422p10le --wavelet 9/7 --levels 2 --fixed -o bands")
    ok("inverse bands -o back.yuv")
    assert Path("back.yuv").read_bytes() == data


def test_frames_with_no_index_are_written_in_their_own_format_or_a_chosen_one(ok):
    ok("transform clip.y4m --frame-range 1: -o bands --preview previews")
    assert sorted(path.name for path in Path("previews").iterdir()) == ["000001.png", "000002.png"]
    Path("bands/video.json").unlink()
    ok("inverse bands -o own.y4m --mask-out shapes")
    as_422 = [[luma, cb.repeat(2, axis=0), cr.repeat(2, axis=0)] for luma, cb, cr in PLANES[1:]]
    assert Path("own.y4m").read_bytes() == y4m_bytes(as_422, "F25:1 Ip A1:1 C422")
    assert np.all(Image.open("shapes/000002.mask.png"))
    ok("inverse bands/000001.npz -o one.yuv --pix-fmt yuv420p")
    assert Path("one.yuv").read_bytes() == raw_bytes(PLANES[1:2])
    ok("inverse bands/000001.npz -o one.yuv --pix-fmt yuv444p")
    luma, cb, cr = as_422[0]
    assert Path("one.yuv").read_bytes() == raw_bytes([[luma, cb.repeat(2, axis=1), cr.repeat(2, axis=1)]])


def test_a_frame_s_two_files_keep_to_its_budget(ok):
    report = ok("encode clip.y4m --bytes 400 -o coded")
    sizes = [sum(path.stat().st_size for path in Path("coded").glob(f"00000{n}*.sw")) for n in range(3)]
    assert all(390 <= size <= 400 for size in sizes)
    assert report["bytes"] == sum(sizes)
    ok("decode coded -o back.yuv")
    error = np.frombuffer(Path("back.yuv").read_bytes(), np.uint8) - np.array(list(raw_bytes(PLANES)))
    assert 0 < error.std() < 30  # of noise whose own deviation is 74


def test_the_frames_before_a_cut_are_kept_and_older_files_are_left_out(ok, refusal):
    ok("transform clip.y4m --luma -o bands")
    Path("cut.y4m").write_bytes(Path("clip.y4m").read_bytes()[:-1])
    assert "frame 2 has 419 of its 420 bytes" in refusal("transform cut.y4m --luma -o bands")
    report = ok("inverse bands -o back --suffix pgm")
    assert "only the 2 frames" in report["notes"][0]
    assert "does not list 000002.npz" in report["notes"][1]
    assert np.array_equal(
        [Image.open(path) for path in sorted(Path("back").iterdir())], [p[0] for p in PLANES[:2]]
    )
    Path("bands/000001.npz").unlink()
    assert "000001.npz is missing" in refusal("inverse bands -o back.y4m")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("transform clip.y4m -o a.npz", "-o names their folder"),
        ("transform clip.y4m -o a --frame-range 2-3", "not one frame or a range"),
        ("transform clip.y4m -o a --size 20x14", "gives its own size"),
        ("transform clip.y4m -o a --decorrelate", "needs rgb video"),
        ("transform masks -o a --preview masks", "would overwrite"),
        ("transform masks/f9.png -o a.npz --luma", "--luma is for a folder of frames"),
        ("transform masks/f9.png -o a.npz --mask masks", "needs one shape"),
        ("encode clip.y4m --bytes 20 -o a", "frame 000000: chroma, which gets 20%"),
        ("inverse bands -o a.png", "would hold one frame"),
        ("inverse bands -o a", "would show as RGB"),
        ("inverse bands -o a.yuv --pix-fmt yuv420p10le", "never rescaled"),
        ("inverse bands -o a.yuv --pix-fmt gray", "it holds frames of 20x14 gray"),
        ("inverse masks -o a.yuv", "holds no .npz files"),
        ("decode bands -o a.yuv", "as .npz files"),
    ],
)
def test_a_mistake_is_named_and_writes_nothing(ok, refusal, line, cause):
    ok("transform clip.y4m --frame-range 0 --levels 1 -o bands")
    assert cause in refusal(line)
    assert list(Path().glob("a*")) == []


@pytest.mark.parametrize("change", [{"frames": ["../000000"]}, {"version": 2}, {"format": {"width": 1}}])
def test_a_bad_index_is_refused(ok, refusal, change):
    ok("transform clip.y4m --frame-range 0 --levels 1 -o bands")
    index = Path("bands/video.json")
    index.write_text(json.dumps(json.loads(index.read_text()) | change))
    assert "video.json: " in refusal("inverse bands -o a.y4m")


def test_a_note_that_every_frame_has_is_shown_once_and_a_terminal_gets_a_bar(cli, monkeypatch):
    shutil.rmtree("masks")
    save_all(Path("masks"), NAMES, [np.where(MASKS[0], 200 + n, 30).astype(np.uint8) for n in range(3)])
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    outcome = cli("transform", "clip.y4m", "--mask", "masks", "--luma", "-o", "bands", "--json")
    first, others = outcome.json["notes"]
    assert "f9.png: the mask has two values" in first
    assert others == f"2 more like this: {first}"
    assert "0/3" in outcome.err


@pytest.mark.slow
@pytest.mark.parametrize(
    "study",
    [
        "accuracy --levels 2 --no-sweep --jobs 1",
        "rd --bpp 4,6 --jobs 2",
        "range --levels 1 --effort 1 --jobs 1",
        "optimize --psnr 45 --levels 1 --no-guard --jobs 1 -o best.toml",
    ],
)
def test_a_study_of_video_equals_that_of_its_luma_as_pictures(ok, monkeypatch, study):
    save_all(Path("pictures"), ["0.png", "1.png", "2.png"], [frame[0] for frame in PLANES])
    save_all(Path("pictures"), ["0.mask.png", "1.mask.png", "2.mask.png"], MASKS)
    name, flags = study.split(" ", 1)
    pictures = ok(f"study {name} pictures {flags}")
    monkeypatch.setattr(shelf, "MEMORY_BYTES", 0)
    video = ok(f"study {name} clip.y4m --mask masks {flags}")
    assert "empty shape are left out" in pictures.pop("notes")[0]
    assert "only its luma" in video.pop("notes")[0]
    assert json.dumps(video).replace("clip/00000", "") == json.dumps(pictures)
