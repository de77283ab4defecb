"""The formulas and their conditions, evaluated at random values, give just the admissible solutions there."""

import random

import pytest
import sympy as sp

import symstab
from symstab.algebra.isolation import real_solutions
from symstab.algebra.substitution import replace
from symstab.economics import systems
from symstab.economics.candidates import with_candidates
from symstab.economics.fishery import Fishery
from symstab.economics.formulas import solve_formulas
from symstab.economics.results import Case

MODELS = {
    "saturating catch": ({"x": "r*x*(1 - x) - q*E*x/(m*E + x)"}, "p*q*E*x/(m*E + x) - c*E"),
    "reserve": ({"x": "r*x*(1 - x) - a*x + b*y - E*x", "y": "y*(1 - y) + a*x - b*y"}, "(p*x - c)*E"),
    "two species, one effort": ({"x": "x*(r - x - a*y - E)", "y": "y*(1 - y + b*x - E)"}, "(p*x + y - c)*E"),
}


def evaluated(formulas, system, values):
    """The admissible points that one set of formulas gives."""
    names = (*formulas.point.values(), *formulas.efforts.values())
    implicit = [unknown for unknown in system.unknowns if sp.Tuple(*formulas.defined_by).has(unknown)]
    for point in real_solutions([side.xreplace(values) for side in formulas.defined_by], implicit).points:
        if all(point.holds(replace(condition, values)) for condition in formulas.admissible_if):
            yield [float(point.value(name.xreplace(values))) for name in names]


def compare(model, build, rounds):
    """How many admissible solutions were compared."""
    draws, count, fishery = random.Random(1), 0, Fishery.of(model)
    for active in fishery.subsets:
        solutions, _ = solve_formulas(build(fishery, active))
        for _ in range(rounds):
            values = {
                name: sp.Rational(draws.randint(5, 200), 101)
                for name in model.names
                if name not in fishery.efforts
            }
            system = build(Fishery.of(model.changed(values=values)), active)
            case = with_candidates(Case(active, system.idle), system)
            direct = sorted([*c.point.values(), *c.efforts.values()] for c in case.candidates if c.admissible)
            derived = sorted(point for formulas in solutions for point in evaluated(formulas, system, values))
            assert derived == [pytest.approx(point) for point in direct], values
            count += len(direct)
    return count


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("build", [systems.bionomic_system, systems.yield_system, systems.free_choice_system])
@pytest.mark.slow
def test_formulas_agree_with_solving_at_values(name, build):
    equations, rent = MODELS[name]
    model = symstab.Model(equations, economics={"efforts": ["E"], "rent": rent, "discount": "delta"})
    assert compare(model, build, rounds=8) > 0
