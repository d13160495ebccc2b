"""The VHDL package in GHDL, and the LiteX wrapper in LiteX. Each is held against the Verilog's own ports."""

import logging
import re
import runpy
import shutil
import subprocess
from dataclasses import replace

import pytest

from sadwt import Settings
from sadwt_fpga.ip import bundle, write_bundle
from sadwt_fpga.ip.vhdl import identifier
from sadwt_hdl import CoreConfig

# The default cores are those of test_bundle.py, so their Verilog is generated once.
PLAIN = CoreConfig(settings=Settings(levels=1), max_width=16, max_height=16)
PACKED = replace(PLAIN, output="packed", label_bits=0, control="axi-lite")
OTHERS = [
    replace(PLAIN, video="yuv422", runtime_phase=True, name="lambda"),
    replace(PLAIN, video="rgb", output="framed", name="_a__b_"),
    replace(PLAIN, direction="inverse", input="framed", control="axi-lite", name="Signal"),
    replace(PLAIN, direction="inverse", settings=Settings(levels=2), label_bits=3, family="ecp5"),
]
every_core = pytest.mark.parametrize(
    "core",
    [PACKED, *(pytest.param(core, marks=pytest.mark.slow) for core in OTHERS)],
    ids=lambda core: f"{core.name}-{core.direction}",
)
needs_ghdl = pytest.mark.skipif(not shutil.which("ghdl"), reason="GHDL is not installed")


def run(command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def vhdl_design(component, package, ports):
    """An entity with these ports, standing for the Verilog, and a design that has it as the component."""
    kinds = {name: f"std_logic_vector({top} downto 0)" if top else "std_logic" for _, top, name in ports}
    declared = "; ".join(f"{name} : {way.removesuffix('put')} {kinds[name]}" for way, _, name in ports)
    header = "library ieee; use ieee.std_logic_1164.all;"
    return f"""
        {header} entity stand_in is port ({declared}); end;
        architecture a of stand_in is begin end;
        {header} use work.{package}.all; entity design is end;
        architecture a of design is
            {" ".join(f"signal wire_{name} : {kind};" for name, kind in kinds.items())}
            for dut : {component} use entity work.stand_in;
        begin
            dut : {component} port map ({", ".join(f"{name} => wire_{name}" for name in kinds)});
        end;
    """


def elaborate_vhdl(folder, package_file, standard):
    run(["ghdl", "-a", f"--std={standard}", package_file, "design.vhd"], folder)
    run(["ghdl", "--elab-run", f"--std={standard}", "design"], folder)  # this checks the vectors' lengths


@needs_ghdl
@every_core
def test_the_vhdl_component_has_the_verilog_s_ports(tmp_path, core):
    write_bundle(core, tmp_path)
    verilog = (tmp_path / f"{core.name}.v").read_text()
    top = re.search(rf"^module {core.name}\b.*?^endmodule", verilog, re.M | re.S)[0]
    ports = re.findall(r"^ *(input|output) +(?:wire +|reg +)?(?:\[(\d+):0\] +)?(\w+)", top, re.M)
    names = identifier(core.name), identifier(f"{core.name}_pkg")
    (tmp_path / "design.vhd").write_text(vhdl_design(*names, ports))
    for standard in ("93", "08"):
        elaborate_vhdl(tmp_path, f"{core.name}_pkg.vhd", standard)


@needs_ghdl
@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["ENTITY", "loop", "dwt_", "_1", "work", "std_logic", "ACLK", "Error", "Time"]
)
def test_a_name_that_only_verilog_allows_is_still_a_component(tmp_path, name):
    text = bundle.render(replace(PLAIN, name=name))[f"{name}_pkg.vhd"]
    (tmp_path / "package.vhd").write_text(text)
    ports = re.findall(r"(\w+) +: (in|out) +std_logic(?:_vector\((\d+))?", text)
    design = vhdl_design(identifier(name), identifier(f"{name}_pkg"), [(w, t, n) for n, w, t in ports])
    (tmp_path / "design.vhd").write_text(design)
    elaborate_vhdl(tmp_path, "package.vhd", "08")


def test_a_name_is_extended_only_where_vhdl_needs_it():
    assert [identifier(name) for name in ("dwt_97", "Dwt", "Signal", "a__b", "_a", "a_")] == [
        *("dwt_97", "Dwt"),
        *("\\Signal\\", "\\a__b\\", "\\_a\\", "\\a_\\"),
    ]


