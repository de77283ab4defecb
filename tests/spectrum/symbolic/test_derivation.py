import cmath
import random

import numpy as np
import pytest
import sympy as sp

import symstab
from symstab import Model
from symstab.algebra.polynomials import is_zero
from symstab.equilibria.numeric import numeric_equilibria
from symstab.equilibria.symbolic import symbolic_equilibria
from symstab.model.parser import parse
from symstab.model.symbols import symbol
from symstab.spectrum.symbolic.derivation import derive_local
from symstab.spectrum.symbolic.hurwitz import hurwitz_expressions


def derived(model, place=-1, delay=None):
    if isinstance(model, dict):
        model = Model(model, real=list(model))
    return derive_local(model, symbolic_equilibria(model).equilibria[place], delay and symbol(delay))


def at(expression, local, **values):
    named = expression.xreplace({name.symbol: name.explicit for name in local.names})
    return complex(named.xreplace({symbol(name): sp.S(value) for name, value in values.items()}))


@pytest.fixture(scope="module")
def harvested():
    return derived(symstab.load("wangersky_cunningham"))


EXAMPLE = {"r": "3/2", "K": 100, "alpha": "1/5", "beta": "1/10", "E": "3/10"}


@pytest.mark.parametrize(("c", "middle", "last"), [("5/2", 0.1764, 0.366912), (2, 0.119025, -0.74628675)])
def test_wangersky_cunninghams_crossing_polynomial(harvested, c, middle, last):
    coefficients = harvested.factors[0].crossings.coefficients
    assert [at(name.symbol, harvested, c=c, **EXAMPLE) for name in coefficients] == pytest.approx(
        [middle, last]
    )


def test_wangersky_cunninghams_conditions(harvested):
    assert harvested.stable_without_delay.holds
    assert harvested.sharp
    assert harvested.stable_for_all_delays.explicit == (parse("3*r*(E + c) >= K*beta*(r - E)"),)
    # Two frequencies are impossible, which is why the paper's Theorem 5 is vacuous.
    assert [case.condition.holds for case in harvested.factors[0].crossings.cases if case.count == 2] == [
        False
    ]


def test_wangersky_cunninghams_first_crossing(harvested):
    crossings = harvested.factors[0].crossings
    omega = at(crossings.squares[0], harvested, c=2, **EXAMPLE).real ** 0.5
    cosine, sine, slope = (
        at(part, harvested, c=2, omega=omega, **EXAMPLE).real
        for part in (crossings.cosine, crossings.sine, crossings.transversality)
    )
    assert omega == pytest.approx(0.898005498549) and slope > 0
    assert cmath.phase(complex(cosine, sine)) / omega == pytest.approx(0.569110448614)


def test_the_jacobian_is_shortened_with_the_equilibrium_equation():
    local = derived(Model({"x": "b*x(t - tau)*exp(-a*x(t - tau)) - d*x"}))
    assert is_zero(local.jacobians[1].explicit[0] - parse("d*(1 - log(b/d))"))
    sigmoid = derived(Model({"x": "-x + 1/(1 + exp(-w*x + h))"}))
    assert is_zero(sigmoid.jacobians[0].matrix[0] - parse("w*x_star*(1 - x_star) - 1"))


