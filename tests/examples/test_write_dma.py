"""The DMA of the camera example, under stalls on every channel."""

from pathlib import Path

import pytest
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner


@pytest.mark.slow
def test_the_dma_fills_its_ring_and_nothing_else(examples, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    runner = get_runner("icarus")
    runner.build(
        sources=[examples / "camera_to_memory" / "write_dma.v"],
        hdl_toplevel="write_dma",
        parameters={"BASE": 4096 - 384, "BUFFER_BYTES": 1024, "BUFFERS": 4},  # the first buffer spans 4 KiB
        build_dir=tmp_path / "build",
    )
    quick = {"COCOTB_REWRITE_ASSERTION_FILES": "on_write_dma.py"}
    assert get_results(runner.test("on_write_dma", "write_dma", extra_env=quick)) == (2, 0)
