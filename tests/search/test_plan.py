"""Textbook results, each beside a false neighbour. The truth is that of the standard closed forms."""

import random

import pytest
import sympy as sp

import symstab
from symstab.certificates.check import check_file
from symstab.model.restore import canonical
from symstab.studies.verification import written_proof
from tests.proofreading import proofread

pytestmark = pytest.mark.slow

STABLE, UNSTABLE, ALWAYS, GLOBAL = "locally_stable", "unstable", "stable_for_all_delays", "globally_stable"
SIR = {"S": "L - beta*S*I - mu*S", "I": "beta*S*I - (mu + g)*I", "R": "g*I - mu*R"}
VIRUS = {"x": "l - d*x - b*x*v", "y": "b*exp(-m*tau)*x(t - tau)*v(t - tau) - a*y", "v": "k*y - u*v"}
HEALTHY = {"x": "l/d", "y": 0, "v": 0}
MODELS = {
    "hutchinson": symstab.Model({"x": "r*x*(1 - x(t - tau)/K)"}),
    "hayes": symstab.Model({"x": "-a*x - b*x(t - tau)"}, real=["x"]),
    "neutral": symstab.Model({"x": "-a*x - b*x(t - tau) + c*Derivative(x(t - tau), t)"}, real=["x"]),
    "oscillator": symstab.Model(
        {"x": "y", "y": "-a*y - b*x - c*x(t - tau)"}, real=["x", "y"], parameters={"a": 0.1, "b": 1, "c": 0.5}
    ),
    "two delays": symstab.Model({"x": "-a*x - b*x(t - t1) - c*x(t - t2)"}, real=["x"]),
    "brusselator": symstab.Model({"x": "a - (b + 1)*x + x^2*y", "y": "b*x - x^2*y"}),
    "competition": symstab.Model({"x": "r*x*(1 - x - a*y)", "y": "s*y*(1 - y - b*x)"}),
    "lotka-volterra": symstab.Model({"x": "x*(a - b*y)", "y": "y*(d*x - c)"}),
    "quota": symstab.Model({"x": "r*x*(1 - x/K) - H"}),
    "allee": symstab.Model({"x": "r*x*(x/A - 1)*(1 - x/K)"}),
    "budworm": symstab.Model({"x": "r*x*(1 - x/q) - x^2/(1 + x^2)"}),
    "fitzhugh": symstab.Model({"v": "v - v^3/3 - w + I", "w": "e*(v + a - b*w)"}, real=["v", "w"]),
    "goodwin": symstab.Model({"x": "a/(1 + z^n) - b*x", "y": "x - c*y", "z": "y - d*z"}),
    "maturation": symstab.Model({"N": "b*exp(-N(t - T) - T)*N(t - T) - N"}, parameters={"b": 80, "T": 0.2}),
    "sir": symstab.Model(SIR),
    "virus": symstab.Model(VIRUS),
}


def claim(verdict, show, *given, **keys):
    return verdict, {"show": show, "given": given, **keys}


