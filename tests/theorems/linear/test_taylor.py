"""No Taylor coefficient may be negative where the equation is known to be stable."""

import random

import sympy as sp

import symstab
from symstab.theorems.linear.characteristic import Linearised
from symstab.theorems.linear.taylor import taylor_coefficients
from symstab.theorems.posing import pose


def coefficients(equations):
    claims = [{"show": "unstable", "at": dict.fromkeys(equations, 0)}]
    model = symstab.Model(equations, real=list(equations), claims=claims)
    origin = tuple((star, sp.S.Zero) for star in model.stars.values())
    (part,) = Linearised(pose(model, model.claims[0]), origin).factors
    return list(taylor_coefficients(part))


def test_one_delay_gives_a_bound_beyond_the_first_crossing():
    # x' = -r*x(t - 1) is stable up to r = pi/2.
    assert coefficients({"x": "-1.57*x(t - 1)"}) == [1, sp.Rational("0.215")]
    assert min(coefficients({"x": "-2.1*x(t - 1)"})) < 0


def test_no_coefficient_is_negative_on_the_stable_side_of_a_hopf_curve():
    # The delayed pendulum x'' = a*x - p*x(t - 1) - d*x'(t - 1), with the roots +-i*omega and none to their right.
    found, rng = coefficients({"x": "y", "y": "a*x - p*x(t - 1) - d*y(t - 1)"}), random.Random(0)
    tried = 0
    for a, omega in ((rng.uniform(0, 2), rng.uniform(0, 1.5)) for _ in range(100)):
        values = {"a": a, "p": (omega**2 + a) * sp.cos(omega), "d": (omega**2 + a) * sp.sin(omega) / omega}
        if values["p"] > a:
            tried += 1
            assert all(c.xreplace({s: values[s.name] for s in c.free_symbols}) >= 0 for c in found)
    assert tried > 20
