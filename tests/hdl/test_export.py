import os
import re
import subprocess
import sys
from dataclasses import replace

import pytest
from tests.hdl.cores import CORES, TINY

from sadwt import InputError, Settings
from sadwt_hdl import CoreConfig, manifest, verilog, write_core

SHARING = replace(TINY, name="sharing", settings=Settings(wavelet="9/7", levels=4), multipliers="dsp")


def test_the_text_is_the_same_in_another_process_and_folder(tmp_path):
    program = (
        "import sys, sadwt, sadwt_hdl as h; s = sadwt.Settings(levels=2);"
        "sys.stdout.write(h.verilog(h.CoreConfig(settings=s, name='tiny', max_width=40, max_height=30)))"
    )
    environment = os.environ | {"PYTHONHASHSEED": "12345"}
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=environment, capture_output=True)
    assert done.stdout.decode() == verilog(TINY)


def test_the_text_has_no_path_no_memory_contents_and_no_escaped_name():
    text, wide = verilog(TINY), verilog(replace(TINY, max_width=4000))
    assert not re.search(r"/\w+/\w+/|\.py\b|\bram\[\d+\] = |\\", text)
    assert abs(len(wide.splitlines()) - len(text.splitlines())) < 50
    modules = re.findall(r"^module (\w+)", text, re.MULTILINE)
    assert {"tiny__forward__level2__sequencer", "tiny__forward__datapath1__columns__step1__lane0"} < set(
        modules
    )


def modules_of(config):
    """The comment above each module, and the names of its ports, by the module's name."""
    found = re.findall(r"((?:^//.*\n)*)module (\w+) \(\n((?:  .*\n)*)\);", verilog(config), re.MULTILINE)
    return {
        name: (comment, re.findall(r"^  (?:input|output) .*?(\w+),?$", ports, re.MULTILINE))
        for comment, name, ports in found
    }


@pytest.mark.parametrize("config", [*CORES, SHARING], ids=lambda config: config.name)
def test_every_module_has_a_comment_and_no_net_is_merely_numbered(config):
    text = verilog(config)
    modules = modules_of(config)
    assert len(modules) == text.count("endmodule")
    for name, (comment, _) in modules.items():
        assert re.match(r"// [A-Z]\w+: [A-Z]", comment), name
        assert "latency" in comment, name
    nets = set(re.findall(r"\b(?:wire|reg) +(?:signed )?(?:\[\d+:0\] )?(\w+)", text))
    assert "pair_t2" in nets
    # In an adder's name, a number after "plus" or "minus" is a constant that it adds.
    assert [net for net in nets if re.search(r"(?<!plus)(?<!minus)_\d|intermediate|unnamed", net)] == []


def test_ports_come_in_the_order_of_the_blocks_signature():
    modules = modules_of(TINY)
    assert modules["tiny"][1] == list(manifest(TINY)["ports"])
    step = ["clk", "centre", "left", "right", "selection_left", "selection_right", "result"]
    assert modules["tiny__forward__datapath1__columns__step0__lane0"][1] == step
    assert modules["tiny__forward__datapath2__rows__step1__lane0"][1] == step


def test_the_streams_are_laid_out_as_documented():
    settings = Settings(wavelet="9/7", levels=3, bit_depth=10)
    streams = manifest(CoreConfig(settings=settings, lanes=2, label_bits=3))["streams"]
    keys = ("lanes", "lane_bits", "signed", "frac_bits", "label_bits", "tdata_bits", "tuser_bits")
    assert {name: tuple(stream[key] for key in keys) for name, stream in streams.items()} == {
        "s_axis_video": (2, 10, False, 0, 3, 24, 7),
        "m_axis_l1": (2, 24, True, 6, 3, 48, 7),
        "m_axis_l2": (1, 24, True, 6, 3, 24, 4),
        "m_axis_l3": (1, 24, True, 6, 3, 24, 4),
    }


def test_neither_file_is_written_if_one_cannot_be(tmp_path):
    (tmp_path / "tiny.json").mkdir()
    with pytest.raises(InputError, match=r"tiny\.json"):
        write_core(TINY, tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["tiny.json"]
