"""The tables that the benchmark writes into docs/performance.md."""

import pytest
from benchmarks.performance_rows import HD_53, ONE_LEVEL, SPEED, TWINS, inverse
from benchmarks.performance_tables import Measurement, rewritten, tables
from tests.support import ROOT

from sadwt_fpga.measuring.result import Result
from sadwt_fpga.measuring.routing import Usage
from sadwt_fpga.measuring.timing import CriticalPath
from sadwt_fpga.targets import TARGETS


def measured(row, fmax, luts=1000, rate=1.0, room=80000):
    result = Result(
        config=row.config,
        target=TARGETS[row.target],
        tools={},
        cells={"LUT4": luts},
        usage=(Usage(resource="LUTs", used=luts, available=room),),
        seeds={1: fmax},
        critical_path=CriticalPath(start="a", end="b", steps=()),
    )
    return {row: Measurement(result, rate)}


def speed_cells(row, measurements):
    """The cells of `row` in the speed table, by their headings."""
    header, _, *lines = tables(measurements)["speed"].splitlines()
    return dict(zip(header[2:-2].split(" | "), lines[SPEED.index(row)][2:-2].split(" | "), strict=True))


@pytest.mark.parametrize(
    ("row", "figures", "expected"),
    [
        (HD_53, {"fmax": 165, "luts": 3500}, {"MHz": "165.0", "LUTs": "3,500"}),
        (HD_53, {"fmax": 200, "room": 999}, {"MHz": "too few LUTs"}),
        (ONE_LEVEL, {"fmax": 165, "rate": 2.0}, {"Mpixel/s": "330"}),
        (ONE_LEVEL, {"fmax": 165, "rate": 1.99}, {"Mpixel/s": "328"}),
    ],
)
def test_a_row_shows_the_measured_figures(row, figures, expected):
    cells = speed_cells(row, measured(row, **figures))
    assert {heading: cells[heading] for heading in expected} == expected


def test_an_inverse_is_compared_with_its_forward_core():
    row = inverse(HD_53)
    assert speed_cells(row, measured(row, 180) | measured(HD_53, 200))["MHz"] == "180.0 (90% of forward)"
    assert speed_cells(row, measured(row, 180))["MHz"] == "180.0"
    assert speed_cells(row, measured(HD_53, 200))["MHz"] == "not measured"


def test_the_price_of_shapes():
    text = tables(measured(HD_53, 192, luts=1300) | measured(TWINS[0], 200))["shapes"]
    assert "1,300 / 1,000 (+30.0%) | 0 / 0 | 192.0 / 200.0 (-4.0%) | 1 / 1 |\n" in text


@pytest.mark.parametrize("name", ["speed", "shapes", "counts"])
def test_the_page_has_the_benchmarks_columns_and_rows(name):
    page = (ROOT / "docs" / "performance.md").read_text(encoding="utf-8")
    shown = page.partition(f"<!-- {name} -->\n")[2].partition(f"<!-- /{name} -->")[0].splitlines()
    written = tables({})[name].splitlines()
    assert shown[0] == written[0]
    assert [line.split(" | ")[0] for line in shown] == [line.split(" | ")[0] for line in written]


def test_rewriting_the_page_leaves_no_earlier_figure():
    page = (ROOT / "docs" / "performance.md").read_text(encoding="utf-8")
    once = rewritten(page, measured(HD_53, 123.4))
    assert "123.4" in once
    assert "123.4" not in rewritten(once, {})
    assert rewritten(once, {}) == rewritten(page, {})


def test_the_readme_repeats_the_measured_figures():
    def rows(text):
        lines = [line for line in text.splitlines() if line.startswith(("| 5/3", "| 9/7"))]
        return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]

    page = (ROOT / "docs" / "performance.md").read_text(encoding="utf-8")
    measured = {title: cells for title, *cells in rows(page[: page.index("<!-- /speed -->")])}
    headlines = rows((ROOT / "README.md").read_text(encoding="utf-8"))
    assert headlines
    for title, *shown, _ in headlines:
        mhz, _, _, rate, luts, _, rams, *_ = measured[title.replace(", ", ", 5 levels, ", 1)]
        assert shown == [f"{float(mhz):.0f}", rate, luts, rams]
