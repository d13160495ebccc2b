"""The native engine: a compiled harness (harness.cpp) around the Verilated design, for whole HD frames."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..templates import render
from .toolchain import Recipe

_HERE = Path(__file__).parent


def recipe(manifest: Mapping[str, Any]) -> Recipe:
    """The harness, and the table through which it reaches this design's ports."""
    return Recipe(
        files={
            "ports.cpp": render("ports.cpp", ports=manifest["ports"]),
            "harness.h": (_HERE / "harness.h").read_text(encoding="utf-8"),
        },
        shared=[_HERE / "harness.cpp"],
    )


def environment(top: str) -> dict[str, str]:
    """No variables: the harness needs nothing but the job's files."""
    return {}
