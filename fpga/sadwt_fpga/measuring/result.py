"""What the flow found out about one core on one device."""

from dataclasses import asdict, dataclass, field
from statistics import median_low
from typing import Any

from sadwt_hdl import CoreConfig

from ..targets import Resources, Target
from .routing import Usage
from .timing import CriticalPath, Endpoint
from .video import carried_modes


@dataclass(frozen=True, kw_only=True)
class Result:
    """The core's own cells and, if it was routed, its timing.

    Attributes
    ----------
    config, target
        The core and the device.
    tools
        The version of each tool that ran.
    cells
        The number of the core's own cells of each type, without the wrapper in which it is timed.
    usage
        What the packed design takes of each of the device's resources, with that wrapper. It is empty after
        synthesis alone.
    seeds
        Each seed's Fmax in MHz. It is empty unless the core was routed.
    critical_path, endpoints
        The slowest path, and the registers and memories whose inputs arrive last, for the median seed.
    """

    config: CoreConfig
    target: Target
    tools: dict[str, str]
    cells: dict[str, int]
    usage: tuple[Usage, ...] = ()
    seeds: dict[int, float] = field(default_factory=dict)
    critical_path: CriticalPath | None = None
    endpoints: tuple[Endpoint, ...] = ()

    @property
    def resources(self) -> Resources:
        """`cells`, added up as LUTs, flip-flops, block RAMs and multipliers."""
        return self.target.family.count(self.cells)

    @property
    def exhausted(self) -> list[Usage]:
        """The resources that ran out."""
        return [usage for usage in self.usage if usage.exhausted]

    @property
    def fits(self) -> bool | None:
        """Whether the device has enough of everything; None after synthesis alone."""
        return not self.exhausted if self.usage else None

    @property
    def fmax_mhz(self) -> float | None:
        """The median of the seeds, or the lower of the two in the middle; None unless routed."""
        return median_low(self.seeds.values()) if self.seeds else None

    @property
    def mpixels_per_s(self) -> float | None:
        """Fmax times the lanes: the rate within a frame."""
        return None if self.fmax_mhz is None else round(self.fmax_mhz * self.config.lanes, 2)

    @property
    def video_modes(self) -> list[str]:
        """The common video modes that the core carries at its Fmax, such as "1080p60"."""
        return [] if self.fmax_mhz is None else carried_modes(self.config, self.fmax_mhz)

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data."""
        return {
            "target": self.target.name,
            "speed": self.target.speed,
            "core": self.config.command,
            "fmax_mhz": self.fmax_mhz,
            "mpixels_per_s": self.mpixels_per_s,
            "video_modes": self.video_modes,
            "luts": self.resources.luts,
            **asdict(self.resources),
            "cells": self.cells,
            "fits": self.fits,
            "usage": [asdict(usage) for usage in self.usage],
            "seeds": [{"seed": seed, "fmax_mhz": fmax} for seed, fmax in self.seeds.items()],
            "critical_path": asdict(self.critical_path) if self.critical_path else None,
            "endpoints": [asdict(endpoint) for endpoint in self.endpoints],
            "tools": self.tools,
        }
