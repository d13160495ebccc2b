"""What a design must keep to, and the built-in picture on which it must do so too."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...spec.settings import Settings
from ...support.arrays import Floats
from ...support.errors import InputError
from ..accuracy.measure import Errors, Measured
from ..subject import Subject

# A picture's largest error is about this many times its rms: typically, and on many or large pictures.
_TYPICAL_TAIL = 5
_LONG_TAIL = 6
# An error up to this size vanishes when the pixel is rounded.
_ROUNDS_AWAY = 0.499
_GUARD_SIZE = (384, 384)


@dataclass(frozen=True, kw_only=True)
class Budget:
    """What every picture must keep to after the exact inverse, before and after rounding to pixels.

    Parameters
    ----------
    psnr
        The least PSNR, in dB.
    max_error
        The largest error of a pixel, in pixel steps.
    exact
        Every pixel comes back exactly after rounding, and from the fixed-point inverse too.
    margin
        The dB that are kept in hand, for pictures that the search does not see. Unless it is 0, a
        picture's largest error also counts as at least six times its rms.
    """

    psnr: float | None = None
    max_error: float | None = None
    exact: bool = False
    margin: float = 0.5

    def __post_init__(self) -> None:
        if self.psnr is None and self.max_error is None and not self.exact:
            raise InputError("a budget needs a PSNR, a largest error, or an exact round trip")
        for name, value in (("the PSNR", self.psnr), ("the largest error", self.max_error)):
            if value is not None and not 1e-9 < value < 1000:
                raise InputError(f"{name} must be above 0 and below 1000, not {value:g}")
        if not 0 <= self.margin <= 100:
            raise InputError(f"the margin must be from 0 to 100 dB, not {self.margin:g}")

    def __str__(self) -> str:
        limits = []
        if self.psnr:
            limits.append(f"a PSNR of {self.psnr:g} dB")
        if self.max_error:
            limits.append(f"no error above {self.max_error:g}")
        if self.exact:
            limits.append("an exact round trip")
        return " and ".join(limits)

    @property
    def largest_error(self) -> float:
        """The largest error that it allows a pixel, in pixel steps. It is infinite if only a PSNR is set."""
        return min(self.max_error or math.inf, 0.5 if self.exact else math.inf)

    def rough_rms(self, peak: int) -> float:
        """About how large an rms error it allows, as a part of the pixels' `peak`."""
        for_psnr = 10 ** (-(self.psnr or 0) / 20)
        return min(for_psnr, self.largest_error / _TYPICAL_TAIL / peak)

    def used(self, measured: Measured, peak: int) -> float:
        """The share of the allowed error that a picture takes: up to 1 meets the budget."""
        exact = measured["exact"]
        margin = 10 ** (self.margin / 20)
        shares = []
        if self.psnr:
            rms = max(exact.rms, measured["rounded"].rms)
            shares.append(rms * margin / peak * 10 ** (self.psnr / 20))
        if self.max_error:
            # Rounding keeps an error of less than n + 1/2 within n.
            allowed = min(self.max_error, math.floor(self.max_error) + _ROUNDS_AWAY)
            shares.append(self._largest(exact) * margin / allowed)
        if self.exact:
            for errors in (exact, measured["unrounded"]):
                shares.append(self._largest(errors) * margin / _ROUNDS_AWAY)
        return max(shares)

    def _largest(self, errors: Errors) -> float:
        """The largest error: as measured, or with a margin, as it may be on pictures not seen."""
        return max(errors.peak, _LONG_TAIL * errors.rms) if self.margin else errors.peak


def guard_subject(settings: Settings) -> Subject:
    """A picture that is harder than most: bright, with texture at every scale, in a ragged shape."""
    rng = np.random.default_rng(0)

    def texture(*blurs: int) -> Floats:
        """Noise with a deviation of 1, in equal parts blurred by each of these radii."""
        layers = [ndimage.gaussian_filter(rng.normal(size=_GUARD_SIZE), blur, mode="wrap") for blur in blurs]
        return np.sum([layer / layer.std() for layer in layers], axis=0) / math.sqrt(len(layers))

    pixel = settings.pixel
    brightness = (0.75 + 0.25 * texture(0, 1, 2, 4, 8, 16)).clip(0, 1)
    pixels = np.rint(pixel.low + brightness * (pixel.high - pixel.low)).astype(np.int32)
    labels = (texture(2, 8, 8, 16, 16, 16) > -0.7).view(np.uint8)
    return Subject("(guard)", pixels, labels, pixel.bits, settings.signed)
