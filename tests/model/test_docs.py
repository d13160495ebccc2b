"""The model's pages against the model."""

import re

from tests.support import ROOT

from sadwt import FixedPoint, Settings
from sadwt.widths.plan import accepted_word, forward_plan, inverse_plan


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def test_the_example_runs():
    names = {}
    exec(re.search(r"```python\n(.*?)```", page("model.md"), re.S)[1], names)
    assert names["in_pixel_steps"].shape == (2, 2)


def test_the_tables_of_widths_are_the_plan_s():
    rows = re.findall(r"^\| (5/3|9/7), (any mask|whole frames)[^|]*\|(.*)\|$", page("fixed-point.md"), re.M)
    assert len(rows) == 8
    for number, (wavelet, kind, cells) in enumerate(rows):
        settings = Settings(wavelet=wavelet, levels=5, fixed=FixedPoint() if wavelet == "9/7" else None)
        forward, inverse = (planner(settings, kind == "any mask") for planner in (forward_plan, inverse_plan))
        widths = [plan.result.bits for plan in forward] + [
            max(p.widest for p in s) for s in (forward, inverse)
        ]
        accepted = [accepted_word(plan).bits for plan in forward]
        assert [int(cell) for cell in cells.split("|")] == (widths if number < 4 else accepted)
