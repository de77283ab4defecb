import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from random import Random

import mpmath
import numpy as np
import pytest

from soundness.dynamics import stability
from soundness.equilibria import equilibria
from soundness.evaluation import holds, slope, value
from soundness.expressions import name, parse
from soundness.families import FAMILIES
from soundness.grammar import Grammar
from soundness.instances import instances
from soundness.reals import ONE, Real, Undefined, Unknown
from soundness.statements import claim, model
from soundness.truth import Truth, survey, truth
from soundness.variants import REWRITINGS

MPMATH = {
    **{
        key: getattr(mpmath, key)
        for key in ("exp", "log", "sqrt", "tanh", "sin", "cos", "asin", "atan", "sign")
    },
    "Abs": abs,
    "Max": max,
    "Min": min,
}


def at(**values):
    return {key: value(parse(str(text)), {}) for key, text in values.items()}


def close(number, expected):
    gap, margin = number - Real(Fraction(float(expected))), Real(Fraction(1e-7 * (1 + abs(float(expected)))))
    return (gap - margin).sign < 0 < (gap + margin).sign


def test_the_evaluator_imports_neither_sympy_nor_symstab():
    code = (
        "import sys, soundness.truth, soundness.variants, soundness.forgeries, soundness.grammar;"
        "print([name for name in sys.modules if name.split('.')[0] in ('sympy', 'symstab', 'flint')])"
    )
    root = Path(__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True).strip() == "[]"


@pytest.mark.parametrize(
    "text",
    [
        "a - (b - c)",
        "a/(b*c)",
        "-a^2",
        "(-a)^2",
        "a^(b^c)",
        "(a^b)^c",
        "a*(-b)",
        "x(t - (a + b))",
        "a < 1 or b >= 1e-12",
    ],
)
def test_text_is_kept_as_typed(text):
    assert str(parse(text)) == text


@pytest.mark.parametrize(
    "text",
    [
        "log(1 + 1e-40) > 0",
        "log(1 + 1e-12) < 1e-12",
        "log(6) - log(2) - log(3) == 0",
        "(1 + sqrt(2))^2 == 3 + 2*sqrt(2)",
        "exp(log(1 + sqrt(3))) == 1 + sqrt(3)",
        "8^(2/3) == 4",
        "0^(sqrt(2) - 1) == 0",
        "(-2)^3 == -8",
        "2*asin(1) == pi",
        "exp(-1e12) > 0",
        "1 < 2 or log(0) > 0",
    ],
)
def test_true_relations(text):
    assert holds(parse(text), {})


@pytest.mark.parametrize(
    "text",
    [
        "(1 - 1)/(1 - 1)",
        "sqrt(-1)^2",
        "0*log(0)",
        "sin(asin(2))",
        "0^(1 - sqrt(2))",
        "(-8)^(1/3)",
        "Max(1, 1/0)",
    ],
)
def test_the_domain_is_that_of_the_text(text):
    with pytest.raises(Undefined):
        value(parse(text), {})


@pytest.mark.parametrize(
    "text", ["sign(sin(1)^2 + cos(1)^2 - 1)", "(-1)^(1 + 1)", "0^(1 - 1)", "((17^20)^20)^20", "sign(x)"]
)
def test_what_is_not_certain_is_not_said(text):
    with pytest.raises(Unknown):
        value(parse(text), {})


def test_values_and_slopes_agree_with_mpmath():
    compared = 0
    for seed in range(300):
        expr = parse(Grammar(Random(seed)).term("xa", 2))
        point = at(x="7/10", a="13/10", n="12/5")

        def reference(x, expr=expr):
            return eval(str(expr).replace("^", "**"), {**MPMATH, "x": x, "a": 1.3, "n": 2.4})

        try:
            number, rate = value(expr, point), slope(expr, point, {name("x"): ONE})
        except (Undefined, Unknown):
            continue
        assert close(number, reference(0.7)), str(expr)
        assert close(rate, mpmath.diff(reference, 0.7, h=1e-5)), str(expr)
        compared += 1
    assert compared > 150


@pytest.mark.parametrize("text", ["Abs(x)", "sqrt(x)", "Max(x, 0)", "x*sign(x)", "x^(1/2)"])
def test_a_corner_has_no_slope(text):
    with pytest.raises(Unknown):
        slope(parse(text), at(x=0), {name("x"): ONE})


def test_routh_and_hurwitz_agree_with_eigenvalues():
    random = np.random.default_rng(0)
    for size in [1, 2, 3, 3] * 25:
        matrix = random.integers(-9, 7, (size, size))
        rightmost, states = np.linalg.eigvals(matrix).real.max(), "xyz"[:size]
        if np.abs(np.linalg.eigvals(matrix).real).min() < 1e-6 or np.trace(matrix) == 0:
            continue
        rates = [" + ".join(f"({entry})*{x}" for entry, x in zip(row, states, strict=True)) for row in matrix]
        found = stability(model(states, **dict(zip(states, rates, strict=True))), at(x=0, y=0, z=0))
        assert found == ("stable" if rightmost < 0 else "unstable")


