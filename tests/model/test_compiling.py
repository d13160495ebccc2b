"""The disk cache of compiled loops."""

import os
import shutil
import subprocess
import sys

import pytest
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


@pytest.fixture
def package(tmp_path):
    package = tmp_path / "sadwt"
    shutil.copytree(ROOT / "model/sadwt/support", package / "support")
    (package / "__init__.py").touch()
    (package / "outer.py").write_text(OUTER)
    (package / "inner.py").write_text(INNER.format(1))
    return package


def result_and_cache_hits(package, **variables):
    environment = os.environ | {"PYTHONPATH": str(package.parent), "PYTHONDONTWRITEBYTECODE": "1"}
    environment |= {"NUMBA_CACHE_DIR": ""} | variables
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment, text=True)
    return tuple(map(int, printed.split()))


def test_compiled_code_is_reused_until_a_file_that_it_inlines_is_edited(package):
    assert result_and_cache_hits(package) == (1, 0)
    assert result_and_cache_hits(package) == (1, 1)
    (package / "inner.py").write_text(INNER.format(2))
    assert result_and_cache_hits(package) == (2, 0)


def test_code_that_cannot_go_beside_the_source_goes_to_the_cache_and_heals_there(package, tmp_path):
    (package / "__pycache__").touch()  # unlike a folder's permissions, a file in the way stops root too
    cache = {"SADWT_CACHE": str(tmp_path / "cache")}
    assert result_and_cache_hits(package, **cache) == (1, 0)
    for index_or_code in ("*.nbi", "*.nbc"):
        (file,) = (tmp_path / "cache").rglob(index_or_code)
        os.truncate(file, file.stat().st_size // 2)
        assert result_and_cache_hits(package, **cache) == (1, 0)
    assert result_and_cache_hits(package, **cache) == (1, 1)
