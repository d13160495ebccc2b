"""Build the manual as a site. Any warning of Sphinx fails the build."""

import argparse
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import main as sphinx_build

from . import pages, reference


def build(site: Path) -> int:
    """Write the site into the folder `site`, and return Sphinx's exit status."""
    with tempfile.TemporaryDirectory() as folder:
        sources = Path(folder) / "sources"
        pages.copy_pages(sources)
        made = reference.write_pages(sources)
        pages.add_contents(sources, made)
        options = ["--fail-on-warning", "--quiet", "--conf-dir", str(Path(__file__).parent)]
        return sphinx_build([*options, "--doctree-dir", f"{folder}/doctrees", str(sources), str(site)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tools.manual", description=__doc__)
    parser.add_argument("-o", "--out", type=Path, default=Path("build/docs"), help="default: %(default)s")
    out = parser.parse_args().out
    status = build(out)
    if status == 0:
        print(f"The manual starts at {out / 'index.html'}")
    sys.exit(status)
