"""The `>>>` examples in the source's docstrings."""

import doctest
import importlib
import re

import pytest
from tests.support import ROOT

MODULES = sorted(
    ".".join(path.relative_to(ROOT / folder).with_suffix("").parts).removesuffix(".__init__")
    for folder in ("model", "hdl", "sim", "fpga", "cli")
    for path in (ROOT / folder).rglob("*.py")
    if re.search(r"^ *>>> ", path.read_text("utf-8"), re.M)
)


def test_the_examples_are_found():
    assert "sadwt.transform.api" in MODULES


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_give_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = doctest.testmod(importlib.import_module(name), verbose=False)
    assert results.attempted > 0
    assert results.failed == 0
