"""The text that surrounds a design: the plain Verilog bench, and the proofs' top module and job."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

_TEMPLATES = Environment(
    loader=PackageLoader(__name__, "."), undefined=StrictUndefined, keep_trailing_newline=True
)


def render(name: str, /, **values: Any) -> str:
    """The template `name`.j2, filled in."""
    return _TEMPLATES.get_template(f"{name}.j2").render(values)
