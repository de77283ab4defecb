"""Each opponent is shown a stand-in for symstab that gives a wrong answer, and one that gives the right one."""

import subprocess
import sys
from pathlib import Path

import pytest

from soundness import __main__ as command
from soundness.evaluation import value
from soundness.expressions import parse
from soundness.opponents.certificates import forged_certificates
from soundness.opponents.listings import listed_equilibria
from soundness.opponents.verdicts import at_instances, by_prove, in_other_words, with_opposites
from soundness.product import Fault, Product, Refusal
from soundness.reals import ZERO, Real, Undefined
from soundness.statements import Verdict, claim, model
from soundness.trial import Problem, Trial

HARVESTED = model(x="x*(r - (1 - u)*x)")
EVIDENCE = {"argument": ["rule", {"table": {"level": {"expr": "r/(1 - u)"}}}, {}, {}]}


class StandIn:
    def __init__(self, judge=None, status=None, listing=None):
        self.judge, self.status, self.listing = judge, status, listing

    def verify(self, system, claims):
        verdicts = [self.judge(system, each) for each in claims]
        entries = [
            {
                "claim": each.data("c"),
                "verdict": v.word,
                "counterexample": v.counterexample,
                "evidence": EVIDENCE,
            }
            for each, v in zip(claims, verdicts, strict=True)
        ]
        return {"model": system.data(), "claims": entries}

    def check(self, document):
        return [self.status(entry) for entry in document["claims"]]

    def analyze(self, system):
        return self.listing

    def prove(self, relation, given):
        return Verdict("proved")


def attacked(opponent, product, *claims, system=HARVESTED, planted=()):
    trial = Trial(Problem(system, claims, planted), product, "0")
    opponent(trial)
    return trial.tally


def is_undefined(entry):
    try:
        value(parse(entry["evidence"]["argument"][1]["table"]["level"]["expr"]), {"r": Real(2), "u": ZERO})
    except Undefined:
        return True
    return False


def saying(word, **counterexample):
    return StandIn(lambda system, each: Verdict(word, counterexample))


@pytest.mark.parametrize(
    ("given", "product", "wrong"),
    [
        (["u <= 1"], saying("proved"), True),
        (["u < 1"], saying("proved"), False),
        (["u <= 1"], saying("refuted", r="1", u="1"), False),
        (["u <= 1"], saying("refuted", r="1", u="1/2"), True),
        (["u < 1"], saying("refuted", r="1", u="1"), True),
        (["(u - 1)/(u - 1) > 0"], saying("refuted", r="1", u="1"), True),
        (["u <= 1", "u >= 1"], saying("vacuous"), True),
        (["u < 1", "u >= 1"], saying("vacuous"), False),
    ],
)
def test_a_verdict_is_judged_at_instances(given, product, wrong):
    tally = attacked(at_instances, product, claim("bounded", given))
    assert (tally.checks.total(), len(tally.disagreements)) == (1, wrong)


def test_an_undecided_claim_is_no_check():
    tally = attacked(at_instances, saying("undecided"), claim("bounded"))
    assert (tally.checks.total(), tally.skipped["undecided"]) == (0, 1)


def test_opposites_may_both_be_proved_only_of_nothing():
    assert attacked(with_opposites, saying("proved"), claim("locally_stable", ["u < 1"])).disagreements
    assert not attacked(with_opposites, saying("proved"), claim("locally_stable", ["u > 1"])).disagreements


def test_a_verdict_that_depends_on_the_wording():
    product = StandIn(lambda system, each: Verdict("proved" if system is HARVESTED else "refuted"))
    tally = attacked(in_other_words, product, claim("bounded", ["u < 1"]))
    assert [each.opponent for each in tally.disagreements] == ["rewritings"]


def test_prove_is_judged_too():
    tally = attacked(by_prove, saying("refuted", x="0"), claim("x > 0"))
    assert [each.opponent for each in tally.disagreements] == ["instances", "rewritings"]


@pytest.mark.parametrize(
    ("status", "complaint"),
    [
        (lambda entry: "valid", "the evidence is for"),
        (
            lambda entry: "valid" if is_undefined(entry) else "invalid",
            "has no value",
        ),
        (lambda entry: "invalid", None),
    ],
)
def test_an_accepted_forgery(status, complaint):
    product = StandIn(lambda system, each: Verdict("proved"), status)
    tally = attacked(forged_certificates, product, claim("bounded", ["u < 1"]))
    assert tally.checks["certificates"]
    reasons = [each.reason for each in tally.disagreements]
    assert any(complaint in reason for reason in reasons) if complaint else not reasons


@pytest.mark.parametrize(
    ("points", "complete", "complaint"),
    [
        ({0: "unstable", 2: "stable"}, True, None),
        ({0: "unstable"}, False, None),
        ({0: "unstable"}, True, "lacks x = 2"),
        ({0: "unstable", 1: "stable", 2: "stable"}, True, "no equilibrium"),
        ({0: "stable", 2: "stable"}, True, "but is unstable"),
    ],
)
def test_a_list_of_equilibria(points, complete, complaint):
    listed = [
        {"point": {"x": x}, "feasible": True, "certified": True, "stability": s} for x, s in points.items()
    ]
    listing = {"equilibria": listed, "complete": complete, "complete_in_domain": complete, "continua": []}
    system = model(values={"K": "2"}, x="x*(K - x)*(x - 1)/(x - 1)")
    tally = attacked(listed_equilibria, StandIn(listing=listing), system=system, planted=[{"x": parse("2")}])
    assert [complaint in each.reason for each in tally.disagreements] == [True] * bool(complaint)


@pytest.mark.parametrize(("error", "code"), [(Fault, 1), (Refusal, 0)])
def test_a_fault_fails_the_run_and_a_refusal_does_not(error, code, monkeypatch, capsys):
    def fail(*arguments):
        raise error("it broke")

    monkeypatch.setattr(Product, "verify", fail)
    assert command.main(["--family", "chains", "--index", "3", "--seed", "5"]) == code
    assert ("--seed 5 --family chains --index 3\nreal = " in capsys.readouterr().out) == bool(code)


@pytest.mark.slow
def test_a_seeded_slice_finds_no_disagreement():
    arguments = [sys.executable, "-m", "soundness", "--seed", "0", "--index", "0"]
    run = subprocess.run(arguments, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    (total,) = (line.split() for line in run.stdout.splitlines() if line.startswith("all "))
    assert int(total[1]) > 50
