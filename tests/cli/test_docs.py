"""The README and the manual against the program."""

import re
import shlex

import pytest
from tests.support import ROOT

from sadwt.config import read_config, to_settings
from sadwt_cli import main

README = ROOT / "README.md"
MANUAL = sorted((ROOT / "docs").glob("*.md"))
COMMAND_PAGE = (ROOT / "docs" / "cli.md").read_text("utf-8")


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [README, *MANUAL], ids=lambda page: page.name)
def test_links_lead_somewhere_and_commands_parse(page):
    text = page.read_text("utf-8")
    for target, anchor in re.findall(r"\]\((?!https?:)([\w./-]*)(?:#([\w-]+))?\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"
    for line in "".join(blocks(text, "sh")).replace("\\\n", "").splitlines():
        if line.startswith("sadwt "):
            assert callable(main.parse(shlex.split(line, comments=True)[1:]).run)


def test_every_page_and_every_command_is_listed():
    assert [page.name for page in MANUAL if f"(docs/{page.name})" not in README.read_text("utf-8")] == []
    assert [name for name in main.commands() if f" `sadwt {name}" not in COMMAND_PAGE] == []


def test_the_readmes_python_runs():
    (code,) = blocks(README.read_text("utf-8"), "python")
    names = {}
    exec(code, names)
    assert names["band"].values.shape == (32, 32)


def test_the_configuration_example_is_valid(tmp_path):
    (tmp_path / "c.toml").write_text(*blocks((ROOT / "docs" / "settings.md").read_text("utf-8"), "toml"))
    assert to_settings(read_config(tmp_path / "c.toml")).fixed.frac_bits == (4, 5, 6)
