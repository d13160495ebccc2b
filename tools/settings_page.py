"""Rewrite the tables of docs/settings.md from the settings' declarations: `python tools/settings_page.py`."""

import re
from collections.abc import Iterable
from pathlib import Path

from sadwt import FixedPoint, Settings
from sadwt.config import FIXED
from sadwt.spec.core import CoreSettings
from sadwt.spec.declaration import Setting, declared
from sadwt.support.atomic import write_text

PAGE = Path(__file__).resolve().parents[1] / "docs" / "settings.md"
# The page has each table between <!-- NAME --> and <!-- /NAME -->.
TABLES = {
    "transform": [each for each in declared(Settings) if not each.model_only],
    "words": [FIXED, *declared(FixedPoint)],
    "core": list(declared(CoreSettings)),
    "model": [each for each in declared(Settings) if each.model_only],
}


def _values(setting: Setting) -> str:
    if setting.is_switch:
        return "a switch"
    if setting.choices:
        return ", ".join(f"`{choice}`" for choice in setting.choices)
    if setting.between:
        return "{} to {}".format(*setting.between)
    return f"`{setting.metavar}`" if setting.metavar else "text"


def _default(setting: Setting) -> str:
    if setting.is_switch:
        return "on" if setting.default else "off"
    return "none" if setting.default in (None, ()) else f"`{setting.default}`"


def _table(settings: Iterable[Setting]) -> str:
    rows = [f"| `{each.flag}` | {_values(each)} | {_default(each)} | {each.help} |" for each in settings]
    return "\n".join(["| flag | values | default | meaning |", "|---|---|---|---|", *rows])


def refreshed(page: str) -> str:
    """The page's text with every table made anew."""

    def replacement(match: re.Match[str]) -> str:
        name = match["name"]
        return f"<!-- {name} -->\n\n{_table(TABLES[name])}\n\n<!-- /{name} -->"

    return re.sub(r"<!-- (?P<name>\w+) -->.*?<!-- /(?P=name) -->", replacement, page, flags=re.DOTALL)


if __name__ == "__main__":
    old = PAGE.read_text(encoding="utf-8")
    if refreshed(old) != old:
        write_text(PAGE, refreshed(old))
