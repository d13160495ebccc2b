"""The stored decomposition."""

import io
import json
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest

import sadwt
from sadwt.files import load, save

Y, X = np.mgrid[:9, :14]
PIXELS = np.dstack([X * Y, 255 - 7 * X, (X * 37 + Y * 101) % 256]).astype(np.uint8)
LABELS = (X + 2 * Y) // 5 % 3
CASES = {
    "reversible": {"wavelet": "5/3", "levels": 2, "phases": [(1, 0), (0, 1)]},
    "fixed": {"wavelet": "9/7", "levels": 2, "order": "rows", "fixed": sadwt.FixedPoint(frac_bits=(6, 7))},
    "float": {"wavelet": "9/7", "levels": 2, "singles": "jpeg2000"},
}


def restores(decomposition):
    return np.allclose(sadwt.waverec2(decomposition), PIXELS * (LABELS != 0)[:, :, None], rtol=0, atol=1e-9)


@pytest.mark.parametrize("case", CASES)
def test_round_trip(tmp_path, case):
    before = sadwt.wavedec2(PIXELS, labels=LABELS, **CASES[case])
    save(tmp_path / "a", before)
    after = load(tmp_path / "a")
    assert after.settings == before.settings
    assert np.array_equal(after.labels, LABELS)
    assert restores(after)
    with np.load(tmp_path / "a", allow_pickle=False) as stored:
        for band in before:
            assert np.array_equal(stored[band.key], band.values)
            assert np.array_equal(stored[f"{band.key}_mask"], band.mask)
        assert stored["version"] == 1


@pytest.mark.parametrize("case", CASES)
def test_files_of_version_1_still_open(case):
    assert restores(load(Path(__file__).parent / "stored" / f"v1-{case}.npz"))


@pytest.mark.parametrize(
    "transform", [{"directions": "blocks"}, {"directions": "segments", "partition": X // 5}]
)
def test_side_information(tmp_path, transform):
    before = sadwt.wavedec2(PIXELS, labels=LABELS, **transform)
    save(tmp_path / "a.npz", before)
    after = load(tmp_path / "a.npz")
    assert after.side.keys() == before.side.keys() != set()
    assert restores(after)


@pytest.fixture
def path(tmp_path):
    save(tmp_path / "a.npz", sadwt.wavedec2(PIXELS, labels=LABELS, levels=1))
    return tmp_path / "a.npz"


def edit(path, key, change):
    with np.load(path) as stored:
        arrays = dict(stored)
    arrays[key] = change(arrays[key])
    np.savez(path, **{name: array for name, array in arrays.items() if array is not None})


def test_coefficients_edited_with_numpy(path):
    edit(path, "HH1", lambda values: values * 0 + 1.0)
    band = load(path).band(1, "HH")
    assert np.array_equal(band.values[:, :, 0], band.mask)


@pytest.mark.parametrize(
    ("key", "change", "message"),
    [
        ("version", lambda a: a + 1, "version 2, but has settings of version 1"),
        ("version", lambda a: a + 3, "version 4.*upgrade"),
        ("version", lambda a: None, "missing"),
        ("HL1", lambda a: None, "'HL1' is missing"),
        ("HL1", lambda a: a[1:], "must be of shape"),
        ("LL1", lambda a: a[:, :, :2], "must be of shape"),
        ("HL1", lambda a: a.astype(object), "pickled"),
        ("HL1", lambda a: a + 0.5, "whole numbers"),
        ("HL1", lambda a: a * np.nan, "not finite"),
        ("HL1", lambda a: a + 10**9, "outside"),
        ("HL1_mask", lambda a: ~a, "is not the mask"),
        ("labels", lambda a: a.astype(int) - 1, "labels must be"),
        ("settings", lambda a: json.dumps(json.loads(str(a)) | {"levels": 99}), "levels must be"),
        ("settings", lambda a: json.dumps(json.loads(str(a)) | {"colour": 1}), "not valid"),
        ("settings", lambda a: "{", "damaged"),
    ],
)
def test_inconsistent_files(path, key, change, message):
    edit(path, key, change)
    with pytest.raises(sadwt.InputError, match=message):
        load(path)


@pytest.mark.parametrize("key", ["version", "labels", "HL1", "HL1_mask", "side_tree"])
@pytest.mark.parametrize("side", [16384, 10**6])
def test_declared_sizes_cost_no_memory(path, key, side):
    edit(path, key if key != "side_tree" else "labels", lambda a: None if key != "side_tree" else a)
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<i8", "fortran_order": False, "shape": (side, side)}
    )
    with zipfile.ZipFile(path, "a") as file:
        file.writestr(f"{key}.npy", header.getvalue())
    tracemalloc.start()
    with pytest.raises(sadwt.InputError):
        load(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


def test_damage_never_changes_the_picture(path):
    data, rng, refused = path.read_bytes(), np.random.default_rng(2), 0
    for trial in range(150):
        damaged = bytearray(data if trial % 3 else data[: rng.integers(1, len(data))])
        damaged[rng.integers(len(damaged))] ^= 1 << rng.integers(8)
        path.write_bytes(damaged)
        try:
            assert restores(load(path))
        except sadwt.InputError:
            refused += 1
    assert refused > 75
