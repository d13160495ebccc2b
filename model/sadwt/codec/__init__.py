"""An embedded codec for objects of any shape.

*Embedded* means that the most valuable bits come first, so that any prefix of a file decodes to a coarser
picture. A file holds an object's *shape*, which is its mask or label map, and its *texture*, which is its
coded wavelet coefficients.

From pixels to bytes:

1. ``api`` checks the caller's arguments. At high effort, ``search`` runs the steps below for many transforms
   and keeps the best. A ``job`` is one picture with one transform, and ``encoder`` writes its file.
2. ``picture`` subtracts each channel's mean, applies the colour transform and the wavelet transform, and
   quantises the coefficients to bit planes. ``planes`` says how those lie in memory.
3. One of the ``coders`` goes through the planes, most significant first. It turns them into yes-or-no
   decisions, and estimates the probability of each.
4. ``entropy`` turns the decisions into bytes with a range coder, until the budget is full.
5. ``fileformat`` codes the shape, and puts it with a header and checksums in front of the texture.

``decoder`` takes the same steps backwards. Steps 3 and 4 are the very same code in both directions.
``yuv`` codes a frame of YUV video as two files.
``native`` has the tools with which the inner loops are compiled.
"""

from .api import encode, encode_decomposition, ezw_by_symbols
from .decoder import Decoded, decode
from .encoder import Encoded
from .fileformat.header import CODERS

__all__ = ["CODERS", "Decoded", "Encoded", "decode", "encode", "encode_decomposition", "ezw_by_symbols"]
