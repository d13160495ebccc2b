"""What tests in several folders share."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"


def shared(name):
    """The path of a file or folder of the reference data beside the checkout; skips the test without it."""
    path = DATA / name
    if not path.exists():
        pytest.skip(f"the reference data ../shared/data/{name} is absent")
    return path
