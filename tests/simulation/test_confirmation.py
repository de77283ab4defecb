"""A simulation refutes only by a confirmed orbit."""

import pytest
import sympy as sp

from symstab import Model
from symstab.search.bounds.simulated import by_simulation
from symstab.simulation.confirmation import confirm_cycle, confirm_rest
from symstab.simulation.survey import settle
from symstab.theorems.at_values.trajectory import follow
from symstab.theorems.posing import pose
from symstab.theorems.problem import PosedClaim

pytestmark = pytest.mark.slow

PREDATION = {"x": "x*(1 - x/4) - x*y/(1 + x)", "y": "y*(2*x/(1 + x) - 1)"}
VAN_DER_POL = {"x": "y", "y": "(1 - x^2)*y - x"}


def settled(equations, real, start):
    model = Model(equations, real=list(real), history=dict(zip(equations, start, strict=True)))
    return settle(model, rtol=1e-9, steps=30_000)


def context(equations, show, real=()):
    model = Model(equations, real=list(real), claims=[{"id": "c", "show": show}])
    return pose(model, model.claims[0])


@pytest.mark.parametrize(
    ("equations", "real", "start"),
    [
        (VAN_DER_POL, "xy", (1, 1)),
        ({"x": "y", "y": "(1 - x^2)*y/50 - x"}, "xy", (1, 0)),
        ({"x": "y", "y": "-x"}, "xy", (1, 0)),
        ({"x": "x*(1 - y)", "y": "y*(x - 1)"}, "", (2, 1)),
        ({"x": "2*x*(1 - x(t - 1))"}, "", (0.5,)),
        ({"x": "-sign(x(t - 1))"}, "x", (1,)),
        ({**PREDATION, "z": "z*(x/(1 + x) - 0.55)"}, "", (1, 1, 1)),
        ({**VAN_DER_POL, "z": "1 - z"}, "xy", (1, 0, 2)),
        ({**VAN_DER_POL, "z": "-20*z"}, "xyz", (1, 0, -1)),
    ],
)
def test_true_cycles_are_confirmed(equations, real, start):
    assert confirm_cycle(settled(equations, real, start)).doubt == ""


@pytest.mark.parametrize(
    ("equations", "real", "start"),
    [
        ({"x": "y", "y": "-x - 1e-9*y"}, "xy", (1, 0)),
        ({"x": "y", "y": "-x + 1e-20*y"}, "xy", (1, 0)),
        ({"x": "y", "y": "-x - y^3"}, "xy", (1e-7, 0)),
        ({"x": "x*(1 - y - 1e-13*x)", "y": "y*(x - 1)"}, "", (2, 1)),
        ({**PREDATION, "z": "1e-14*z*(x/(1 + x) - 0.55)"}, "", (1, 1, 1)),
        ({**VAN_DER_POL, "z": "1e-30*(2 - z)"}, "xy", (1, 1, 1)),
    ],
)
def test_a_slow_change_is_no_cycle(equations, real, start, monkeypatch):
    monkeypatch.setattr("symstab.simulation.confirmation._DOUBLINGS", 1)
    run = settled(equations, real, start)
    assert run.outcome.kind == "cycle" and confirm_cycle(run).doubt


@pytest.mark.parametrize(
    ("equations", "real", "start"),
    [
        ({"x": "x^2*(x - 1)"}, "", (0.5,)),
        ({"x": "-x^2", "y": "-y"}, "y", (1, -1)),
        ({"x": "(x - 1)^2*(2 - x)"}, "", (0.5,)),
    ],
)
def test_algebraic_convergence_is_confirmed(equations, real, start):
    run = settled(equations, real, start)
    assert run.outcome.kind == "equilibrium" and confirm_rest(run).doubt == ""


@pytest.mark.parametrize("power", [2, 3])
def test_a_crash_towards_a_repelling_zero_refutes_nothing(power):
    # Below 1 the rate is positive, so x comes back, though only after an age.
    model, claim = context({"x": f"x^{power}*(1 - x(t - 1/10)^4)/(1 + x)"}, "globally_stable")
    found = follow(PosedClaim(model, claim), {"values": {}, "start": {model.states[0]: sp.Integer(40)}})
    assert found.verdict == "undecided" and "in a simulation from (40)" in found.reason


def test_a_dying_state_is_not_read_as_its_limit():
    # The mean of x/(1 + x) on the cycle is 1/2, so z dies out.
    def verdict(rate, show):
        found = by_simulation(context({**PREDATION, "z": f"{rate}*z*(x/(1 + x) - 0.55)"}, show))
        return found and found.verdict

    assert verdict(1, "limsup(z) == 0") is None
    assert verdict(1e-12, "limsup(z) == 0") == "undecided"
    assert verdict(1, "liminf(z) >= 0.1") == "refuted"
