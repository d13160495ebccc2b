"""Folders of frames, and the mask of each frame of any video."""

import numpy as np
import pytest
from PIL import Image
from tests.videos import ffmpeg, masks, needs_ffmpeg, planes, raw_bytes, save_all, y4m_bytes

from sadwt import InputError
from sadwt.files.video import open_video

NUMBERS = (8, 9, 10, 11)
PLANES = planes(4, 10, 6)
PICTURES = [frame[0] for frame in PLANES]
MASKS = masks(4, 10, 6)


@pytest.fixture
def folder(tmp_path):
    made = save_all(tmp_path / "frames", [f"f{n}.png" for n in NUMBERS], PICTURES)
    for stray in (".DS_Store", "._f8.png", "Thumbs.db", "notes.txt"):
        (made / stray).write_bytes(b"junk")
    (made / "older.png").mkdir()
    return made


@pytest.fixture
def y4m(tmp_path):
    (tmp_path / "clip.y4m").write_bytes(y4m_bytes(PLANES))
    return tmp_path / "clip.y4m"


def shapes(*arguments, **more):
    return np.array([frame.labels for frame in open_video(*arguments, **more)])


def test_frames_come_in_natural_order_with_the_masks_beside_them(folder):
    save_all(folder, [f"f{n}.mask.png" for n in NUMBERS], MASKS)
    frames = list(open_video(folder))
    assert [frame.name for frame in frames] == ["f8", "f9", "f10", "f11"]
    assert np.array_equal([frame.pixels for frame in frames], PICTURES)
    assert np.array_equal([frame.labels for frame in frames], MASKS)


@pytest.mark.parametrize("pattern", ["f{}.png", "f{}.mask.png", "mask_{:03}.bmp"])
def test_masks_in_a_second_folder(folder, y4m, tmp_path, pattern):
    second = save_all(tmp_path / "masks", map(pattern.format, NUMBERS), MASKS)
    assert np.array_equal(shapes(folder, second), MASKS)
    assert np.array_equal(shapes(y4m, second, frame_range=slice(2, None)), MASKS[2:])


def test_one_mask_serves_every_frame_and_without_one_all_is_inside(folder, y4m, tmp_path):
    save_all(tmp_path, ["one.png"], MASKS[:1])
    for video in (folder, y4m):
        assert np.array_equal(shapes(video, tmp_path / "one.png"), [MASKS[0]] * 4)
        assert shapes(video).all()


def test_an_object_may_leave_a_palette_s_frames_but_not_all_of_them(folder, tmp_path):
    labels = [mask * np.uint8(1 + n % 2) for n, mask in enumerate(MASKS)]
    labels[2][:] = 0
    (tmp_path / "davis").mkdir()
    for number, each in zip(NUMBERS, labels, strict=True):
        image = Image.fromarray(each)
        image.putpalette([0, 0, 0, 128, 0, 0, 0, 128, 0])
        image.save(tmp_path / "davis" / f"f{number}.png")
    assert np.array_equal(shapes(folder, labels=tmp_path / "davis"), labels)
    frames = list(open_video(folder, tmp_path / "davis", mask_value=2))
    assert np.array_equal([frame.labels for frame in frames], np.equal(labels, 2))
    assert "nothing matches --mask-value 2" in frames[0].notes[0]
    with pytest.raises(InputError, match=r"no frame has a pixel .* nothing matches --mask-value 3"):
        shapes(folder, tmp_path / "davis", mask_value=3)


@pytest.mark.parametrize(("black", "white", "chroma"), [(0, 255, "Cmono"), (16, 235, "C420"), (0, 1, "C420")])
def test_a_video_of_masks_in_any_range(folder, y4m, tmp_path, black, white, chroma):
    given = [*MASKS[:3], np.zeros_like(MASKS[0])]
    grey = [] if chroma == "Cmono" else [np.full((3, 5), 128, np.uint8)] * 2
    frames = [[np.where(mask, white, black).astype(np.uint8), *grey] for mask in given]
    (tmp_path / "masks.y4m").write_bytes(y4m_bytes(frames, chroma))
    (tmp_path / "masks.yuv").write_bytes(raw_bytes(frames))
    assert np.array_equal(shapes(folder, tmp_path / "masks.y4m"), given)
    assert np.array_equal(shapes(y4m, tmp_path / "masks.y4m"), given)
    assert np.array_equal(shapes(y4m, tmp_path / "masks.yuv"), given)


@needs_ffmpeg
def test_a_video_of_masks_from_ffmpeg(y4m, tmp_path):
    save_all(tmp_path, [f"{n}.png" for n in range(4)], MASKS)
    ffmpeg("-i", tmp_path / "%d.png", "-pix_fmt", "yuv420p", tmp_path / "masks.y4m")
    assert np.array_equal(shapes(y4m, tmp_path / "masks.y4m"), MASKS)


@pytest.mark.parametrize(
    ("numbers", "of_folder", "of_file"),
    [
        (
            (8, 10, 11),
            r"f9\.png has no mask",
            "3 masks for 4 frames: the numbers skip from f8.png to f10.png",
        ),
        ((8, 9, 10), r"f11\.png has no mask", "frame 3 has none"),
        ((8, 9, 10, 11, 12), r"f12\.png is a mask with no frame", "f12.png is the first with no frame"),
    ],
)
def test_a_missing_or_surplus_mask_is_named_before_any_frame_is_read(
    folder, y4m, tmp_path, numbers, of_folder, of_file
):
    second = save_all(tmp_path / "masks", [f"f{n}.png" for n in numbers], [MASKS[0]] * len(numbers))
    with pytest.raises(InputError, match=of_folder):
        open_video(folder, second)
    with pytest.raises(InputError, match=of_file):
        open_video(y4m, second)


def test_other_videos_that_are_ambiguous_are_refused(folder, y4m, tmp_path):
    (tmp_path / "short.y4m").write_bytes(y4m_bytes(PLANES[:3]))
    (tmp_path / "small.y4m").write_bytes(y4m_bytes(planes(4, 8, 6)))
    with pytest.raises(InputError, match="holds 3 masks for 4 frames"):
        open_video(y4m, tmp_path / "short.y4m")
    with pytest.raises(InputError, match=r"is 10x6 but .*small\.y4m is 8x6"):
        shapes(y4m, tmp_path / "small.y4m")
    with pytest.raises(InputError, match=r"holds no pictures; .* such as .*frames"):
        open_video(tmp_path)
    save_all(folder, ["f8.mask.png"], MASKS[:1])
    with pytest.raises(InputError, match=r"f9\.png has no mask .* first of 3"):
        open_video(folder)
    save_all(folder, ["f8.bmp"], PICTURES[:1])
    with pytest.raises(InputError, match="two frames of one name"):
        open_video(folder)


def test_a_gap_in_the_numbers_is_noted_and_rgb_gives_bt_601_luma(tmp_path):
    colours = np.array([[[255, 0, 0], [0, 255, 0], [0, 0, 255]]], np.uint8)
    clip = open_video(save_all(tmp_path, ["1.png", "2.png", "4.png"], [colours] * 3), luma=True)
    assert "skip from 2.png to 4.png" in clip.notes[0]
    assert next(iter(clip)).pixels.tolist() == [[76, 150, 29]]
