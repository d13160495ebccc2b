"""FPGA targets, synthesis, place-and-route, board designs and IP packaging."""

from typing import TYPE_CHECKING, Any

from .targets import TARGETS

if TYPE_CHECKING:
    from .flow import synthesize

__all__ = ["TARGETS", "synthesize"]


def __getattr__(name: str) -> Any:
    # The flow imports Amaranth, which listing the targets in `sadwt --help` must not wait for.
    if name == "synthesize":
        from .flow import synthesize

        return synthesize
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
