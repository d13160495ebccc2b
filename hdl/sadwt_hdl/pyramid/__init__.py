"""All the levels of one stack of components, in one direction: the transform itself.

::

    seating    the datapaths of a stack, and how its levels and spreaders are joined to them
    analysis   `Analysis`: the forward transform
    synthesis  `Synthesis`: the inverse transform
"""
