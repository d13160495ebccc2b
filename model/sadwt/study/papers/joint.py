"""Martin, Lukac and Plataniotis: what they expect of a joint code of shape and texture.

The paper builds no such code, so the verdicts are on this project's `joint` coder.
"""

import math
from collections.abc import Collection, Iterator

import numpy as np

from ... import codec
from ...support.arrays import Array
from ..rd.points import encode, psnr
from ..reports.findings import Column, Row, Table
from ..runner import Runner
from ..subject import Subject
from .claims import SHARE_THAT_HOLDS, VISIBLE_DB, Claim, Condition, Observation, Outcome
from .figures import gains, savings
from .material import Material, suitable

LEVELS = 5
# The lengths in bytes at which the streams are cut, the same for all objects.
PREFIXES = (100, 200, 400, 800, 1600)
# Very low rates are taken as those at which the header and the exact shape are at least half of the file.
# These are the lengths that are compared there, as multiples of the header and the exact shape.
LOW_RATES = (1.25, 1.5, 1.75, 2.0)
# A picture must remove half of the error that is left with no picture: a flat grey, and a blank or full box.
PICTURE_PERCENT = 100 * SHARE_THAT_HOLDS
PICTURE_DB = -10 * math.log10(1 - SHARE_THAT_HOLDS)
_COLUMNS = (
    Column("image", "image"),
    Column("bytes", "bytes", ","),
    Column("wrong", "% of the box wrong", ".2f"),
    Column("joint", "joint, PSNR", ".2f"),
    Column("separate", "shape first, PSNR", ".2f"),
    Column("blank", "% wrong with no shape", ".2f"),
    Column("flat", "flat grey, PSNR", ".2f"),
)
_METHOD = f"9/7, {LEVELS} levels; the exact shape is followed by SPECK. PSNR over the pixels that both have."
_TITLES = {
    "early": "Shape and texture together, one byte before an exact shape would decode",
    "low_rates": "Shape and texture together, while an exact shape is at least half of the file",
    "prefixes": "Shape and texture together, at fixed lengths",
}


def blank_error(mask: Array) -> float:
    """The per cent of the pixels that the better of a blank mask and a full one gets wrong."""
    inside = 100 * np.count_nonzero(mask) / mask.size
    return min(inside, 100 - inside)


def _compare(subject: Subject, joint: bytes, separate: codec.Encoded, size: int) -> Row:
    """The first `size` bytes of a joint stream, beside those of one with the exact shape first."""
    inside = subject.labels != 0
    row: Row = {"bytes": size, "blank": blank_error(inside), "flat": None, "joint": None, "separate": None}
    decoded = codec.decode(joint[:size])
    row["wrong"] = 100 * (decoded.mask != inside).mean()
    both = decoded.mask & inside
    if both.any():
        row["flat"] = psnr(subject, np.full(inside.shape, subject.pixels[inside].mean()), both)
        row["joint"] = psnr(subject, decoded.pixels, both)
        if size >= separate.header_bytes:
            row["separate"] = psnr(subject, codec.decode(separate.data[:size]).pixels, both)
    return row


def _prefixes(subject: Subject) -> dict[str, list[Row]]:
    """An object's rows of three tables, which cut its streams at different lengths.

    "prefixes" has the `PREFIXES`. "early" has the longest prefix at which a stream with the exact shape first
    gives nothing yet. "low_rates" has the `LOW_RATES`.
    """
    separate = encode(subject, size=PREFIXES[-1], texture_only=True, levels=LEVELS, coder="speck")
    sizes = {
        "prefixes": list(PREFIXES),
        "early": [separate.header_bytes - 1],
        "low_rates": [round(multiple * separate.header_bytes) for multiple in LOW_RATES],
    }
    longest = max(PREFIXES[-1], *sizes["low_rates"])
    if longest > len(separate.data):  # the shape is so long that more texture is needed to match it
        separate = encode(subject, size=longest, levels=LEVELS, coder="speck")
    joint = encode(subject, size=longest, levels=LEVELS, coder="joint")
    return {
        table: [_compare(subject, joint.data, separate, max(size, joint.header_bytes)) for size in each]
        for table, each in sizes.items()
    }


def judge(early: list[Row], low_rates: list[Row], names: Collection[str]) -> Iterator[Claim]:
    """The paper's expectations, given two tables of `_prefixes` and the `names` of suitable objects."""
    # A prefix with none of the object's pixels has no PSNR. It is no better than grey, and must still count.
    shown = [row if row["joint"] is not None else row | {"joint": 0, "flat": 0} for row in early]
    picture = [
        Condition("gain over flat grey", "dB", gains(shown, "joint", "flat"), low=PICTURE_DB),
        Condition("wrong pixels saved", "%", savings(early, "wrong", "blank"), low=PICTURE_PERCENT),
    ]
    yield Claim("joint gives a picture before an exact shape", "section 1", "expected", picture, names)

    better = Condition("mean gain at low rates", "dB", gains(low_rates, "joint", "separate"), low=VISIBLE_DB)
    yield Claim("joint has the better texture", "section 5", "expected", [better], names)


def run(material: Material, runner: Runner) -> Outcome:
    """Decode short prefixes of each object's joint stream, and of one with the exact shape first."""
    subjects = material.photographs
    results = runner.map(_prefixes, [(subject,) for subject in subjects], "prefixes")
    rows: dict[str, list[Row]] = {table: [] for table in _TITLES}
    for subject, by_table in zip(subjects, results, strict=True):
        for table, found in by_table.items():
            rows[table] += [{"image": subject.name, **row} for row in found]

    def observed(size: int, base: str, words: str) -> Observation:
        figures = gains([row for row in rows["prefixes"] if row["bytes"] == size], "joint", base)
        return Observation(f"{size:,} bytes: gain of joint over {words}", "dB", figures)

    return Outcome(
        list(judge(rows["early"], rows["low_rates"], suitable(subjects))),
        [observed(PREFIXES[0], "flat", "flat grey"), observed(PREFIXES[-1], "separate", "shape first")],
        [Table(name, title, _COLUMNS, rows[name], _METHOD, printed=False) for name, title in _TITLES.items()],
    )
