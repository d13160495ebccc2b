"""From a manifest back to the core that it describes."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

from sadwt.config import CORE_KEYS, manifest_values, read_manifest, to_settings

from .config import CoreConfig


def read_core(manifest: str | PathLike[str] | Mapping[str, Any]) -> CoreConfig:
    """The configuration of the core that a manifest describes, also one that an earlier release wrote.

    Parameters
    ----------
    manifest
        The file `NAME.json` of a generated core, or its contents as a mapping.

    Raises
    ------
    InputError
        If it is no manifest, or one of a core that needs a later release.
    """
    if isinstance(manifest, Mapping):
        values = manifest_values(manifest)
    else:
        values = manifest_values(read_manifest(manifest), str(manifest))
    core = {key: values[key] for key in CORE_KEYS if key in values}
    return CoreConfig(settings=to_settings(values), **core)
