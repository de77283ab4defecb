"""Bounds on states of either sign, from a sum of squares whose rate splits into a polynomial in each state."""

import sympy as sp

from symstab.algebra.compact import compact
from symstab.algebra.polynomials import factor
from symstab.search.bounds.draft import BoundsDraft
from symstab.search.bounds.extremes import terms
from symstab.search.bounds.sums import least_of
from symstab.theorems.calculus.derivatives import inertia

# For each state, its weight and its centre in the sum of weight*(state - centre)**2.
Squares = dict[sp.Symbol, tuple[sp.Expr, sp.Expr]]


def squares(draft: BoundsDraft) -> Squares | None:
    """Weights and centres under which all products of different states cancel in the rate."""
    system = draft.system
    rates = list(system.rates.values())
    if system.positive or system.delays or not all(rate.is_polynomial(*system.states) for rate in rates):
        return None
    weights, slopes = ([sp.Dummy() for _ in system.states] for _ in range(2))
    rate = sp.Add(
        *((2 * c * x + s) * system.rates[x] for x, c, s in zip(system.states, weights, slopes, strict=True))
    )
    mixed = [c for part, c in terms(rate, system.states).items() if len(part.free_symbols) > 1]
    # Weights are solved for last, so that those left free can be 1 or a mass, and centres 0.
    unknowns = [*slopes, *weights]
    (solution,) = sp.linsolve(mixed, unknowns) if mixed else [unknowns]
    for defaults in ([sp.S.One] * len(rates), [inertia(rate, system.states) for rate in rates]):
        free = dict.fromkeys(slopes, sp.S.Zero) | dict(zip(weights, defaults, strict=True))
        value = {name: factor(found.xreplace(free)) for name, found in zip(unknowns, solution, strict=True)}
        if all(draft.sign(value[c]) == 1 for c in weights):
            parts = zip(system.states, weights, slopes, strict=True)
            return {x: (value[c], factor(-value[s] / (2 * value[c]))) for x, c, s in parts}
    return None


def bound_by_energy(draft: BoundsDraft) -> bool:
    """Bound every state by a weighted sum of squares, and say whether that was proved."""
    if (found := squares(draft)) is None:
        return False
    system, w = draft.system, draft.proof.unknown
    energy = sp.Add(*(weight * (x - centre) ** 2 for x, (weight, centre) in found.items()))
    rate = terms(system.derivative(energy), system.states)
    decay = least_of(
        draft, [factor(-rate.get(x**2, 0) / (2 * c)) for x, (c, _) in found.items() if x**4 not in rate]
    )
    if draft.sign(decay) != 1:
        return False
    supply = rate.get(sp.S.One, sp.S.Zero)
    for x, (weight, centre) in found.items():
        # Each state is asked for its own rate of decay, which is at least the least.
        own = decay if x**4 in rate else -rate[x**2] / (2 * weight)
        polynomial = (
            sp.Add(*(c * part for part, c in rate.items() if part.has(x))) + own * weight * (x - centre) ** 2
        )
        if (top := _top(draft, terms(polynomial, [x]), x)) is None:
            return False
        supply += top
    name, supply = draft.name("M"), supply if supply.has(sp.Min) else compact(supply)
    step = {"kind": "compare", "name": name, "quantity": energy, "upper": True}
    # The least of several decay rates needs z3.
    thorough, draft.thorough = draft.thorough, True
    added = draft.add(step | {"rate": supply - decay * w, "level": supply / decay})
    draft.thorough = thorough
    if not added:
        return False
    for x, (weight, centre) in found.items():
        for upper in (True, False):
            # |u| <= (1 + u**2)/2 spares the prover a square root.
            level = centre + (1 if upper else -1) * (1 + name / weight) / 2
            step = {
                "kind": "implied",
                "name": draft.name("M" if upper else "m"),
                "quantity": x,
                "upper": upper,
            }
            draft.add(step | {"level": level})
    return all(map(draft.proof.bounded, found))


def _top(draft: BoundsDraft, found: dict[sp.Expr, sp.Expr], x: sp.Symbol) -> sp.Expr | None:
    """An upper bound on a quadratic or quartic with a negative leading coefficient."""
    constant, linear, quadratic, cubic, quartic = (found.get(x**k, sp.S.Zero) for k in range(5))
    if not found.keys() <= {x**k for k in range(5)} or draft.sign(quartic or quadratic) != -1:
        return None
    if quartic == 0:
        return constant - linear**2 / (4 * quadratic) if cubic == 0 else None
    if cubic != 0:
        quadratic, quartic = quadratic - cubic**2 / (2 * quartic), quartic / 2
    if linear != 0:
        constant, quadratic = constant + linear**2 / 4, quadratic + 1
    return constant - quadratic**2 / (4 * quartic)
