"""The reversible lifting steps are JPEG 2000's, and their inverses undo them."""

from amaranth import Cat, Mux

from sadwt import Settings
from sadwt.spec.arithmetic import arithmetic
from sadwt.spec.fixedpoint import Word
from sadwt.spec.settings import MAX_BIT_DEPTH, MAX_LEVELS
from sadwt.spec.wavelets import ODD
from sadwt.widths.plan import forward_plan
from sadwt_hdl.datapath.steps import LiftingStep

from .harness import Harness


def reversible_steps(h: Harness) -> None:
    """Each 5/3 step gives JPEG 2000's value and its inverse cancels it, for any samples and selection."""
    settings = Settings(wavelet="5/3", levels=MAX_LEVELS, bit_depth=MAX_BIT_DEPTH)
    bits = max(plan.widest for plan in forward_plan(settings))
    word, grown = Word.of_bits(bits, True), Word.of_bits(bits + 1, True)
    ops, inverse_ops = arithmetic(settings), arithmetic(settings, True)
    for step, undo in zip(ops.steps, reversed(inverse_ops.steps), strict=True):
        name = "predict" if step.parity == ODD else "update"
        there = h.add(name, LiftingStep(ops, step, word, word, grown))
        back = h.add(f"undo_{name}", LiftingStep(inverse_ops, undo, grown, word, word))
        ports = ("centre", "left", "right", "selection")
        h.drive(**{f"{name}_{port}": getattr(there, port) for port in ports})
        centre, left, right, has = (
            h.delayed(f"{name}_{port}", getattr(there, port), there.latency) for port in ports
        )
        h.m.d.comb += Cat(back.centre, back.left, back.right, back.selection).eq(
            Cat(there.result, left, right, has)
        )

        pair = Mux(has.left, left, right) + Mux(has.right, right, left)
        lifted = centre - (pair >> 1) if step.parity == ODD else centre + (pair + 2 >> 2)
        wanted = Mux(has.left | has.right, lifted, centre)
        h.claim(f"{name}_is_jpeg_2000", there.result == wanted, when=h.running(there.latency))
        returned = h.running(there.latency + back.latency)
        h.claim(
            f"{name}_cancels", back.result == h.delayed(f"{name}_kept", centre, back.latency), when=returned
        )
        h.cover(f"{name}_outgrows_its_word", returned & (there.result > word.high))
