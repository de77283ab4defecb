"""Powers of a state at zero: which of them leave an equation smooth enough."""

import pytest

import symstab
from symstab.model.parser import parse
from symstab.model.symbols import symbol
from symstab.prover.decision import holds
from symstab.theorems.calculus.edge_powers import EdgePowers

STATES = x, y = symbol("x"), symbol("y")


@pytest.mark.parametrize(
    ("rate", "given", "lipschitz", "negligible"),
    [
        ("x/(1 + x^n)", "n > 0", True, True),
        ("x^n/(1 + x^n)", "n > 1", True, True),
        ("x^n/(1 + x^n)", "n >= 1", True, False),
        ("x^n/(1 + x^n)", "n > 0", False, False),
        ("y/(1 + x^n)", "n > 0", False, False),
        ("x/(1 + x^n) + sqrt(x)", "n > 0", False, False),
        ("x*log(x^n)", "n > 1", False, False),
        ("x/(1 + (-x)^n)", "n > 1", False, False),
    ],
)
def test_which_powers_are_harmless(rate, given, lipschitz, negligible):
    powers, known = EdgePowers(parse(rate), STATES, STATES), [parse(given), x >= 0, y >= 0]
    assert all(holds(condition, known) for condition in powers.lipschitz()) is lipschitz
    assert all(holds(condition, known) for condition in powers.negligible()) is negligible


def test_a_hill_function_is_dropped_at_zero_only_if_it_is_steep():
    model = symstab.Model({"x": "b*x(t - tau)^n/(1 + x(t - tau)^n) - x"})
    claims = [{"show": "locally_stable", "at": {"x": 0}, "given": given} for given in ("n > 1", "n >= 1")]
    steep, any_slope = symstab.verify(model, claims, timeout=120)
    assert steep.verdict == "proved"
    assert any_slope.verdict != "proved"  # with n = 1 and b > 1 it is unstable
