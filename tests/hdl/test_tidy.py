import re

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from sadwt_hdl.export.conversion import convert


class Block(wiring.Component):
    a: In(1)
    b: In(1)
    c: In(1)
    same: Out(1)
    late: Out(1)

    def elaborate(self, platform):
        m = Module()
        kept = Signal(attrs={"keep": 1}, reset_less=True)
        m.d.comb += self.same.eq((self.a & self.b) == (self.b | self.c))
        m.d.sync += [kept.eq(self.c), self.late.eq(kept != (self.a ^ self.b))]
        return m


def test_inlined_operands_keep_their_parentheses():
    text = convert(Block(), "block")
    assert "assign same = (a & b) == (b | c);" in text
    assert "late <= kept != (a ^ b);" in text


def test_the_reset_and_the_attributes_survive():
    text = convert(Block(), "block")
    assert re.search(r"assign rst = ~ ?aresetn;", text)
    assert re.search(r"if \(rst\) begin\n +late <= 1'h0;\n +end", text)
    assert "(* keep *) reg  kept;" in text
