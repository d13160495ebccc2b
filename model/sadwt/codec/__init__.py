"""An embedded codec for objects of any shape."""

from .api import encode, encode_decomposition, ezw_by_symbols
from .decoder import Decoded, decode
from .encoder import Encoded
from .fileformat.container import CODERS

__all__ = ["CODERS", "Decoded", "Encoded", "decode", "encode", "encode_decomposition", "ezw_by_symbols"]
