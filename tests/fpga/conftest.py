import pytest


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    """Makes every tool really run."""
    monkeypatch.setenv("SADWT_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"
