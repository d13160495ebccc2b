import re

import pytest
from tests.support import ROOT

from sadwt import Settings
from sadwt_hdl import CoreConfig, manifest, verilog
from sadwt_hdl.export.files import WAIVERS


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
    packed = manifest(CoreConfig(settings=Settings(wavelet=wavelet, levels=5), output="packed"))
    least = ["{line_clocks}, {frame_lines}".format(**core["live"]) for core in (forward, packed)]
    assert f"| {wavelet} | {' | '.join(least)} |" in page("live-video.md")
    assert f"{built('loopback')['queues']['bits'] / 1e6:.1f} Mbit for {wavelet}" in hardware


def test_the_page_on_the_verilog_names_real_instances_and_nets():
    kinds = [
        (5, {}),
        (4, {"lanes": 4}),
        (1, {"output": "framed"}),
        (2, {"direction": "inverse"}),
        (1, {"direction": "loopback", "video": "yuv422"}),
        (1, {"video": "rgb"}),
    ]
    small = {"name": "dwt", "max_width": 16, "max_height": 16}
    cores = [CoreConfig(settings=Settings(levels=levels), **small, **kind) for levels, kind in kinds]
    words = set(re.findall(r"\w+", "".join(map(verilog, cores))))
    text = page("verilog.md")
    guide = text[text.index("## Modules") : text.index("## Lint")]
    paths = re.findall(r"`([\w.]+)`", "".join(re.findall(r"^\|.*", guide, re.MULTILINE)))
    assert len(paths) > 40
    assert {name for path in paths for name in path.split(".")} <= words
    assert dict(re.findall(r"^\| `([A-Z]+)` \| (.*) \|", text, re.MULTILINE)) == WAIVERS
