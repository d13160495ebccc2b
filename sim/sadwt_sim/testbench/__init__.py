"""Parts for the user's own cocotb test of a design that has a core inside. They need the ``sim`` extra.

A `Binding` says where the core's ports are in the design. A `Source` sends frames, a `Monitor` takes the
outputs, and a `Scoreboard` holds them against the model. The four share their members that start with an
underscore, which are not for the user.
"""

from .binding import Binding
from .monitor import Monitor
from .scoreboard import Scoreboard
from .source import Source

__all__ = ["Binding", "Monitor", "Scoreboard", "Source"]
