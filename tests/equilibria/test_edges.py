"""Equilibria at the edge of the domain as typed, against the points worked out by hand."""

import pytest
import sympy as sp

from symstab import Model
from symstab.equilibria.numeric import numeric_equilibria
from symstab.equilibria.symbolic import symbolic_equilibria

CASES = {
    "a tiny logarithm": ({"x": "log(1 + exp(-a)) - exp(-x)"}, {"a": 25}, [(25.0,)]),
    "a root of minus a square": ({"x": "sqrt(x*(x - y)) - x", "y": "a*x - y"}, {"a": 2}, [(0, 0)]),
    "a square under a root": ({"x": "sqrt(x^2*(y - 2)) + x", "y": "1 - y"}, {}, [(0, 1)]),
    "an irrational power": ({"x": "x^(a - 1)*(1 - x)"}, {"a": "sqrt(2)"}, [(0,), (1,)]),
    "a negative irrational power": ({"x": "x^(1 - a)*(1 - x)"}, {"a": "sqrt(2)"}, [(1,)]),
    "a denominator that values cancel": ({"x": "-x^2 + x*(x - a)/(x - b)"}, {"a": 1, "b": 1}, [(0,)]),
    "a denominator that cancels as typed": ({"x": "x*(1 - x)*(x - 1)/(x - 1)"}, {}, [(0,)]),
    "a root that cancels": ({"x": "(sqrt(x - 2)^2 + 1)*(x - 3)"}, {}, [(3,)]),
    "a term times zero": ({"x": "x*(1 - x) + h*log(x)"}, {"h": 0}, [(1,)]),
    "a delay of zero": ({"x": "(x(t - tau)/x)*x*(1 - x)"}, {"tau": 0}, [(1,)]),
}


@pytest.mark.parametrize(("equations", "values", "points"), CASES.values(), ids=CASES)
def test_the_list_is_right_and_complete(equations, values, points):
    found = numeric_equilibria(Model(equations, parameters=values))
    assert found.complete and not found.continua, found.reason
    listed = sorted(tuple(e.point.floats.values()) for e in found.equilibria)
    assert listed == [pytest.approx(point) for point in points]


def test_zero_is_an_equilibrium_only_where_its_exponent_is_positive():
    origin, _ = symbolic_equilibria(Model({"x": "x^(n - 1)*(1 - x)"})).equilibria
    assert [*origin.point.values()] == [0]
    assert sp.And(*origin.exists_if) == (sp.Symbol("n", real=True) > 1)


def test_an_equilibrium_needs_the_root_that_cancelled():
    (found,) = symbolic_equilibria(Model({"x": "b - a - sqrt(x - a)^2"})).equilibria
    assert [str(relation) for relation in found.exists_if] == ["b >= a"]
