"""Claims about economic quantities: their verdicts, and that the evidence is checked."""

from dataclasses import replace

import pytest
import sympy as sp

import symstab
from symstab.errors import ComputationError
from symstab.explain.economics.proofs import explain_economics, failing_sides
from symstab.model.symbols import symbol
from symstab.prover.checker.replay import check_argument
from symstab.prover.results import Argument
from symstab.prover.storage import from_data, to_data
from symstab.search.economics.stages import economic_stages
from symstab.theorems.economics import rules
from symstab.theorems.economics.solutions import exact_figure
from symstab.theorems.problem import PosedClaim
from symstab.theorems.registry import THEOREMS, showing
from tests.proofreading import proofread
from tests.single_claim import judged

LOGISTIC = {"x": "r*x*(1 - x/K) - E*x"}
QUOTA = {"x": "r*x*(1 - x/K) - E"}
VALUES = {"r": 1, "K": 1, "c": "1/4", "delta": "1/2", "E": "3/16"}


def context(show, given=(), equations=LOGISTIC, values=None, efforts=("E",), rent="(x - c)*E", **more):
    economics = {"efforts": list(efforts), "rent": rent, "discount": "delta"}
    model = symstab.Model(equations, economics=economics, claims=[{"show": show, "given": given, **more}])
    fixed = {symbol(name): sp.Rational(value) for name, value in (values or {}).items()}
    return PosedClaim(model.changed(values=fixed), model.claims[0])


@pytest.mark.parametrize(
    ("verdict", "show", "options"),
    [
        ("proved", "Derivative(x_star, E) == -K/r", {}),
        ("refuted", "Derivative(x_star, E) == -K", {}),
        ("proved", "Derivative(Derivative(E*x_star, E), E) < 0", {}),
        ("proved", "Derivative(x_star, E) == 0", {"at": {"x": "0"}}),
        ("proved", "Derivative(x_star, E) == -1", {"at": {"x": "13/16"}, "values": VALUES}),
        # The lower of a quota's two equilibria rises with it.
        ("refuted", "Derivative(x_star, E) < 0", {"equations": QUOTA}),
        ("refuted", "Derivative(x_star, E) < 0", {"equations": QUOTA, "values": VALUES}),
        ("proved", "Derivative(x_star, E) < 0", {"equations": QUOTA, "given": ["2*x_star > K"]}),
        ("proved", "msy(Derivative(E*x_star, E)) == 0", {}),
        ("refuted", "msy(x) > K/2", {}),
        ("proved", "bionomic(E) == r*(1 - c/K)", {}),
        ("vacuous", "bionomic(E) > 1", {"given": ["c > K"]}),
        ("vacuous", "bionomic(E) > 1", {"values": {**VALUES, "c": 2}}),
        ("proved", "optimal(x) == (K + c)/2", {"given": ["delta == 0"]}),
        ("refuted", "optimal(x) == (K + c)/2", {}),
        ("proved", "optimal(lambda_x) == 1 - c/optimal(x)", {}),
        ("proved", "optimal(E) < bionomic(E)", {}),
        ("proved", "optimal(x) == 1/2 and optimal(E) > E", {"values": VALUES}),
        ("refuted", "optimal(x) > 1/2", {"values": VALUES}),
        # The only stationary point is a minimum, so neither claim about it may be judged.
        ("undecided", "msy(x) == 1", {"equations": {"x": "x^2 - 2*x + 2 - E*x"}}),
        ("undecided", "msy(x) == 2", {"equations": {"x": "x^2 - 2*x + 2 - E*x"}}),
        ("undecided", "msy(x) == 1", {"equations": {"x": "x^2 - 2*x + 1 + a - E*x"}}),
        (
            "vacuous",
            "Derivative(x_star, E) < 0",
            {"equations": {"x": "x*(1 - x) - Min(x, 1/2)*E"}, "values": {"E": "1/2"}},
        ),
        ("undecided", "Derivative(x, t) < optimal(x)", {}),
        ("undecided", "optimal(x) < delay_margin", {}),
    ],
)
def test_verdicts(verdict, show, options):
    posed = context(show, **options)
    finding = judged(posed, economic_stages)
    assert finding.verdict == verdict, finding.reason
    if verdict != "undecided":
        stored = from_data(to_data(finding.argument))
        assert check_argument(stored, posed, THEOREMS, showing("economic", verdict)).ok
        written = explain_economics(finding.argument, *posed)
        assert written
        proofread(written)


def test_further_arguments_name_the_efforts_in_use():
    fleets = {
        "equations": {"x": "x*(1 - x - E1 - E2)"},
        "efforts": ("E1", "E2"),
        "rent": "(x - a)*E1 + (x - b)*E2",
    }
    for show, verdict in (
        ("bionomic(x, E2) == b and bionomic(E1, E2) == 0", "proved"),
        ("bionomic(x, E1) == b", "refuted"),
    ):
        assert judged(context(show, **fleets), economic_stages).verdict == verdict
    assert "a is not an effort" in judged(context("bionomic(x, a) > 0", **fleets), economic_stages).reason


def test_a_counterexample_names_the_quantities_and_gives_both_sides():
    posed = context("optimal(x) > 3/5", values=VALUES)
    finding = judged(posed, economic_stages)
    assert {str(name): value for name, value in finding.counterexample.items()} == {
        "optimal(x)": sp.S.Half,
        "optimal(E)": sp.S.Half,
    }
    assert failing_sides(finding.argument, *posed) == (0.5, 0.6)


def test_evidence_does_not_carry_over_to_another_claim():
    proof = judged(context("bionomic(x) == c"), economic_stages).argument
    assert not check_argument(proof, context("bionomic(x) == 2*c"), THEOREMS).ok
    refutation = judged(context("bionomic(x) == 2*c"), economic_stages).argument
    assert not check_argument(refutation, context("bionomic(x) == c"), THEOREMS).ok
    for rule in (rules.ENUMERATION, rules.ABSENCE):
        assert not check_argument(Argument(rule), context("optimal(x) > 1", values=VALUES), THEOREMS).ok
    peak = judged(context("msy(x) == K/2"), economic_stages).argument
    unfinished = replace(peak, obligations={rules.HOLDS: peak.obligations[rules.HOLDS]})
    assert not check_argument(unfinished, context("msy(x) == K/2"), THEOREMS).ok


def test_a_figure_needs_exactly_one_equilibrium():
    figure = {"equations": QUOTA, "values": VALUES, "printed": "-2"}
    with pytest.raises(ComputationError, match="there are 2 such equilibria"):
        exact_figure(*context("Derivative(x_star, E)", **figure))
    point, expression = exact_figure(*context("Derivative(x_star, E)", ["x_star > 1/2"], **figure))
    assert point.substitute(expression) == -2


def test_a_figure_at_the_maximum_yield_needs_it_to_be_the_maximum():
    assert judged(
        context("msy(x)", equations={"x": "8*x*exp(-x) - x - E*x"}, printed="0.74"), economic_stages
    ).argument.holds
    lowest = judged(context("msy(x)", equations={"x": "x^2 - 2*x + 2 - E*x"}, printed="1"), economic_stages)
    assert lowest.verdict == "undecided" and not lowest.argument.holds
