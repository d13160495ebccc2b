"""Reports carry the numbers whole, and users' text as text."""

import base64
import csv
import json
import math
import re
from xml.etree import ElementTree

from sadwt.study.reports.findings import Column, Findings, Plot, Table, printable

NAMES = ['<script>alert("x")</script>', "=SUM(A1)", "$\\frac{1$ 猫", "two\nlines\x1b[0m\udcff"]


def findings():
    rows = [
        {"name": name, "psnr": psnr} for name, psnr in zip(NAMES, (1 / 3, -2.5, math.inf, None), strict=True)
    ]
    table = Table("rows", "Rows", [Column("name", "name"), Column("psnr", "PSNR", ".2f")], rows)
    plot = Plot("Bars", lambda figure: figure.subplots().barh([printable(name) for name in NAMES], range(4)))
    return Findings(NAMES[0], NAMES, [table, plot], {"count": 4})


def test_the_page_stands_alone_and_shows_names_as_text():
    page = findings().html()
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    (source,) = re.findall(r'(?:src|href)="([^"]*)"', page)
    drawing = ElementTree.fromstring(base64.b64decode(source.removeprefix("data:image/svg+xml;base64,")))
    assert set(NAMES[:3]) <= set(drawing.itertext())


def test_the_files_keep_full_precision_and_no_formula(tmp_path):
    paths = findings().write(tmp_path / "new" / "v1.2")
    assert [path.name for path in paths] == ["v1.2.html", "v1.2.json", "v1.2.csv"]
    data = json.loads(paths[1].read_text())
    assert [row["psnr"] for row in data["rows"]] == [1 / 3, -2.5, None, None]
    assert [row["name"] for row in data["rows"]] == NAMES
    rows = list(csv.DictReader(paths[2].read_text(encoding="utf-8").splitlines()))
    assert [row["name"] for row in rows[:3]] == [NAMES[0], "'=SUM(A1)", NAMES[2]]
    assert [row["psnr"] for row in rows] == [repr(1 / 3), "-2.5", "inf", ""]


def test_the_terminal_gets_aligned_columns_and_no_control_characters():
    lines = findings().text().splitlines()
    assert all(line.isprintable() for line in lines)
    assert len({len(line) for line in lines[1:6]}) == 1
    assert lines[2].endswith(" 0.33")
