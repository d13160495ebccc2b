"""Records a release's surface, from a checkout of that release:

    git worktree add ../release COMMIT
    python -m tests.released.record ../release tests/released/COMMIT

Record each release once, into a folder of its own. Never edit a record: it is what users rely on.
"""

import contextlib
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.released import commands, names

# What the release stores. Each command line's last word is a file that is kept.
STORED = [
    "transform photo.png --mask mask.png --wavelet 5/3 --levels 2 -o integer.npz",
    "transform photo.png --mask mask.png --wavelet 9/7 --fixed --levels 2 --phases 10,01 -o fixed.npz",
    "transform photo.png --mask mask.png --wavelet 6/10 --boundary blended --levels 2 -o blended.npz",
    "transform photo.png --mask mask.png --directions blocks --levels 2 -o directions.npz",
    "encode photo.png --mask mask.png --lossless -o context.sw",
    "encode photo.png --mask mask.png --lossless --effort 1 -o trained.sw",
    "encode photo.png --mask mask.png --lossless --coder ezw -o ezw.sw",
    "encode photo.png --mask mask.png --lossless --coder speck -o speck.sw",
    "encode photo.png --mask mask.png --lossless --coder joint -o joint.sw",
]


@contextlib.contextmanager
def new_folder():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        commands.write_pictures()
        yield


def write_json(path, entries):
    """One entry a line, so that a search for a name shows all about it."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def record(checkout, out):
    packages = [str(checkout / folder) for folder in ("model", "hdl", "sim", "fpga", "cli")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(packages)}

    def python(*words):
        done = subprocess.run([sys.executable, *words], env=environment, stdout=subprocess.PIPE, text=True)
        return done.returncode, done.stdout

    def sadwt(*words):
        return python("-m", "sadwt_cli", *words)

    (out / "stored").mkdir(parents=True, exist_ok=True)
    write_json(out / "python.json", json.loads(python(names.__file__)[1]))
    write_json(out / "flags.json", commands.flags(sadwt))

    cores = {}
    for flags in commands.CORES:
        with new_folder():
            cores[flags] = commands.core(sadwt, flags)
    write_json(out / "cores.json", cores)

    runs = {}
    for lines in (commands.RUNS | commands.SLOW_RUNS).values():
        with new_folder():
            runs |= {line: commands.outcome(sadwt, line) for line in lines}
    write_json(out / "runs.json", runs)

    with new_folder():
        for words in map(shlex.split, STORED):
            assert sadwt(*words)[0] == 0
            shutil.copy(words[-1], out / "stored")
        for picture in ("photo.png", "mask.png"):
            shutil.copy(picture, out / "stored")


if __name__ == "__main__":
    record(*(Path(word).resolve() for word in sys.argv[1:]))
