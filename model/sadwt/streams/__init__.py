"""The formats of the cores' coefficient streams, as arrays."""

from .planes import forward_planes, from_planes, to_planes

__all__ = ["forward_planes", "from_planes", "to_planes"]
