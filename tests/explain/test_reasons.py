"""What a user is told, against values worked out independently."""

import mpmath
import pytest
import sympy as sp

from symstab import Model
from symstab.equilibria.symbolic import symbolic_equilibria
from symstab.model.parser import parse
from symstab.model.symbols import symbol
from symstab.studies.global_stability import find_lyapunov
from symstab.theorems.relations.histories import History
from symstab.theorems.relations.pointwise import Relation

LESLIE_GOWER = {"H": "(r1 - a1*P - b1*H)*H", "P": "(r2 - a2*P/H)*P"}


def found(equations, zeros="", **sections):
    model = Model(equations, **sections)
    equilibria = symbolic_equilibria(model).equilibria
    (equilibrium,) = (e for e in equilibria if "".join(map(str, e.zeros)) == zeros)
    return find_lyapunov(model, equilibrium, 600)


def test_the_terms_are_the_derivative():
    result = found(LESLIE_GOWER)
    H, P, Hs, Ps, r1, r2, a1, a2, b1 = map(
        symbol, ["H", "P", "H_star", "P_star", "r1", "r2", "a1", "a2", "b1"]
    )
    rate = (
        result.function.diff(H) * (r1 - a1 * P - b1 * H) * H + result.function.diff(P) * (r2 - a2 * P / H) * P
    )
    assert sp.simplify(rate.subs({r1: a1 * Ps + b1 * Hs, r2: a2 * Ps / Hs}) - sum(result.derivative)) == 0
    assert (result.conditions, result.rigor, len(result.derivative)) == ((), "exact", 2)


@pytest.mark.parametrize(
    ("equations", "zeros", "margin", "strict"),
    [
        ({"x": "x*(r - x - a*y)", "y": "y*(s - b*x - y)"}, "", "1 - a*b", True),
        ({"S": "1 - b*S*I - S", "E": "b*S*I - k*E", "I": "s*E - g*I"}, "EI", "k*g - b*s", False),
        ({"x": "x*(1 - x/K) - x*y/(a + x)", "y": "y*(x/(a + x) - d)"}, "", "a + x_star - K", False),
        ({"x": "x*(K - x - y)", "y": "b*x(t - tau)*y(t - tau) - c*y"}, "y", "c - b*K", False),
    ],
)
def test_the_classical_condition_is_reported(equations, zeros, margin, strict):
    (condition,) = found(equations, zeros).conditions
    assert sp.expand(condition.gts - condition.lts - parse(margin)) == 0
    assert isinstance(condition, sp.Lt) == strict


def test_nothing_is_claimed_of_a_centre_or_a_saddle():
    equations = {"x": "x*(a - y)", "y": "y*(x - d)"}
    assert found(equations) is None
    assert found(equations, "xy") is None


def test_a_failing_function_is_named_and_replaced(case):
    finding = case(LESLIE_GOWER, show="globally_stable", using="(H - H_star)^2 + (P - P_star)^2").judge()
    assert finding.verdict == "proved"
    assert "the given function does not prove it" in finding.reason
    assert "it is false that V does not increase" in finding.reason


def test_what_is_missing_is_named(case):
    centre = {"x": "x*(1 - y)", "y": "y*(x - 1)"}
    finding = case(centre, show="globally_stable", using="x - log(x) + y - log(y)").judge()
    assert "not shown that the equilibrium is the only invariant set" in finding.reason


def test_a_functional_on_a_history_agrees_with_quadrature(case):
    functional = "Integral(Integral(exp(u - t)*log(x(u - 1/2)), (u, s, t)), (s, t - 1, t))"
    claim = case({"x": "-x"}, show=f"{functional} >= 0")
    knots = ((-sp.S.One, sp.S(3)), (sp.S.Zero, sp.S.One))

    def inner(s):
        return mpmath.quad(lambda u: mpmath.exp(u) * mpmath.log(min(3, 2 - 2 * u)), [s, max(s, -0.5), 0])

    value = History({}, {symbol("x"): knots}).value(Relation(claim.context).goal.lhs)
    with mpmath.workdps(7):
        assert value == pytest.approx(float(mpmath.quad(inner, [-1, -0.5, 0])), rel=1e-5)


def test_a_counterexample_names_the_delayed_value(case):
    claim = case({"x": "-x + b*x(t - tau)"}, show="Derivative(x^2, t) <= 0", given=["b < 1"])
    point = {str(name): value for name, value in claim.judge().counterexample.items()}
    assert point["x"] * (point["b"] * point["x(t - tau)"] - point["x"]) > 0
    assert 0 < point["b"] < 1
