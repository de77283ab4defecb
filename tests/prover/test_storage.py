"""Saved evidence: it reads back, and whatever else is put in its place is refused."""

import json
import random
import subprocess
import sys
from dataclasses import replace

import pytest
import sympy as sp

from symstab.errors import CertificateError
from symstab.model.parser import parse
from symstab.model.symbols import symbol
from symstab.prover.arguments import argue
from symstab.prover.checker.replay import check_argument, check_proof
from symstab.prover.decision import decide
from symstab.prover.results import Needs, Proof, Step
from symstab.prover.statement import Statement, defined
from symstab.prover.storage import from_data, to_data
from tests.prover.notation import PATIENT, claim, statement

x = symbol("x")
_JUNK = [
    None, True, -1, 0, 7, 10**30, 0.5, "", ">", "<=", "!=", "sign", "solver", [], [[]], {},
    {"expr": "0"}, {"expr": "-1"},
    {"expr": "1/2"}, {"expr": "x"}, {"expr": "1/x"}, {"expr": "x > 0"}, {"expr": "(x, x)"}, {"expr": "limsup(x)"},
    {"step": ["sign", [], []]}, {"expr": ["Pow"]}, {"expr": ["Symbol"]}, {"table": 3}, {"pairs": [1]}, {"expr": []},
]  # fmt: skip


def places(data):
    """Each container in some JSON data, with each of its keys."""
    for key in data if isinstance(data, dict) else range(len(data)) if isinstance(data, list) else ():
        yield data, key
        yield from places(data[key])


@pytest.mark.parametrize(
    "value",
    [
        symbol("x(t - tau)") * symbol("(theta)") + 1,
        sp.Gt(symbol("x(t - tau)"), 0),
        sp.Mul(2, x + 1, evaluate=False),
        {
            "V": parse("Integral(x(s)^2, (s, t - tau, t))", timed=None),
            "at": {x: sp.sqrt(2)},
            "order": (1, "a", None),
        },
        parse("CRootOf(z^5 - z - 1, 0)*exp(1)*E*I"),
    ],
)
def test_round_trip(value):
    assert from_data(json.loads(json.dumps(to_data(value)))) == value


@pytest.mark.parametrize(
    "data",
    [
        1.5,
        {"expr": "9^9^9^9"},
        {"expr": ["Pow", "9", ["Pow", "9", "999"]]},
        {"expr": ["eval", "1"]},
        {"expr": "(" * 500 + "x" + ")" * 500},
        {"step": ["sign", [], [3]]},
        {"proof": ["certain", None, None, None]},
        {"argument": ["rule", [], {}, {}]},
        {"a": 1, "b": 2},
    ],
)
def test_malformed_data(data):
    with pytest.raises(CertificateError):
        from_data(data)


def test_loading_runs_no_code(tmp_path):
    trace = tmp_path / "ran"
    with pytest.raises(CertificateError):
        from_data({"expr": f"open({str(trace)!r}, 'w')"})
    assert not trace.exists()


@pytest.mark.parametrize(
    "term", ["(a + b + c + d + f + g + 1)^400", "((x + 1)^900 + 1)^900", "(x + 1e3000)^900"]
)
def test_a_step_too_large_to_expand_is_refused(term):
    proof = Proof(None, "proved", certificate=Step("sum", ((parse(term),), None), (Step("sign"),)))
    assert "too large" in check_proof(statement("x^2 >= 0"), proof).reason


@pytest.mark.parametrize(
    "name", ["sir", "triangle", "log cubic", "wiggle", "neuron", "mediant", "root of product"]
)
def test_no_mutation_crashes_the_checker_or_proves_a_false_neighbour(name):
    true, choose = claim(name), random.Random(name)
    false = Statement(sp.Ge(true.goal.gts - true.goal.lts, 1, evaluate=False), true.given)
    saved, rejected = json.dumps(to_data(decide(true, PATIENT))), 0
    assert not check_proof(false, from_data(json.loads(saved))).ok
    for _ in range(60):
        data = json.loads(saved)
        everything = list(places(data))
        (container, key), (other, other_key) = choose.choice(everything), choose.choice(everything)
        container[key] = json.loads(json.dumps(choose.choice([choose.choice(_JUNK), other[other_key]])))
        try:
            proof = from_data(data)
        except CertificateError:
            rejected += 1
            continue
        assert not check_proof(false, proof).ok or proof.verdict == "refuted"
        rejected += not check_proof(true, proof).ok
    assert rejected > 45


def test_a_proof_cannot_claim_more_rigor_than_it_has():
    true = statement("x^4 + 1 >= x")
    proof = Proof(None, "proved", "solver", certificate=Step("solver", ((), 0)))
    assert check_proof(true, proof).solver_steps == ("step 1",)
    assert not check_proof(true, replace(proof, rigor="exact")).ok


def bounded(f, witness):
    return {
        "the bound holds": Statement(sp.Le(f, witness["bound"]), [x > 0]),
        "f is defined": Needs(f, ("defined",)),
    }


RULES = {"bounded": bounded, "defined": lambda f, witness: {"it has a value": defined(f, [x > 0])}}


def test_an_argument_is_tied_to_its_context_and_witness():
    f = x / (1 + x**2)
    parts = {"f is defined": argue("defined", RULES["defined"], f, {})}
    argument = from_data(to_data(argue("bounded", bounded, f, {"bound": sp.S.Half}, parts=parts)))
    assert check_argument(argument, f, RULES, ["bounded"]).ok
    assert not check_argument(argument, 2 * f, RULES).ok
    assert not check_argument(argument, f, RULES, ["defined"]).ok
    for change in (
        {"witness": {"bound": sp.Rational(1, 3)}},
        {"witness": {}},
        {"parts": {}},
        {"obligations": {}},
    ):
        assert not check_argument(replace(argument, **change), f, RULES).ok


def test_an_argument_names_what_is_missing():
    argument = argue("bounded", bounded, x, {"bound": 1})
    assert argument.missing == ("the bound holds", "f is defined")


def test_checking_and_cheap_proofs_load_only_what_they_need():
    script = """
import sys
import symstab.prover.checker.solver, symstab.prover.storage
assert not [name for name in sys.modules if name.startswith("symstab.prover.search")]
del sys.modules["z3"]
from symstab.prover.decision import decide
from tests.prover.notation import claim
assert all(decide(claim(name), 600).holds for name in ("leslie gower", "seir", "competition"))
assert not {"z3", "scipy"} & sys.modules.keys()
"""
    root = __file__.rpartition("tests")[0]
    assert subprocess.run([sys.executable, "-c", script], cwd=root, check=False).returncode == 0
