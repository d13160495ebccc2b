"""How the coefficients of all levels come onto one stream, for the packed and the framed output.

::

    sources    `Source`: a level, with its pace and its delay behind the video
    taps       `CoefficientTap` and `ShapeTap`: pick the items that a channel carries out of a level's beats
    compactor  `Compactor`: closes the gaps between the items of several lanes
    gatherer   `Gatherer` and `Slicer`: join items into groups, and cut a group into beats
    channel    `Channel`: those in a row, and the register or queue in which its beats wait
    bursts     which channels go first, and how deep a queue the others need
    merger     `Merger`: takes one channel's beat in each clock
    collector  `Collector`: the channels and their merger
    packer     `Packer`: the packed output
    stages     registers of a pipeline that stalls as a whole
"""
