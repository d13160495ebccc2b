"""The command line as data: its flags, the keys of its JSON, the files that it writes, and the cores' ports.

Each function takes `sadwt`, which runs a command line in the working folder and returns (status, stdout).
"""

import json
import re
import shlex
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from PIL import Image
from tests.fpga.boards.test_host import MASKED, board

TINY = "--levels 1 --max-width 32 --max-height 32"
STUDY = "photo.png --mask mask.png --levels 1 --jobs 1"
# Each run is a series of command lines in one folder.
RUNS = {
    "transform": [
        "transform photo.png --mask mask.png --fixed --levels 2 -o bands.npz",
        "inverse bands.npz -o back.png",
        "transform absent.png -o bands.npz",
    ],
    "codec": ["encode photo.png --mask mask.png --lossless -o photo.sw", "decode photo.sw -o back.png"],
    "vectors": [f"vectors {TINY} --random-frames 1 -o bench"],
    "cosim": [f"cosim photo.png --mask mask.png {TINY} --engine native"],
    "prove --list": ["prove --list"],
    "study": [
        "study noise --levels 1",
        f"study accuracy {STUDY} --sweep-frac-bits 4",
        f"study range {STUDY} --wavelet 5/3",
        f"study optimize {STUDY} --psnr 45 -o core.toml",
        f"study rd {STUDY} --bpp 1",
    ],
}
SLOW_RUNS = {
    "prove": ["prove fork"],
    "synth": [f"synth --target ecp5-25k {TINY} --freq 1000"],
    "build": [f"build --board icebreaker {TINY}"],
    "board": ["board photo.png --mask mask.png --port PORT --timeout 60 -o board.npz"],
    "demo": ["demo"],
    "papers": ["study papers --data objects --only shapes --jobs 1"],
}
# Between them, these have every port that there is.
CORES = [
    "",
    "--wavelet 9/7 --levels 2 --lanes 4 --label-bits 3 --runtime-phase",
    "--levels 2 --label-bits 0 --bit-depth 12 --signed",
    "--levels 2 --direction inverse --lanes 2",
    "--wavelet 9/7 --levels 1 --direction inverse --label-bits 0 --runtime-phase",
    "--levels 1 --direction loopback",
    "--levels 2 --output packed --lanes 2",
]
# The keys of this object are the types of a netlist's cells, which change with a core's inside.
CELL_COUNTS = "cells"


def write_pictures():
    y, x = np.indices((24, 28))
    photo = Image.fromarray((128 + 90 * np.sin(x / 3) * np.cos(y / 5)).astype(np.uint8))
    mask = Image.fromarray(np.hypot(x - 13, y - 12) < 11)
    Path("objects").mkdir()
    for photo_name, mask_name in [("photo.png", "mask.png"), ("objects/a.png", "objects/a.mask.png")]:
        photo.save(photo_name)
        mask.save(mask_name)


def flags(sadwt, words=()):
    """For each command, what it accepts (`--flag`, `--flag VALUE`, `--flag choice`) and what it requires."""
    text = sadwt(*words, "--help")[1]
    usage, _, body = text.partition("\n\n")
    listed = []
    for entry in re.findall(r"^  (-.*?)(?:  |$)", body, re.M):
        choices = re.search(r"\{(.*?)\}", entry)
        takes_value = re.search(r"(?<!,) [^-]", entry)
        values = choices[1].split(",") if choices else ["VALUE"] if takes_value else [""]
        for flag in re.findall(r"(?<!\S)--?[a-z][\w-]*", entry):
            listed += [f"{flag} {value}".strip() for value in values]
    found = {" ".join(["sadwt", *words]): {"accepts": listed, "requires": required_words(usage)}}
    for name in re.findall(r"^    ([a-z]+)(?:  |$)", body.partition("commands:")[2], re.M):
        found |= flags(sadwt, (*words, name))
    return found


def required_words(usage):
    """The flags, and the number of other words, that a usage line shows outside square brackets."""
    bare = usage
    while re.search(r"\[[^\[\]]*\]", bare):
        bare = re.sub(r"\[[^\[\]]*\]", "", bare)
    bare = re.sub(r"\(.*?\)", "", bare, flags=re.S)  # one of several flags
    required_flags = re.findall(r"(?<!\S)--?[a-z][\w-]*", bare)
    positionals = re.sub(r"(?<!\S)--?[a-z][\w-]*\s+\S+", "", bare).split()
    return [*required_flags, f"{len(positionals)} words"]


def key_paths(value, path=""):
    """Every key in a JSON value, such as `bands.HL1.rms` or `proofs[].name`."""
    if isinstance(value, list):
        return {each for item in value for each in key_paths(item, f"{path}[]")}
    if not isinstance(value, dict) or path == CELL_COUNTS:
        return set()
    paths = set()
    for key, item in value.items():
        inner = f"{path}.{key}" if path else key
        paths |= {inner} | key_paths(item, inner)
    return paths


def files_here():
    return {path.as_posix() for path in Path().rglob("*") if path.is_file()}


def outcome(sadwt, line):
    """A command line's exit status, the keys of its JSON, and the files that it adds to the folder."""
    before = files_here()
    with ExitStack() as stack:
        if "PORT" in line:
            line = line.replace("PORT", stack.enter_context(board(MASKED)))
        status, printed = sadwt(*shlex.split(line), "--json")
    written = sorted(files_here() - before)
    keys = key_paths(json.loads(printed))
    for name in written:
        if name.endswith(".json"):
            keys |= {f"{name}: {key}" for key in key_paths(json.loads(Path(name).read_text("utf-8"))) - keys}
    return {"status": status, "keys": sorted(keys), "files": written}


def ports(verilog, top="sadwt"):
    """The ports of a Verilog module, such as `{"cfg_width": "input 16"}`."""
    module = re.search(rf"^module {top}\b.*?^endmodule", verilog, re.M | re.S)[0]
    declared = re.findall(
        r"^\s*(input|output)\s+(?:wire\s+|reg\s+)?(?:\[\s*(\d+):0\]\s*)?(\w+)", module, re.M
    )
    return {name: f"{direction} {int(top_bit or 0) + 1}" for direction, top_bit, name in sorted(declared)}


def core(sadwt, core_flags):
    """The `outcome` of `generate`, with the core's ports."""
    found = outcome(sadwt, f"generate -o rtl {core_flags}")
    return found | {"ports": ports(Path("rtl/sadwt.v").read_text("utf-8"))}
