"""Builds the manual as a site: `python -m tools.manual`, which `make docs` runs.

The pages in docs/ are plain Markdown, written to be read in the repository too. `pages` copies them to a
temporary folder with their links adjusted, `reference` adds the pages that are made from the source, and
Sphinx turns that folder into HTML with the settings of `conf`.
"""
