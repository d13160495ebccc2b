"""Sphinx's settings."""

import importlib.metadata
import inspect
from typing import Any

from amaranth.lib.wiring import Component
from sphinx.application import Sphinx
from sphinx.util.inspect import stringify_signature

project = "sadwt"
release = importlib.metadata.version("sadwt")
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

# Links to headings work as they do in a repository browser.
myst_heading_anchors = 4
# Otherwise the two hyphens of a flag would be set as a dash.
smartquotes = False
# A block that names no language is a diagram or a program's output.
highlight_language = "text"

# Docstrings put code in single backquotes.
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
# Spelt out, the array types would bury the names. The docstrings say what each argument is.
autodoc_typehints = "none"
napoleon_attr_annotations = False
autodoc_inherit_docstrings = False
add_module_names = False
python_maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"
napoleon_google_docstring = False
# Attributes are set as parameters are, since one entry may name several.
napoleon_custom_sections = [("Ports", "params_style"), ("Attributes", "params_style"), "Timing"]

html_theme = "furo"
html_title = f"sadwt {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False


def _block_signature(_app: Sphinx, _what: str, _name: str, value: Any, *_: Any) -> tuple[str, None] | None:
    """A hardware block's own arguments. Sphinx would show those of Amaranth's `__new__`."""
    if not (inspect.isclass(value) and issubclass(value, Component)):
        return None
    _self, *arguments = inspect.signature(value.__init__).parameters.values()
    return stringify_signature(inspect.Signature(arguments), show_annotation=False), None


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-signature", _block_signature)
