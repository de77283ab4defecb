"""Every real solution of an economic system at given values, and whether each is admissible."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from symstab.algebra.balls import from_fmpq
from symstab.algebra.frozen import FrozenMap
from symstab.algebra.isolation import real_solutions, why_incomplete
from symstab.algebra.krawczyk import verify_zero
from symstab.algebra.points import RealPoint
from symstab.algebra.polynomials import Ring
from symstab.economics.fishery import UNDEFINED
from symstab.economics.results import Candidate, Case
from symstab.economics.systems import EconomicSystem
from symstab.errors import ComputationError
from symstab.model import limits
from symstab.model.model import Model

_DENOMINATOR = 10**6


def fixed_values(system: EconomicSystem) -> dict[sp.Symbol, sp.Expr]:
    """The model's values, but for the efforts: those in use are unknown, and the others zero."""
    values = {name: value for name, value in system.fishery.model.values.items() if name not in system.active}
    return values | dict.fromkeys(system.idle, sp.S.Zero)


def missing_values(system: EconomicSystem) -> list[sp.Symbol]:
    parts = sp.Tuple(*system.equations, *system.requirements.values(), *system.gains.values())
    return sorted(parts.free_symbols - {*system.unknowns, *fixed_values(system)}, key=str)


def with_candidates(case: Case, system: EconomicSystem) -> Case:
    equations, nonzero = _at_values(system)
    found = real_solutions(equations, system.unknowns, nonzero, system.fishery.stocks)
    return _listing(case, system, found.points, why_incomplete(found))


def with_nearby_candidates(case: Case, system: EconomicSystem) -> Case:
    """For a case whose elimination stopped. Each candidate is proved to exist, but there may be others."""
    equations, nonzero = _at_values(system)
    if not irrational_constants(equations) or len(equations) != len(system.unknowns):
        return case
    reason = (
        f"the solutions listed are verified, but the proof that there are no others stopped: {case.reason}"
    )
    return _listing(case, system, nearby_solutions(equations, system.unknowns, nonzero), reason)


def _at_values(system: EconomicSystem) -> tuple[list[sp.Expr], list[sp.Expr]]:
    values = fixed_values(system)
    equations = [limits.substitute(part, values) for part in system.equations]
    if sp.Tuple(*equations).has(*UNDEFINED):
        raise ComputationError("the equations are undefined at these values")
    return equations, [limits.substitute(part, values) for part in system.nonzero]


def _listing(case: Case, system: EconomicSystem, points: Iterable[RealPoint], doubt: str) -> Case:
    candidates = [_candidate(system, point.extended(fixed_values(system))) for point in points]
    candidates.sort(key=lambda c: (not c.admissible, len(c.reasons), *c.point.values()))
    return replace(case, candidates=tuple(candidates), complete=not doubt, reason=doubt)


def _candidate(system: EconomicSystem, point: RealPoint) -> Candidate:
    fishery = system.fishery
    tests = {failure: point.holds(relation) for failure, relation in system.requirements.items()}
    reasons = [failure for failure, met in tests.items() if met is False]
    doubts = [f"it could not be told whether {failure}" for failure, met in tests.items() if met is None]
    admissible = False if reasons else None if doubts else True
    return Candidate(
        point=_numbers(point, fishery.model.states),
        efforts=_numbers(point, fishery.efforts),
        admissible=admissible,
        reasons=tuple(reasons or doubts),
        exact=point,
        catch=_number(point, lambda: fishery.catch),
        rent=_number(point, lambda: fishery.steady_rent),
        prices=_numbers(point, system.prices.values()),
        profitable=tuple(e for e, g in system.gains.items() if point.sign(g) == 1),
    )


def _numbers(point: RealPoint, names: Iterable[sp.Symbol]) -> Mapping[sp.Symbol, float]:
    return FrozenMap({name: float(point.value(name)) for name in names})


def _number(point: RealPoint, quantity: Any) -> float | None:
    """None if the model does not define the quantity, or gives too few values for it."""
    try:
        expression = quantity()
        return float(point.value(expression)) if expression.free_symbols <= set(point.coordinates) else None
    except ComputationError:
        return None


def stability_of(model: Model, candidate: Candidate) -> str | None:
    """The stability of the equilibrium while its efforts are held constant."""
    from symstab.spectrum.linear.equations import Equations
    from symstab.spectrum.linear.linearisation import linearise
    from symstab.spectrum.local import linear_stability

    efforts = tuple(candidate.efforts)
    if not set(model.parameters) <= {*model.values, *efforts} or set(efforts) & set(model.delay_parameters):
        return None
    # The efforts in use stay symbols, which the point holds exactly.
    idle = {effort: sp.S.Zero for effort, value in candidate.efforts.items() if not value}
    equations = Equations.of(model, {**model.values, **idle}, free=set(efforts) - set(idle))
    try:
        return linear_stability(linearise(equations, candidate.exact), count=0).stability
    except ComputationError:
        return "undecided"


def irrational_constants(equations: Sequence[sp.Expr]) -> list[sp.Expr]:
    return [generator for generator in Ring(equations).generators if generator.is_number]


def nearby_solutions(
    equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], nonzero: Sequence[sp.Expr]
) -> list[RealPoint]:
    """Solve with the constants rounded, then prove that the true equations have a zero by each solution.

    It is for when a constant such as exp(-delta*tau) makes elimination too slow.
    """
    ring = Ring(equations)
    rounded = {constant: _rounded(constant) for constant in irrational_constants(equations)}
    # Read through the ring, every power of a constant is rounded consistently.
    sides = [_evaluated(ring, ring.fraction(equation)[0], rounded) for equation in equations]
    guesses = real_solutions(sides, unknowns, nonzero).points
    zeros = (verify_zero(equations, unknowns, [guess.floats[u] for u in unknowns]) for guess in guesses)
    found: list[RealPoint] = []
    for zero in filter(None, zeros):
        point = RealPoint(FrozenMap({unknown: unknown for unknown in unknowns}), zero=zero)
        if all(map(point.sign, nonzero)) and all(point.floats != other.floats for other in found):
            found.append(point)
    return found


def _rounded(constant: sp.Expr) -> sp.Rational:
    value = sp.Rational(constant.evalf(12))
    return value.limit_denominator(_DENOMINATOR) if abs(value) > 1e-3 else value


def _evaluated(ring: Ring, polynomial: Any, values: dict[sp.Expr, sp.Rational]) -> sp.Expr:
    bases = [values.get(generator, generator) for generator in ring.generators]
    terms = polynomial.terms()
    return sp.Add(
        *(from_fmpq(c) * sp.Mul(*(b ** int(k) for b, k in zip(bases, p, strict=True))) for p, c in terms)
    )
