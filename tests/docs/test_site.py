"""The pages that the site is built from. `.ci/run` builds the site itself, with warnings as errors."""

import pytest
from tests.support import ROOT
from tools.manual import pages, reference


@pytest.mark.parametrize(
    ("folder", "written", "in_the_site"),
    [
        ("", "[a](docs/cli.md#demo)", "[a](cli.md#demo)"),
        ("", "![a](docs/images/demo.png)", "![a](images/demo.png)"),
        ("docs", "[a](../README.md#limits)", "[a](index.md#limits)"),
        ("docs", "[`model/`](../model/)", "`model/`"),
        ("docs", "[a](absent.md)", "[a](absent.md)"),
        ("", "```\n[a](docs/cli.md)\n```", "```\n[a](docs/cli.md)\n```"),
    ],
)
def test_links_are_adjusted_to_the_site(tmp_path, folder, written, in_the_site):
    assert pages.adjust_links(written, ROOT / folder, tmp_path) == in_the_site


def test_a_linked_file_of_the_source_becomes_a_page(tmp_path):
    assert pages.adjust_links("[a](.ci/run)", ROOT, tmp_path) == "[a](source/ci-run.md)"
    assert (ROOT / ".ci/run").read_text("utf-8") in (tmp_path / "source/ci-run.md").read_text("utf-8")


def test_the_side_bar_has_every_page_once_in_a_reader_s_order():
    groups = pages.groups()
    assert list(groups) == ["Start", "How-to", "Reference", "Explanation"]
    listed = [name for names in groups.values() for name in names]
    assert sorted(["index", *listed]) == sorted(map(pages.site_name, pages.written_pages()))


def test_the_reference_reaches_nested_commands_lazy_names_and_inner_blocks():
    assert "usage: sadwt study optimize" in reference.commands_page()
    modules = reference.module_pages()
    assert ".. autofunction:: wavedec2" in modules["python/sadwt"]
    assert ".. autofunction:: synthesize" in modules["python/sadwt_fpga"]
    blocks = {block.__name__ for found in reference.hardware_blocks().values() for block in found}
    assert {"Core", "LiftingStep", "Queue", "Receiver"} <= blocks
