"""The shape-direction-adaptive transform of Lin and Su: lifting along one of nine directions.

levels
    The transform, as a `Family`.
stages, steering
    The shape of each level's input, and one pass of lifting on it.
side, quadtree
    The side information that says which direction each sample takes.
search
    The search for the best directions.
"""
