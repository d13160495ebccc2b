"""The cores' coefficient streams as arrays: one plane for each level.

For the packed stream, see `sadwt.packed`, and for the framed one, `sadwt.framed`.
"""

from .planes import forward_planes, from_planes, to_planes

__all__ = ["forward_planes", "from_planes", "to_planes"]
