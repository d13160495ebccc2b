"""A whole core's registers, driven by the cocotb bench in registers_bench.py while frames go through."""

import os
import pickle
import subprocess
from xml.etree import ElementTree

import pytest

from sadwt import Settings
from sadwt_hdl import CoreConfig, manifest, verilog
from sadwt_sim.engines import cocotb_engine, toolchain

IN_EVERY_CORE = ["every_address", "frames_are_counted"]
IN_THE_FORWARD_CORE = [
    "what_was_built",
    "strobes",
    "a_frame_takes_its_values_as_it_starts",
    "errors_stick_and_are_masked",
    "a_source_that_waits_loses_nothing",
    "a_live_source_loses_what_is_refused",
]


def run_bench(folder, tests, levels=2, **core):
    config = CoreConfig(
        settings=Settings(levels=levels), control="axi-lite", max_width=16, max_height=8, **core
    )
    described = manifest(config)
    sources = [(f"{config.name}.v", verilog(config))]
    recipe = cocotb_engine.recipe(described)
    program = toolchain.build(sources, config.name, recipe, optimise=False, waves=False, progress=print)
    (folder / "core.pickle").write_bytes(pickle.dumps((config, described)))
    chosen = {"COCOTB_TEST_MODULES": "tests.sim.registers_bench", "COCOTB_TEST_FILTER": "|".join(tests)}
    environment = os.environ | cocotb_engine.environment(config.name) | chosen
    # Every register starts with a random value.
    command = [program, "+verilator+rand+reset+2", "+verilator+seed+1"]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    cases = ElementTree.parse(folder / "results.xml").iter("testcase")
    passed = [
        case.get("name") for case in cases if not {"failure", "error", "skipped"} & {c.tag for c in case}
    ]
    assert passed == tests, done.stdout + done.stderr


def test_a_forward_core(tmp_path):
    run_bench(tmp_path, IN_EVERY_CORE + IN_THE_FORWARD_CORE, runtime_phase=True)


@pytest.mark.slow
def test_a_loopback_core(tmp_path):
    run_bench(tmp_path, [*IN_EVERY_CORE, "the_threshold_reaches_the_core"], levels=1, direction="loopback")


@pytest.mark.slow
@pytest.mark.parametrize(
    "core",
    [
        {"video": "yuv422"},
        {"output": "packed", "levels": 1},
        {"output": "framed", "video": "rgb", "levels": 1},
        {"direction": "inverse"},
        {"direction": "inverse", "input": "framed", "levels": 1},
    ],
    ids=["yuv422", "packed", "framed", "inverse", "framed-input"],
)
def test_the_other_kinds_of_core(core, tmp_path):
    run_bench(tmp_path, IN_EVERY_CORE, **core)
