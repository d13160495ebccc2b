"""The transform itself, from one adder up to the links between levels.

::

    adders     `WeightedSum`: a rounded sum of constant multiples, one adder a stage
    tree       the choice of that block's adders
    steps      `LiftingStep` and `Scale`: the arithmetic of one sample
    rounding   `Rounding`: drops fraction bits between levels, and clamps pixels
    boundary   `RowBoundary` and `ColumnBoundary`: which neighbours lie in a sample's own segment
    memory     `LineMemory`: a line of block RAM
    rows       `RowPass`: the steps along the rows
    columns    `ColumnPass`: the steps down the columns
    sequencer  `Sequencer`: decides when a beat enters a level
    level      `Level`: a sequencer, both passes and a queue
    lowband    `Decimate` and `Merge`: the LL band between a level and the next
    loopback   `Bridge`: between a forward level and its inverse
"""
