"""Which coefficients the network sees. Each of them is a *tap*.

The taps of the coefficient at (y, x) are, in this order:

    its own band          5x5 around (y, x)
    the first channel     3x3 around (y, x) in the same band, for a later channel
    the previous channel  (y, x) in the same band, from the third channel on
    its two cousins       the nearest 3 or 4 on each axis
    its children          3 or 4 on each axis, around (2y, 2x)
    its parent            3x3 around (y // 2, x // 2)

Two symmetries let one set of weights serve more cases. LH is seen transposed, so that it looks like HL. And
with odd-length filters, a coefficient at an odd index of a high-pass axis sees that axis in a mirror, which
puts its parent where that of an even index is.
"""

from itertools import product

from ....spec.bands import BANDS
from ...planes import Layout, Place

SAME_LEVEL_TAPS = 65
CHILD_TAPS = 16
PARENT_TAPS = 9
TAPS = SAME_LEVEL_TAPS + CHILD_TAPS + PARENT_TAPS

# The tap in a band that does not exist. It stays negative whatever offset is added to it.
_NOWHERE = -(1 << 62)
_COUSINS = {"HL": ("HH", "LH"), "LH": ("HH", "HL"), "HH": ("HL", "LH"), "LL": ("HL", "LH")}
_COUSIN_REACH = 3  # in half steps


def _within(reach: int) -> range:
    """The steps from -reach to reach."""
    return range(-reach, reach + 1)


def _cousin_steps(aside: int) -> range:
    """The steps along one axis to the nearest coefficients of a cousin that lies `aside` half steps on."""
    return range(-((_COUSIN_REACH + aside) // 2), (_COUSIN_REACH - aside) // 2 + 1)


def _padded(taps: list[int], count: int) -> list[int]:
    return taps + [_NOWHERE] * (count - len(taps))


def band_taps(layout: Layout, place: Place, parity: tuple[int, int], odd_length: bool) -> list[int]:
    """The `TAPS` of a band's coefficients whose (y, x) have this parity.

    Each is an index for a coefficient at (0, 0) of its cell. For another, add the offset of (y, x) in a
    cell; of (2y, 2x) for a child's tap; and of (y // 2, x // 2) for a parent's.
    """
    channel, level, name = place.channel, place.level, place.name
    high_y, high_x = BANDS["HH" if name == "LL" else name]  # LL shares the weights of HH
    mirror_y = odd_length and high_y and parity[0]
    mirror_x = odd_length and high_x and parity[1]

    def patch(its_channel: int | None, its_level: int, its_name: str, ys: range, xs: range) -> list[int]:
        """The taps at these steps in one band, which need not exist."""
        ys = ys[::-1] if mirror_y else ys
        xs = xs[::-1] if mirror_x else xs
        steps = [(y, x) for x in xs for y in ys] if name == "LH" else list(product(ys, xs))
        unrelated = name == "LL" and (its_name, its_level) != ("LL", level)  # LL sees only the channels' LL
        if its_channel is None or not 1 <= its_level <= layout.levels or unrelated:
            return [_NOWHERE] * len(steps)
        cell = layout.place(its_channel, its_level, its_name).cell
        return [cell + y * layout.stride + x for y, x in steps]

    def child_steps(high_pass: int) -> range:
        """On a low-pass axis of odd-length filters, a coefficient lies right on a child, not between two."""
        return _within(1) if odd_length and not high_pass else range(-1, 3)

    same_level = patch(channel, level, name, _within(2), _within(2))
    same_level += patch(0 if channel > 0 else None, level, name, _within(1), _within(1))
    same_level += patch(channel - 1 if channel > 1 else None, level, name, _within(0), _within(0))
    for cousin in _COUSINS[name]:
        cousin_y, cousin_x = BANDS[cousin]
        same_level += patch(
            channel, level, cousin, _cousin_steps(cousin_y - high_y), _cousin_steps(cousin_x - high_x)
        )
    children = patch(channel, level - 1, name, child_steps(high_y), child_steps(high_x))
    parents = patch(channel, level + 1, name, _within(1), _within(1))
    return _padded(same_level, SAME_LEVEL_TAPS) + _padded(children, CHILD_TAPS) + parents
