import json
import re
import subprocess
import sys

import pytest
import sympy as sp

from symstab.algebra.signs.values import truth
from symstab.explain.bounds.conclusions import explain_bounds
from symstab.model.symbols import symbol
from symstab.prover.checker.replay import check_argument
from symstab.prover.storage import from_data, to_data
from symstab.search.plan import by_bounds
from symstab.theorems.problem import PosedClaim
from symstab.theorems.registry import THEOREMS, showing
from tests import single_claim
from tests.proofreading import proofread
from tests.search.bounds.cases import CASES, MODELS, context

pytestmark = pytest.mark.slow


def judge_bounds(model, claim, timeout):
    return single_claim.judged((model, claim), by_bounds, timeout)


def judged(equations, claim):
    return judge_bounds(*context(equations, claim), 600)


@pytest.mark.parametrize(
    ("equations", "verdict", "text"), [case[1:] for case in CASES], ids=[f"{c[0]}: {c[3]}" for c in CASES]
)
def test_verdict_and_saved_evidence(equations, verdict, text):
    model, claim = context(equations, text)
    finding = judge_bounds(model, claim, 600)
    assert finding.verdict == verdict, finding.reason
    if finding.rigor != "numerical":
        saved = from_data(json.loads(json.dumps(to_data(finding.argument))))
        allowed = showing(claim.show if isinstance(claim.show, str) else "bound", verdict)
        check = check_argument(saved, PosedClaim(model, claim), THEOREMS, allowed)
        assert check.ok, check.reason
        written = explain_bounds(saved, model, claim)
        assert str(written).endswith(".")
        proofread(written)


def test_the_reserve_counterexample_is_an_equilibrium_above_the_bound():
    model, claim = context(MODELS["reserve"], "limsup(x2) <= k1*exp(r1*tau1) + k2*exp(r2*tau2)")
    values = judge_bounds(model, claim, 600).counterexample
    point = values | {x: values[name] for x, name in model.stars.items()}
    assert [sp.simplify(rate.xreplace(point)) for rate in model.steady] == [0, 0]
    assert all(truth(hypothesis, point) for hypothesis in model.hypotheses)
    assert point[symbol("x2")] > claim.show.rhs.xreplace(point)


def test_a_simulated_cycle_is_labelled_numerical():
    finding = judged(MODELS["oscillating_logistic"], "limsup(x) <= 2.8")
    assert (finding.verdict, finding.rigor, finding.argument) == ("refuted", "numerical", None)
    # Wright's equation with r*tau = 2 peaks at 2.90.
    assert "limsup(x) = 2.9" in finding.reason


@pytest.mark.parametrize(
    ("equations", "claim", "reason"),
    [
        ("x' = r*x*(1 - x) - H", "limsup(x) <= 1", "x stays positive"),
        ("x' = 1 - x; y' = y^2*(x - 2) - y", "globally_stable | at x = 1; y = 0", "blow up"),
        ("x' = -x + Derivative(x(t - 1), t)/2", "bounded", "neutral"),
        ("x' = x*(a - b*y); y' = y*(c*x - d)", "globally_stable", "not brought together"),
    ],
)
def test_undecided_says_why(equations, claim, reason):
    finding = judged(equations, claim)
    assert finding.verdict == "undecided"
    assert reason in finding.reason


def test_no_time_is_undecided():
    assert judge_bounds(*context(MODELS["seir"], "permanent"), 1e-4).verdict == "undecided"


RENAMED = {
    "x": "w",
    "y": "v",
    "S": "z",
    "E": "M_1",
    "I": "a0",
    "r": "m_1",
    "K": "eta_1",
    "mu": "G_1",
    "d": "U_1",
}


@pytest.mark.parametrize(
    ("name", "verdict", "claim"),
    [
        ("ratio", "proved", "permanent | r - q1*E1 > c/m | alpha > d + q2*E2"),
        ("ratio", "proved", "not_permanent | c/m > r - q1*E1 + d + q2*E2"),
        ("wangersky", "proved", "permanent | beta*K*(r - E)/r > c + E"),
        ("seir", "proved", "permanent | beta*L*sigma > mu*(mu + sigma)*(mu + gamma + a)"),
        ("competition", "proved", "globally_stable | a < 1 | b < 1"),
        ("rosenzweig", "refuted", "limsup(x) <= K/2"),
    ],
)
def test_names_and_order_change_no_verdict(name, verdict, claim):
    """The new names reverse the alphabet, and are those that the proofs like to use."""

    def renamed(text):
        return re.sub(r"\b\w+\b", lambda word: RENAMED.get(word[0], word[0]), text)

    reordered = ";".join(reversed(MODELS[name].split(";")))
    assert judged(renamed(reordered), renamed(claim)).verdict == verdict


def test_the_rules_import_no_search():
    code = "import sys, symstab.theorems.registry; print([m for m in sys.modules if '.search.' in m])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "[]"
