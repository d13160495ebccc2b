"""The files beside a core's Verilog, each a template filled from the manifest."""

import os
from contextlib import ExitStack
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2

from sadwt import InputError
from sadwt.spec.registers import DATA_BITS
from sadwt.spec.video import VIDEOS
from sadwt.streams.framed.layout import Layout
from sadwt.streams.packed import TAG_BITS
from sadwt.support.atomic import replacing
from sadwt.widths.plan import accepted_word
from sadwt_hdl import CoreConfig, manifest, verilog, write_core
from sadwt_hdl.cells.models import models_of

from . import vhdl

DEFAULT_MHZ = 100.0
MIN_MHZ = 1
MAX_MHZ = 2000
# What follows the core's name in each file's name, and the file's template.
TEMPLATES = {
    ".md": "datasheet.md.j2",
    "_inst.vh": "instance.vh.j2",
    ".core": "fusesoc.core.j2",
    ".sdc": "clock.sdc.j2",
    ".lpf": "clock.lpf.j2",
    "_vivado.tcl": "vivado.tcl.j2",
    "_pkg.vhd": "package.vhd.j2",
    "_litex.py": "litex.py.j2",
}
# The same, for the files that only a core with registers has.
REGISTER_TEMPLATES = {"_regs.h": "registers.h.j2", ".rdl": "registers.rdl.j2"}
_ACCESS_WORDS = {"const": "constant", "ro": "read only", "rw": "read, write", "w1c": "write 1 to clear"}


def render(config: CoreConfig, mhz: float = DEFAULT_MHZ) -> dict[str, str]:
    """The text of each file that is made from a template, by the file's name."""
    # Nothing needs escaping: the name is the only free text, and `CoreConfig` holds it to an identifier.
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["thousands"] = "{:,}".format
    environment.filters["vhdl"] = vhdl.identifier
    environment.tests["prefixed"] = str.startswith
    facts = manifest(config) | {
        "version": version("sadwt"),
        "mhz": mhz,
        "cell_models": list(models_of(config)),
        "tag_bits": TAG_BITS,
        "accepted": {plan.level: accepted_word(plan) for plan in config.plans()},
        "register_bits": DATA_BITS,
        "access_words": _ACCESS_WORDS,
        "framed": Layout.of(config.settings, config) if "framed" in (config.input, config.output) else None,
        **_colour_facts(config),
    }
    templates = TEMPLATES | (REGISTER_TEMPLATES if facts["registers"] else {})
    texts = {}
    for ending, template in templates.items():
        texts[config.name + ending] = environment.get_template(template).render(facts)
    return texts


def _colour_facts(config: CoreConfig) -> dict[str, Any]:
    """The names of the components on a video port, and of those in each stack's coefficients."""
    video = VIDEOS[config.video]
    transformed = VIDEOS["yuv444"] if config.settings.decorrelate else video
    return {
        "width_step": video.width_step,
        "pixel_components": video.port,
        "components": {stack.letter: stack.components for stack in transformed.stacks},
    }


def write_bundle(
    config: CoreConfig, directory: str | os.PathLike[str], mhz: float = DEFAULT_MHZ
) -> list[Path]:
    """Write the Verilog, the manifest and the integration files, all or none, and return their paths.

    Parameters
    ----------
    config
        The core. Every file's name starts with the core's.
    directory
        The folder to write to.
    mhz
        The clock that the constraints ask for. It does not change the Verilog.

    Raises
    ------
    InputError
        If `mhz` is out of range, or a file cannot be written.
    """
    if not MIN_MHZ <= mhz <= MAX_MHZ:
        raise InputError(f"the clock must be from {MIN_MHZ} to {MAX_MHZ} MHz, not {mhz:g}")
    texts = {Path(directory, name): text for name, text in render(config, mhz).items()}
    # Generating the Verilog is slow, so do it before any temporary file exists. `write_core` then finds it
    # in the cache.
    verilog(config)
    # The files get their real names when the stack closes, and only if nothing has failed.
    with ExitStack() as pending:
        for path, text in texts.items():
            pending.enter_context(replacing(path)).write_bytes(text.encode())
        return [*write_core(config, directory), *texts]
