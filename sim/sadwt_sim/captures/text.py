"""The text of a capture, however an editor or a spreadsheet saved it."""

import codecs
import re


def decode(data: bytes) -> str:
    """UTF-16 if the bytes look like it, and else UTF-8.

    Another 8-bit encoding can only alter names and comments, since every value is in ASCII.
    """
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if re.match(rb"([\t\n\r -~]\0){32}", data):
        return data.decode("utf-16-le", "replace")
    return data.decode("utf-8-sig", "replace")


def numbered_lines(data: bytes) -> list[tuple[int, str]]:
    """Each line that is not blank, with its number from 1."""
    text = decode(data).rstrip("\x1a")  # DOS's mark of a file's end
    lines = enumerate(re.split(r"\r*\n|\r", text.replace("\N{BYTE ORDER MARK}", "")), 1)
    return [(number, line) for number, line in lines if line.strip()]


def quoted(text: str | bytes) -> str:
    """A piece of a capture for a message: short, and on one line."""
    if isinstance(text, bytes):
        text = text.decode("utf-8", "replace")
    return repr(text if len(text) <= 40 else text[:40] + "...")
