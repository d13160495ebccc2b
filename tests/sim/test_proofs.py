"""The formal proofs hold, and the runner tells a proof from what only looks like one."""

import pytest
from amaranth import Signal
from tests.sim.planting import out_of

from sadwt_hdl.datapath.scheduler import Scheduler
from sadwt_sim.proofs import PROOFS, prove
from sadwt_sim.proofs.catalogue import ENGINES, Proof

QUICK = ("lifting", "fork", "skid", "relay", "transmitter")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK)) for name in PROOFS]
)
def test_the_proof_holds(name):
    verdict = prove(name)
    assert (verdict.status, verdict.failures) == ("proved", ())
    assert verdict.claims
    assert verdict.covers


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "claim"),
    [
        pytest.param(
            lambda turns, _: turns | turns.shift_right(1), "gives_one_turn_at_a_time", id="two-at-once"
        ),
        pytest.param(lambda turns, _: turns & ~2, "wastes_no_clock", id="a-level-skipped"),
    ],
)
def test_a_fault_of_the_scheduler_breaks_the_claim_against_it(change, claim):
    with out_of(Scheduler, "turns", change):
        verdict = prove("scheduler")
    assert verdict.status == "failed"
    assert any(failure.endswith(claim) for failure in verdict.failures)


@pytest.fixture
def toy(monkeypatch):
    """Registers a proof under the name "toy"."""

    def register(describe, method="PDR"):
        monkeypatch.setitem(PROOFS, "toy", Proof(describe, method, depth=6))

    return register


def counter(h, bits=5):
    count = Signal(bits)
    h.m.d.sync += count.eq(count + h.free("step"))
    return count


def test_a_fault_past_any_depth_is_found_and_drawn(toy, cli, tmp_path):
    toy(lambda h: h.claim("stays_low", counter(h) < 20))
    outcome = cli("prove", "toy", "-o", tmp_path / "kept here", "--json")
    (verdict,) = outcome.json["proofs"]
    assert (outcome.status, verdict["status"], verdict["failures"]) == (1, "failed", ["stays_low"])
    assert verdict["clock"] >= 21
    assert verdict["trace"] == str(tmp_path / "kept here" / "toy" / "prove.vcd")
    assert "stays_low" in (tmp_path / "kept here" / "toy" / "prove.vcd").read_text()


def test_a_bounded_pass_is_not_called_a_proof(toy):
    toy(lambda h: h.claim("stays_low", counter(h) < 20), "k-induction")
    assert prove("toy").status == "undecided"


@pytest.mark.parametrize("method", ENGINES)
def test_registers_start_with_any_value(toy, method):
    def describe(h):
        unreset = Signal(reset_less=True)
        h.m.d.sync += unreset.eq(unreset & h.free("keep"))
        h.claim("is_clear", ~unreset)

    toy(describe, method)
    assert prove("toy").failures == ("is_clear",)


def test_assuming_too_much_is_vacuous(toy, cli):
    def describe(h):
        count = counter(h)
        h.assume("never_steps", ~h.inputs["step"])
        h.claim("stays_low", count < 20)
        h.cover("counts", count == 1)

    toy(describe)
    outcome = cli("prove", "toy")
    assert (outcome.status, outcome.out.splitlines()[-1]) == (1, "toy: no example of counts")


def test_the_command_lists_the_proofs_and_refuses_others(cli):
    assert [proof["name"] for proof in cli("prove", "--list", "--json").json["proofs"]] == list(PROOFS)
    for flags, cause in ((["everything"], "must be one of rows,"), (["fork", "--timeout", 0], "timeout")):
        outcome = cli("prove", *flags)
        assert (outcome.status, cause in outcome.err) == (2, True)
