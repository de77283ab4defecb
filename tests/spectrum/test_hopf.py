import math

import pytest

from symstab.model.symbols import symbol
from symstab.spectrum.thresholds import thresholds
from tests.spectrum.helpers import signed, switches


def planar(f, g):
    model = signed({"x": f"a*x - 2*y + {f}", "y": f"2*x + a*y + {g}"})
    points = thresholds(model, {}, symbol("a"), -0.01, 0.02).points
    (point,) = (p for p in points if p.kind == "hopf" and not any(p.point.values()))
    return point.hopf


@pytest.mark.parametrize(
    ("f", "g", "coefficient"),
    [("-x*(x^2 + y^2)", "-y*(x^2 + y^2)", -1), ("x^3", "0", 6 / 16), ("x^2 + x*y", "x^2", (2 - 4) / 32)],
)
def test_the_planar_formula_of_guckenheimer_and_holmes(f, g, coefficient):
    """Their r' = a r + coefficient r^3 has Re c1 = 2 * coefficient when |q| = 1."""
    hopf = planar(f, g)
    assert (hopf.l1, hopf.period) == pytest.approx((coefficient, math.pi))
    expected = ("supercritical", "above", True) if coefficient < 0 else ("subcritical", "below", False)
    assert (hopf.kind, hopf.side, hopf.cycle_stable) == expected


def test_a_vanishing_coefficient_is_degenerate():
    assert planar("x^3", "-y^3").kind == "degenerate"
    assert planar("x^3", "-(1 + 1e-12)*y^3").kind == "supercritical"


@pytest.mark.parametrize(
    ("other", "words"),
    [("-2*y(t - tau/2)", "1:2"), ("-y^3", "zero"), ("-5*y(t - tau/5)", "double Hopf")],
)
def test_resonances_are_named(other, words):
    crossings = switches(signed({"x": "-x(t - tau) + x^2 + x*y", "y": f"{other} + x^2"}, tau=1)).crossings
    hopf = next(c.hopf for c in crossings if c.omega == pytest.approx(1))
    assert words in hopf.resonance
    assert not hopf.cycle_stable


def test_a_cycle_beside_other_unstable_roots_is_unstable():
    (crossing,) = switches(signed({"x": "-tanh(x(t - tau))", "y": "y"})).crossings
    assert (crossing.hopf.kind, crossing.hopf.cycle_stable) == ("supercritical", False)


def test_a_stabilising_crossing_has_its_cycle_below():
    result = switches(signed({"x": "y", "y": "-2*x + y/10 - y^3 + x(t - tau)"}))
    assert [(s.direction, s.hopf.side, s.hopf.cycle_stable) for s in result.switches] == [
        (-1, "below", True),
        (1, "above", True),
    ]


@pytest.mark.parametrize("term", ["x*Abs(x)", "(x - x(t - tau))*Abs(x - x(t - tau))"])
def test_a_corner_of_second_order_leaves_the_direction_open(term):
    (crossing,) = switches(signed({"x": f"-x(t - tau) - x^3 + {term}"})).crossings
    assert crossing.hopf.kind is None and "not three times differentiable" in crossing.hopf.meaning
