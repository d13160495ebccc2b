"""Registers of a pipeline that stalls as a whole."""

from typing import Any

from amaranth import Module, Signal, Value


class Stages:
    """Makes the registers of a pipeline that moves only while `advance` is high. `restart` empties it."""

    def __init__(self, m: Module, advance: Value, restart: Value | None = None):
        self._m = m
        self._advance = advance
        self._restart = restart

    def load(self, register: Any, value: Any) -> None:
        """Give `register` this value at each advance."""
        with self._m.If(self._advance):
            self._m.d.sync += register.eq(value)

    def load_flag(self, register: Any, value: Any) -> None:
        """Like `load`, for a register that says whether a beat exists. A restart clears it."""
        self.load(register, value)
        if self._restart is not None:
            with self._m.If(self._restart):
                self._m.d.sync += register.eq(0)

    def data(self, value: Any, name: str) -> Any:
        """`value`, one advance later, in a register without a reset."""
        register = Signal(value.shape(), name=name, reset_less=True)
        self.load(register, value)
        return register

    def flag(self, value: Any, name: str) -> Any:
        """`value`, one advance later, in a register that a reset or a restart clears."""
        register = Signal(value.shape(), name=name)
        self.load_flag(register, value)
        return register
