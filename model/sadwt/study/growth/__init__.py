"""Word growth: how large the values inside the transform really get.

nodes       the places in the transform that hold a value, and their extremes on a picture
adversary   the search for the picture and mask that drive a node furthest
annealing   that search's compiled loops
report      `sadwt study range`
plots       that report's figures
"""
