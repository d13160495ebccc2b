"""The command, on waves that real simulators wrote."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from tests.sim.checking.writing import CORES, MASK, PIXELS, WIRES, core, csv, level_wire, write_manifest
from tests.sim.icarus import run_bench

from sadwt_sim import Frame, Stalls, cosimulate
from sadwt_sim.checking.check import Checker, Choices
from sadwt_sim.vectors import write_vectors

FILES = ("--core", "core.json", "--image", "image.png", "--mask", "mask.png")
COLOUR = np.random.default_rng(5).integers(0, 256, (*PIXELS.shape, 3), np.uint8)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(PIXELS).save("image.png")
    Image.fromarray(MASK).save("mask.png")
    write_manifest(CORES["levels"], Path("core.json"))


def test_the_command_has_the_statuses_and_the_keys_of_cosim(cli):
    wire = WIRES["levels"].cut(300, 500)
    Path("good.csv").write_text(csv(wire, prefix="ila/slot_0"))
    Path("bad.csv").write_text(csv(wire.plus(105)))
    good = cli("check", "good.csv", *FILES, "--stream", "m_axis_l1", "--prefix", "slot_0")
    assert (good.status, good.out[:5]) == (0, "PASS:")
    bad = cli("check", "bad.csv", *FILES, "--json")
    (detail,) = bad.json["details"]
    assert (bad.status, bad.json["ok"], bad.json["mismatches"], bad.json["problems"]) == (1, False, 1, [])
    assert [detail[key] for key in ("level", "band", "x", "y", "beat")] == [1, "HL", 6, 7, 405]
    assert bad.json["streams"]["m_axis_l1"]["parts"][0]["first"] == 300
    for flags in (["--stream", "l1"], ["--prefix", "slot_0"], ["--phases", "11,11"], ["--start", "9999"]):
        refused = cli("check", "good.csv", *FILES, *flags)
        assert (refused.status, refused.out, refused.err.count("\n")) == (2, "", 1)


def test_the_image_may_be_a_video(cli):
    Path("frames").mkdir()
    for number, pixels in enumerate([PIXELS, PIXELS[::-1]]):
        Image.fromarray(pixels).save(f"frames/{number}.png")
    Path("second.csv").write_text(csv(level_wire(1, PIXELS[::-1]).cut(300, 500)))
    outcome = cli("check", "second.csv", "--core", "core.json", "--image", "frames", "--mask", "mask.png")
    assert outcome.status == 0
    assert "frame 0 (picture 1): beats 300 to 499" in outcome.out


@pytest.mark.slow
def test_verilators_waves_pass(cli):
    stalls = Stalls(idle=0.2, stall=0.3)
    result = cosimulate(
        CORES["levels"], [Frame(PIXELS, MASK)] * 2, engine="cocotb", stalls=stalls, waves="w.vcd"
    )
    checked = cli("check", "w.vcd", *FILES, "--whole", "--json").json
    assert (checked["ok"], checked["frames"], checked["coefficients"]) == (True, 2, result.coefficients)


def waves(config, frame):
    """A VCD of two frames: from Icarus and the bench of `vectors`, or from Verilator where that has none."""
    if config.output == "framed":
        assert cosimulate(config, [frame] * 2, engine="native", stalls=Stalls(stall=0.3), waves="v.vcd").ok
        return Path("v.vcd").read_text()
    vectors = write_vectors(config, [frame] * 2, "vectors")
    bench = next(path for path in vectors.files if path.name.endswith("_tb.v"))
    dump = 'initial begin $dumpfile("w.vcd"); $dumpvars(2); end\nendmodule'
    bench.write_text(dump.join(bench.read_text().rsplit("endmodule", 1)))
    assert run_bench(vectors)[0] == 0
    return Path("vectors/w.vcd").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    "config",
    [
        core(video="rgb", lanes=2),
        core(video="yuv422", output="packed", lanes=2),
        core(video="yuv422", output="framed", lanes=4),
        core(video="rgb", direction="inverse"),
    ],
    ids=["levels", "packed", "framed", "video"],
)
def test_waves_of_colour_pass_and_a_wrong_component_is_named(config):
    picture = COLOUR[:, :, : 2 if config.video == "yuv422" else 3]
    Path("w.vcd").write_text(waves(config, Frame(picture, MASK)))

    verdict = Checker(config, Frame(picture, MASK)).check(Path("w.vcd"), Choices(whole=True))
    assert (verdict.ok, verdict.frames) == (True, 2)

    # A pixel at an odd row and column is an HH sample itself, and in 4:2:2 its second sample is Cr.
    other = picture.copy()
    other[13, 15, -1] ^= 1
    lines = Path("w.vcd").read_text().splitlines(keepends=True)
    times = [index for index, line in enumerate(lines) if line.startswith("#")]
    Path("w.vcd").write_text("".join(lines[: times[len(times) // 2]]))
    details = Checker(config, Frame(other, MASK)).check(Path("w.vcd"), Choices()).to_dict()["details"]
    found = {(each["component"], each["band"], each["x"], each["y"]) for each in details}
    wanted = {"rgb": ("B", "HH", 7, 6), "yuv422": ("Cr", "HH", 3, 6)}[config.video]
    assert (("B", None, 15, 13) if config.direction == "inverse" else wanted) in found


VHDL = """
library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
entity replay is end;
architecture sim of replay is
  type words is array (natural range <>) of natural;
  constant data : words := ({data});
  signal clk : std_logic := '0';
  signal dwt_tvalid : std_logic;
  signal dwt_tdata : std_logic_vector(15 downto 0);
begin
  clk <= not clk after 5 ns;
  process begin
    for index in data'range loop
      wait until rising_edge(clk);
      dwt_tvalid <= 'H'; dwt_tdata <= std_logic_vector(to_unsigned(data(index), 16));
      wait until rising_edge(clk);
      dwt_tvalid <= '0'; dwt_tdata <= (others => 'U');
    end loop;
    wait;
  end process;
end;
"""


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("ghdl"), reason="GHDL is not installed")
def test_ghdls_waves_are_read(cli):
    beats = WIRES["levels"].plus(405).cut(300, 500).beats
    Path("replay.vhd").write_text(VHDL.format(data=", ".join(str(beat.tdata) for beat in beats)))
    subprocess.run(["ghdl", "-a", "replay.vhd"], check=True)
    subprocess.run(["ghdl", "--elab-run", "replay", "--vcd=w.vcd", "--stop-time=5us"], check=True)
    outcome = cli("check", "w.vcd", *FILES)
    assert outcome.out.startswith("FAIL: 1 mismatch")
    assert "level 1, band HL, x=6, y=7" in outcome.out
