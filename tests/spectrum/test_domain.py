"""Where the equations as typed have no value there is no equilibrium, whatever sympy has cancelled."""

import pytest

from symstab import Model, chart
from symstab.equilibria.symbolic import symbolic_equilibria
from symstab.model.symbols import symbol
from symstab.spectrum.symbolic.derivation import derive_local
from symstab.spectrum.thresholds import thresholds
from tests.spectrum.helpers import local, signed, switches


def derived(model):
    return derive_local(model, symbolic_equilibria(model).equilibria[0])


@pytest.mark.parametrize(
    ("rate", "values"),
    [
        ("-x^2/x", {}),
        ("-x*(x - a)/(x - b)", {"a": 0, "b": 0}),
        ("-x*x(t - 1)/x(t - 1)", {}),
        ("-exp(log(x))", {}),
    ],
)
def test_a_cancelled_pole_is_not_linearised(rate, values):
    result = local(signed({"x": rate}, **values))
    assert not result.certified and "undefined" in result.reason


@pytest.mark.parametrize("term", ["sqrt(x)^2", "x^(3/2)", "(x - x(t - 1))^(3/2)", "sqrt(-x^2)^3"])
def test_the_edge_of_the_domain_is_not_linearised(term):
    model = signed({"x": f"-2*x - y + {term}", "y": "5*x"})
    assert not local(model).certified and "edge" in local(model).reason


@pytest.mark.parametrize("term", ["sqrt(x)^2", "x^(3/2)", "(x - x^2)^(3/2)", "x(t - 1)^(5/2)"])
def test_the_edge_of_the_states_themselves_is_linearised(term):
    assert local(Model({"x": f"-2*x + {term}"})).stability == "stable"


@pytest.mark.parametrize("term", ["Max(x, 0)^(3/2)", "(x^2 + x^4)^(3/2)"])
def test_a_base_that_is_never_negative_is_no_edge(term):
    assert local(signed({"x": f"-2*x + {term}"})).stability == "stable"


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (signed({"x": "-x + 2*Abs(x - x(t - tau))"}), "corner"),
        (signed({"x": "-2*x + Max(x, x(t - tau))"}), "corner"),
        (Model({"x": "-2*x + sqrt(x)*sqrt(x(t - tau))"}), "no derivative"),
        (Model({"x": "2*(a - x) + sqrt(x - a)^2"}), "edge"),
    ],
)
def test_no_derivation_where_a_constant_solution_hides_the_fault(model, words):
    found = derived(model)
    assert found.characteristic is None and words in found.reason


def test_a_corner_that_does_not_change_the_derivative_is_harmless():
    assert derived(signed({"x": "y", "y": "-x - y - y*Abs(x)"})).stable_without_delay.holds


def test_a_delay_at_which_the_model_has_no_value_is_not_proved_stable():
    result = switches(signed({"x": "(x(t - tau) - 2*x)*(tau - 3)/(tau - 3)"}, tau=1))
    assert result.completeness != "proved" and result.stable_for_all_delays is None


@pytest.mark.parametrize("rate", ["m - 1/10 - (x - 1)^2", "m + 9/10 - cosh(x - 1)"])
@pytest.mark.parametrize(("pole", "count"), [(1, 0), (5, 1)])
def test_a_fold_at_a_cancelled_pole_is_none(rate, pole, count):
    model = Model({"x": f"({rate})*(x - a)/(x - b)"}, parameters={"a": pole, "b": pole})
    assert len(thresholds(model, {}, symbol("m"), 0, 0.3).points) == count


def test_a_threshold_beyond_a_cancelled_root_is_none():
    result = thresholds(Model({"x": "x*(sqrt(m - 2)^2 + 1 - x)"}), {}, symbol("m"), 0, 3)
    assert (result.points, result.completeness) == ((), "proved")


def test_a_chart_has_no_equilibrium_where_the_model_has_no_value():
    found = chart(Model({"x": "(m - x)*(x - 0.7)/(x - 0.7) + 0*sqrt(m - 0.25)"}), "m=0.1:1:10")
    assert "".join(label[0] for label in found.stability) == "aassssasss"
