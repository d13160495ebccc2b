"""From signals to nets: a structured signal becomes one net for each of its fields."""

from collections.abc import Iterator
from typing import Any

from amaranth import Format, Fragment, Shape, Signal
from amaranth.hdl._ast import Assign, SignalDict, SignalSet

from .netlist import Net, UnsupportedError

FieldPath = tuple[str | int, ...]


class Nets:
    """The nets of every signal of one design. `nets[signal]` lists them, lowest bits first."""

    def __init__(self) -> None:
        self._nets = SignalDict()

    def __getitem__(self, signal: Signal) -> list[Net]:
        if signal not in self._nets:
            fields = list(_fields(signal._format))
            # The fields of a union overlap, and others may leave gaps. Such a signal stays one net.
            if sum(shape.width for _, shape in fields) != len(signal):
                fields = [((), signal.shape())]
            self._add(signal, fields)
        nets: list[Net] = self._nets[signal]
        return nets

    def keep_delay_stages_whole(self, fragment: Fragment) -> None:
        """Make one net of each register that is only ever copied, whole, into another register.

        These are the stages of a delay line that nothing taps. Split into fields, they would bury the rest.
        """
        copied = SignalSet()
        tapped = SignalSet()
        for domain, statements in fragment.statements.items():
            for statement in statements:
                if domain == "sync" and isinstance(statement, Assign) and isinstance(statement.rhs, Signal):
                    copied.add(statement.rhs)
                else:
                    tapped |= _signals_in(statement)
        for signal in copied:
            if signal not in tapped and signal not in self._nets:
                self._add(signal, [((), signal.shape())])

    def _add(self, signal: Signal, fields: list[tuple[FieldPath, Shape]]) -> None:
        nets = []
        offset = 0
        for path, shape in fields:
            net = Net(
                signal_name=signal.name,
                field_path=path,
                width=shape.width,
                signed=shape.signed,
                init=(signal.init >> offset) % (1 << shape.width),
                has_reset=not signal.reset_less,
                attributes=dict(signal.attrs),
                order=(signal.duid, offset),
            )
            if net.width:
                nets.append(net)
            offset += net.width
        self._nets[signal] = nets


def _signals_in(statement: Any) -> SignalSet:
    try:
        return statement._rhs_signals()
    except NotImplementedError:  # how Amaranth answers for a `ClockSignal` or a `ResetSignal`
        raise UnsupportedError(f"a clock or a reset as a value, as in {statement!r}") from None


def _fields(layout: Any, path: FieldPath = ()) -> Iterator[tuple[FieldPath, Shape]]:
    """The path and the shape of each innermost field.

    A signal does not keep its layout. It keeps a `Format` for printing it, which has the same structure.
    """
    if isinstance(layout, Format.Struct):
        for name, inner in layout._fields.items():
            yield from _fields(inner, (*path, name))
    elif isinstance(layout, Format.Array):
        for index, inner in enumerate(layout._fields):
            yield from _fields(inner, (*path, index))
    elif isinstance(layout, Format.Enum):
        yield path, layout._value.shape()
    else:
        value, _ = layout._chunks[0]
        yield path, value.shape()
