"""Finds the examples of a Markdown page, and decides which of them can run."""

import re
from enum import Enum
from typing import NamedTuple

from tests.support import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


class Runs(Enum):
    QUICK = "in `make test`"
    SLOW = "in `make slow`"
    NEVER = "it is only parsed"


# The first pattern that matches the start of a command decides. Any other example is quick.
RULES = [
    (r"cd \.\./examples/|make sim$|.* build/(frames|back)\b", Runs.SLOW, "it simulates a whole design"),
    (r"make\b", Runs.NEVER, "it builds an environment, and these tests run under it"),
    (r"python3 -m venv |\. \.venv/|pip install ", Runs.NEVER, "it makes or changes an environment"),
    (r"(\.venv/bin/)?python -m benchmarks\.", Runs.NEVER, "a benchmark takes up to hours, in the checkout"),
    (r"\.venv/bin/python -m pytest ", Runs.NEVER, "it runs a part of this suite"),
    (r"python tools/compare_cores\.py ", Runs.NEVER, "it synthesises twenty cores, in the checkout"),
    (r"vivado ", Runs.NEVER, "it needs Vivado"),
    (r"sadwt check iladata\.csv ", Runs.NEVER, "it needs a capture from a chip"),
    (r"iceprog |sadwt board ", Runs.NEVER, "it needs a board"),
    (r"sadwt synth .*--seeds ", Runs.NEVER, "it places and routes a large core several times"),
    (r"sadwt prove\s*(#|$)", Runs.NEVER, "tests/sim/test_proofs.py runs each proof, which takes minutes"),
    (r"sadwt (synth|build) |sadwt study optimize .*--synth ", Runs.SLOW, "it synthesises"),
    (r"sadwt demo\b", Runs.SLOW, "cocotb takes a quarter of a minute for the two cores"),
    (r"sadwt study papers ", Runs.SLOW, "it codes each picture hundreds of times"),
]
# The same for Python, with patterns that may match anywhere in the block.
PYTHON_RULES = [
    (r"\bsynthesize\(", Runs.SLOW, "it synthesises"),
    (r"\boptimise\(", Runs.SLOW, "it designs boundary filters for some seconds"),
]
PAGES_NOT_RUN = {
    "word-lengths.md": "tests/cli/test_study.py runs it, and checks its results",
    "CONTRIBUTING.md": "its examples are edits to the source, and commands that run this suite",
}


class Example(NamedTuple):
    """One shell command or one block of Python, and the output that the page shows for it."""

    language: str
    code: str
    shown: str = ""

    @property
    def runs(self):
        rules, find = (RULES, re.match) if self.language == "sh" else (PYTHON_RULES, re.search)
        return next((runs for pattern, runs, _reason in rules if find(pattern, self.code)), Runs.QUICK)


# A fenced block of code, which may be indented in a list, and a `text` block straight after it: its output.
BLOCK = re.compile(
    r"^(?P<indent> *)```(?P<language>sh|python)\n(?P<code>.*?)^ *```\n(\n```text\n(?P<shown>.*?)^```)?",
    re.M | re.S,
)


def examples(text):
    """The examples of a page, in order. Shown output belongs to the last command of its block."""
    found = []
    for block in BLOCK.finditer(text):
        code = re.sub(f"^{block['indent']}", "", block["code"], flags=re.M)
        if block["language"] == "sh":
            lines = [line.strip() for line in code.replace("\\\n", "").splitlines()]
            pieces = [line for line in lines if line and not line.startswith("#")]
        else:
            pieces = [code]
        found += [Example(block["language"], piece) for piece in pieces[:-1]]
        found.append(Example(block["language"], pieces[-1], block["shown"] or ""))
    return found


def missing_lines(shown, printed):
    """The lines of `shown` that `printed` does not have in the same order. `...` marks a cut."""
    remaining = iter(line.rstrip() for line in printed.splitlines())
    return [line for line in shown.splitlines() if line != "..." and line not in remaining]
