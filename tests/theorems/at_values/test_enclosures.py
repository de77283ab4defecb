"""Saved equilibria are tested against the model, and the finder is left alone where they are enough."""

import json
from dataclasses import replace

import pytest
import sympy as sp

from symstab import Model
from symstab.certificates.check import check_entry
from symstab.certificates.file import outcome_data
from symstab.model.symbols import symbol
from symstab.prover.results import Argument, Finding
from symstab.prover.storage import to_data
from symstab.theorems.at_values import instance
from symstab.theorems.at_values.examination import RULE, examine_instance
from symstab.theorems.posing import pose

x, y, theta = map(symbol, ("x", "y", "theta"))
ALLEE = {"x": "x*(x - 1)*(2 - x)"}
CUBIC = {"x": "1 - x - x**3"}
# The only zero is 0.7390851332...
COSINE = {"x": "cos(x) - x"}
# The zeros are 0.6190612867... and 1.5121345516...
TWO = {"x": "3*x - exp(x)"}
FACE = {"x": "cos(x) - x - x*y", "y": "y*(x - 1/2)"}


def claimed(equations, show, **more):
    return Model(equations, claims=[{"show": show, **more}])


def found(model):
    return examine_instance(instance.ClaimAtValues(pose(model, model.claims[0]), {}))


def checked(model, finding):
    entry = json.loads(json.dumps({**outcome_data(finding), "evidence": to_data(finding.argument)}))
    return check_entry(model, model.claims[0], entry)


def offered(model, verdict, *equilibria):
    argument = Argument(RULE, {"values": {}, "points": (), "equilibria": equilibria})
    return checked(model, Finding(verdict, "interval", argument=argument))


def exact(*values, **more):
    return {"exact": dict(zip((x, y), map(sp.S, values), strict=False)), "box": {}, **more}


def box(low, high, **others):
    rest = {symbol(name): sp.S(value) for name, value in others.items()}
    return {"exact": rest, "box": {x: (sp.Rational(low), sp.Rational(high))}}


@pytest.mark.parametrize(
    ("equations", "show", "more", "verdict"),
    [
        (ALLEE, "unique", {}, "refuted"),
        (ALLEE, "locally_stable", {}, "refuted"),
        (ALLEE, "globally_stable", {"at": {"x": 2}}, "refuted"),
        (ALLEE, "locally_stable", {"at": {"x": 2}}, "proved"),
        (ALLEE, "x_star > 3/2", {}, "refuted"),
        (CUBIC, "exists", {}, "proved"),
        (CUBIC, "x_star", {"printed": "0.6823"}, "reproduced"),
        ({"x": "2 - exp(x)"}, "exists", {}, "proved"),
        (COSINE, "x_star", {"printed": "0.739085"}, "reproduced"),
        (TWO, "unique", {}, "refuted"),
        (TWO, "locally_stable", {}, "refuted"),
        (FACE, "locally_stable", {"at": {"y": 0}}, "refuted"),
        ({"x": "1 - x(t - 2)**3 - x(t - 2)"}, "locally_stable", {}, "refuted"),
    ],
)
def test_saved_equilibria_are_checked_without_the_finder(monkeypatch, equations, show, more, verdict):
    model = claimed(equations, show, **more)
    finding = found(model)
    monkeypatch.delattr(instance, "numeric_equilibria")
    result = checked(model, finding)
    assert (result.verdict, result.status, result.reason) == (verdict, "valid", "")
    assert not any("equilibria" in what for what in result.recomputed)


@pytest.mark.parametrize(
    ("equations", "show", "more", "verdict"),
    [
        (CUBIC, "unique", {}, "proved"),
        (CUBIC, "locally_stable", {}, "proved"),
        (CUBIC, "x_star", {"printed": "0.5"}, "refuted"),
        ({"x": "-x"}, "exists", {}, "refuted"),
    ],
)
def test_a_verdict_on_every_equilibrium_says_that_it_finds_them_afresh(equations, show, more, verdict):
    model = claimed(equations, show, **more)
    result = checked(model, found(model))
    assert (result.verdict, result.status) == (verdict, "valid")
    assert "equilibria" in result.recomputed[0]


