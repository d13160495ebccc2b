"""Makes Yosys's Verilog fit to read, without changing its logic.

Yosys writes a wire for every operator, an alias for every field, and two blocks for every register. Here a
module gets an ANSI header, one clocked block, fields by name, whole expressions and plain identifiers.
"""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from ..keywords import KEYWORDS

_NAME = r"(?:\\\S+ |(?<![\w'$])[A-Za-z_]\w*)"
_SLICE = rf"{_NAME}\[\d+(?::\d+)?\]"
_OPERAND = rf"(?:{_SLICE}|{_NAME}|1'h[01])"
_DECLARATION = re.compile(
    r"((?:  \(\* (?:init|keep) = \S+ \*\)\n)*)"
    rf"  (input|output|wire|reg) (?:signed )?(\[\d+:0\] )?({_NAME})(?: = (\S+))? ?;\n"
)
_ASSIGN = re.compile(r"^  assign (.+?) = (.+);\n", re.MULTILINE)
_FLOP = re.compile(rf"  always @\(posedge ({_NAME})\)\n    (.+?) <= (.+);\n")
_PROCESS = re.compile(rf"  always @\* begin\n    if \({_NAME}\) begin end\n((?:    .*\n)+)  end\n")
_INSTANCE = re.compile(rf"^  ({_NAME}) ({_NAME}) \(\n((?:    \..*\n)*)  \);\n", re.MULTILINE)
_RESET = re.compile(r"^    if \(rst\) (.*)\n\Z", re.MULTILINE)
# One-bit expressions whose value does not depend on the width of what surrounds them.
_SELF_CONTAINED = re.compile(rf"[~&|^].*|{_OPERAND} [&|^] {_OPERAND}|.* (?:[=!<>]=|[<>]) .*")
_LONGEST_INLINED = 72


@dataclass
class _Net:
    size: str
    direction: str = ""
    kind: str = "wire"
    init: str | None = None
    # Whether the design declared the register by this name; Yosys may have stored it under an alias.
    registered: bool = False
    keep: bool = False


def _is_temporary(name: str) -> bool:
    return name.startswith("\\$")


def _plain(name: str) -> str:
    """An identifier that needs no escape."""
    name = name.strip("\\ ").replace("__payload", "")
    name = re.sub(r"^_\d+_$", "read_data", re.sub(r"^\$(\d+)$", r"n\1", name))
    name = re.sub(r"\W+|__", "_", re.sub(r"\[(\d+)\]|\$\d+$", r"\1", name)).strip("_")
    return name + "_" * (name in KEYWORDS)


def _module_name(name: str) -> str:
    return name.strip("\\ ").replace(".", "__")


