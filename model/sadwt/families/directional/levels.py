"""The levels of the direction-adaptive transform, forward and inverse."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import DTypeLike

from ...lifting import pyramid
from ...spec.arithmetic import arithmetic
from ...spec.bands import Level, deinterleave, interleave
from ...spec.fixedpoint import Word
from ...support.arrays import Array
from ..interface import Family, Side
from .search import best_side
from .side import direction_maps
from .stages import masked, sample_type, stages
from .steering import bordered


class Directional(Family):
    """5/3 or floating-point 9/7, with each sample lifted along the direction in the side information."""

    def analyse(self, channel: Array, labels: Array, side: Side) -> Iterator[Level]:
        settings = self.settings
        all_maps = direction_maps(labels, settings, side)
        low = masked(channel, labels, settings)
        for stage, maps in zip(stages(labels, settings, side), all_maps, strict=True):
            samples = bordered(low)
            for lifting, directions in zip(stage.passes(settings), maps, strict=True):
                lifting.run(samples, directions, arithmetic(settings))
            bands = deinterleave(lifting.picture(samples), stage.labels, stage.phase)
            yield bands
            low = bands["LL"].values

    def synthesise(self, low: Array, details: list[dict[str, Array]], labels: Array, side: Side) -> Array:
        settings = self.settings
        all_maps = direction_maps(labels, settings, side)
        levels = list(zip(stages(labels, settings, side), all_maps, details, strict=True))
        for stage, maps, bands in reversed(levels):
            in_place = interleave({"LL": low, **bands}, stage.phase)
            samples = bordered(masked(in_place, stage.labels, settings))
            for lifting, directions in zip(reversed(stage.passes(settings)), reversed(maps), strict=True):
                lifting.run(samples, directions, arithmetic(settings, inverse=True))
            low = lifting.picture(samples)
        return np.ascontiguousarray(low)

    def band_labels(self, labels: Array) -> Iterator[dict[str, Array]]:
        # Directions change which samples are added, not where a coefficient lies.
        return pyramid.band_labels(labels, self.settings)

    def sample_type(self) -> DTypeLike:
        return sample_type(self.settings)

    def accepted_word(self, level: int) -> Word | None:
        if not self.settings.integer:
            return None
        # Each of a level's two passes may double a magnitude. So may a quantiser, and there is a sign.
        return Word.of_bits(self.settings.sample.bits + 2 * level + 2, signed=True)

    def complete_side(self, channels: list[Array], labels: Array, given: Side) -> Side:
        if "directions" in given or "tree" in given:
            self.check_side(labels, given)
            return {name: np.array(array) for name, array in given.items()}
        return best_side(channels, labels, self.settings, given)

    def check_side(self, labels: Array, side: Side) -> None:
        direction_maps(labels, self.settings, side)