@pytest.fixture
def platform():
    pytest.importorskip("litex")
    from litex.build.generic_platform import GenericPlatform, Pins

    handlers, level = logging.root.handlers[:], logging.root.level
    yield GenericPlatform("", [("clk", 0, Pins("A1"))])
    logging.root.handlers[:] = handlers  # LiteX sets up logging for the whole process
    logging.root.setLevel(level)


def wrapper(core, folder):
    write_bundle(core, folder)
    return runpy.run_path(str(folder / f"{core.name}_litex.py"))["Core"]


@every_core
@pytest.mark.usefixtures("verilator_on_the_path")
def test_a_litex_soc_connects_every_port(tmp_path, platform, core):
    from litex.gen.fhdl.verilog import convert
    from litex.soc.integration.soc_core import SoCMini
    from litex.soc.interconnect import wishbone
    from migen import ClockDomain

    soc = SoCMini(platform, 100_000_000)
    soc.cd_sys = ClockDomain()
    soc.bus.add_master("host", wishbone.Interface())
    module = wrapper(core, tmp_path)(platform, simulation=True)
    if core.control == "axi-lite":
        soc.irq.enable()
        module.add_to(soc, "dwt", origin=0x8000_0000)
        assert (soc.bus.regions["dwt"].size, list(soc.irq.locs)) == (256, ["dwt"])
    else:
        soc.dwt = module
    soc.finalize()
    (tmp_path / "soc.v").write_text(convert(soc, platform=platform, name="soc").main_source)

    # Only what is wrong with the instance counts: LiteX's own Verilog has many warnings about widths.
    sources = [path for path, *_ in platform.sources]
    lint = ["verilator", "--lint-only", "-Wno-fatal", "--top-module", "soc", "soc.v", *sources]
    done = subprocess.run(lint, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert re.findall(r"^%Warning.*(?:PINMISSING|port connection).*", done.stderr, re.M) == []


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed")
def test_a_frame_a_register_and_the_interrupt_pass_through_the_litex_wrapper(tmp_path, platform):
    from litex.gen.fhdl.verilog import convert
    from migen import Array, ClockDomain, Display, If, Module, Signal

    core = replace(PLAIN, direction="loopback", control="axi-lite", label_bits=2, max_width=3, max_height=2)
    # Each beat's data, labels, first and last. A loopback core gives the frame back.
    beats = [(9, 1, 1, 0), (200, 1, 0, 0), (0, 0, 0, 1), (31, 2, 0, 0), (77, 3, 0, 0), (5, 3, 0, 1)]
    irq_enable = 0x44

    top = Module()
    top.clock_domains.cd_sys = domain = ClockDomain("sys")
    top.submodules.dwt = dwt = wrapper(core, tmp_path)(platform)
    sink, source, bus = dwt.sink, dwt.source, dwt.bus
    sent, clock = Signal(4), Signal(16)
    for place, field in enumerate((sink.data, sink.labels, sink.first, sink.last)):
        top.comb += field.eq(Array(beat[place] for beat in beats)[sent])
    top.comb += [sink.valid.eq(sent < len(beats)), source.ready.eq(clock[0])]
    top.comb += [bus.aw.addr.eq(irq_enable), bus.w.data.eq(1), bus.w.strb.eq(15), bus.ar.addr.eq(irq_enable)]
    top.comb += [each.eq(1) for each in (bus.aw.valid, bus.w.valid, bus.b.ready, bus.ar.valid, bus.r.ready)]
    top.sync += [
        clock.eq(clock + 1),
        If(sink.valid & sink.ready, sent.eq(sent + 1)),
        If(
            source.valid & source.ready,
            Display("beat %d %d %d %d", source.data, source.labels, source.first, source.last),
        ),
        If((clock == 10) | (clock == 400), Display("irq %d", dwt.ev.core.pending)),
        If(bus.r.valid & (clock > 400), Display("read %d", bus.r.data)),
    ]
    design = convert(top, ios={domain.clk, domain.rst}, platform=platform, name="top").main_source
    bench = """
        module bench; reg clk = 0, rst = 1; always #5 clk = !clk; top top(.sys_clk(clk), .sys_rst(rst));
        initial begin #42 rst = 0; #4200 $finish; end endmodule
    """
    (tmp_path / "top.v").write_text(design + bench)
    run(["iverilog", "-g2012", "-o", "sim", "top.v", "sadwt.v"], tmp_path)
    lines = [line.split() for line in run(["vvp", "-n", "sim"], tmp_path).splitlines()]
    assert [tuple(map(int, words)) for kind, *words in lines if kind == "beat"] == beats
    assert [words for kind, *words in lines if kind == "irq"] == [["0"], ["1"]]
    assert {words[0] for kind, *words in lines if kind == "read"} == {"1"}
