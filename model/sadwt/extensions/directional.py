"""The directions that a direction-adaptive transform chose, as maps."""

from ..families.directional.levels import direction_maps

__all__ = ["direction_maps"]
