"""Signs and domains, against mpmath and against points chosen by hand."""

import mpmath
import pytest
import sympy as sp

import symstab
from symstab.algebra.cancelled import substituted
from symstab.algebra.domain import domain
from symstab.algebra.points import RealPoint
from symstab.algebra.signs import evident, impossible, possible_signs

a, b, x = sp.symbols("a b x", real=True)


@pytest.mark.parametrize("power", [3, 10, 12, 30, 200])
def test_sympy_is_told_the_sign_of_a_tiny_constant(power):
    small = sp.Rational(1, 10**power)
    value = sp.log(1 + small) - small / 2
    with mpmath.workdps(3 * power):
        assert mpmath.log1p(mpmath.mpf(10) ** -power) > mpmath.mpf(10) ** -power / 2
    assert possible_signs(value).positive
    assert (sp.Max(0, value), sp.Abs(value), sp.sign(value), sp.sqrt(value**2)) == (value, value, 1, value)
    assert (value > 0) is sp.true


def test_a_hidden_zero_is_given_no_sign():
    zero = sp.tanh(sp.log(6) - sp.log(2) - sp.log(3))
    assert not zero.is_positive and not zero.is_negative
    assert possible_signs(sp.sign(zero)).zero


def test_other_constants_are_left_to_sympy():
    assert (sp.zeta(3) - 1).is_positive and (sp.pi - 3.5).is_negative and not (1 + sp.I).is_comparable


def test_unknown_is_an_answer_of_its_own():
    given = [a > 0, b > 0]
    assert [set(possible_signs(e, given)) for e in (0, (a - b) ** 2, a - b)] == [{0}, {0, 1}, {-1, 0, 1}]
    assert possible_signs(a - b, given).sign is None
    assert not evident(a >= b, given) and not impossible(a >= b, given)


@pytest.mark.parametrize(
    ("base", "exponent", "defined"),
    [(0, 1, True), (0, 0, False), (0, -1, False), (2, -1, True), (-1, 1, False)],
)
def test_the_domain_of_a_power(base, exponent, defined):
    point = RealPoint.of({x: base, a: exponent})
    assert all(map(point.holds, domain(x**a))) == point.defines(x**a) == defined


def test_a_substitution_says_what_it_cancelled():
    assert substituted((x - a) / (x - b), {a: b}) == (1, (sp.Ne(x - b, 0),))
    assert substituted(x / (a * b), {a: 2}) == (x / (2 * b), ())


@pytest.mark.parametrize(
    ("relation", "given", "verdict"),
    [
        ("sin(asin(x)) <= 1", [], "proved"),
        ("(x^(1/3))^3 >= 0", [], "proved"),
        ("x^2 + x/x > 1", [], "proved"),
        ("x > 0", ["exp(log(x)) < 2"], "proved"),
        ("x >= 0", ["sqrt(x)^2 < 1 or x < -5"], "refuted"),
        ("sqrt(x)^2 < 5", ["x < 0"], "undecided"),
        ("y >= 0", ["sqrt(x^2*y) >= 0"], "refuted"),
        ("x > 5", ["y < -1", "sqrt(x^2*y + x^2) < 1"], "refuted"),
        ("asin(x) + acos(x) >= x", [], "proved"),
        ("x > 0", ["log(x) > 1 or log(x) <= 1"], "proved"),
    ],
)
def test_prove_reads_the_domain_from_the_text(relation, given, verdict):
    assert symstab.prove(relation, given).verdict == verdict