CLAIMS = {
    "hutchinson": [
        claim("proved", STABLE, "r*tau < pi/2"),
        claim("refuted", STABLE, "r*tau < 1.5708"),
        claim("proved", UNSTABLE, "r*tau > pi/2"),
        claim("refuted", UNSTABLE, "r*tau > 1.5"),
        claim("refuted", ALWAYS),
        claim("proved", UNSTABLE, at={"x": 0}),
        claim("proved", STABLE, "tau == 0"),
        claim("vacuous", STABLE, "x_star > K"),
    ],
    "hayes": [
        claim("proved", ALWAYS, "a >= b"),
        claim("refuted", ALWAYS, "a > 0.99*b"),
        claim("proved", STABLE, "b*tau < 1"),
        claim("proved", STABLE, "b > a", "tau < acos(-a/b)/sqrt(b^2 - a^2)"),
    ],
    "neutral": [claim("proved", ALWAYS, "a > b", "c < 1"), claim("refuted", ALWAYS, "a > b")],
    # The scenario leaves the delay free. The margin is 0.2020347.
    "oscillator": [
        claim("proved", ALWAYS, "a^2 > 2*b", "b > c"),
        claim("refuted", ALWAYS, "b > c"),
        claim("proved", STABLE, "tau < 0.202", scenario="default"),
        claim("refuted", STABLE, "tau < 0.2021", scenario="default"),
    ],
    "two delays": [claim("proved", ALWAYS, "a > b + c"), claim("refuted", ALWAYS, "a > b", "a > c")],
    "brusselator": [
        claim("proved", STABLE, "b < 1 + a^2"),
        claim("refuted", STABLE, "b < 1.000001 + a^2"),
        claim("proved", UNSTABLE, "b > 1 + a^2"),
        claim("proved", "unique"),
    ],
    # At a = b = 1, which the generic formula misses, there is a line of equilibria.
    "competition": [
        claim("proved", "unique", "a < 1", "b < 1"),
        claim("refuted", "unique", "(1 - a)*(1 - b) > 0 or (a == 1 and b == 1)"),
        claim("proved", "exists", "a == 1", "b == 1"),
        claim("refuted", STABLE, "a == 1", "b == 1"),
        claim("vacuous", STABLE, "a < 1", "b > 1"),
        claim("refuted", GLOBAL, "b > 1", at={"x": 1, "y": 0}),
    ],
    "lotka-volterra": [claim("refuted", STABLE), claim("refuted", UNSTABLE), claim("refuted", GLOBAL)],
    "quota": [
        claim("proved", "exists", "H <= r*K/4"),
        claim("refuted", "exists", "H < r*K/3"),
        claim("refuted", "unique", "H < r*K/4"),
        claim("proved", "unique", "H == r*K/4"),
        claim("proved", STABLE, "x_star > K/2"),
    ],
    "allee": [
        claim("proved", STABLE, "A < K", at={"x": "K"}),
        claim("refuted", STABLE, "A <= K", at={"x": "K"}),
        claim("refuted", GLOBAL, "A < K", at={"x": "K"}),
    ],
    # The cusp is at q = sqrt(27).
    "budworm": [claim("proved", "unique", "q < 5"), claim("refuted", "unique", "q < 5.3")],
    "fitzhugh": [claim("proved", "exists"), claim("proved", "unique", "b < 1"), claim("refuted", "unique")],
    "goodwin": [claim("proved", STABLE, "n <= 8"), claim("refuted", STABLE, "n <= 9")],
    # Cooke, van den Driessche and Zou's model is stable at short and long delays, and unstable between.
    "maturation": [claim("proved", STABLE, scenario="default"), claim("refuted", ALWAYS, scenario="default")],
    "sir": [
        claim("proved", STABLE),
        claim("proved", "unique", "beta*L > mu*(mu + g)"),
        claim("refuted", "exists", "beta*L >= mu*(mu + g)"),
        claim("proved", UNSTABLE, "beta*L > mu*(mu + g)", at={"I": 0}),
        claim("refuted", STABLE, "beta*L < mu*(mu + 2*g)", at={"I": 0}),
    ],
    "virus": [
        claim("proved", ALWAYS),
        claim("proved", STABLE, "l*b*k*exp(-m*tau) < d*a*u", at=HEALTHY),
        claim("refuted", UNSTABLE, "l*b*k > d*a*u", at=HEALTHY),
    ],
}