@pytest.mark.parametrize("degree", range(1, 9))
def test_routh_hurwitz_agrees_with_the_roots(degree):
    draw = random.Random(degree)
    for _ in range(12):
        pairs = [complex(draw.uniform(-2, 0.4), draw.uniform(0, 3)) for _ in range(degree // 2)]
        roots = [*pairs, *np.conj(pairs), *[draw.uniform(-2, 0.4)] * (degree % 2)]
        expressions = hurwitz_expressions([sp.Rational(c) for c in np.poly(roots).real[1:]])
        assert all(e.doit() > 0 for e in expressions) == (max(np.real(roots)) < 0)


@pytest.mark.parametrize("rate", ["-x(t - tau) - x(t - 2*tau)", "-x - x(t - tau) - 2*x(t - 3*tau)"])
def test_commensurate_crossings_solve_the_characteristic_equation(rate):
    local = derived({"x": rate})
    crossings = local.factors[0].crossings
    frequencies = [float(root) for root in sp.real_roots(crossings.explicit) if root > 0]
    genuine = 0
    for omega in frequencies:
        angle = complex(*(at(part, local, omega=omega).real for part in (crossings.cosine, crossings.sine)))
        if np.isfinite(angle):
            residual = at(
                local.characteristic, local, tau=cmath.phase(angle) / omega, **{"lambda": 1j * omega}
            )
            genuine += abs(residual) < 1e-9
            assert abs(residual) < 1e-9
    assert crossings.kind == "commensurate" and genuine


def test_coefficients_that_hold_the_delay_are_marked_and_give_no_sharp_condition():
    local = derived(Model({"x": "b*exp(-m*tau)*x(t - tau)*exp(-x(t - tau)) - d*x"}))
    assert local.factors[0].crossings.delay_dependent and not local.sharp


def test_independent_delays_give_no_polynomial():
    local = derived({"x": "-a*x(t - u) - b*x(t - v)"}, delay="v")
    assert local.factors[0].crossings.kind == "independent"
    assert local.crossing_polynomial is None and local.stable_for_all_delays is None


def test_a_neutral_term_adds_its_own_condition():
    local = derived({"x": "-a*x + c*Derivative(x(t - tau), t)"})
    assert parse("1 > c") in local.stable_for_all_delays.explicit


def test_a_saddle_is_told_from_a_centre():
    volterra = Model({"x": "x*(a - y)", "y": "y*(x - b)"})
    saddle, centre = derived(volterra, 0), derived(volterra)
    assert saddle.always_unstable and saddle.unstable_for_all_delays
    assert centre.stable_without_delay.holds is False and not centre.always_unstable


def test_unstable_without_delay_is_not_unstable_for_all_delays():
    local = derived({"x": "y", "y": "a*y - 2*x + x(t - tau)"})
    assert local.always_unstable and not local.unstable_for_all_delays


@pytest.mark.parametrize("rate", ["-Abs(x)", "sqrt(x)*(x + 1)"])
def test_no_linearisation_where_there_is_no_derivative(rate):
    local = derived(Model({"x": rate}), 0)
    assert local.characteristic is None and "no linearisation" in local.reason


def test_a_model_that_uses_lambda_and_omega_keeps_them():
    local = derived({"x": "-lambda*x - omega*x(t - tau)"})
    assert {local.variable.name, local.factors[0].crossings.variable.name}.isdisjoint({"lambda", "omega"})


@pytest.mark.parametrize(
    ("rate", "values", "expected"),
    [
        ("r*x*(1 - x(t - tau))", {"r": 2}, np.pi / 4),
        ("1 - a*x - b*x(t - tau)", {"a": 1, "b": 2}, 2 * np.pi / 3 / 3**0.5),
        ("p*x(t - tau)*exp(-x(t - tau)) - x", {"p": "exp(3)"}, 2 * np.pi / 3 / 3**0.5),
    ],
)
def test_the_first_delay_in_closed_form(rate, values, expected):
    local = derived(Model({"x": rate}))
    assert at(local.factors[0].crossings.first_delay, local, **values) == pytest.approx(expected)


def test_the_first_delay_takes_the_branch_of_a_negative_sine():
    local = derived({"x": "-x + 2*x(t - tau)"})
    assert at(local.factors[0].crossings.first_delay, local) == pytest.approx(5 * np.pi / 3 / 3**0.5)


def test_a_corner_that_the_equilibrium_may_meet_needs_an_assumption():
    equations = {"x": "g - x", "y": "Max(x - h, 0) + 1 - y"}
    assert (
        "depends on the sign of g - h"
        in derived(Model(equations), 0).reason + derived(Model(equations)).reason
    )
    assert derived(Model(equations, assume=["g > h"]), 0).stable_without_delay.holds


def meets(condition, **values):
    table = {symbol(name): sp.S(value) for name, value in values.items()}
    return all(relation.xreplace(table) is sp.true for relation in condition.explicit)


def test_conditions_without_delay_and_for_all_delays_do_not_hold_the_delay():
    model = Model({"x": "r*exp(-g*tau)*x(t - tau)*exp(-x(t - tau)) - d*x"})
    origin, inner = derived(model, 0), derived(model)
    assert origin.stable_without_delay.explicit == origin.stable_for_all_delays.explicit == (parse("d > r"),)
    assert meets(origin.stable_if, r=10, g=1, d=1, tau=3) and not meets(
        origin.stable_if, r=10, g=1, d=1, tau=2
    )
    # The delayed coefficient is d*(1 - x*), with x* = log(r/d) - g*tau.
    assert inner.stable_without_delay.holds
    assert meets(inner.stable_for_all_delays, r=7, d=1) and not meets(inner.stable_for_all_delays, r=8, d=1)


def test_a_gain_that_grows_with_the_delay_has_no_condition_for_all_delays():
    local = derived({"x": "-a*x + b*(1 + tau)*x(t - tau)"})
    assert local.stable_without_delay.explicit == (parse("a > b"),)
    assert local.stable_for_all_delays is None


def test_what_is_assumed_of_a_positive_delay_is_not_used_at_zero():
    local = derived(Model({"x": "(a - b*tau)*x - c*x(t - tau)"}, real=["x"], assume=["b*tau > a"]))
    assert local.hurwitz.holds and local.stable_without_delay.explicit == (parse("c > a"),)
    assert derived({"x": "-x(t - tau)/tau"}).stable_without_delay is None


def test_a_speed_in_the_delay_and_the_coefficients_is_not_set_to_zero():
    assert derived({"x": "a*x - v*x(t - L/v)"}).stable_without_delay.explicit == (parse("v > a"),)


@pytest.mark.parametrize(
    ("lag", "assume", "sharp"),
    [
        ("tau", [], True),
        ("2*tau", ["a < 5"], True),
        ("tau", ["tau < 1.1"], False),
        ("tau", ["b*tau < 1"], False),
        ("tau/(1 + tau)", [], False),
        ("1/b", [], False),
    ],
)
def test_a_condition_is_necessary_only_if_the_delay_is_unbounded(lag, assume, sharp):
    assert derived(Model({"x": f"-a*x - b*x(t - {lag})"}, real=["x"], assume=assume)).sharp is sharp


@pytest.mark.parametrize(
    "equations",
    [
        {"p": "a + K*sin(q(t - tau) - p)", "q": "b + K*sin(p(t - tau) - q)"},
        {"p": "a + K*tanh(q - p)", "q": "b + tanh(p - q)"},
        {
            "p": "a + sin(q - p) + sin(r - p)",
            "q": "b + sin(p - q) + sin(r - q)",
            "r": "sin(p - r) + sin(q - r)",
        },
    ],
)
def test_equations_that_add_up_to_a_positive_constant_have_no_equilibrium(equations):
    model = Model(equations, real=list(equations))
    assert not symbolic_equilibria(model).equilibria
    found = numeric_equilibria(model, dict.fromkeys(model.parameters, sp.S.One))
    assert found.complete and not found.equilibria and not found.continua


def test_equations_that_repeat_each_other_leave_a_continuum():
    model = Model({"p": "a + K*sin(q - p)", "q": "K*sin(p - q) - a"}, real=["p", "q"])
    (locked,) = symbolic_equilibria(model).equilibria
    assert len(locked.free) == len(locked.defined_by) == 1
