"""The sign of a sum of powers and exponentials far out."""

import pytest

from symstab.errors import CertificateError
from symstab.model.parser import parse
from symstab.model.symbols import symbol
from symstab.prover.decision import holds
from symstab.theorems.existence.dominant_terms import ends_positive

SIGNS = [symbol(name) > 0 for name in "abnK"]


@pytest.mark.parametrize(
    ("function", "given", "expected"),
    [
        ("a*x - b*exp(-n*x)", [], True),
        ("a*x - b*exp(n*x)", [], False),
        ("a*x*(x/K)^n - b*(1 + (x/K)^n)", [], True),
        ("a*x^n - b*x", ["n > 1"], True),
        ("a*x^n - b*x", ["n >= 1"], False),
        ("a*x^n - b*x^n - 1", [], False),
        ("a*x^n - b*x^n - 1", ["a > b"], True),
        ("a*x^5*exp(-x) - b", [], False),
        ("a*exp(-x) - b*x*exp(-x)", [], False),
    ],
)
def test_a_positive_term_must_outgrow_the_negative_ones(function, given, expected):
    known = [*SIGNS, *map(parse, given)]
    assert holds(ends_positive(parse(function), symbol("x"), known), known) is expected


@pytest.mark.parametrize("function", ["x + sin(x)*x^2", "1 - exp(x^2)", "x - 2^x", "x - (1 + x)^n"])
def test_other_terms_are_refused(function):
    with pytest.raises(CertificateError, match="only powers and exponentials"):
        ends_positive(parse(function), symbol("x"), SIGNS)
