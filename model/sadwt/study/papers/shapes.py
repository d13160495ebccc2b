"""Martin, Lukac and Plataniotis: masks predicted from their trees, and shapes coded with the texture."""

import numpy as np

from ... import codec
from ...extensions.masktrees import MaskTrees
from ...support.errors import InputError
from ..rd.points import encode, psnr
from ..reports.findings import Column, Table
from ..runner import Runner
from ..subjects import Subject
from .claims import FAILS, HOLDS, Claim, Outcome, Row, differences, gain_claim, mean, value_table
from .material import Material

LEVELS = 5
# Their Table 1: by the number of levels dropped, the per cent of nodes predicted and of pixels wrong.
TABLE_1 = {1: (75.0, 0.48), 2: (93.75, 1.36), 3: (98.44, 2.85), 4: (99.61, 6.42)}
PREFIXES = (100, 200, 400, 800, 1600)


def predicted(mask: np.ndarray) -> Row:
    """For each number of levels dropped, the per cent of nodes predicted and of pixels wrong."""
    trees, row = MaskTrees(mask, LEVELS), {}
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
    inside, rows = subject.labels != 0, []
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
    claims = []
    for dropped, (share, wrong) in TABLE_1.items():
        shares, errors = (
            np.array([row[f"{key}_{dropped}"] for row in frames]) for key in ("predicted", "wrong")
        )
        measured = f"{shares.mean():.2f}%, {errors.mean():.2f}% ({errors.min():.2f} to {errors.max():.2f})"
        verdict = HOLDS if errors.mean() <= 1.5 * wrong else FAILS
        claims.append(Claim(f"{dropped} dropped: predicted, wrong", f"{share}%, {wrong}%", measured, verdict))
    return claims


def run(material: Material, runner: Runner) -> Outcome:
    frames = [{"image": s.name, **predicted(s.labels)} for s in material.objects]
    boxes = [{"image": s.name, **predicted(s.cropped(0).labels)} for s in material.objects]
    subjects = material.photographs
    found = runner.map(_prefixes, [(subject,) for subject in subjects], "prefixes")
    rows = [{"image": s.name, **row} for s, each in zip(subjects, found, strict=True) for row in each]
    shortest = [row for row in rows if row["bytes"] == PREFIXES[0]]
    joint, separate = (sum(row[key] is not None for row in shortest) for key in ("joint", "separate"))
    measured = (
        f"{joint} of {len(shortest)} against {separate}; {mean(row['wrong'] for row in shortest):.1f}% wrong"
    )
    claims = [
        *_table_claims(frames),
        Claim(
            f"joint decodes from {PREFIXES[0]} bytes",
            "expected",
            measured,
            HOLDS if joint > separate else FAILS,
        ),
        gain_claim("joint has the better texture", "expected", differences(rows, "joint", "separate")),
    ]
    wrong = {f"wrong_{dropped}": f"{dropped} dropped" for dropped in TABLE_1}
    numbers = {"wrong": "% of the box wrong", "joint": "joint, PSNR", "separate": "shape first, PSNR"}
    columns = [Column("image", "image"), Column("bytes", "bytes", ",")]
    columns += [Column(key, heading, ".2f") for key, heading in numbers.items()]
    method = (
        f"9/7, {LEVELS} levels; the exact shape is followed by SPECK. PSNR over the pixels that both have."
    )
    return Outcome(
        claims,
        [
            value_table("masks", "Predicted masks: % of the frame wrong", wrong, frames, ".2f", ""),
            value_table(
                "mask_boxes", "Predicted masks: % of the bounding box wrong", wrong, boxes, ".2f", ""
            ),
            Table("prefixes", "Shape and texture together", columns, rows, method, printed=False),
        ],
    )