def test_a_point_that_fails_its_test_is_not_saved(monkeypatch):
    monkeypatch.setattr("symstab.theorems.at_values.enclosures.verify_zero", lambda *_: None)
    model = claimed(TWO, "exists")
    finding = found(model)
    assert finding.argument.witness.keys() == {"values", "points"}
    assert checked(model, finding).status == "valid"


def test_a_counterexample_must_be_the_saved_equilibrium():
    model = claimed(ALLEE, "locally_stable")
    finding = replace(found(model), counterexample={symbol("x_star"): sp.S(2)})
    assert "counterexample" in checked(model, finding).reason


@pytest.mark.parametrize(
    ("equations", "enclosure"),
    [
        (ALLEE, exact(2)),
        (CUBIC, exact(theta, root=(theta**3 + theta - 1, 0))),
        (COSINE, box("0.739", "0.740")),
    ],
)
def test_a_true_enclosure_is_accepted(equations, enclosure):
    assert offered(claimed(equations, "exists"), "proved", enclosure).status == "valid"


@pytest.mark.parametrize(
    ("equations", "enclosure", "complaint"),
    [
        (ALLEE, exact(3), "to be an equilibrium"),
        (ALLEE, exact(2 + sp.Rational(1, 10**90)), "to be an equilibrium"),
        (CUBIC, exact(theta, root=(theta**2 - 2, 1)), "to be an equilibrium"),
        (COSINE, box("0.740", "0.741"), "to be an equilibrium"),
        ({"x": "(x - 1)**2 + exp(-200)"}, box("0.9", "1.2"), "to be an equilibrium"),
        (FACE, box("0.739", "0.740", y=1), "to be an equilibrium"),
        (CUBIC, exact(theta, root=(theta**3 + theta - 1, -1)), "a real number"),
        (CUBIC, exact(theta), "a real number"),
        (FACE, exact(0), "a real number"),
        (COSINE, box("0.739", "0.740", x=1), "a real number"),
        ({"x": "-1 - x"}, exact(-1), "in the domain"),
        ({"x": "-x - exp(x)"}, box("-0.6", "-0.5"), "in the domain"),
        ({"x": "(1 - x)**2/(1 - x)"}, exact(1), "in the domain"),
        ({"x": "cos(x) - x + 0*log(x - 1)"}, box("0.739", "0.740"), "in the domain"),
        ({"x": "x*(1 - x/y)", "y": "-y"}, exact(0, 0), "is not shown"),
    ],
)
def test_a_forged_enclosure_is_invalid(equations, enclosure, complaint):
    result = offered(claimed(equations, "exists"), "proved", enclosure)
    assert result.status == "invalid"
    assert complaint in result.reason


@pytest.mark.parametrize(
    ("equations", "first", "second"),
    [
        (ALLEE, exact(2), exact(2)),
        (ALLEE, exact(2), box("1.9", "2.1")),
        (COSINE, box("0.73", "0.74"), box("0.739", "0.75")),
        ({"x": "2 - x**2"}, exact(sp.sqrt(2)), exact(-theta, root=(theta**2 - 2, 0))),
    ],
)
def test_one_equilibrium_does_not_pass_for_two(equations, first, second):
    assert "not shown to differ" in offered(claimed(equations, "unique"), "refuted", first, second).reason


@pytest.mark.parametrize(
    ("show", "more", "verdict", "equilibria"),
    [
        ("unique", {}, "proved", [exact(2)]),
        ("locally_stable", {}, "proved", [exact(2)]),
        ("locally_stable", {"at": {"x": "x_star"}}, "proved", [exact(2)]),
        ("x_star > 3/2", {}, "proved", [exact(2)]),
        ("x_star", {"printed": "1.0"}, "refuted", [exact(2)]),
        ("exists", {}, "refuted", []),
        ("locally_stable", {}, "vacuous", []),
        ("locally_stable", {"at": {"x": 1}}, "vacuous", [exact(2)]),
    ],
)
def test_a_shortened_list_shows_nothing_of_every_equilibrium(show, more, verdict, equilibria):
    result = offered(claimed(ALLEE, show, **more), verdict, *equilibria)
    assert result.status == "invalid"
    assert "not shown to be all" in result.reason
