import shlex

import pytest

from sadwt import FixedPoint, InputError, Settings
from sadwt_hdl import CoreConfig, verilog


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"name": "9lives"}, "no Verilog identifier"),
        ({"name": "a; $finish"}, "no Verilog identifier"),
        ({"name": "core\n"}, "no Verilog identifier"),
        ({"name": ""}, "no Verilog identifier"),
        ({"name": "module"}, "reserved word"),
        ({"name": "logic"}, "reserved word"),
        ({"name": "error"}, "one of the core's ports"),
        ({"name": "TOP"}, "reserved by Verilator"),
        ({"name": "n" * 65}, "the most is 64"),
        ({"lanes": 3}, "lanes must be one of 1, 2, 4, 8, 16"),
        ({"lanes": True}, "lanes must be a whole number"),
        ({"label_bits": 9}, "label_bits"),
        ({"max_width": 0}, "max_width"),
        ({"max_height": 65536}, "max_height"),
        ({"direction": "backward"}, "direction"),
        ({"multipliers": "fast"}, "multipliers"),
        ({"output": "packed", "direction": "inverse"}, "packed output is for forward cores"),
        ({"settings": "5/3"}, "sadwt.Settings"),
        ({"settings": Settings(singles="mpeg4")}, "only the model has.*mpeg4"),
        ({"settings": Settings(wavelet="6/10")}, "only the model has.*6/10"),
        ({"settings": Settings(wavelet="9/7", bit_depth=None)}, "bit_depth"),
    ],
)
def test_a_core_that_cannot_be_built_is_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        CoreConfig(**fields)


def test_a_97_core_is_fixed_point():
    assert CoreConfig(settings=Settings(wavelet="9/7")).settings.fixed == FixedPoint()


def test_the_command_in_the_header_makes_the_same_file(cli, tmp_path):
    fixed = FixedPoint(
        frac_bits=(3, 2), coeff_bits=4, rounding="truncate", constants=(-24, -1, 14, 8, 14, 20)
    )
    settings = Settings(
        wavelet="9/7", levels=2, order="rows", phases=((0, 1), (1, 0)), fixed=fixed, bit_depth=5, signed=True
    )
    config = CoreConfig(settings=settings, name="again", max_width=9, max_height=7, label_bits=2)
    text = verilog(config)
    header = " ".join(line[2:] for line in text.split("//\n")[1].splitlines())
    program, *arguments = shlex.split(header)
    assert (program, arguments[:3]) == ("sadwt", ["generate", "-o", "."])
    assert cli("generate", "-o", tmp_path, *arguments[3:]).status == 0
    assert (tmp_path / "again.v").read_text() == text
