"""A core's manifest in place of a configuration file."""

import json

import pytest
from tests.support import ROOT

from sadwt import FixedPoint, InputError, Settings
from sadwt_cli import main, options
from sadwt_hdl import CoreConfig, manifest, read_core

# `sadwt generate` of release 5e9b8f9 wrote it, for the core below.
RELEASED = ROOT / "tests/released/5e9b8f9/manifest.json"
CORE = CoreConfig(
    name="old97",
    settings=Settings(
        wavelet="9/7",
        levels=2,
        phases=((0, 1), (1, 0)),
        bit_depth=10,
        order="rows",
        fixed=FixedPoint(frac_bits=(3, 4)),
    ),
    lanes=2,
    label_bits=2,
    max_width=16,
    max_height=12,
    output="packed",
)


def test_a_manifest_of_the_first_release_gives_its_core():
    assert read_core(RELEASED) == CORE


def test_a_manifest_of_today_gives_its_core():
    core = CoreConfig(
        settings=Settings(levels=1, signed=True), direction="inverse", runtime_phase=True, family="ecp5"
    )
    assert read_core(manifest(core)) == core


@pytest.mark.parametrize(
    "command", ["generate -o .", "cosim a.png", "vectors a.png -o .", "synth --target xc7"]
)
def test_the_commands_of_a_core_take_a_manifest(command):
    words = [*command.split(), "--config", str(RELEASED)]
    assert options.core_config(main.parse(words)) == CORE
    assert options.core_config(main.parse([*words, "--lanes", "4"])).lanes == 4


def test_transform_takes_the_transform_of_a_manifest():
    args = main.parse(["transform", "a.png", "-o", "a.npz", "--config", str(RELEASED)])
    assert options.settings(args) == CORE.settings


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 2}, "reads format 1"),
        ({"command": "sadwt generate -o . --warp 9"}, "--warp, which needs a later release"),
        ({"lanes": 3}, "core.json: lanes must be one of"),
        ({"settings": [1]}, "core.json: the stored settings are not valid"),
        ({"settings": {"warp": 9}}, "core.json: the stored settings are not valid"),
    ],
)
def test_a_bad_manifest_names_the_cause(tmp_path, change, cause):
    (tmp_path / "core.json").write_text(json.dumps(json.loads(RELEASED.read_text()) | change))
    with pytest.raises(InputError, match=cause):
        read_core(tmp_path / "core.json")


@pytest.mark.parametrize(
    ("text", "cause"),
    [('{"levels": 3}', "not a manifest"), ("levels = 3", "not a manifest"), ('{"top": ', "not valid JSON")],
)
def test_another_file_is_no_manifest(tmp_path, text, cause):
    (tmp_path / "core.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_core(tmp_path / "core.json")
