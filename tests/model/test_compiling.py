"""The disk cache of compiled loops."""

import os
import shutil
import subprocess
import sys

from tests.support import ROOT

# `outer` is cached, and holds a copy of `inner`, which is in another file.
INNER = """
from numba import njit

@njit(inline="always")
def inner():
    return {}
"""
OUTER = """
from .inner import inner
from .support.compiling import compiled

@compiled()
def outer():
    return inner()
"""
PROGRAM = "from sadwt.outer import outer; print(outer(), sum(outer.stats.cache_hits.values()))"


def test_compiled_code_is_reused_until_a_file_that_it_inlines_is_edited(tmp_path):
    package = tmp_path / "sadwt"
    shutil.copytree(ROOT / "model/sadwt/support", package / "support")
    (package / "__init__.py").touch()
    (package / "outer.py").write_text(OUTER)

    def result_and_cache_hits():
        environment = os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
        printed = subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment, text=True)
        return tuple(map(int, printed.split()))

    (package / "inner.py").write_text(INNER.format(1))
    assert result_and_cache_hits() == (1, 0)
    assert result_and_cache_hits() == (1, 1)
    (package / "inner.py").write_text(INNER.format(2))
    assert result_and_cache_hits() == (2, 0)