@pytest.mark.parametrize("name", CLAIMS)
def test_verdicts_their_evidence_and_their_accounts(name, tmp_path):
    expected, claims = zip(*CLAIMS[name], strict=True)
    result = symstab.verify(MODELS[name], claims, timeout=120, certificates=tmp_path / "evidence.json")
    assert tuple(judgement.verdict for judgement in result) == expected
    assert all(judgement.rigor in ("exact", "interval", "solver") for judgement in result)
    assert {checked.status for checked in check_file(tmp_path / "evidence.json", 120).claims} == {"valid"}
    for judgement in canonical(result):
        if judgement.verdict == "proved" and not judgement.claim.scenario:
            written = written_proof(judgement, result.model)
            assert str(written)
            proofread(written)


def values_of(judgement):
    return {name.name: value for name, value in judgement.counterexample.items()}


def test_a_counterexample_meets_the_hypotheses_and_breaks_the_closed_form_criterion():
    (found,) = symstab.verify(MODELS["hutchinson"], [{"show": STABLE, "given": "r*tau < 1.58"}], timeout=120)
    values = values_of(found)
    assert sp.pi / 2 < values["r"] * values["tau"] < sp.Rational("1.58")
    assert values["x_star"] == values["K"]


def test_a_second_equilibrium_is_one():
    (found,) = symstab.verify(MODELS["quota"], ["unique"], timeout=120)
    v = values_of(found)
    if "x" not in v:  # there is none at all
        assert v["H"] > v["r"] * v["K"] / 4
        return
    assert v["x"] != v["x_star"]
    assert all(sp.simplify(v["r"] * x * (1 - x / v["K"]) - v["H"]) == 0 for x in (v["x"], v["x_star"]))


def test_a_true_claim_that_the_linearisation_cannot_show_is_not_refuted():
    # x' = -x**3 has a root at zero, and is asymptotically stable.
    model = symstab.Model({"x": "-a*x^3"}, real=["x"])
    stable, unstable = symstab.verify(model, [STABLE, UNSTABLE], timeout=120)
    assert stable.verdict != "refuted"
    assert unstable.verdict != "proved"


def test_a_fold_at_the_edge_of_the_domain_refutes_nothing():
    # Solutions leave the origin only on the negative side, which is outside the domain.
    (found,) = symstab.verify(symstab.Model({"x": "-x^2"}), [{"show": STABLE, "at": {"x": 0}}], timeout=120)
    assert found.verdict != "refuted"


def test_a_simulated_cycle_refutes_with_numerical_rigor(tmp_path):
    model = symstab.Model({"x": "y", "y": "(1 - x^2)*y - x"}, real=["x", "y"])
    (found,) = symstab.verify(model, ["no_cycles"], timeout=120, certificates=tmp_path / "evidence.json")
    assert (found.verdict, found.rigor) == ("refuted", "numerical")
    assert "period 6.66" in found.reason
    (checked,) = check_file(tmp_path / "evidence.json", 120).claims
    assert (checked.status, checked.rigor) == ("valid", "numerical")


SHARP = [
    ("brusselator", STABLE, "b < {}*(1 + a^2)", {}),
    ("brusselator", UNSTABLE, "{}*b > 1 + a^2", {}),
    ("hayes", ALWAYS, "b <= {}*a", {}),
    ("hutchinson", STABLE, "r*tau < {}*pi/2", {}),
    ("quota", "exists", "H <= {}*r*K/4", {}),
    ("sir", "unique", "{}*beta*L > mu*(mu + g)", {}),
    ("sir", STABLE, "beta*L < {}*mu*(mu + g)", {"at": {"I": 0}}),
]


@pytest.mark.parametrize(("name", "show", "condition", "keys"), SHARP)
def test_a_sharp_condition_loosened_by_any_amount_is_never_proved(name, show, condition, keys):
    choose = random.Random(f"{name} {show}")
    factors = [f"(1 + {choose.randint(1, 9)}/10^{choose.randint(*digits)})" for digits in ((1, 4), (10, 20))]
    claims = [{"show": show, "given": condition.format(factor), **keys} for factor in factors]
    assert {found.verdict for found in symstab.verify(MODELS[name], claims, timeout=8)} <= {
        "refuted",
        "undecided",
    }
