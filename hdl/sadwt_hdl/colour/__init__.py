"""What stands between a colour video port and level 1.

::

    mixer          `Mixer`: a colour transform of one pixel, from adders
    decorrelation  `Decorrelator` and `Recorrelator`: JPEG 2000's colour transform of a beat, and its inverse
"""
