"""Names for the state of the source code, so that a cached product is never that of other code."""

from pathlib import Path

from .cache import digest


class Snapshot:
    """The Python source under some folders, as it was when this object was made.

    Make one at import time. Its `name` then stands for the code that is running, until `edited()`.
    """

    def __init__(self, *folders: Path) -> None:
        self._folders = folders
        self.name = self._read()

    def _read(self) -> str:
        paths = [path for folder in self._folders for path in sorted(folder.rglob("[!.]*.py"))]
        return digest(path.read_bytes() for path in paths)

    def edited(self) -> bool:
        """Whether the files have changed. The process may then hold a mixture of old and new modules."""
        return self._read() != self.name


# The whole of the `sadwt` package. Its `__init__` imports this module before any other.
MODEL = Snapshot(Path(__file__).parents[1])