class _Module:
    """One module's parts. Statements are text, in which `_NAME` finds the nets."""

    def __init__(self, name: str, text: str):
        self.name, self.nets = name, dict[str, _Net]()
        for marked, word, size, net, init in _DECLARATION.findall(text):
            entry = self.nets.setdefault(net, _Net(size))
            entry.direction = word if word in ("input", "output") else entry.direction
            entry.kind = "reg" if word == "reg" else entry.kind
            entry.init, entry.registered = init or entry.init, entry.registered or "init" in marked
            entry.keep |= "keep" in marked
        self.assigns: dict[str, str] = {
            net: re.sub("^! ", "~|", value) for net, value in _ASSIGN.findall(text)
        }
        self.instances = [
            (kind, label, dict(re.findall(rf"    \.({_NAME})\((.*)\)", ports)))
            for kind, label, ports in _INSTANCE.findall(text)
        ]
        flops = _FLOP.findall(text)
        self.clock = flops[0][0] if flops else ""
        for pattern in (_DECLARATION, _ASSIGN, _INSTANCE, _FLOP):
            text = pattern.sub("", text)
        processes = {re.findall(_NAME, match[1])[0]: match for match in _PROCESS.finditer(text)}
        self.clocked, self.resets = "", ""
        for _, register, source in flops:
            process = processes.get(source)
            self._add_register(register, source, process[1] if process else None)
            text = text.replace(process[0], "") if process else text
        self.rest = text  # memories, and the processes of signals that are not registers
        self.spelling: dict[str, str] = {}

    def _add_register(self, register: str, source: str, process: str | None) -> None:
        """A process that computes only the register's next value becomes that register's own statements."""
        body = f"    {register} <= {source};\n"
        if process is not None:
            body = process.removeprefix(f"    {source} = {register};\n")
            body = re.sub(r" +\(\* full_case = 1 \*\)\n", "", body)
            body = re.sub(
                rf"(?m)^( +){re.escape(source)}(\S*) = ", lambda m: f"{m[1]}{register}{m[2]} <= ", body
            )
            body = re.sub(r"(?m)^( +if \(.*\)) begin\n +(.*;)\n +end\n", r"\1 \2\n", body)
        if reset := _RESET.search(body):
            body, self.resets = body[: reset.start()], f"{self.resets}      {reset[1]}\n"
        elif register in self.nets:
            self.nets[register].init = None  # no result depends on it, and a simulator should show as much
        self.clocked += body

    def _texts(self) -> list[str]:
        connections = [net for _, _, ports in self.instances for net in ports.values()]
        statements = [self.clock, self.clocked, "rst" * bool(self.resets), self.resets, self.rest]
        return [*self.assigns.values(), *statements, *connections]

    def _mentions(self) -> Counter[str]:
        return Counter(re.findall(_NAME, "\n".join(self._texts())))

    def _rewrite(self, change: Callable[[str], str]) -> None:
        self.assigns = {net: change(value) for net, value in self.assigns.items()}
        self.clocked, self.resets, self.rest = change(self.clocked), change(self.resets), change(self.rest)

    def name_nets(self) -> dict[str, str]:
        """The most telling of each net's aliases, where that is better than the name that it has."""
        better = {}
        for alias, net in self.assigns.items():
            if net not in self.nets or alias not in self.nets or self.nets[alias].direction or "." in alias:
                continue
            self.nets[net].keep |= self.nets[alias].keep
            member = re.match(r"\\?(?:[io]|axis|frame|low|deeper)__", alias) and self.nets[net].direction
            declared = self.nets[alias].registered and "__" not in alias and not self.nets[net].direction
            if not _is_temporary(alias) and (member or declared or _is_temporary(net)):
                better[net] = alias
        return better

    def name_fields(self) -> None:
        """Read a structure's fields by their names, not by their bit numbers."""
        fields = {
            value: alias
            for alias, value in self.assigns.items()
            if "." in alias and alias in self.nets and re.fullmatch(_SLICE, value)
        }
        own = {alias: self.assigns[alias] for alias in fields.values()}
        self._rewrite(lambda text: re.sub(rf"{_SLICE}(?! <?= .*;)", lambda m: fields.get(m[0], m[0]), text))
        self.assigns |= own

    def drop_unread(self) -> None:
        while True:
            read = self._mentions()
            dead = [n for n in self.assigns if n in self.nets and not self.nets[n].direction and not read[n]]
            if not dead:
                break
            for net in dead:
                del self.assigns[net]
        read.update(re.findall(_NAME, " ".join(self.assigns)))
        self.nets = {name: net for name, net in self.nets.items() if net.direction or read[name]}

    def inline(self, named: dict[str, str]) -> None:
        """Put each temporary that is read once in the place where it is read."""
        read = self._mentions()
        once = {
            net: value
            for net, value in self.assigns.items()
            if _is_temporary(net) and net in self.nets and net not in named and read[net] == 1
        }

        def in_expression(match: re.Match[str]) -> str:
            value = once.get(match[0])
            if value is None or self.nets[match[0]].size or not _SELF_CONTAINED.fullmatch(value):
                return match[0]
            value = re.sub(_NAME, in_expression, re.sub("^~ ", "!", value))
            if len(value) > _LONGEST_INLINED:
                return match[0]
            return value if re.fullmatch(rf"!{_OPERAND}", value) else f"({value})"

        # A whole right-hand side has the width of its target, so any expression may stand there.
        whole = rf"(\A(?={_NAME}\Z)| <?= (?={_NAME};))({_NAME})(;|\Z)"
        self._rewrite(lambda text: re.sub(whole, lambda m: m[1] + once.get(m[2], m[2]) + m[3], text))
        self._rewrite(lambda text: re.sub(_NAME, in_expression, text))
        self._rewrite(lambda text: re.sub(r"if \(\(([^()]*)\)\)", r"if (\1)", text))

    def spell(self, named: dict[str, str], top: bool) -> None:
        """Choose each net's identifier. The top module's ports keep theirs."""
        taken = {_plain(label) for _, label, _ in self.instances} | {"ram"}
        for name, net in sorted(self.nets.items(), key=lambda item: not item[1].direction):
            word = stem = name if top and net.direction else _plain(named.get(name, name))
            number = 1
            while word in taken:
                number += 1
                word = f"{stem}_{number}"
            taken.add(word)
            self.spelling[name] = word

    def text(self, modules: dict[str, "_Module"], order: list[str]) -> str:
        def spelt(text: str) -> str:
            return re.sub(_NAME, lambda match: self.spelling.get(match[0], match[0]), text)

        def declare(name: str) -> str:
            net = self.nets[name]
            words = (
                f"{net.direction:6} " * bool(net.direction) + f"{net.kind:4} {net.size}{self.spelling[name]}"
            )
            return "(* keep *) " * net.keep + words + (f" = {net.init}" if net.init else "")

        ports = order or [name for name, net in self.nets.items() if net.direction]
        parts = [f"module {_module_name(self.name)} (\n  " + ",\n  ".join(map(declare, ports)) + "\n);\n"]
        parts += [f"  {declare(name)};\n" for name, net in self.nets.items() if not net.direction]
        parts += [spelt(f"  assign {net} = {value};\n") for net, value in self.assigns.items()]
        if self.clock:
            resets = f"    if (rst) begin\n{self.resets}    end\n" if self.resets else ""
            parts.append(spelt(f"  always @(posedge {self.clock}) begin\n{self.clocked}{resets}  end\n"))
        parts.append(spelt(self.rest))
        for kind, label, connections in self.instances:
            lines = [
                f"    .{modules[kind].spelling[port]}({spelt(net)})" for port, net in connections.items()
            ]
            parts.append(f"  {_module_name(kind)} {_plain(label)} (\n" + ",\n".join(lines) + "\n  );\n")
        return "".join(parts) + "endmodule\n"


def tidy(verilog: str, ports: list[str]) -> str:
    """The modules of `verilog`, tidied. The first is the top one, with its `ports` in this order."""
    found = re.findall(rf"^module ({_NAME})\(.*?\);\n(.*?)^endmodule\n", verilog, re.MULTILINE | re.DOTALL)
    modules = {name: _Module(name, text) for name, text in found}
    top = next(iter(modules.values()))
    for module in modules.values():
        named = module.name_nets()
        module.name_fields()
        module.drop_unread()
        module.inline(named)
        module.drop_unread()
        module.spell(named, module is top)
    return "\n".join(module.text(modules, ports if module is top else []) for module in modules.values())
