"""Print a pip constraints file that pins each dependency to its lower bound in pyproject.toml.

`make lowest` runs the tests with it. It uses the standard library alone, since it runs before any install.
"""

import re
import tomllib
from pathlib import Path

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"
# A requirement's name and lower bound, as in "amaranth[builtin-yosys]>=0.5.10,<0.6".
BOUNDED = re.compile(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)")


def pins() -> list[str]:
    """`name==version` for each requirement that has a lower bound."""
    settings = tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))
    requirements = settings["build-system"]["requires"] + settings["project"]["dependencies"]
    for extra in settings["project"]["optional-dependencies"].values():
        requirements += extra
    return [f"{found[1]}=={found[2]}" for found in map(BOUNDED.match, requirements) if found]


if __name__ == "__main__":
    print("\n".join(pins()))
