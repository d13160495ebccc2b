"""A setting is declared once, and all else follows from the declaration."""

import json
import os
import shutil
import subprocess
import sys

from tests.support import ROOT
from tools import settings_page

TRIAL = """\
    trial: int = setting(2, "a setting that only this test has", choices=(2, 3))

    def __post_init__"""
PROGRAM = """
import json
from sadwt_cli import options
from sadwt_cli.main import main, parse
from sadwt_hdl import CoreConfig, manifest
from_flag = options.core_config(parse(["generate", "-o", ".", "--trial", "3"]))
from_file = options.core_config(parse(["synth", "--target", "xc7", "--config", "trial.toml"]))
refused = main(["generate", "-o", ".", "--config", "bad.toml"])
print(json.dumps([CoreConfig().trial, from_flag.trial, from_file.trial, refused, manifest(from_flag)]))
"""


def test_one_edit_gives_a_setting_its_flag_key_check_command_and_manifest_entry(tmp_path):
    shutil.copytree(
        ROOT / "model" / "sadwt", tmp_path / "sadwt", ignore=shutil.ignore_patterns("__pycache__")
    )
    source = tmp_path / "sadwt" / "spec" / "core.py"
    source.write_text(source.read_text().replace("\n    def __post_init__", TRIAL, 1))
    (tmp_path / "trial.toml").write_text("trial = 3")
    (tmp_path / "bad.toml").write_text("trial = 4")

    path = os.pathsep.join([str(tmp_path), *sys.path])
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert done.stderr == "sadwt: error: trial must be one of 2, 3, not 4\n"
    *values, manifest = json.loads(done.stdout)
    assert values == [2, 3, 3, 2]
    assert manifest["trial"] == 3
    assert manifest["command"].endswith(" --trial 3")


def test_the_manuals_tables_are_those_of_the_declarations():
    page = settings_page.PAGE.read_text("utf-8")
    assert all(f"<!-- {name} -->" in page for name in settings_page.TABLES)
    assert page == settings_page.refreshed(page), "run `python tools/settings_page.py`"
