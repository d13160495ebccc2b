"""The examples of the README and the manual, run page by page as a reader would run them."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from tests import videos
from tests.docs.examples import PAGES, PAGES_NOT_RUN, Example, Runs, examples, missing_lines
from tests.support import ROOT

from sadwt import files
from sadwt_cli import main, sample

TUTORIAL = ROOT / "docs" / "tutorial.md"


def examples_of(page):
    return examples(page.read_text("utf-8"))


def pages_with(runs):
    pages = [page for page in PAGES if page.name not in PAGES_NOT_RUN and page != TUTORIAL]
    chosen = [page for page in pages if any(example.runs is runs for example in examples_of(page))]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


def write_pictures(folder, pixels, mask):
    """The files that the pages take for granted."""
    for photo, shape in [
        ("photo.png", "mask.png"),
        ("sadwt-demo/photo.png", "sadwt-demo/mask.png"),
        ("pictures/photo.png", "pictures/photo.mask.png"),
    ]:
        files.write_image(folder / photo, pixels)
        files.write_image(folder / shape, mask)
    files.write_image(folder / "cutout.png", pixels, alpha=mask)
    files.write_shape(folder / "regions.png", mask + (pixels > 127).astype("uint8"))
    frames = videos.planes(2, 32, 24)
    (folder / "clip.y4m").write_bytes(videos.y4m_bytes(frames))
    (folder / "clip.yuv").write_bytes(videos.raw_bytes(frames))
    videos.save_all(folder / "masks", ["0.png", "1.png"], videos.masks(2, 32, 24))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder with the demo's pictures at a third of their size, and this environment's tools."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    write_pictures(tmp_path, *(array[::3, ::3].copy() for array in sample.portrait()))
    return tmp_path


@pytest.fixture
def run(cli, capfd, folder, verilator_on_the_path):
    """Runs one example and returns what it printed. Python examples share their variables."""
    variables = {}

    def run_example(example):
        if example.language == "python":
            capfd.readouterr()
            exec(example.code, variables)
            return capfd.readouterr().out
        program, *words = shlex.split(example.code, comments=True)
        if re.search(r"[&|;<>$*]", " ".join(words)) or program not in ("cd", "sadwt"):
            return run_in_a_shell(example.code, folder)
        if program == "cd":
            os.chdir(*words)
            return ""
        # In this process, which saves a second or two of imports for each command.
        outcome = cli(*words)
        assert outcome.status == 0, (example.code, outcome.out, outcome.err)
        return outcome.out

    return run_example


def run_in_a_shell(command, home):
    if ("iverilog" in command or command == "make sim") and not shutil.which("iverilog"):
        pytest.skip("Icarus Verilog (iverilog) is not installed")
    environment = dict(os.environ)
    if command.startswith("fusesoc"):  # It would otherwise read and write the user's own folders.
        environment |= {f"XDG_{kind}_HOME": str(home) for kind in ("CACHE", "CONFIG", "DATA")}
    shell = ["bash", "-e", "-o", "pipefail", "-c", command]
    done = subprocess.run(shell, env=environment, input="", capture_output=True, text=True)
    assert done.returncode == 0, (command, done.stdout, done.stderr)
    return done.stdout


def without_figures(text):
    return re.sub(r"\d[\d,.]*", "0", text)


def follow(page, run, *speeds):
    """Run the page's examples of these speeds, and hold each to the output that the page shows."""
    for example in examples_of(page):
        if example.runs in speeds:
            shown, printed = example.shown, run(example)
            if example.code.startswith("sadwt synth"):
                # Placement changes with the tools' versions and the names of the nets.
                shown, printed = without_figures(shown), without_figures(printed)
            assert missing_lines(shown, printed) == [], f"{example.code}\nprinted:\n{printed}"


@pages_with(Runs.QUICK)
def test_the_quick_examples_run(page, run):
    follow(page, run, Runs.QUICK)


@pytest.mark.slow
@pages_with(Runs.SLOW)
def test_the_slow_examples_run_among_the_quick_ones(page, run):
    follow(page, run, Runs.QUICK, Runs.SLOW)


def test_the_tutorial_prints_what_it_shows_and_its_pictures_can_be_drawn(run, folder):
    write_pictures(folder, *sample.portrait())
    follow(TUTORIAL, run, Runs.QUICK)
    subprocess.run([sys.executable, ROOT / "docs/figures/tutorial.py", ".", "-o", folder], check=True)
    shown = re.findall(r"\(images/(.*?)\)", TUTORIAL.read_text("utf-8"))
    assert sorted(shown) == sorted(path.name for path in folder.glob("tutorial-*.png"))


@pytest.mark.slow
def test_the_tutorial_runs_from_the_demo_to_frames_in_memory(run, folder):
    shutil.rmtree(folder / "sadwt-demo")
    shutil.copytree(ROOT / "examples", folder / "examples", ignore=shutil.ignore_patterns("build"))
    follow(TUTORIAL, run, Runs.QUICK, Runs.SLOW)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_example_parses_even_if_it_is_not_run(page):
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text("utf-8"), re.M)
    for example in examples_of(page):
        if example.language == "python":
            compile(example.code, page.name, "exec")
            continue
        subprocess.run(["bash", "-n", "-c", example.code], check=True)
        program, *words = shlex.split(example.code, comments=True)
        if program == "sadwt":
            assert callable(main.parse(words).run)
        if program == "make":
            assert {word for word in words if "=" not in word} <= {*targets, "sim"}  # cocotb's
        for module in re.findall(r"python -m (benchmarks\.\w+)", example.code):
            assert (ROOT / f"{module.replace('.', '/')}.py").exists()


def test_no_block_of_code_escapes_under_another_name():
    fences = {name for page in PAGES for name in re.findall(r"^ *```(\w+)", page.read_text("utf-8"), re.M)}
    assert not fences & {"bash", "shell", "console", "py", "python3", "pycon"}


def test_blocks_are_split_into_examples():
    text = "```sh\n# a remark\na \\\n b\nc\n```\n\n```text\nout\n```\n- item\n  ```python\n  x = 1\n  ```\n"
    assert examples(text) == [
        Example("sh", "a  b"),
        Example("sh", "c", "out\n"),
        Example("python", "x = 1\n"),
    ]


def test_a_failing_example_and_wrong_output_are_noticed(run):
    for code in ("sadwt transform absent.png -o bands.npz", "false | true"):
        with pytest.raises(AssertionError):
            run(Example("sh", code))
    assert missing_lines("a\n...\nc", "a\nb\nc") == []
    assert missing_lines("c\na", "a\nb\nc") == ["a"]