@pytest.mark.parametrize("a", ["-2", "-1/2", "0", "1/2"])
@pytest.mark.parametrize("b", ["-3", "-1", "1/4", "1"])
@pytest.mark.parametrize("tau", ["1/3", "3/2", "8/5", "5"])
def test_hayes_agrees_with_lambert(a, b, tau):
    p, q, lag = (float(Fraction(text)) for text in (a, b, tau))
    rightmost = p + mpmath.lambertw(q * lag * np.exp(-p * lag)).real / lag
    found = stability(model("x", x="a*x + b*x(t - tau)"), at(x=0, a=a, b=b, tau=tau))
    assert found == ("stable" if rightmost < 0 else "unstable")


@pytest.mark.parametrize(
    ("rate", "roots", "complete"),
    [
        ("x*(2 - x) - x", {0, 1}, True),
        ("x^(1/2)*(log(x + 1) - log(2 + 1))", {0, 2}, True),
        ("(x - 1)*(x - 2)/(x - 1)", {2}, True),
        ("(x + 1)*sqrt(x)^2", {0}, True),
        ("Max(x, 1) - 3", {3}, True),
        ("x*(x + exp(x) - 3)", {0}, False),
        ("0*x", {0, 1, 2}, False),
    ],
)
def test_equilibria(rate, roots, complete):
    found = equilibria(model(x=rate), {})
    assert ({point["x"].rational for point in found.points}, found.complete) == (roots, complete)


LOGISTIC = model(x="x*(r - a*x)", real="a")
MUTUALISM = model(x="x*(1 - x + a*y)", y="y*(1 + b*x - y)")
PREDATION = model(x="x*(r - a*x - y)", y="y*(x - 1)", real="a")


@pytest.mark.parametrize(
    ("system", "statement", "values", "expected"),
    [
        (LOGISTIC, claim("bounded"), at(r=1, a=1), Truth.TRUE),
        (LOGISTIC, claim("bounded"), at(r=1, a=0), Truth.FALSE),
        (LOGISTIC, claim("bounded", ["a > 0"]), at(r=1, a=0), Truth.OUTSIDE),
        (LOGISTIC, claim("bounded"), at(r=-1, a=1), Truth.OUTSIDE),
        (LOGISTIC, claim("limsup(x) < r/a"), at(r=3, a=2), Truth.FALSE),
        (LOGISTIC, claim("globally_stable"), at(r=3, a=2), Truth.TRUE),
        (LOGISTIC, claim("globally_stable", at={"x": "0"}), at(r=3, a=2), Truth.FALSE),
        (LOGISTIC, claim("Derivative(x^2, t) == 2*x^2*(r - a*x)"), at(r=3, a=2, x=5), Truth.TRUE),
        (model(x="x*(x - 1)*(2 - x)"), claim("permanent"), {}, Truth.FALSE),
        (model(x="x/(1 - x)"), claim("bounded"), {}, Truth.OPEN),
        (LOGISTIC, claim("log(a) > 0 or a < 1"), at(r=1, a=-1), Truth.UNKNOWN),
        (MUTUALISM, claim("bounded"), at(a=2, b="1/2"), Truth.FALSE),
        (MUTUALISM, claim("bounded"), at(a=2, b="1/3"), Truth.OPEN),
        (PREDATION, claim("exists"), at(r=1, a=1), Truth.FALSE),
        (PREDATION, claim("locally_stable"), at(r=1, a=1), Truth.OUTSIDE),
        (PREDATION, claim("locally_stable"), at(r=2, a=1), Truth.TRUE),
        (PREDATION, claim("locally_stable"), at(r=2, a=0), Truth.FALSE),
        (PREDATION, claim("no_cycles"), at(r=2, a=0), Truth.FALSE),
        (PREDATION, claim("unique", at={"y": "0"}), at(r=2, a=1), Truth.FALSE),
        (PREDATION, claim("unique", ["x > 0"], {"y": "0"}), at(r=2, a=1), Truth.TRUE),
        (PREDATION, claim("x_star == 1"), at(r=2, a=1), Truth.TRUE),
        (PREDATION, claim("x_star == 1"), at(r=2, a=1, x_star=2, y_star=1), Truth.OUTSIDE),
    ],
)
def test_truth_at_an_instance(system, statement, values, expected):
    assert truth(system, statement, values) is expected


def test_instances_reach_the_edges():
    points = list(instances(model(x="a - b*x"), claim("x > 0", ["3*a + 1 <= 7*c"]), Random(0), 100))
    for edge in "3*a + 1 == 7*c", "x == 0", "a == b", "b < 1e-11", "b > 1e11":
        assert any(holds(parse(edge), point) for point in points), edge


@pytest.mark.parametrize("family", FAMILIES)
def test_a_rewriting_keeps_the_truth_of_a_claim_at_its_values(family):
    for seed in range(4):
        random = Random(seed)
        problem = FAMILIES[family](Grammar(random))
        claims = [each for each in problem.claims if each.at_values and each.kind != "relation"]
        for rewriting in REWRITINGS:
            other, rewritten = rewriting(problem.model, claims, random)
            for old, new in zip(claims, rewritten, strict=True):
                seen = {*survey(problem.model, old, random), *survey(other, new, random)}
                assert not {Truth.TRUE, Truth.FALSE} <= seen
