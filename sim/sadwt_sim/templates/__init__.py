"""The text that surrounds a design, as Jinja templates.

- bench.v: the plain Verilog bench that goes with the test vectors.
- ports.cpp: the native engine's table of a design's ports.
- top.sv and job.sby: a proof's top module, and its job for SymbiYosys.
"""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

_TEMPLATES = Environment(
    loader=PackageLoader(__name__, "."), undefined=StrictUndefined, keep_trailing_newline=True
)


def render(name: str, /, **values: Any) -> str:
    """The template `name`.j2, filled in."""
    return _TEMPLATES.get_template(f"{name}.j2").render(values)
