"""From a picture to bit planes and back.

- `channels`: between a picture and the wavelet decomposition of each of its channels.
- `colour`: the two colour transforms.
- `quantiser`: between coefficients and bit planes.
- `synthesis`: the decoder's way from bit planes to pixels, with a fast path for the usual 9/7.
"""
