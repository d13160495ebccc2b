"""The written pages: copied into one flat folder, with their links adjusted to it."""

import re
import shutil
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
README = ROOT / "README.md"

# A fenced block, which is left alone, or a link to a file: [label](target#anchor).
BLOCK_OR_LINK = re.compile(
    r"^```.*?^```|\[(?P<label>[^\[\]]*)\]\((?P<target>[\w./-]+)(?P<anchor>#[\w-]+)?\)", re.M | re.S
)
# The rows of the README's table of pages: one that starts a group, and one that names a page.
GROUP_ROW = re.compile(r"\| \*\*(.+?)\*\* \|")
PAGE_ROW = re.compile(r"\| \[.+?\]\(([\w./-]+\.md)\) \|")


def written_pages() -> list[Path]:
    """Every Markdown page of the project."""
    return sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


def site_name(page: Path) -> str:
    """A page's name in the site, without a suffix. The README is the front page."""
    return "index" if page == README else page.stem.lower()


def copy_pages(sources: Path) -> None:
    """Copy the pages and their pictures into the new folder `sources`."""
    shutil.copytree(ROOT / "docs" / "images", sources / "images")
    for page in written_pages():
        text = adjust_links(page.read_text("utf-8"), page.parent, sources)
        (sources / f"{site_name(page)}.md").write_text(text, "utf-8")


def adjust_links(text: str, folder: Path, sources: Path) -> str:
    """The text of a page of `folder`, with links that work in `sources`.

    A file of the source that is linked to becomes a page. A link to a folder becomes plain text. A link that
    leads nowhere stays as it is, for Sphinx to report.
    """

    def adjust(match: re.Match[str]) -> str:
        if match["target"] is None:
            return match[0]
        path = (folder / match["target"]).resolve()
        if not path.exists():
            return match[0]
        if path.is_dir():
            return match["label"]
        if path in written_pages():
            target = f"{site_name(path)}.md{match['anchor'] or ''}"
        elif path.parent == ROOT / "docs" / "images":
            target = f"images/{path.name}"
        else:
            target = _write_listing(path, sources)
        return f"[{match['label']}]({target})"

    return BLOCK_OR_LINK.sub(adjust, text)


def _write_listing(path: Path, sources: Path) -> str:
    """Write a page that shows one file of the repository, and return its path within `sources`."""
    name = path.relative_to(ROOT).as_posix()
    language = "python" if path.suffix == ".py" else "text"
    page = sources / "source" / f"{name.replace('/', '-').lstrip('.')}.md"
    page.parent.mkdir(exist_ok=True)
    header = f"---\norphan: true\nnosearch: true\n---\n# `{name}`\n"
    page.write_text(f"{header}\n`````{language}\n{path.read_text('utf-8')}`````\n", "utf-8")
    return page.relative_to(sources).as_posix()


def groups() -> dict[str, list[str]]:
    """The site's pages by group, in the order of the README's table."""
    found: dict[str, list[str]] = {}
    current: list[str] = []
    for line in README.read_text("utf-8").splitlines():
        if group := GROUP_ROW.match(line):
            current = found.setdefault(group[1], [])
        elif page := PAGE_ROW.match(line):
            current.append(site_name(ROOT / page[1]))
    return found


def add_contents(sources: Path, reference_pages: list[str]) -> None:
    """Give the site its side bar: the README's table, with `reference_pages` added to the reference."""
    contents = groups()
    contents["Reference"] += reference_pages
    with (sources / "index.md").open("a", encoding="utf-8") as front_page:
        for caption, names in contents.items():
            lines = ["", "```{toctree}", f":caption: {caption}", ":hidden:", "", *names, "```"]
            print(*lines, sep="\n", file=front_page)
