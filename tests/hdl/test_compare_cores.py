"""tools/compare_cores.py tells a core that is the same from one that is not."""

import shutil
from dataclasses import replace

import pytest
from tests.support import ROOT
from tools import compare_cores
from tools.compare_cores import Measured, complaints, measure

from sadwt import Settings
from sadwt_fpga.targets import Resources
from sadwt_hdl import CoreConfig, verilog

needs_git = pytest.mark.skipif(not (shutil.which("git") and (ROOT / ".git").exists()), reason="no git clone")
OLD = Measured(matches_model=True, beats={"out": ["1", "2"]}, clocks=9, resources=Resources(logic_luts=100))


@pytest.mark.parametrize(
    ("change", "found"),
    [
        ({"clocks": 10, "resources": Resources(logic_luts=102)}, []),
        ({"resources": Resources(logic_luts=100, carry_luts=3)}, ["LUTs differ"]),
        ({"resources": Resources(logic_luts=97)}, ["LUTs differ"]),
        ({"beats": {"out": ["2", "1"]}}, ["beats differ"]),
        ({"matches_model": False}, ["not the model's"]),
    ],
)
def test_each_difference_is_named(change, found):
    assert complaints(OLD, replace(OLD, **change)) == found


@needs_git
def test_an_unknown_revision_is_refused():
    with pytest.raises(SystemExit, match="git knows no revision 'no-such-branch'"):
        compare_cores.main(["no-such-branch"])


@pytest.mark.slow
def test_a_changed_rounding_gives_other_beats():
    config = CoreConfig(settings=Settings(levels=1), max_width=24, max_height=24)
    text = verilog(config)
    spoilt = text.replace("{operand_centre, 1'h1}", "{operand_centre, 1'h0}")
    assert spoilt != text
    sound = measure(text, config)
    assert complaints(sound, measure(text, config)) == []
    assert complaints(sound, measure(spoilt, config))[:2] == ["beats differ", "not the model's"]
