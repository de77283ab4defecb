"""Each rule with a witness that fits a true claim, and the same witness on a claim that is just false."""

import pytest
import sympy as sp

import symstab
from symstab.errors import CertificateError
from symstab.model.parser import parse
from symstab.prover.arguments import argue
from symstab.theorems.at_values.examination import examine
from symstab.theorems.linear.characteristic import Linearised
from symstab.theorems.posing import pose
from symstab.theorems.registry import THEOREMS

ORIGIN = ((parse("x_star"), sp.S.Zero),)


def context(equation, show, *given, real=("x",), **keys):
    equations = equation if isinstance(equation, dict) else {"x": equation}
    model = symstab.Model(equations, real=real, claims=[{"show": show, "given": given, **keys}])
    return pose(model, model.claims[0])


def holds(rule, setting, **witness):
    try:
        return argue(rule, THEOREMS[rule], setting, witness, timeout=60).holds
    except CertificateError:
        return False


def factor_of(equation, *given):
    (part,) = Linearised(context(equation, "locally_stable", *given, at={"x": 0}), ORIGIN).factors
    return part


HAYES, TWO = "-a*x - b*x(t - tau)", "-a*x - b*x(t - p) - b*x(t - q)"
HALVES = (sp.S.Half, sp.S.Half)


@pytest.mark.parametrize(
    ("rule", "equation", "witness", "true", "false"),
    [
        ("Routh-Hurwitz", "(b - a)*x", {}, "a > b", "a >= b"),
        ("no crossing frequency", HAYES, {"termwise": True}, "a >= b", "a >= 0.999*b"),
        ("no crossing frequency", HAYES, {"termwise": False}, "a >= b", "a >= 0.999*b"),
        ("no crossing frequency", "-a*x + b*x(t - tau)", {"termwise": True}, "a > b", "a >= b"),
        ("no crossing frequency", TWO, {"termwise": True, "shares": HALVES}, "a >= 2*b", "a >= 1.99*b"),
        ("no crossing frequency", "-x + c*Derivative(x(t - tau), t)", {"termwise": False}, "c < 1", "c <= 1"),
        ("no crossing at any phase", HAYES, {}, "a > b", "a > 0.999*b"),
        ("short delay", "-b*x(t - tau)", {}, "b*tau < 1", "b*tau < 1.6"),
        (
            "before the first crossing",
            "-b*x(t - tau)",
            {"angle": sp.pi / 2, "frequency": None},
            "b*tau < pi/2",
            "b*tau <= pi/2",
        ),
    ],
)
def test_rules_for_one_factor(rule, equation, witness, true, false):
    assert holds(rule, factor_of(equation, true), **witness)
    assert not holds(rule, factor_of(equation, false), **witness)


def test_a_witness_cannot_buy_stability():
    assert not holds("Routh-Hurwitz", factor_of(HAYES))
    assert not holds(
        "no crossing frequency", factor_of(TWO, "a >= b"), termwise=True, shares=(sp.S(9), sp.S(9))
    )
    assert not holds("no crossing frequency", factor_of(TWO), termwise=True, shares=(sp.S(-1), sp.S(-1)))
    late = factor_of("-b*x(t - tau)", "b*tau < 2")
    for angle in (sp.S(2), 2 * sp.pi):
        assert not holds("before the first crossing", late, angle=angle, frequency=None)
    assert not holds("before the first crossing", late, angle=sp.pi / 2, frequency=parse("b/2"))


@pytest.mark.parametrize(
    ("rule", "equation", "show", "witness", "true", "false"),
    [
        ("diagonal dominance", HAYES, "locally_stable", {"signs": (-1,)}, "a > b", "a > 0.999*b"),
        (
            "reversed Routh-Hurwitz condition",
            "b*x(t - tau) - a*x",
            "unstable",
            {"chosen": (0,)},
            "b > a",
            "b >= a",
        ),
        (
            "past the first crossing",
            "-b*x(t - tau)",
            "unstable",
            {"factor": 0, "angle": sp.pi / 2, "frequency": None},
            "b*tau > pi/2",
            "b*tau >= pi/2",
        ),
        ("stable windows", "-x(t - tau)", "locally_stable", {}, "tau < 1.5707", "tau < 1.5708"),
        ("stable windows", "-x(t - tau)", "unstable", {}, "tau > 1.5708", "tau > 1.5707"),
        ("contradictory hypotheses", HAYES, "locally_stable", {}, "a + b < 0", "a + b < 1/10^30"),
    ],
)
def test_rules_for_the_spectrum(rule, equation, show, witness, true, false):
    witness = witness if rule == "stable windows" else {**witness, "solved": ORIGIN}
    assert holds(rule, context(equation, show, true, at={"x": 0}), **witness)
    assert not holds(rule, context(equation, show, false, at={"x": 0}), **witness)


def test_dominance_needs_the_true_signs():
    assert not holds(
        "diagonal dominance", context(HAYES, "locally_stable", at={"x": 0}), solved=ORIGIN, signs=(1,)
    )


def test_an_equilibrium_at_a_corner_has_no_linearisation():
    setting = context("-x + Abs(x)*a", "unstable", "a > 1", at={"x": 0})
    assert not holds("reversed Routh-Hurwitz condition", setting, solved=ORIGIN, chosen=(0,))


def test_a_closed_form_must_be_in_the_domain_and_for_uniqueness_the_only_one():
    def shown(equation, show, *given):
        return holds("closed form", context(equation, show, *given, real=()), point=(parse("a - b"),))

    assert shown("x*(a - b - x)", "unique", "a > b")
    assert not shown("x*(a - b - x)", "exists", "a >= b")
    assert shown("(x - 1)*(a - b - x)", "exists", "a > b")
    assert not shown("(x - 1)*(a - b - x)", "unique", "a > b")


def test_a_change_of_sign_needs_continuity_and_for_uniqueness_a_rising_function():
    def shown(function, show, high=None):
        witness = {"variable": 0, "point": (parse("x_star"),), "low": sp.S.Zero, "high": high}
        setting = context(function.replace("x_star", "x"), show, real=())
        return holds("change of sign", setting, function=parse(function), **witness)

    assert shown("x_star^3 + x_star - a", "unique")
    assert shown("(x_star - 1)*(x_star - 2)*(x_star - a)", "exists")
    assert not shown("(x_star - 1)*(x_star - 2)*(x_star - a)", "unique")
    assert not shown("1/(x_star - 1)", "exists", high=sp.S(2))
    assert not shown("x_star - 2 + x_star*exp(-x_star) - x_star", "exists")


def test_values_refute_only_if_they_meet_the_hypotheses_and_never_prove():
    setting = context("(a - 2)*x", "locally_stable", "a < 3")

    def verdict(value):
        return examine(setting, {"values": {parse("a"): sp.Rational(value)}, "points": ()}).verdict

    assert [verdict(value) for value in ("5/2", "4", "1", "-1")] == ["refuted", *["undecided"] * 3]
    with pytest.raises(CertificateError, match="each free parameter"):
        examine(setting, {"values": {}, "points": ()})


def test_a_named_point_must_be_an_equilibrium():
    setting = context("1 - x", "unique")
    assert examine(setting, {"values": {}, "points": ({parse("x"): sp.S.One},)}).verdict == "proved"
    with pytest.raises(CertificateError, match="not an equilibrium"):
        examine(setting, {"values": {}, "points": ({parse("x"): sp.S(2)},)})
