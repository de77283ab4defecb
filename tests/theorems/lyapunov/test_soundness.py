"""False claims that slip through wherever a rule forgets a jump, a pole, a zero or a name."""

import pytest
import sympy as sp

from symstab.errors import CertificateError
from symstab.model.symbols import TIME, symbol
from symstab.prover.arguments import argue
from symstab.theorems.registry import THEOREMS

a, b, x, y, z = map(symbol, "abxyz")
ZERO = sp.S.Zero


def missing(case, rule, **witness):
    return argue(rule, THEOREMS[rule], case.context, witness, stop_early=False, timeout=600).missing


def test_a_state_that_is_set_aside_must_follow_continuously(case):
    # From y > 0, z tends to 1.
    claim = case({"x": "-x", "y": "x - y", "z": "sign(y) - z"}, real=["x", "y", "z"], show="globally_stable")
    witness = {
        "solved": ((symbol("x_star"), ZERO),),
        "driven": (y, z),
        "function": x**2,
        "rest": ZERO,
        "wells": ((x, 2 * x, "real", x),),
        "terms": (),
        "steps": ((0, x, TIME, ZERO),),
    }
    with pytest.raises(CertificateError, match="not continuous"):
        missing(claim, "lyapunov", **witness)


@pytest.mark.parametrize("name", ["s_1", "s1", "s₁"])
def test_an_integral_captures_no_parameter(case, name):
    rate = "Derivative(Integral(x*u, (u, 0, 1)), t)"
    assert case({"x": name}, show=f"{rate} == {name}/2").judge().verdict == "proved"
    assert case({"x": name}, show=f"{rate} <= 1").judge().verdict == "refuted"


@pytest.mark.parametrize(("rate", "keys"), [("x", {}), ("x_star", {"at": {"y": 1}})])
def test_the_rate_of_a_weight_may_be_zero(case, rate, keys):
    claim = case(
        {"x": "x*(1 - x)", "y": "1 - y"}, show=f"Integral(exp({rate}*(s - t)), (s, t - 1, t)) < 1", **keys
    )
    assert missing(claim, "relation", solved=(), method="integrated")


def test_a_value_cannot_hide_a_pole(case):
    claim = case({"x": "-a*b*x"}, show="b != 2", given=["b == a + 1"])
    assert missing(claim, "relation", solved=((b, (a**2 - 1) / (a - 1)),), method="average")


def test_a_scaled_term_cannot_empty_the_domain(case):
    term = (x - symbol("x_star")) * sp.sqrt(x - 2)
    with pytest.raises(CertificateError, match="polynomial"):
        missing(case({"x": "1 - x"}, show="Derivative(x, t) < 0"), "widening", terms=((x, term),))


def test_a_symbolic_power_may_let_a_state_reach_zero(case):
    def gaps(*given):
        claim = case({"x": "-x^(q + 1)"}, real=["q"], show="no_cycles", given=given)
        return missing(claim, "no_cycles", solved=(), split=(x,), faces=())

    assert gaps("q > -1") == ("x stays positive",)
    assert not gaps("q > 0")


def test_a_corner_in_the_equations_refutes_nothing(case):
    claim = case({"x": "-Abs(x - 1)"}, show="Derivative(Derivative(x, t), x)^2 == 1")
    with pytest.raises(CertificateError, match="hypotheses"):
        missing(claim, "history", values={}, history={x: ((ZERO, sp.S.One),)})


def test_a_corner_has_no_linearisation(case):
    claim = case(
        {"x": "-x + 2*Abs(x)"}, real=["x"], show="Derivative(x^2, t) <= 0", along="linearisation", at={"x": 0}
    )
    assert claim.judge().verdict == "vacuous"
