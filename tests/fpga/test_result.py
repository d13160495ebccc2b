"""The arithmetic between the tools' figures and the reported ones."""

import pytest

from sadwt import InputError, Settings
from sadwt_fpga.measuring.result import Result
from sadwt_fpga.measuring.video import carried_modes
from sadwt_fpga.targets import ICE40, TARGETS, XC7, Resources, find_target
from sadwt_hdl import CoreConfig


@pytest.mark.parametrize(
    ("each", "median"), [([150.0], 150.0), ([180.0, 150.0], 150.0), ([140.0, 190.0, 150.0], 150.0)]
)
def test_the_median_is_a_real_run_and_never_the_better_of_two(each, median):
    result = Result(
        config=CoreConfig(lanes=4, max_width=3840, max_height=2160),
        target=TARGETS["ecp5-85k"],
        tools={},
        cells={},
        seeds=dict(enumerate(each, 1)),
    )
    assert result.fmax_mhz == median
    assert result.mpixels_per_s == 600
    assert result.video_modes[-1] == "4K60"


# A 5/3 frame drains for two line times, and a 9/7 frame for four.
@pytest.mark.parametrize(
    ("mode", "wavelet", "lanes", "hertz"),
    [
        ("1080p60", "5/3", 1, 1920 * 1082 * 60),
        ("4K60", "9/7", 4, 960 * 2164 * 60),
        ("8K60", "5/3", 16, 480 * 4322 * 60),
    ],
)
def test_a_mode_needs_a_clock_for_each_beat_and_the_drain(mode, wavelet, lanes, hertz):
    config = CoreConfig(
        settings=Settings(wavelet=wavelet, levels=1), lanes=lanes, max_width=7680, max_height=4320
    )
    assert mode in carried_modes(config, (hertz + 1) / 1e6)
    assert mode not in carried_modes(config, (hertz - 1) / 1e6)


@pytest.mark.parametrize("limit", [{"max_width": 1919}, {"max_height": 1079}])
def test_a_mode_needs_a_frame_that_fits(limit):
    assert carried_modes(CoreConfig(**limit), 1000) == ["480p60", "720p60"]


def test_cells_are_counted_by_what_they_take():
    assert ICE40.count(
        {"SB_LUT4": 5, "SB_CARRY": 4, "SB_DFF": 1, "SB_DFFESR": 2, "SB_RAM40_4K": 3}
    ) == Resources(logic_luts=5, ffs=3, brams=3)
    cells = {
        "LUT2": 1,
        "LUT6": 2,
        "MUXF7": 1,
        "CARRY4": 9,
        "RAM32M": 1,
        "SRLC32E": 1,
        "RAMB18E1": 1,
        "RAMB36E1": 2,
    }
    assert XC7.count(cells) == Resources(logic_luts=3, ram_luts=5, brams=5)


def test_the_speed_grade_reaches_nextpnr():
    assert find_target("ecp5-45k").router_arguments[-2:] == ("--speed", "8")
    assert find_target("ecp5-45k", 6).router_arguments[-2:] == ("--speed", "6")
    with pytest.raises(InputError, match="speed must be one of 6, 7, 8"):
        find_target("ecp5-45k", 9)
    with pytest.raises(InputError, match="target must be one of"):
        find_target("ecp5")
