"""The example designs, run as examples/README.md says. tests/sim/testbench/ runs own_test."""

import re

import pytest

EXACT = re.compile(r"^\d+\.png: the shape and its [1-9][\d,]* pixels are exact$", re.M)


def test_an_object_goes_from_a_live_camera_to_memory_and_comes_back_exactly(make):
    """With low frames, to be quick. The slow test of the tutorial runs the example at its own size."""
    status, printed = make("camera_to_memory", "HEIGHT=9")
    assert status == 0, printed
    assert printed.count(" bytes, 0 beats lost") == 3
    assert len(EXACT.findall(printed)) == 3


@pytest.mark.slow
def test_a_memory_that_pauses_too_long_loses_beats(make):
    status, printed = make("camera_to_memory", "PAUSE=900")
    assert status != 0
    assert re.search(r"bytes, [1-9]\d* beats lost", printed), printed
    assert "the frame is damaged" in printed


@pytest.mark.slow
def test_frames_come_back_exactly_from_the_ram_of_a_litex_soc(make):
    status, printed = make("litex_soc")
    assert status == 0, printed
    assert len(EXACT.findall(printed)) == 2


@pytest.mark.slow
def test_the_default_byte_order_of_litexs_dma_is_named_as_the_fault(make, examples):
    soc = examples / "litex_soc" / "soc.py"
    soc.write_text(soc.read_text("utf-8").replace(', endianness="big"', ""), "utf-8")
    status, printed = make("litex_soc")
    assert status != 0
    assert "swapped" in printed, printed
