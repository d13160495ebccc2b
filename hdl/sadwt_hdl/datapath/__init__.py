"""The pipeline that transforms one level, or several in turn. It never stalls.

Start at `datapath`, then read `columns` and `rows`, which have their schedules.

::

    slots          `Slots`: what a clock carries inside a datapath, and for which level
    contexts       `Contexts`: what a block remembers of each level, from one turn to the next
    scheduler      `Scheduler`: whose turn it is
    boundary       `RowBoundary` and `ColumnBoundary`: which neighbours lie in a sample's own segment
    row_stages     `RowStep` and `RowScale`: one operation along the rows
    rows           `RowPass`: all of them
    memory         `ColumnScan` and `LineMemory`: a word of block RAM for each column of each level
    column_steps   `ColumnStep`: one lifting step down the columns, with its line memory
    column_scales  `ScaleBefore` and `ScaleAfter`: the scaling down the columns
    columns        `ColumnPass`: all of them
    datapath       `Datapath`: the scheduler and both passes
    paired         `PairedDatapath`: the same, with Cb and Cr in turn
"""
