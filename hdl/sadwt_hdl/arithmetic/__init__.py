"""The arithmetic of one sample a clock. Nothing here knows of rows, columns or levels.

::

    tree      the choice of the adders that multiply by a constant
    adders    `WeightedSum`: a rounded sum of constant multiples, as a pipelined tree
    clamp     a value, limited to a word
    products  `HardProduct`: a constant multiple, on a hard multiplier
    steps     `LiftingStep`: adds a multiple of a sample's neighbours to it
    scale     `Scale`: multiplies a sample by the factor of its kind
"""
