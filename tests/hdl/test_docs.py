import re

import pytest
from tests.support import ROOT

from sadwt import Settings
from sadwt_hdl import CoreConfig, manifest


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_the_unpacking_example_runs():
    (example,) = re.findall(r"```python\n(.*?)```", page("streams.md"), re.DOTALL)
    exec(example, {})


@pytest.mark.parametrize("wavelet", ["5/3", "9/7"])
def test_the_pages_give_the_manifests_figures(wavelet):
    def built(direction):
        return manifest(CoreConfig(settings=Settings(wavelet=wavelet, levels=5), direction=direction))

    forward, inverse, hardware = built("forward"), built("inverse"), page("hardware.md")
    accepted = [str(inverse["streams"][f"s_axis_l{level}"]["value_bits"]) for level in range(1, 6)]
    assert " | ".join(accepted) in page("streams.md")
    assert f"| {forward['line_memory']['bits']:,} |" in hardware
    assert "{lines} lines and {clocks} clocks".format(**forward["latency"]) in hardware
    assert f"{built('loopback')['queues']['bits'] / 1e6:.1f} Mbit for {wavelet}" in hardware
