"""The shape-direction-adaptive transform of Lin and Su: lifting along one of nine directions."""
