import pytest
import sympy as sp

import symstab
from symstab import Model
from symstab.algebra.polynomials import is_zero
from symstab.equilibria.conditions import simplified
from symstab.equilibria.root_count import descartes
from symstab.equilibria.symbolic import symbolic_equilibria
from symstab.model.parser import parse


def same(found, *texts):
    return all(is_zero(value - parse(text)) for value, text in zip(found, texts, strict=True))


def interior(model):
    (found,) = [e for e in symbolic_equilibria(model).equilibria if e.interior and not e.infeasible]
    return found


def test_wangersky_cunningham():
    found = symbolic_equilibria(symstab.load("wangersky_cunningham"))
    origin, prey, both = found.equilibria
    assert found.complete and not found.nonzero
    assert same(origin.point.values(), "0", "0") and same(prey.point.values(), "K*(r - E)/r", "0")
    assert same(both.point.values(), "(c + E)/beta", "(r - E)/alpha - r*(c + E)/(alpha*beta*K)")
    assert [str(relation) for relation in both.exists_if] == ["K*beta*(-E + r) > r*(E + c)"]


def test_the_reserves_cubic_is_kept_as_a_polynomial():
    count = interior(symstab.load("marine_reserve")).root_count
    assert len(count.coefficients) == 4 and count.discriminant is not None


def test_holling_iv_needs_its_discriminant():
    found = interior(symstab.load("holling_iv"))
    assert found.root_count.positive_roots == (0, 2)
    assert parse("gamma*(alpha*e - E*q0 - h)^2 >= 4*beta*(E*q0 + h)^2") in found.exists_if


def test_the_ratio_dependent_origin_is_undefined_and_no_equilibrium():
    found = symbolic_equilibria(symstab.load("ratio_dependent"))
    assert [list(place.values()) for place in found.undefined] == [[0, 0]]
    assert not any(len(e.zeros) == 2 for e in found.equilibria)


def test_what_was_divided_by_is_stated():
    found = symbolic_equilibria(Model({"x": "x*(1 - x) - x*y/(1 + x)", "y": "y*(a*x/(1 + x) - d)"}))
    assert same(found.nonzero, "a - d") or same(found.nonzero, "d - a")


def test_a_continuum_is_reported_as_one():
    (line,) = symbolic_equilibria(Model({"S": "-b*S*I", "I": "b*S*I - g*I"})).equilibria
    assert str(dict(line.point)) == "{S: S_star, I: 0}" and str(line.free) == "(S_star,)"


@pytest.mark.parametrize(
    ("rate", "point", "condition"),
    [
        ("p*x*exp(-a*x) - d*x", "log(p/d)/a", "p > d"),
        ("b*x/(1 + x^n) - g*x", "((b - g)/g)^(1/n)", "b > g"),
        ("x*(a - b - x^2)", "sqrt(a - b)", "a > b"),
    ],
)
def test_functions_are_inverted_and_the_condition_is_plain(rate, point, condition):
    found = interior(Model({"x": rate}))
    assert same(found.point.values(), point)
    assert found.exists_if == (parse(condition),)


def test_a_transcendental_equation_stays_as_it_was_modelled():
    found = symbolic_equilibria(Model({"u": "a/(1 + v^n) - u", "v": "b/(1 + u^m) - v"}))
    assert not found.complete and "transcendental" in found.reason
    assert parse("a/(1 + v_star^n) - u_star") in found.equilibria[0].defined_by


def test_existence_without_the_root():
    predation = "a*x*y/(1 + b*x + c*y)"
    found = interior(Model({"x": f"r*x*(1 - x/K) - {predation}", "y": f"e*{predation} - d*y"}))
    assert found.exactly_one_if == (parse("K*(a*e - b*d) > d"),)


def test_two_positive_roots_are_never_called_exactly_one():
    assert interior(Model({"x": "r*x*(1 - x/k) - x^2/(1 + x^2)"})).exactly_one_if is None


def test_an_elimination_too_long_to_read_is_given_up_and_not_called_complete():
    states = [f"x{i}" for i in range(6)]
    model = Model({x: f"r{x} - " + " - ".join(f"a{x}{y}*{y}" for y in states) for x in states})
    found = symbolic_equilibria(model)
    assert not found.complete and "too long" in found.reason
    assert len(found.equilibria) == 1 and found.equilibria[0].defined_by


@pytest.mark.parametrize(
    ("signs", "counts"), [([1, 1, -1], (1,)), ([1, -1, 1], (0, 2)), ([1, 0, 1], (0,)), ([1, None, 1], (0, 2))]
)
def test_descartes(signs, counts):
    assert descartes(signs) == counts


@pytest.mark.parametrize(
    "conditions",
    [
        ["(a - b)/(a - c) > 0"],
        ["(a - b)^2*(c - 1) > 0"],
        ["(a - b)/(c - 1)^2 >= 0", "c != 1"],
        ["a*(b - c) + 1 > 0", "b > 2*c"],
        ["-a*(b - c) - 1 >= 0"],
        ["(a - 1)*log(b/c) > 0"],
        ["sqrt(a - b)*(c - 1) > 0"],
    ],
)
def test_simplified_conditions_hold_at_the_same_points(conditions):
    names = [parse(name) for name in "abc"]
    relations = [parse(text) for text in conditions]
    short = simplified(relations, [name > 0 for name in names])

    def hold(group, point):
        sides = [[side.xreplace(point) for side in r.args] for r in group]
        return all(
            all(s.is_real for s in pair) and r.func(*pair) for r, pair in zip(group, sides, strict=True)
        )

    for values in sp.cartes(*[[sp.Rational(1, 2), sp.S.One, sp.Integer(3)]] * 3):
        point = dict(zip(names, values, strict=True))
        assert hold(short, point) == hold(relations, point), (short, point)


@pytest.mark.parametrize(
    ("equations", "point", "condition"),
    [
        ({"x": "r*x*sqrt(1 - x/K)*(x - A)"}, ["A"], "K >= A"),
        ({"x": "(b - x)*log(x - a)"}, ["b"], "b > a"),
        ({"x": "(a - x)*(2 + acos(x))"}, ["a"], "1 >= a"),
        ({"x": "x*(sqrt(y - a) - 1)", "y": "b - y"}, ["0", "b"], "b >= a"),
    ],
)
def test_a_factor_that_does_not_vanish_must_still_be_real(equations, point, condition):
    (found,) = (e for e in symbolic_equilibria(Model(equations)).equilibria if same(e.point.values(), *point))
    assert [str(relation) for relation in found.exists_if] == [condition]


@pytest.mark.parametrize("rate", ["(a - x)/(x - b)", "(a - x)*log(x - b)"])
def test_an_equilibrium_may_fall_on_a_pole(rate):
    assert same(symbolic_equilibria(Model({"x": rate})).nonzero, "a - b")


def test_a_root_of_a_root_is_written_in_the_star_names():
    model = Model({"x": "a*x*(1 - x^(3/2)) - y*x^2/(b + x^2)", "y": "y*x^2/(b + x^2) - c*y^(3/2)"})
    found = interior(model)
    (equation,), (prey, predator) = found.defined_by, model.stars.values()
    assert equation.free_symbols == {prey, *model.parameters} and not sp.Tuple(*found.exists_if).has(predator)
    values = dict.fromkeys(model.parameters, 1)
    values[prey] = sp.nsolve(equation.xreplace(values), prey, 0.95)
    values |= {state: value.xreplace(values) for state, value in found.point.items()}
    assert [float(side.xreplace(values)) for side in model.steady] == pytest.approx([0, 0], abs=1e-12)
