"""Claims whose truth is known from the literature, with each verdict's evidence checked another way."""

import json
import random

import pytest
import sympy as sp

from symstab.prover.checker.replay import check_proof
from symstab.prover.decision import decide, holds
from symstab.prover.explain.proofs import explain
from symstab.prover.search.points import sample
from symstab.prover.statement import Statement
from symstab.prover.storage import from_data, to_data
from tests.proofreading import proofread
from tests.prover.notation import CLAIMS, PATIENT, SLOW, claim

pytestmark = pytest.mark.slow

_DIGITS = 120


def value(expr, point):
    """By sympy's own arithmetic, which the checker does not use."""
    return sp.N(expr.subs(point), _DIGITS, chop=sp.Rational(1, 10**80))


def true_at(condition, point):
    if isinstance(condition, sp.Rel):
        return bool(condition.func(sp.sign(value(condition.lhs - condition.rhs, point)), 0))
    return bool(
        condition.func(*(true_at(part, point) for part in condition.args)) if condition.args else condition
    )


@pytest.mark.parametrize("name", [name for name in CLAIMS if name not in SLOW])
def test_verdict_and_evidence(name):
    statement = claim(name)
    proof = decide(statement, PATIENT)
    assert proof.verdict == CLAIMS[name][0]
    loaded = from_data(json.loads(json.dumps(to_data(proof))))
    assert check_proof(statement, loaded).rigor == proof.rigor
    if proof.verdict == "refuted":
        assert all(true_at(given, proof.counterexample) for given in statement.given)
        assert not true_at(statement.goal, proof.counterexample)
        return
    lines = explain(loaded, statement)
    assert all(str(line).endswith((".", ":")) for line in lines or [""])
    proofread(lines)
    if proof.terms and proof.example:
        terms = [value(term, proof.example) for term in proof.terms]
        way = -1 if "<" in statement.goal.rel_op else 1
        assert all(way * term >= 0 for term in terms)
        assert abs(sum(terms) - value(statement.goal.lhs - statement.goal.rhs, proof.example)) < 1e-60


def perturbed(statement, choose):
    """The claim, made false at a point that meets its hypotheses, by a hair. None if there is no such point."""
    goal = statement.goal
    gap = goal.gts - goal.lts
    points = [p for p in sample(statement.given, statement.symbols, count=4) if gap.subs(p).is_real]
    if not points:
        return None
    point, hair = choose.choice(points), sp.Rational(1, 10 ** choose.choice((3, 9, 18)))
    x = choose.choice(statement.symbols)
    bump = choose.choice((1, 1 / (1 + (x - point[x]) ** 2), 1 - (x - point[x]) ** 2 / hair))
    return Statement(sp.Ge(gap, (gap.subs(point) + hair) * bump, evaluate=False), statement.given)


def test_true_claims_perturbed_into_false_ones_are_never_proved():
    choose = random.Random(4)
    names = [
        name for name, row in CLAIMS.items() if row[0] == "proved" and name not in SLOW and len(row[1]) < 60
    ]
    statements = [claim(name) for name in choose.sample(names, 36)]
    usable = [s for s in statements if isinstance(s.goal, sp.Ge | sp.Gt | sp.Le | sp.Lt) and s.symbols]
    false = list(filter(None, (perturbed(statement, choose) for statement in usable)))
    assert len(false) > 25
    # With no hunt for a counterexample, only the search and the checker stand in the way.
    assert not [s for s in false if holds(s.goal, s.given, refute=False, effort=0.04, timeout=PATIENT)]


@pytest.mark.parametrize(
    "name",
    [
        "reciprocal",
        "cubes",
        "volterra",
        "sir",
        "sir delayed",
        "leslie gower",
        "exp tangent",
        "triangle",
        "sine below",
    ],
)
def test_a_sharp_claim_moved_by_a_hair_is_refuted(name):
    statement = claim(name)
    moved = sp.Ge(statement.goal.gts - statement.goal.lts, sp.Rational(1, 10**18), evaluate=False)
    assert decide(Statement(moved, statement.given), PATIENT).verdict == "refuted"
