"""Small objects for the codec's tests, made by integer formulas so that they never change."""

import numpy as np

import sadwt

Y, X = np.mgrid[:45, :61]
GRAIN = (X * 7919 + Y * Y * 104729 + X * Y * 31) % 13
GREY = (40 + X + 2 * Y + 45 * ((X + 2 * Y) // 9 % 2) + GRAIN).clip(0, 255).astype(np.uint8)
COLOUR = np.dstack([GREY, GREY // 2 + Y, 255 - GREY // 3 - X]).astype(np.uint8)
DEEP = (COLOUR.astype(np.uint16) * 257) ^ GRAIN[:, :, None].astype(np.uint16)
# A disc with a hole, a thin line that reaches the frame's edge, and isolated pixels.
MASK = (abs((Y - 21) ** 2 + (X - 27) ** 2 - 220) < 200) | (X == Y + 16) | ((X * 5 + Y * 3) % 97 == 0)
LABELS = MASK * (1 + 150 * (X // 25))

# One file of each kind of stream: (pixels, arguments of `encode`).
KINDS = {
    "context": (GREY, {"mask": MASK, "bpp": 3}),
    "learned": (COLOUR, {"mask": MASK, "bpp": 4, "effort": 1, "alpha": True}),
    "learned-even": (
        GREY,
        {"mask": MASK, "bpp": 3, "effort": 1, "wavelet": "6/10", "phases": [(1, 0), (0, 1)]},
    ),
    "learned-lossless": (GREY, {"mask": MASK, "lossless": True, "effort": 1}),
    "lossless": (COLOUR, {"labels": LABELS, "lossless": True, "phases": [(1, 1), (0, 1), (1, 0)]}),
    "deep": (DEEP[:20, :30], {"lossless": True}),
    "ezw": (COLOUR, {"mask": MASK, "bpp": 4, "coder": "ezw", "singles": "mpeg4", "boundary": "optimised"}),
    "speck": (GREY, {"mask": MASK, "lossless": True, "coder": "speck", "partition": LABELS}),
    "joint": (COLOUR, {"mask": MASK, "bpp": 5, "coder": "joint"}),
    "directions": (GREY, {"mask": MASK, "bpp": 3, "directions": "auto"}),
}
FIXED = sadwt.FixedPoint(frac_bits=(4, 5), coeff_bits=10, constants=(-1624, -54, 904, 454, 832, 1260))


def psnr(original, decoded, mask=..., peak=255):
    error = np.mean(np.square(original.astype(float) - decoded)[mask])
    return 10 * np.log10(peak**2 / error) if error else np.inf
