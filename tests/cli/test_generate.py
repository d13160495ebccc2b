"""`sadwt generate`."""

import json
import shlex
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

from sadwt import FixedPoint, Settings, config
from sadwt.support import extras
from sadwt_cli import main, options
from sadwt_hdl import CoreConfig

WORDS = FixedPoint(frac_bits=(2, 3), coeff_bits=5, rounding="truncate", constants=(-51, -2, 28, 14, 26, 40))
UNUSUAL = CoreConfig(
    settings=Settings(
        wavelet="9/7",
        levels=2,
        order="rows",
        singles="jpeg2000",
        phases=((0, 1), (1, 0)),
        fixed=WORDS,
        bit_depth=5,
        signed=True,
    ),
    name="odd",
    max_width=33,
    max_height=7,
    lanes=2,
    label_bits=3,
    runtime_phase=True,
    output="packed",
    multipliers="dsp",
)
SMALL = ("generate", "-o", "out", "--levels", "1", "--max-width", "16")


@pytest.mark.parametrize("core", [CoreConfig(), UNUSUAL, CoreConfig(direction="loopback", label_bits=0)])
def test_a_cores_own_command_and_configuration_file_describe_it(tmp_path, core):
    assert options.core_config(main.parse(shlex.split(core.command)[1:])) == core
    config.write_config(
        tmp_path / "c.toml", core.settings, {key: getattr(core, key) for key in config.CORE_KEYS}
    )
    assert (
        options.core_config(main.parse(["generate", "-o", ".", "--config", str(tmp_path / "c.toml")])) == core
    )


def test_every_setting_of_a_core_is_a_configuration_key():
    assert {field.name for field in fields(CoreConfig)} == {"settings", *config.CORE_KEYS}


def test_the_report_is_the_manifest_and_the_files(cli, scene):
    report = cli(*SMALL, "--name", "tiny", "--json").json
    written = report.pop("files")
    assert sorted(written) == sorted(map(str, Path("out").iterdir()))
    assert report == json.loads(Path("out/tiny.json").read_text())
    assert (report["top"], report["max_width"], report["streams"]["m_axis_l1"]["lane_bits"]) == (
        "tiny",
        16,
        16,
    )
    assert "module tiny" in Path("out/tiny.v").read_text()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--name 2fast", "no Verilog identifier"),
        ("--name ../x", "no Verilog identifier"),
        ("--name module", "reserved word"),
        ("--lanes 3", "1, 2, 4, 8, 16"),
        ("--label-bits 9", "0 to 8"),
        ("--max-width 0", "max_width"),
        ("--direction backward", "loopback"),
        ("--wavelet 6/10", "only the model"),
        ("--singles mpeg4", "only the model"),
        ("--wavelet 9/7 --no-fixed", "always fixed point"),
        ("--phases auto", "sadwt transform"),
        ("--freq 0", "MHz"),
        ("-o image.png", "not a folder"),
    ],
)
def test_bad_settings_get_one_line_and_write_nothing(cli, scene, flags, cause):
    outcome = cli(*SMALL, *flags.split())
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err
    assert not Path("out").exists()


def test_without_extras_the_model_and_the_generator_work_and_the_rest_names_its_extra(scene):
    absent = [module for modules in extras.EXTRAS.values() for module in modules]
    lines = {
        " ".join(SMALL): None,
        "transform image.png -o out.npz": None,
        "inverse out.npz -o back.png": None,
        "demo": "sim",
        "build --board ulx3s": "fpga",
        "board --port none": "fpga",
    }
    code = f"""
import sys
sys.modules.update(dict.fromkeys({absent}))
from sadwt_cli.main import main
print([main(line.split()) for line in {list(lines)}])
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-1] == str([2 if extra else 0 for extra in lines.values()])
    advice = [line.rpartition(": ")[2] for line in done.stderr.splitlines()]
    assert advice == [f"pip install 'sadwt[{extra}]'" for extra in lines.values() if extra]
