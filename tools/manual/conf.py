"""Sphinx's settings."""

import importlib.metadata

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
autodoc_inherit_docstrings = False
add_module_names = False
python_maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_custom_sections = [("Ports", "params_style"), "Latency", "Timing"]

html_theme = "furo"
html_title = f"sadwt {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
