"""Textbook claims, true and false, with their evidence stored, checked and told."""

import random

import pytest

from symstab.explain.proofs import explain_argument
from tests.proofreading import proofread

pytestmark = pytest.mark.slow


def settle(case):
    finding = case.judge()
    assert finding.verdict == case.expected, finding.reason
    if finding.verdict != "undecided":
        check = case.check(finding.argument, finding.verdict)
        assert check.ok, check.reason
        assert check.rigor == finding.rigor
        written = explain_argument(finding.argument, *case.context)
        proofread(written)
        told = str(written)
        assert told.endswith(".") and "Mean(" not in told and "(theta)" not in told


def test_relation(case, relation_case):
    settle(case(**relation_case))


def test_stability(case, stability_case):
    settle(case(**stability_case))


@pytest.mark.parametrize("seed", range(3))
def test_names_and_order_do_not_matter(case, seed):
    choose = random.Random(seed)
    names = ["S", "E", "I", "N", "Q", "V", "s", "u", "k_S", "theta", "z"]
    choose.shuffle(names)
    x, y, v, inflow, death, contact, loss, burst, clearance, lag, _ = names
    equations = [
        (x, f"{inflow} - {death}*{x} - {contact}*{x}*{v}"),
        (y, f"{contact}*{x}(t - {lag})*{v}(t - {lag}) - {loss}*{y}"),
        (v, f"{burst}*{y} - {clearance}*{v}"),
    ]
    choose.shuffle(equations)
    settle(case(dict(equations), show="globally_stable"))


# Each holds exactly when the factor is at most 1: beyond that the equilibrium is unstable for some parameters.
THRESHOLDS = [
    ({"S": "1 - b*S*I - S", "I": "b*S*I - g*I"}, {"S": "1", "I": "0"}, "b < {}*g"),
    ({"x": "x*(r - x - a*y)", "y": "y*(s - b*x - y)"}, "interior", "a*b < {}"),
    ({"x": "-a*x + b*x(t - tau)"}, {"x": "0"}, "b < {}*a"),
]


@pytest.mark.parametrize(("equations", "at", "condition"), THRESHOLDS)
def test_a_threshold_cannot_be_overstepped(case, equations, at, condition):
    choose = random.Random(condition)

    def verdict(factor):
        return (
            case(equations, show="globally_stable", at=at, given=[condition.format(factor)]).judge().verdict
        )

    assert verdict(1) == "proved"
    assert verdict(f"(1 + {choose.randint(1, 9)}/10**{choose.randint(9, 18)})") == "undecided"
