"""Files of the transforms that were corrected after 5e9b8f9. `revised.py` stored them with it."""

import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from tests.released.revised import BYTES, CASES, GREY, MASK

import sadwt
from sadwt import codec, files

FOLDER = Path(__file__).parent / "5e9b8f9" / "revised"
ARCHIVES = [f"{name}{kind}.npz" for name in CASES for kind in ("", "-lossy")]
CODED = [f"{name}-lossy.sw" for name in CASES] + [f"{name}.sw" for name in CASES if "-53-" in name]


def released_pixels(name):
    with np.load(FOLDER / "pixels.npz") as pixels:
        return pixels[name]


def members(path):
    """A .npz file's bytes before compression, which may differ between versions of zlib."""
    with zipfile.ZipFile(path) as file:
        return [(name, file.read(name)) for name in file.namelist()]


def coded_version(data):
    return data[2] >> 4


@pytest.mark.parametrize("name", ARCHIVES)
def test_stored_coefficients_give_the_same_pixels_and_are_saved_again_as_they_were(name, tmp_path):
    d = files.load(FOLDER / name)
    assert np.abs(sadwt.waverec2(d) - released_pixels(name)).max() < 1e-4  # they were kept as float32
    files.save(tmp_path / name, d)
    assert members(tmp_path / name) == members(FOLDER / name)


@pytest.mark.parametrize("name", CASES)
def test_the_corrected_transform_would_misread_them(name):
    """So the other tests do tell the two revisions apart."""
    d = files.load(FOLDER / f"{name}.npz")
    try:
        pixels = sadwt.waverec2(replace(d, settings=replace(d.settings, revision=2)))
    except sadwt.InputError as error:
        refusal = str(error)
    else:
        refusal = None
    assert "tree" in refusal if refusal else np.abs(pixels - released_pixels(f"{name}.npz")).max() > 5


@pytest.mark.parametrize("name", ARCHIVES)
def test_stored_coefficients_can_be_coded(name):
    d = files.load(FOLDER / name)
    budget = {"lossless": True} if d.settings.integer else {"bpp": 100}
    data = codec.encode_decomposition(d, **budget).data
    assert coded_version(data) == 1
    error = np.abs(codec.decode(data).pixels - released_pixels(name).clip(0, 255)).max()
    assert error == 0 if d.settings.integer else error < 0.7


@pytest.mark.parametrize("name", CODED)
def test_a_coded_file_gives_the_same_pixels_and_so_do_its_coefficients(name, tmp_path):
    decoded = codec.decode((FOLDER / name).read_bytes())
    assert np.array_equal(decoded.pixels, released_pixels(name))
    files.save(tmp_path / "d.npz", decoded.decomposition())
    assert np.allclose(sadwt.waverec2(files.load(tmp_path / "d.npz")), decoded.pixels, rtol=0, atol=1e-8)


@pytest.mark.parametrize("name", CASES)
def test_revision_1_computes_what_the_release_did(name):
    stored = files.load(FOLDER / f"{name}.npz")
    again = sadwt.wavedec2(**CASES[name], revision=1)
    assert again.settings == stored.settings == sadwt.Settings.from_dict(stored.settings.to_dict())
    assert np.allclose(again.mallat(), stored.mallat(), rtol=0, atol=1e-9)
    if again.settings.integer:
        data = codec.encode(**CASES[name], revision=1, lossless=True).data
        assert data == (FOLDER / f"{name}.sw").read_bytes()


@pytest.mark.parametrize("name", CASES)
def test_a_corrected_transform_is_stored_as_version_2_which_the_release_refuses(name, tmp_path):
    d = sadwt.wavedec2(**CASES[name])
    files.save(tmp_path / "d.npz", d)
    with np.load(tmp_path / "d.npz") as stored:
        assert stored["version"] == 2
    assert files.load(tmp_path / "d.npz").settings == d.settings
    data = codec.encode(**CASES[name], size=BYTES).data
    assert coded_version(data) == 2
    assert codec.decode(data).settings == d.settings


@pytest.mark.parametrize(
    "transform",
    [
        {"wavelet": "5/3"},
        {"wavelet": "9/7", "boundary": "optimised"},
        {"wavelet": "6/10", "boundary": "blended"},
        {"wavelet": "6/10", "in_place": True},
        {"wavelet": "5/3", "directions": "segments"},
    ],
)
def test_the_other_transforms_stay_at_version_1(transform, tmp_path):
    d = sadwt.wavedec2(GREY, MASK, **transform)
    assert d.settings == sadwt.wavedec2(GREY, MASK, **transform, revision=1).settings
    files.save(tmp_path / "d.npz", d)
    with np.load(tmp_path / "d.npz") as stored, np.load(FOLDER / ARCHIVES[0]) as released:
        assert stored["version"] == 1
        assert list(json.loads(str(stored["settings"]))) == list(json.loads(str(released["settings"])))
    assert coded_version(codec.encode(GREY, MASK, size=BYTES, **transform).data) == 1


def test_the_codecs_search_keeps_to_revision_1_if_asked():
    search = {"size": BYTES, "effort": 2, "coder": "speck", "wavelet": "6/10", "in_place": True, "levels": 1}
    versions = [coded_version(codec.encode(GREY, MASK, **search, revision=r).data) for r in (1, 2)]
    assert versions == [1, 2]
