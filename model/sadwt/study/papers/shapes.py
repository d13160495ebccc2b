"""Martin, Lukac and Plataniotis: masks predicted from their trees."""

from collections.abc import Collection, Iterator

from ...extensions.masktrees import MaskTrees
from ...support.arrays import Array
from ..reports.findings import Row, Table
from ..runner import Runner
from . import joint
from .claims import Claim, Condition, Observation, Outcome
from .figures import values
from .joint import LEVELS, blank_error
from .material import Material, suitable
from .report import value_table

# Their Table 1: by the number of levels dropped, the per cent of the pixels that are wrong.
TABLE_1 = {1: 0.48, 2: 1.36, 3: 2.85, 4: 6.42}
# Each of its rows is 2.1 to 2.8 times the one before. Beyond this factor, an error is about as near the next
# row as its own.
ERROR_FACTOR = 1.5
# With a smaller per cent of the frame inside or outside, a blank or a full mask would pass the last row.
LEAST_COVER = ERROR_FACTOR * max(TABLE_1.values())


def predicted(mask: Array) -> Row:
    """For each number of levels dropped, the per cent of nodes predicted and of pixels wrong."""
    trees = MaskTrees(mask, LEVELS)
    row = {}
    for dropped in TABLE_1:
        row[f"predicted_{dropped}"] = 100 * (~trees.kept(dropped))[trees.exists].mean()
        row[f"wrong_{dropped}"] = 100 * (trees.lossy(dropped) != (mask != 0)).mean()
    return row


def judge(frames: list[Row], names: Collection[str]) -> Iterator[Claim]:
    """A claim for each row of their Table 1, given the `predicted` masks and the `names` of suitable ones."""
    for dropped, wrong in TABLE_1.items():
        errors = values(frames, f"wrong_{dropped}")
        condition = Condition("pixels of the frame wrong", "%", errors, high=ERROR_FACTOR * wrong)
        claim = f"{dropped} dropped: few pixels are wrong"
        yield Claim(claim, "section 4, table 1", f"{wrong}%", [condition], names)


def _mask_table(name: str, area: str, rows: list[Row]) -> Table:
    headings = {f"wrong_{dropped}": f"{dropped} dropped" for dropped in TABLE_1}
    return value_table(name, f"Predicted masks: % of the {area} wrong", headings, rows, ".2f", "")


def run(material: Material, runner: Runner) -> Outcome:
    """Predict each mask from its trees, and then run the experiment on `joint` streams.

    The paper defines a mask on the object's bounding box, but its text does not tell how much of its one mask
    the object fills. The claims are judged on the frames, and the boxes are shown beside them.
    """
    frames = [{"image": s.name, **predicted(s.labels)} for s in material.objects]
    boxes = [{"image": s.name, **predicted(s.cropped(0).labels)} for s in material.objects]
    names = suitable(material.objects)
    sparse = [s.name for s in material.objects if s.name in names and blank_error(s.labels) <= LEAST_COVER]
    notes = ["Predicted masks are judged on whole frames. The observations have the bounding boxes."]
    if sparse:
        notes.append(
            f"Not counted as predicted masks, since a blank or a full mask would pass: {', '.join(sparse)}."
        )
    observations = []
    for dropped in TABLE_1:
        errors = values(boxes, f"wrong_{dropped}")
        observations.append(Observation(f"{dropped} dropped: pixels of the bounding box wrong", "%", errors))
    streams = joint.run(material, runner)
    return Outcome(
        [*judge(frames, names - set(sparse)), *streams.claims],
        [*observations, *streams.observations],
        [
            _mask_table("masks", "frame", frames),
            _mask_table("mask_boxes", "bounding box", boxes),
            *streams.parts,
        ],
        notes,
    )
