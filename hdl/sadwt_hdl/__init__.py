"""The generator of streaming SA-DWT cores."""

from .config import CoreConfig
from .core import Core
from .export.description import manifest
from .export.files import verilog, write_core

__all__ = ["Core", "CoreConfig", "manifest", "verilog", "write_core"]
