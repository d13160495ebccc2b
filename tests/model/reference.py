"""The shape-adaptive DWT by its definition, sharing nothing with the model.

Each segment is cut out, mirrored explicitly, and filtered: the 9/7 by convolution with the taps of
ITU-T T.800, the 5/3 by that standard's two formulas, and fixed point with exact fractions.
"""

import itertools
import math
from fractions import Fraction

import numpy as np

# The analysis filters of the 9/7 from the centre outwards, with a low DC gain of 1 and a high gain of 2.
LOW_97 = (
    0.6029490182363579,
    0.2668641184428723,
    -0.07822326652898785,
    -0.01686411844287495,
    0.02674875741080976,
)
HIGH_97 = (1.115087052456994, -0.5912717631142470, -0.05754352622849957, 0.09127176311424948, 0)
ROUND = {"truncate": math.floor, "half-up": lambda x: math.floor(x + Fraction(1, 2)), "half-even": round}
MARGIN = 4


def mirrored(segment):
    return np.pad(np.array(segment, object), MARGIN, "reflect").tolist()


def float_97(segment, start):
    x = mirrored(segment)
    return [
        sum((HIGH_97 if (start + i) % 2 else LOW_97)[abs(k)] * x[MARGIN + i + k] for k in range(-4, 5))
        for i in range(len(segment))
    ]


def integer_53(segment, start):
    x = mirrored(segment)

    def high(i):
        return x[i] - (x[i - 1] + x[i + 1]) // 2

    def low(i):
        return x[i] + (high(i - 1) + high(i + 1) + 2) // 4

    return [(high if (start + i) % 2 else low)(MARGIN + i) for i in range(len(segment))]


def fixed_97(coeff_bits, rounding, constants=None):
    k = 1.230174104914001
    exact = (-1.586134342059924, -0.052980118572961, 0.882911075530934, 0.443506852043971, 1 / k, k)
    factors = [Fraction(c, 2**coeff_bits) for c in constants or (round(c * 2**coeff_bits) for c in exact)]
    rounded = ROUND[rounding]

    def lifted(segment, start):
        x = dict(enumerate(mirrored(segment), start - MARGIN))
        for factor, parity in zip(factors, (1, 0, 1, 0), strict=False):
            x = {
                i: x[i] + (rounded(factor * (x[i - 1] + x[i + 1])) if i % 2 == parity else 0)
                for i in x
                if i - 1 in x and i + 1 in x
            }
        return [rounded(value * factors[4 + i % 2]) for i, value in x.items()]

    return lifted


def line(values, labels, phase, segment_filter, singles="keep"):
    """One line's in-place coefficients and their labels. An MPEG-4 line must start at an even position."""
    result, result_labels, at = [0] * len(values), list(labels), 0
    for label, run in itertools.groupby(labels):
        length = len(list(run))
        odd = (at + phase) % 2
        if label and length > 1:
            result[at : at + length] = segment_filter(list(values[at : at + length]), at + phase)
        elif label and odd and singles == "mpeg4":
            result[at - 1], result_labels[at - 1], result_labels[at] = values[at], label, 0
        elif label:
            result[at] = values[at] * (2 if odd and singles == "jpeg2000" else 1)
        at += length
    return result, result_labels


def bands(image, labels, segment_filter, phases, order="columns", singles="keep", enter=lambda level, x: x):
    """Every band's (values, labels) by key. `enter` changes a sample on its way into a level."""
    values, labels, found = np.array(image).astype(object), np.array(labels), {}
    for level, phase in enumerate(phases, 1):
        values = np.frompyfunc(lambda x, level=level: enter(level, x), 1, 1)(values)
        if singles == "mpeg4":
            values, labels = (np.pad(a.astype(object), [(p, 0) for p in phase]) for a in (values, labels))
            phase = (0, 0)
        labels = labels.copy()
        for axis in (0, 1) if order == "columns" else (1, 0):
            lines = zip(np.moveaxis(values, axis, 1), np.moveaxis(labels, axis, 1), strict=True)
            for samples, shape in lines:
                samples[:], shape[:] = line(samples, shape, phase[axis], segment_filter, singles)
        for name in ("HL", "LH", "HH", "LL"):
            place = np.s_[(name[1] == "H") ^ phase[0] :: 2, (name[0] == "H") ^ phase[1] :: 2]
            found[f"{name}{level}"] = values[place], labels[place]
        values, labels = found[f"LL{level}"]
    return found
