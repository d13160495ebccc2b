"""The transforms that filter each segment as a whole: 9/3, 6/10, and 9/7 with optimised boundaries.

filterbank
    The transform, as a `Family`: it finds the segments, and multiplies each by its matrix.
reflection, boundaries
    A segment's matrix under plain mirroring, and under the blended and the optimised boundaries.
kernels
    The compiled multiplication.
"""
