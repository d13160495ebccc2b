"""What a study found, as text, CSV, JSON and one self-contained HTML page.

Users' text, such as a file's name, stays text in each of them.
"""

import base64
import csv
import io
import json
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ...support import atomic, places

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = dict[str, Any]

FORMAT_VERSION = 1
_STYLE: Any = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "sadwt",
    "font.size": 10,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.alpha": 0.3,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "axes.formatter.use_mathtext": False,
}


def printable(text: str) -> str:
    """`text` with control characters and undecodable bytes written as escapes."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


class Column(NamedTuple):
    """A row's `key`, which also heads the CSV column; its `heading` for people; and a format for numbers."""

    key: str
    heading: str
    spec: str = ""


@dataclass(frozen=True)
class Table:
    """Rows of plain values. `name` is its key in the JSON.

    Unless `printed`, it is left off the terminal. Without `columns`, it is only in the CSV and the JSON.
    """

    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Mapping[str, Any]]
    caption: str = ""
    printed: bool = True

    def cells(self) -> list[list[str]]:
        """The rows as people read them."""
        return [[_cell(row.get(column.key), column.spec) for column in self.columns] for row in self.rows]

    def textual(self) -> list[bool]:
        """Which columns hold words, and so align to the left."""
        return [any(isinstance(row.get(column.key), str) for row in self.rows) for column in self.columns]

    def text(self) -> str:
        """The table for a terminal."""
        lines = [[printable(column.heading) for column in self.columns], *self.cells()]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        aligns = [str.ljust if words else str.rjust for words in self.textual()]
        text = [printable(self.title)]
        for line in lines:
            cells = [align(cell, width) for align, cell, width in zip(aligns, line, widths, strict=True)]
            text.append("  ".join(cells).rstrip())
        return "\n".join(text)

    def csv(self) -> str:
        """Every key of the rows, at full precision."""
        keys = dict.fromkeys(column.key for column in self.columns)
        for row in self.rows:
            keys |= dict.fromkeys(row)
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow(_csv_cell(key) for key in keys)
        for row in self.rows:
            writer.writerow(_csv_cell(row.get(key)) for key in keys)
        return text.getvalue()


@dataclass(frozen=True)
class Plot:
    """A figure, of `size` in inches. `draw` fills it, and passes users' text through `printable`."""

    title: str
    draw: Callable[["Figure"], object]
    caption: str = ""
    size: tuple[float, float] = (9, 4)

    def data_uri(self) -> str:
        """The figure as SVG, for the `src` of an image."""
        places.prepare_matplotlib()
        import matplotlib
        from matplotlib.figure import Figure

        image = io.BytesIO()
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser draws the text
            figure = Figure(self.size, layout="constrained")
            self.draw(figure)
            figure.savefig(image, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
        return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()


def log_scale(axis: Any, sparse: bool = False) -> None:
    """Make a plot's `xaxis` or `yaxis` logarithmic. A `sparse` one is short, and has fewer labels.

    The labels are plain numbers. Matplotlib's own are formulas, which are turned off for users' text.
    """
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    axis.axes.set(**{f"{axis.axis_name}scale": "log"})
    low, high = axis.get_view_interval()
    within_decade = (1, 3) if sparse else (1, 2, 5)
    axis.set_major_locator(LogLocator(subs=within_decade if high < 300 * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


@dataclass(frozen=True)
class Findings:
    """A study's result: a `summary` of a few sentences, its `parts` in order, and more `facts` for JSON."""

    title: str
    summary: Sequence[str]
    parts: Sequence[Table | Plot]
    facts: Mapping[str, Any] = field(default_factory=dict)

    @property
    def tables(self) -> list[Table]:
        return [part for part in self.parts if isinstance(part, Table)]

    def data(self) -> dict[str, Any]:
        """The facts and each table's rows, as strict JSON data: infinity and NaN become None."""
        rows = {table.name: table.rows for table in self.tables}
        return _plain({"version": FORMAT_VERSION, **self.facts, **rows})

    def text(self) -> str:
        """The tables and then the summary, for a terminal."""
        tables = [table.text() for table in self.tables if table.printed and table.columns]
        return "\n\n".join([*tables, "\n".join(map(printable, self.summary))])

    def html(self) -> str:
        """The page, with its plots inside it."""
        from jinja2 import Environment

        page = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
        environment = Environment(autoescape=True, finalize=lambda value: printable(str(value)))
        return environment.from_string(page).render(findings=self)

    def write(self, stem: Path) -> list[Path]:
        """Write STEM.html, STEM.json, STEM.csv for the first table and STEM-NAME.csv for each other."""
        texts = {".html": self.html(), ".json": json.dumps(self.data(), indent=1) + "\n"}
        for number, table in enumerate(self.tables):
            texts[f"-{table.name}.csv" if number else ".csv"] = table.csv()
        stem.parent.mkdir(parents=True, exist_ok=True)
        paths = [stem.with_name(stem.name + ending) for ending in texts]
        for path, text in zip(paths, texts.values(), strict=True):
            atomic.write_bytes(path, text.encode())
        return paths


def _cell(value: Any, spec: str) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ",".join(_cell(item, spec) for item in value)
    return printable(value) if isinstance(value, str) else format(value, spec)


def _csv_cell(value: Any) -> Any:
    if isinstance(value, list | tuple):
        value = " ".join(map(str, value))
    if not isinstance(value, str):
        return value
    if value.lstrip().startswith(("=", "+", "-", "@")):  # a spreadsheet would run it as a formula
        return "'" + printable(value)
    return printable(value)


def _plain(value: Any) -> Any:
    """`value` in JSON's types alone."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
