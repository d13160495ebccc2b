"""The checks can fail: each planted fault is found, by checks that the sound design passes."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from tests.sim.faults import FAULTS
from tests.sim.icarus import run_bench
from tests.support import ROOT
from tests.worst_cases import worst_case

from sadwt import FixedPoint, Settings
from sadwt.spec.video import VIDEOS
from sadwt_hdl import Core, CoreConfig
from sadwt_hdl.export.conversion import convert
from sadwt_sim import Fault, Frame, Stalls, cosimulate
from sadwt_sim.proofs import PROOFS, prove
from sadwt_sim.stimulus.patterns import random_frames
from sadwt_sim.vectors import write_vectors


def tiny(settings=None, **core):
    return CoreConfig(settings=settings or Settings(levels=1), max_width=24, max_height=1080, **core)


CORES = {
    "5/3": tiny(),
    "9/7": tiny(Settings(wavelet="9/7", levels=1, fixed=FixedPoint(coeff_bits=8, rounding="half-even"))),
    "inverse": tiny(direction="inverse"),
    "halving": tiny(Settings(levels=2), direction="inverse"),
    "loopback": tiny(direction="loopback", runtime_phase=True),
    "packed": tiny(output="packed"),
    "framed": tiny(output="framed"),
    "4:2:2": tiny(video="yuv422"),
    "framed-input": tiny(Settings(levels=5), direction="inverse", input="framed"),
    "shared": tiny(Settings(levels=4)),
    "shared-by-two": tiny(Settings(levels=3)),
    "spread": replace(tiny(Settings(levels=4), lanes=4), max_width=704),
    "shared-dsp": tiny(
        Settings(wavelet="9/7", levels=3, fixed=FixedPoint(frac_bits=(6, 4, 8))), multipliers="dsp"
    ),
}


def generated(core):
    """The core as the generator builds it now, past every cache."""
    return convert(Core(CORES[core]), CORES[core].name)


sound = cache(generated)


def flat(config, height, width):
    return np.ones((height, width, len(VIDEOS[config.video].port)), int)


def complaint(check, core, verilog, folder):
    """What a simulation finds wrong with this text of the core, or None."""
    config = CORES[core]
    if check == "cosim":
        malformed = Fault("checksum" if config.input == "framed" else "short-line")
        frames = [
            Frame(flat(config, 3, 4 * config.lanes), fault=malformed),
            *random_frames(config, 60, longest=24),
        ]
        if core == "shared-by-two":  # no random frame reaches the top bit of level 3's input
            *pictures, mask = worst_case(Settings(levels=2), "LL")
            frames += [Frame(picture, mask) for picture in pictures]
        stalls = Stalls(idle=0.1, stall=0.4, burst=60)
        result = cosimulate(config, frames, engine="native", stalls=stalls, verilog=verilog)
        if not result.ok:
            return str(result).splitlines()[1].strip()
        # A wrong schedule can give the right bits, too slowly.
        tall = Frame(flat(config, config.max_height, config.max_width))
        result = cosimulate(config, [tall, tall], engine="native", verilog=verilog)
        if not result.ok:
            return str(result).splitlines()[1].strip()
        rate = result.sustained
        return None if rate >= 0.98 * config.lanes else f"only {rate:.2f} pixels a clock"
    vectors = write_vectors(config, random_frames(config, 6, longest=24), folder)
    (folder / f"{config.name}.v").write_text(verilog)
    status, output = run_bench(vectors)
    assert output.splitlines()[-1].startswith("FAIL" if status else "PASS")
    return output.splitlines()[0] if status else None


CASES = [(name, check) for name, fault in FAULTS.items() for check in fault.checks]
SIMULATED = [(name, check) for name, check in CASES if check in ("cosim", "icarus")]
PROVED = [case for case in CASES if case not in SIMULATED]


def quick_if(condition, *values):
    return pytest.param(*values, marks=[] if condition else [pytest.mark.slow])


@pytest.mark.parametrize(
    ("core", "check"),
    [quick_if(case[0] == "5/3", *case) for case in sorted({(FAULTS[n].core, c) for n, c in SIMULATED})],
)
def test_the_sound_core_passes(core, check, tmp_path):
    assert complaint(check, core, sound(core), tmp_path) is None


@pytest.mark.parametrize(
    ("name", "check"), [quick_if(FAULTS[name].core == "5/3", name, check) for name, check in SIMULATED]
)
def test_a_simulation_finds_the_fault(name, check, tmp_path):
    fault = FAULTS[name]
    with fault.plant():
        faulty = generated(fault.core)
    assert faulty != sound(fault.core), "the fault no longer changes the core"
    found = complaint(check, fault.core, faulty, tmp_path)
    assert found
    print(f"\n{name}, by {check}: {found}")


@pytest.mark.parametrize(
    ("name", "proof"), [quick_if(proof == "fork", name, proof) for name, proof in PROVED]
)
def test_a_proof_finds_the_fault(name, proof):
    with FAULTS[name].plant():
        verdict = prove(proof)
    assert verdict.status == "failed"
    print(f"\n{name}, by the {proof} proof: {', '.join(verdict.failures)} at clock {verdict.clock}")


def test_every_proof_has_a_fault_to_find():
    assert {proof for _, proof in PROVED} == set(PROOFS)


def test_the_manual_lists_these_faults_and_proofs():
    page = (ROOT / "docs" / "verification.md").read_text(encoding="utf-8")
    rows = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in page.splitlines()]
    for name, fault in FAULTS.items():
        simulations = ["finds it" * (check in fault.checks) for check in ("cosim", "icarus")]
        assert [name, *simulations, "".join(set(fault.checks) & set(PROOFS))] in rows
    for name, proof in PROOFS.items():
        assert (name, proof.method) in [(row[0], row[-1]) for row in rows if row]
