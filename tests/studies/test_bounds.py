import random

import numpy as np
import pytest
import sympy as sp

from symstab.algebra.signs.values import truth
from symstab.model.parser import parse
from symstab.prover.decision import holds
from symstab.studies.bounds import derive_bounds
from tests.search.bounds.cases import MODELS, context


def derived(name):
    model, _ = context(MODELS[name], "bounded")
    return model, derive_bounds(model, 600)


@pytest.mark.parametrize(
    ("name", "known"),
    [
        ("ratio", ["r - q1*E1 > c/m", "alpha > d + q2*E2"]),
        ("holling", ["e*alpha*gamma*a*b/(a^2 + gamma*b*(a + beta*b)) > h + q0*E"]),
        ("wangersky", ["E < r*(K*beta - c)/(K*beta + r)"]),
        ("leslie", []),
        ("seir", ["beta*L*sigma/(mu*(mu + sigma)*(mu + gamma + a)) > 1"]),
        ("chemostat", ["m*S0/(a + S0) > D"]),
        ("competition", ["a < 1", "b < 1"]),
        ("chain", ["r > b*d1/e1 + a1*d2/e2"]),
        ("nicholson", ["p > delta"]),
    ],
)
def test_the_condition_for_permanence_is_the_known_one(name, known):
    model, found = derived(name)
    known = [parse(text) for text in known]
    assert found.positive and found.bounded_if == () and not found.reason
    assert all(holds(condition, [*model.hypotheses, *known]) for condition in found.permanent_if)
    assert all(holds(condition, [*model.hypotheses, *found.permanent_if]) for condition in known)
    assert "permanent" in str(found.account)


@pytest.mark.parametrize(
    ("equations", "positive", "bounded", "reason"),
    [
        ("x' = r*x*(1 - x) - H", False, False, "x stays positive"),
        ("x' = x*(a - b*y); y' = y*(c*x - d)", True, False, "no bound was found for x, y"),
        (MODELS["closed_sir"], True, True, "depend on the solution"),
        (MODELS["allee"], True, True, "keeps x away from zero"),
        ("x' = -x + Derivative(x(t - 1), t)/2", False, False, "neutral"),
    ],
)
def test_what_is_not_shown_is_said(equations, positive, bounded, reason):
    found = derive_bounds(context(equations, "bounded")[0], 600)
    assert (found.positive, found.bounded_if is not None, found.permanent_if) == (positive, bounded, None)
    assert reason in found.reason


def orbits(model, values, starts, step=0.02, until=160.0):
    """Many solutions at once by Heun's method, apart from symstab's integrator. The delays are whole steps."""
    rates = sp.lambdify(
        [*model.states, *(lag.symbol for lag in model.lags), *values], list(model.rhs), dummify=True
    )
    lags = [(model.states.index(lag.state), round(1 / step)) for lag in model.lags]
    path = [starts] * (round(1 / step) + 1)

    def slope(now, ahead):
        return np.array(rates(*now, *(path[ahead - 1 - back][k] for k, back in lags), *values.values()))

    for _ in range(round(until / step)):
        first = slope(path[-1], 0)
        path.append(path[-1] + step * (first + slope(path[-1] + step * first, 1)) / 2)
    return np.array(path)


@pytest.mark.parametrize(
    "name",
    [
        "ratio",
        "leslie",
        "wangersky",
        "hutchinson",
        "seir",
        "beddington",
        "tanner",
        "nicholson",
        "virus",
        "goodwin",
        "may_delay",
    ],
)
@pytest.mark.slow
def test_simulations_respect_the_bounds(name):
    model, found = derived(name)
    draw, count = random.Random(1), 40
    points = [{p: sp.Rational(draw.randint(4, 20), 10) for p in model.parameters} for _ in range(8 * count)]
    points = [point | dict.fromkeys(model.delay_parameters, sp.S.One) for point in points]
    points = [point for point in points if all(truth(h, point) for h in model.assume)][:count]
    values = {p: np.array([float(point[p]) for point in points]) for p in model.parameters}
    starts = np.array([[draw.uniform(0.2, 2) for _ in points] for _ in model.states])
    late = orbits(model, values, starts)[-1500:]
    checked = 0
    for bound in (
        b for b in found.bounds if b.quantity in model.states and b.value.free_symbols <= set(values)
    ):
        for k, point in enumerate(points):
            if all(truth(condition, point) for condition in bound.conditions):
                seen, value = (
                    late[:, model.states.index(bound.quantity), k],
                    float(bound.value.xreplace(point)),
                )
                # Slow decay towards a bound leaves a little over.
                assert seen.max() <= 1.01 * value + 0.02 if bound.upper else seen.min() >= 0.98 * value, (
                    bound,
                    point,
                )
                checked += 1
    assert checked >= len(points)
