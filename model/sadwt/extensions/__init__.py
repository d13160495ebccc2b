"""The published extensions of the shape-adaptive transform. They exist in the model only."""
