"""Configuration files."""

import tomllib

import pytest

from sadwt import FixedPoint, InputError, Settings
from sadwt.config import read_config, to_settings, write_config

# As the first release writes it. Every later release must read it to the same settings.
FORMAT_1 = """\
# 50 dB
format = 1
wavelet = "9/7"
levels = 2
order = "rows"
singles = "keep"
phases = [[0, 1], [1, 1]]
fixed = true
bit_depth = 10
signed = true
frac_bits = [2, 3]
coeff_bits = 5
rounding = "half-even"
constants = [-51, -2, 28, 14, 26, 40]
lanes = 4
"""
WORDS = FixedPoint(frac_bits=(2, 3), coeff_bits=5, rounding="half-even", constants=(-51, -2, 28, 14, 26, 40))
SETTINGS = Settings(
    wavelet="9/7", levels=2, order="rows", phases=((0, 1), (1, 1)), fixed=WORDS, bit_depth=10, signed=True
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_format_1_reads_however_an_editor_saved_it(tmp_path, encoding, line_end):
    path = tmp_path / "c.toml"
    path.write_bytes(FORMAT_1.replace("\n", line_end).encode(encoding))
    assert to_settings(read_config(path)) == SETTINGS
    assert read_config(path)["lanes"] == 4


@pytest.mark.parametrize(
    "settings",
    [
        SETTINGS,
        Settings(),
        Settings(wavelet="9/7"),
        Settings(wavelet="6/10", boundary="optimised", in_place=True),
        Settings(directions="segments", cross_borders=True),
    ],
)
def test_written_settings_read_back(tmp_path, settings):
    write_config(tmp_path / "c.toml", settings)
    assert to_settings(read_config(tmp_path / "c.toml")) == settings


def test_a_comment_stays_a_comment(tmp_path):
    write_config(tmp_path / "c.toml", SETTINGS, {"lanes": 4}, "a\nlevels = 8\rname = 'x'\x00\udcff")
    assert tomllib.loads((tmp_path / "c.toml").read_text()) == tomllib.loads(FORMAT_1)


def test_a_line_may_be_spelt_as_the_flag_and_pasted_from_a_page(tmp_path):
    (tmp_path / "c.toml").write_text("frac-bits =\N{NO-BREAK SPACE}4", "utf-8")
    assert to_settings(read_config(tmp_path / "c.toml")) == Settings(
        wavelet="9/7", fixed=FixedPoint(frac_bits=4)
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("frac_bit = 4", "did you mean frac_bits"),
        ("Levels = 4", "did you mean levels"),
        ("zzz = 4", "the keys are wavelet, levels"),
        ("[core]\nlanes = 2", "top level"),
        ("# only a comment", "sets nothing"),
        ("format = 2", "reads format 1"),
        ("wavelet = 9/7", "line 1"),
        ("signed = 'no'", "true or false"),
        ("levels = 2.5", "whole number"),
        ("levels = [3]", "whole number"),
        ("wavelet = ['9/7']\nfixed = true", "wavelet must be one of"),
        ("phases = 'auto'", "sadwt transform --phases auto"),
        ("frac-bits = 1\nfrac_bits = 2", "set twice"),
    ],
)
def test_a_bad_file_names_the_cause(tmp_path, text, cause):
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        to_settings(read_config(tmp_path / "c.toml"))
