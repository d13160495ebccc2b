"""Where `sadwt unpack` puts its frames, whose count is known only at the end of the dump."""

from pathlib import Path

from sadwt import Decomposition, InputError, files

from .. import options

_DIGITS = 6


class Destination:
    """The file `out` for a single frame if it is called .npz, and otherwise a folder of numbered files.

    The files are numbered by their order in the dump, since the frames' own numbers can repeat.

    Attributes
    ----------
    folder
        Where numbered files go: `out`, less the suffix of a file that could hold only one frame.
    written
        A path for each frame that has been written.
    """

    def __init__(self, out: Path) -> None:
        is_device = out.exists() and not out.is_file() and not out.is_dir()
        names_a_file = is_device or (out.suffix.lower() == ".npz" and not out.is_dir())
        self.folder = out.with_suffix("") if names_a_file else out
        self.written: list[Path] = []
        self._file = out if names_a_file else None
        self._first: Decomposition | None = None  # held back until it is known to be the only one, or not
        if not names_a_file:
            _refuse_a_picture(out)
            options.check_folder(out)

    def add(self, frame: Decomposition) -> None:
        """Take the next frame."""
        if self._file is not None and self._first is None and not self.written:
            self._first = frame
            return
        if self._first is not None:
            options.check_folder(self.folder)
            first, self._first = self._first, None
            self._write_numbered(first)
        self._write_numbered(frame)

    def finish(self) -> list[str]:
        """Write the frame that was held back, if any. Returns notes."""
        if self._file is not None and self._first is not None:
            self._write(self._file, self._first)
            return []
        notes = []
        if self._file is not None and self.written:
            notes.append(
                f"{self._file} could hold only one frame, so the frames are in the folder {self.folder}"
            )
        if self.written and (stale := self._numbered(len(self.written))).exists():
            notes.append(f"{stale} and any later files were there before, and are not from this dump")
        return notes

    def _numbered(self, index: int) -> Path:
        return self.folder / f"{index:0{_DIGITS}d}.npz"

    def _write_numbered(self, frame: Decomposition) -> None:
        self._write(self._numbered(len(self.written)), frame)

    def _write(self, path: Path, frame: Decomposition) -> None:
        files.save(path, frame)
        self.written.append(path)


def _refuse_a_picture(out: Path) -> None:
    """A new folder that is called like a picture is not what the user meant."""
    try:
        files.check_image_name(out)
    except InputError:
        return
    if not out.is_dir():
        raise InputError(
            f"cannot write {out}: unpack writes .npz, from which `sadwt inverse` makes a picture"
        )
