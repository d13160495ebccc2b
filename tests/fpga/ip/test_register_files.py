"""The C header and the SystemRDL, each read by a compiler and held against the manifest."""

import re
import shutil
import subprocess
from functools import cache

import pytest
from systemrdl import RDLCompiler, warnings
from systemrdl.messages import MessagePrinter
from tests.support import ROOT

from sadwt import Settings
from sadwt_fpga.ip import bundle
from sadwt_hdl import CoreConfig
from sadwt_hdl.export import description

render = cache(bundle.render)
manifest = cache(description.manifest)
MANUAL = (ROOT / "docs" / "registers.md").read_text("utf-8")
SMALL = {"settings": Settings(levels=1), "max_width": 16, "max_height": 12}
# Between them they have every register. "field" is a keyword of SystemRDL.
LOOPBACK = CoreConfig(name="field", control="axi-lite", direction="loopback", runtime_phase=True, **SMALL)
PACKED = CoreConfig(name="dwt", control="axi-lite", output="packed", **SMALL)
each_core = pytest.mark.parametrize("core", [LOOPBACK, PACKED], ids=lambda core: core.name)


def test_only_a_core_with_registers_has_these_files():
    with_pins = CoreConfig(name="dwt", **SMALL)
    assert set(render(PACKED)) - set(render(with_pins)) == {"dwt_regs.h", "dwt.rdl"}
    assert manifest(with_pins)["registers"] == []


@pytest.mark.parametrize(("compiler", "language"), [("cc", "c99"), ("c++", "c++11")])
def test_the_headers_of_two_cores_compile_together_and_have_the_manifests_numbers(
    compiler, language, tmp_path
):
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")
    includes, numbers = [], {"DWT_STREAMS_OUTPUT_PACKED": 1, "FIELD_STREAMS_DIRECTION_LOOPBACK": 2}
    for core in (LOOPBACK, PACKED):
        header = f"{core.name}_regs.h"
        (tmp_path / header).write_text(render(core)[header])
        includes += [f'#include "{header}"'] * 2
        for register in manifest(core)["registers"]:
            name = f"{core.name.upper()}_{register['name']}"
            numbers |= {f"{name}_OFFSET": register["offset"], f"{name}_RESET": register["reset"]}
            for field in register["fields"]:
                bits = range(field["lsb"], field["lsb"] + field["bits"])
                numbers[f"{name}_{field['name']}_SHIFT"] = bits[0]
                numbers[f"{name}_{field['name']}_MASK"] = sum(1 << bit for bit in bits)
    # An array of a negative size is an error in both languages.
    checks = [f"typedef char is_{name}[{name} == {value}u ? 1 : -1];" for name, value in numbers.items()]
    example = re.search(r"^```c\n(.*?)^```", MANUAL, re.M | re.S)[1]
    base = "#define DWT_BASE ((uintptr_t)0x40000000)"
    (tmp_path / "user.c").write_text("\n".join([*includes, *checks, base, example]))
    flags = ["-x", language[:-2], f"-std={language}", "-Wall", "-Wextra", "-pedantic", "-Werror"]
    done = subprocess.run([compiler, *flags, "-c", "user.c"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


class NoMessages(MessagePrinter):
    def emit_message(self, lines):
        raise AssertionError("\n".join(lines))


def access_of(field):
    if field.get_property("woclr"):
        assert field.get_property("precedence").name == "hw"
        assert field.get_property("enable").get_path_segment() == field.inst_name
        return "w1c"
    if field.is_sw_writable:
        return "rw"
    return "ro" if field.is_hw_writable else "const"


@each_core
def test_the_systemrdl_compiles_to_the_manifests_registers(core, tmp_path):
    source = tmp_path / f"{core.name}.rdl"
    source.write_text(render(core)[source.name])
    compiler = RDLCompiler(message_printer=NoMessages(), warning_flags=warnings.ALL)
    compiler.compile_file(str(source))
    compiled = []
    for register in compiler.elaborate().top.registers():
        (access,) = {access_of(field) for field in register.fields()}
        fields = [
            {
                "name": field.inst_name,
                "lsb": field.lsb,
                "bits": field.width,
                "text": field.get_property("desc"),
                "reset": field.get_property("reset"),
                "codes": [code.name.lower() for code in field.get_property("encode") or ()],
            }
            for field in register.fields()
        ]
        compiled.append(
            {
                "name": register.inst_name,
                "offset": register.absolute_address,
                "access": access,
                "text": register.get_property("desc"),
                "fields": fields,
                "reset": sum(field["reset"] << field["lsb"] for field in fields),
            }
        )
    assert compiled == manifest(core)["registers"]


def test_the_datasheet_has_a_row_for_each_field():
    text = render(LOOPBACK)["field.md"]
    assert text.count("\n| 0x") == sum(len(each["fields"]) for each in manifest(LOOPBACK)["registers"])
    assert "| 0x08 | `LIMITS.MAX_HEIGHT` | 31:16 | constant | 12 | the tallest frame |" in text
    assert "| 0x40 | `STATUS.OVERFLOW` | 2 | write 1 to clear | 0 |" in text
    assert "from `WIDTH` to `THRESHOLD`" in text
    assert "cfg_" not in text


def test_the_manual_has_every_register_at_its_one_offset():
    rows = re.findall(r"^\| (0x\w+) \| `(\w+)` \| (\w+) \|", MANUAL, re.M)
    registers = manifest(LOOPBACK)["registers"] + manifest(PACKED)["registers"]
    described = {(each["offset"], each["name"], each["access"]) for each in registers}
    assert [(int(offset, 16), name, access) for offset, name, access in rows] == sorted(described)
