"""A written proof is true as it reads."""

import pytest
import sympy as sp

from symstab.explain.explanation import Formula
from symstab.model.symbols import TIME, Rate, symbol
from symstab.model.text import Assertion, SignedSum, say
from symstab.prover.checker.replay import check_proof
from symstab.prover.decision import decide
from symstab.prover.explain.proofs import explain
from symstab.prover.results import Proof, Step
from tests.proofreading import proofread
from tests.prover.notation import PATIENT, statement

a, b, s, x, V = map(symbol, "absxV")
SIGN = Step("sign")


def proved(goal, given):
    proof = decide(statement(goal, given), PATIENT, vacuity=False, refute=False, solver=False)
    assert proof.verdict == "proved"
    return proof


def certified(goal, given, certificate):
    proof = Proof(statement(goal, given), "proved", certificate=certificate)
    assert check_proof(proof.statement, proof).ok
    return proof


@pytest.mark.parametrize(
    "block",
    [
        say("{}", Assertion(a > b, (a > 0, b > 0))),
        say("{}", Assertion(sp.Gt(a - b, 0), (a > 0, sp.Eq(a, b)))),
        say("{}", Assertion(1 / (a - b) ** 2 + s**2 > s, (sp.Eq(a, b),))),
        say("{}", Assertion(s > 0, (a > 0,))),
        say("{}", SignedSum((a**2, -2 * a, sp.S.One), (a - 1) ** 2, ">=", (a > 0,))),
        say("{}", SignedSum((a, sp.Integer(-7)), a - 7, ">", (a > 1, a < 0))),
        Formula(Rate(V, TIME), (-(x**2),), given=(sp.Eq(V, x**2), sp.Eq(Rate(x, TIME), -x))),
    ],
    ids=[
        "false",
        "not strict",
        "undefined",
        "unnamed",
        "negative term",
        "negative number",
        "wrong derivative",
    ],
)
def test_proofreading_finds_a_fault(block):
    with pytest.raises(AssertionError):
        proofread([block])


@pytest.mark.parametrize("goal", ["a > 1", "b < 4", "a + b > 4", "2*a > 1"])
def test_a_sum_keeps_its_value_and_its_signs_when_the_names_are_put_back(goal):
    proof = proved(goal, "+ a b; a*b > 4; a + b < 5")
    claim = proof.statement
    assert proofread(explain(proof)) > 3
    total = SignedSum(proof.terms, claim.goal.lhs - claim.goal.rhs, claim.goal.rel_op, claim.given)
    assert proofread([say("{}", total)]) > 3


@pytest.mark.parametrize(
    ("goal", "given"),
    [
        ("a > 7", "+ a b; a*b > 4; a + b < 4"),
        ("3*s*k + 3*s^2 > 4", "+ a s k; s/a > 3*k; a*k >= sqrt(a) + s; 2*k == 7"),
        ("6*a < 3*a*s + 3*s", "+ a s k; tanh(k) > s^2; 6*s > 1/a + 6"),
    ],
)
def test_a_sign_that_comes_from_a_contradiction_is_explained_as_one(goal, given):
    proof = proved(goal, given)
    lines = explain(proof)
    proofread(lines)
    assert not any(term.is_negative for term in proof.terms)
    assert not any(f.is_Relational and not f.free_symbols for line in lines for f in line.formulas)
    assert "contradict" in str(proof) or "conditions fails" in str(proof)


def test_a_new_variable_takes_no_name_that_the_reader_knows():
    inner = Step("cases", (s - 1, ">"), (SIGN, SIGN))
    change = Step("change", (s, a - b, ">", a, b + s), (SIGN, inner))
    proof = certified("a*s > b*s", "+ b; a > b; s == 2", Step("replace", (s, sp.Integer(2)), (SIGN, change)))
    assert "Put s_1 == a - b" in str(proof)
    assert proofread(explain(proof)) > 3
    assert "Put s_2 == a - b" in str(explain(proof, taken=[symbol("s_1")])[1])


def test_a_product_may_have_a_sign_that_its_factors_do_not():
    assert "factor" not in str(explain(proved("(a - 1)*(b - 1) > 0", "(a - 1)*(b - 1) > 0"))[0])


def test_the_mean_value_theorem_claims_no_strict_inequality_at_the_start():
    inner = symbol("xi")
    step = Step("mean_value", (x, sp.S.Zero, ">", inner), (SIGN,) * 3)
    lines = explain(certified("exp(x) > 1 + x", "+ x", step))
    assert "perhaps with equality" in str(lines[0])
    assert proofread(lines)
