"""The directions that a direction-adaptive transform chose, as maps."""

from ..families.directional.side import direction_maps

__all__ = ["direction_maps"]
