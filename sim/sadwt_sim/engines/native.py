"""The native engine: a compiled harness (harness.cpp) around the Verilated design, for whole HD frames."""

from collections.abc import Mapping
from pathlib import Path
from string import Template
from typing import Any

from .toolchain import Recipe

_HERE = Path(__file__).parent
_DESIGN = Template("""\
#include "Vtop.h"
#include "harness.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
static VerilatedVcdC* waves;
#endif

static Vtop* top;

double sc_time_stamp() { return 0; }

const design::Port* design::open(int argc, char** argv) {
    Verilated::defaultContextp()->threads(1);
    Verilated::commandArgs(argc, argv);
    top = new Vtop("");
#if VM_TRACE
    Verilated::traceEverOn(true);
    top->trace(waves = new VerilatedVcdC, 99);
    waves->open("dump.vcd");
#endif
    static const Port ports[] = {$ports {nullptr, nullptr, 0}};
    return ports;
}

void design::evaluate(std::uint64_t time) {
    top->eval();
#if VM_TRACE
    waves->dump(time);
#endif
}

void design::close() {
    top->final();
#if VM_TRACE
    waves->close();
#endif
}
""")


def recipe(manifest: Mapping[str, Any]) -> Recipe:
    """The harness, and the table through which it reaches this design's ports."""
    ports = "".join(
        f'{{"{name}", &top->{name}, {port["bits"]}}}, ' for name, port in manifest["ports"].items()
    )
    files = {"ports.cpp": _DESIGN.substitute(ports=ports), "harness.h": (_HERE / "harness.h").read_text()}
    return Recipe(files=files, shared=[_HERE / "harness.cpp"])


def environment(top: str) -> dict[str, str]:
    """The harness needs nothing but the job's files."""
    return {}
