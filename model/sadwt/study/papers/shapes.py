"""Martin, Lukac and Plataniotis: masks predicted from their trees, and shapes coded with the texture."""

import numpy as np

from ... import codec
from ...extensions.masktrees import MaskTrees
from ...support.arrays import Array
from ...support.errors import InputError
from ..rd.points import encode, psnr
from ..reports.findings import Column, Row, Table
from ..runner import Runner
from ..subjects import Subject
from .claims import FAILS, HOLDS, Claim, Outcome, differences, gain_claim, mean, value_table
from .material import Material

LEVELS = 5
# Their Table 1: by the number of levels dropped, the per cent of nodes predicted and of pixels wrong.
TABLE_1 = {1: (75.0, 0.48), 2: (93.75, 1.36), 3: (98.44, 2.85), 4: (99.61, 6.42)}
# The lengths in bytes at which the streams are cut.
PREFIXES = (100, 200, 400, 800, 1600)
_COLUMNS = (
    Column("image", "image"),
    Column("bytes", "bytes", ","),
    Column("wrong", "% of the box wrong", ".2f"),
    Column("joint", "joint, PSNR", ".2f"),
    Column("separate", "shape first, PSNR", ".2f"),
)
_METHOD = f"9/7, {LEVELS} levels; the exact shape is followed by SPECK. PSNR over the pixels that both have."


def predicted(mask: Array) -> Row:
    """For each number of levels dropped, the per cent of nodes predicted and of pixels wrong."""
    trees = MaskTrees(mask, LEVELS)
    row = {}
    for dropped in TABLE_1:
        row[f"predicted_{dropped}"] = 100 * (~trees.kept(dropped))[trees.exists].mean()
        row[f"wrong_{dropped}"] = 100 * (trees.lossy(dropped) != (mask != 0)).mean()
    return row


def _prefixes(subject: Subject) -> list[Row]:
    """Each prefix of a joint stream beside one with the exact shape first, on the pixels that both have."""
    files = {
        coder: encode(subject, size=PREFIXES[-1], texture_only=True, levels=LEVELS, coder=coder).data
        for coder in ("joint", "speck")
    }
    inside = subject.labels != 0
    rows = []
    for size in PREFIXES:
        joint = codec.decode(files["joint"][:size])
        both = joint.mask & inside
        row = {"bytes": size, "wrong": 100 * (joint.mask != inside).mean(), "joint": None, "separate": None}
        if both.any():
            row["joint"] = psnr(subject, joint.pixels, both)
            try:
                row["separate"] = psnr(subject, codec.decode(files["speck"][:size]).pixels, both)
            except InputError:  # the prefix ends within the shape
                row["separate"] = None
        rows.append(row)
    return rows


def _table_claims(frames: list[Row]) -> list[Claim]:
    """A claim for each column of their Table 1. It holds if the mean error is within 1.5 times theirs."""
    claims = []
    for dropped, (share, wrong) in TABLE_1.items():
        shares = np.array([row[f"predicted_{dropped}"] for row in frames])
        errors = np.array([row[f"wrong_{dropped}"] for row in frames])
        measured = f"{shares.mean():.2f}%, {errors.mean():.2f}% ({errors.min():.2f} to {errors.max():.2f})"
        verdict = HOLDS if errors.mean() <= 1.5 * wrong else FAILS
        claims.append(Claim(f"{dropped} dropped: predicted, wrong", f"{share}%, {wrong}%", measured, verdict))
    return claims


def _prefix_claims(prefixes: list[Row]) -> list[Claim]:
    """What the paper expects of a joint stream: that it decodes sooner, and leaves more for the texture."""
    shortest = [row for row in prefixes if row["bytes"] == PREFIXES[0]]
    joint = sum(row["joint"] is not None for row in shortest)
    separate = sum(row["separate"] is not None for row in shortest)
    wrong = mean(row["wrong"] for row in shortest)
    measured = f"{joint} of {len(shortest)} against {separate}; {wrong:.1f}% wrong"
    verdict = HOLDS if joint > separate else FAILS
    return [
        Claim(f"joint decodes from {PREFIXES[0]} bytes", "expected", measured, verdict),
        gain_claim("joint has the better texture", "expected", differences(prefixes, "joint", "separate")),
    ]


def _mask_table(name: str, area: str, rows: list[Row]) -> Table:
    headings = {f"wrong_{dropped}": f"{dropped} dropped" for dropped in TABLE_1}
    return value_table(name, f"Predicted masks: % of the {area} wrong", headings, rows, ".2f", "")


def run(material: Material, runner: Runner) -> Outcome:
    """Predict each mask from its trees, and decode short prefixes of each object's joint stream."""
    frames = [{"image": s.name, **predicted(s.labels)} for s in material.objects]
    boxes = [{"image": s.name, **predicted(s.cropped(0).labels)} for s in material.objects]
    subjects = material.photographs
    by_subject = runner.map(_prefixes, [(subject,) for subject in subjects], "prefixes")
    prefixes: list[Row] = []
    for subject, rows in zip(subjects, by_subject, strict=True):
        prefixes += [{"image": subject.name, **row} for row in rows]
    return Outcome(
        [*_table_claims(frames), *_prefix_claims(prefixes)],
        [
            _mask_table("masks", "frame", frames),
            _mask_table("mask_boxes", "bounding box", boxes),
            Table("prefixes", "Shape and texture together", _COLUMNS, prefixes, _METHOD, printed=False),
        ],
    )
