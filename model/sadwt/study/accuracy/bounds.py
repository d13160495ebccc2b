"""The guaranteed bound on the fixed-point 9/7's error, for every picture and every mask.

It is the sum of two parts. The roundings' part comes from the proof of the word widths. The constants'
part is worked out here, pass by pass. As in that proof, a *span* is a last axis of (least, most).
"""

from dataclasses import replace
from itertools import product

import numpy as np

from ...spec.arithmetic import arithmetic
from ...spec.bands import DETAILS
from ...spec.settings import Settings
from ...spec.wavelets import EVEN, ODD
from ...support.arrays import Floats
from ...widths.any_mask import shape_spans
from ...widths.plan import places, rounding_spans
from ...widths.segments import RESULT, node_filters
from ...widths.spans import SLACK, gains, hull, spread


def _constants_spans(settings: Settings) -> Floats:
    """The span of each band's error if nothing were rounded.

    It is indexed [level - 1, parity in the first pass, parity in the second]. A pass with the quantised
    filter Q, in place of the exact F, turns an input x with the error e into a result with the error
    Q(x + e) - F x = Q e + (Q - F) x.
    """
    exact = arithmetic(replace(settings, fixed=None))
    quantised_filters = node_filters(arithmetic(settings))[RESULT]
    gains_on_error = gains(quantised_filters)
    gains_on_value = gains(quantised_filters - node_filters(exact)[RESULT])

    def after_pass(error: Floats, value: Floats) -> Floats:
        """The span of the results' error for each parity, from the spans of e and of x."""
        by_parity = spread(gains_on_error, error) + spread(gains_on_value, value)
        return np.array([hull(cases) for cases in by_parity])

    pixel_span = settings.pixel.low, settings.pixel.high
    # The spans of the exact transform's results: [level - 1, pass, parity of the line, parity].
    exact_results = shape_spans(exact, settings.levels, pixel_span)[:, :, :, RESULT]
    error = np.zeros(2)
    value = np.array(pixel_span, float)
    spans = []
    for first_results, second_results in exact_results:
        first_errors = after_pass(error, value)
        bands = np.array([after_pass(first_errors[line], first_results[EVEN, line]) for line in (EVEN, ODD)])
        spans.append(bands)
        # The LL band is the next level's input.
        error = bands[EVEN, EVEN]
        value = second_results[EVEN, EVEN]
    return np.array(spans)


def bounds_by_band(settings: Settings) -> dict[str, float]:
    """The largest error of any coefficient, in pixel steps, by the band's key."""
    roundings = rounding_spans(settings)[:, 1, :, RESULT]  # after the last operation of the second pass
    spans = _constants_spans(settings) + roundings
    bounds = np.abs(spans).max(axis=-1) + SLACK * settings.pixel.high
    bands = [*product(range(1, settings.levels + 1), DETAILS), (settings.levels, "LL")]
    return {f"{name}{level}": float(bounds[level - 1][places(settings)[name]]) for level, name in bands}
