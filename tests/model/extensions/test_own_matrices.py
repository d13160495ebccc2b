"""A transform with the user's own boundary matrices, in memory and in every kind of file."""

import json

import numpy as np
import pytest
from tests.model.codec.samples import COLOUR, GREY, LABELS, MASK, psnr
from tests.model.extensions.shapes import designed

import sadwt
from sadwt import codec, config, files
from sadwt.spec.boundaries import OPTIMISED
from sadwt_cli.main import main

each_variant = pytest.mark.parametrize(("wavelet", "in_place"), OPTIMISED)
# Two matrices for each length from 2 to 9, and four for the ends of long segments, in 8 bytes an entry.
MATRIX_BYTES = 8 * (2 * sum(length**2 for length in range(2, 10)) + 4 * 5**2)


def own(wavelet="9/7", in_place=False):
    return {"wavelet": wavelet, "in_place": in_place, "boundary_matrices": designed(wavelet, in_place)}


@each_variant
def test_a_saved_file_holds_the_matrices_and_gives_back_the_picture(wavelet, in_place, tmp_path):
    shape = {"labels": LABELS} if in_place else {"mask": MASK}
    d = sadwt.wavedec2(COLOUR, **shape, **own(wavelet, in_place), phases="auto")
    built_in = sadwt.wavedec2(COLOUR, **shape, **vars(d.settings) | {"boundary_matrices": None})
    assert np.abs(d.mallat() - built_in.mallat()).max() > 1
    files.save(tmp_path / "d.npz", d)
    with np.load(tmp_path / "d.npz") as stored:
        assert stored["version"] == 2
        matrices = json.loads(str(stored["settings"]))["boundary_matrices"]
    assert matrices == {name: matrix.tolist() for name, matrix in designed(wavelet, in_place).items()}
    loaded = files.load(tmp_path / "d.npz")
    assert {loaded.settings} == {d.settings}
    assert np.abs(sadwt.waverec2(loaded) - COLOUR * MASK[..., None]).max() < 1e-9


@each_variant
def test_a_coded_file_carries_them_outside_a_budget_for_the_texture(wavelet, in_place):
    coded = codec.encode(GREY, MASK, size=600, texture_only=True, **own(wavelet, in_place))
    assert len(coded.data) == 600 + coded.shape_bytes + MATRIX_BYTES
    decoded = codec.decode(coded.data)
    assert decoded.settings == coded.settings
    assert decoded.settings.boundary_matrices is not None
    assert psnr(GREY, decoded.pixels, MASK) > 35


def test_a_budget_for_the_whole_file_counts_them():
    d = sadwt.wavedec2(GREY, MASK, **own())
    assert len(codec.encode_decomposition(d, size=6000).data) == 6000
    with pytest.raises(sadwt.InputError, match=r"less than .* boundary matrices"):
        codec.encode_decomposition(d, size=MATRIX_BYTES)


def test_damage_to_them_is_seen():
    data = bytearray(codec.encode(GREY, MASK, size=6000, **own()).data)
    with pytest.raises(sadwt.InputError, match="cut short"):
        codec.decode(data[:3000])
    data[3000] ^= 1
    with pytest.raises(sadwt.InputError, match="checksum"):
        codec.decode(data)


def test_the_codecs_search_keeps_the_wavelet_that_they_are_for(monkeypatch):
    tried = set()

    def decode(data):
        decoded = codec.decode(data)
        tried.add(decoded.settings.wavelet)
        return decoded

    monkeypatch.setattr(codec.search, "decode", decode)
    matrices = designed("9/7", False)
    codec.encode(GREY, MASK, size=6000, effort=2, coder="speck", levels=1, boundary_matrices=matrices)
    assert tried == {"9/7"}


def test_a_configuration_file_takes_them_to_the_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = sadwt.Settings(**own("6/10", True))
    config.write_config("own.toml", settings, {"lanes": 2})
    assert config.to_settings(config.read_config("own.toml")) == settings
    files.write_image("photo.png", GREY)
    assert main(["transform", "photo.png", "--config", "own.toml", "-o", "d.npz"]) == 0
    assert files.load("d.npz").settings == settings
    assert main(["encode", "photo.png", "--config", "own.toml", "--bytes", "6000", "-o", "d.sw"]) == 0
    assert codec.decode((tmp_path / "d.sw").read_bytes()).settings == settings
    for flag in ("--no-in-place", "--boundary=symmetric"):  # they leave the matrices without a meaning
        assert main(["transform", "photo.png", "--config", "own.toml", flag, "-o", "d.npz"]) == 0
        assert files.load("d.npz").settings.boundary_matrices is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"odd start": np.eye(4)}, "'odd start' must be 5x5 finite"),
        ({"odd start": np.full((5, 5), np.nan)}, "must be 5x5 finite"),
        ({"odd start": np.diag([0, 1, 1, 1, 1])}, "amplifies by more"),
        ({"odd start": 2 * np.eye(5)}, "constant signal"),
        ({"odd start": "identity"}, "matrices by name"),
        ({"middle": np.eye(5)}, "unknown name 'middle'"),
    ],
)
def test_a_matrix_that_cannot_be_used_is_refused(change, message):
    with pytest.raises(sadwt.InputError, match=message):
        sadwt.Settings(wavelet="9/7", boundary_matrices=designed("9/7", False) | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"wavelet": "6/10", "in_place": True}, "designed for 9/7, not for 6/10 in place"),
        ({"wavelet": "5/3"}, "needs the floating-point 9/7 or the 6/10"),
        ({"wavelet": "6/10", "boundary": "blended"}, 'not "blended"'),
        ({"boundary_matrices": {}}, "has no matrix"),
        ({"boundary": {}}, "give the matrices as boundary_matrices"),
    ],
)
def test_settings_that_do_not_suit_them_are_refused(change, message):
    with pytest.raises(sadwt.InputError, match=message):
        sadwt.wavedec2(GREY, **own() | change)
