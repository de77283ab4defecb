"""Work as papers do: keep x_star, and spend the equilibrium equations on parameters instead."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import sympy as sp

from symstab.algebra.frozen import FrozenMap
from symstab.algebra.polynomials import Ring, factor, factors, size
from symstab.algebra.signs import possible_signs
from symstab.algebra.substitution import replace
from symstab.equilibria.results import StarForm
from symstab.errors import ComputationError
from symstab.model.model import Model

_ALTERNATIVES = 40


def star_equations(model: Model, zeros: Collection[sp.Symbol] = ()) -> list[sp.Expr]:
    """The equilibrium equations in the star names, with the states in `zeros` zero and the rest positive."""
    point = {state: sp.S.Zero if state in zeros else name for state, name in model.stars.items()}
    positive = _positive(model)
    equations = []
    for side in model.steady:
        # A power of zero is zero wherever it is defined.
        value = replace(side, point).replace(lambda e: e.is_Pow and e.base == 0, lambda _: 0)
        constant, parts = factors(value)
        if constant != 0:
            equations.append(
                sp.Mul(*(p for p, power in parts if power > 0 and not possible_signs(p, positive).nonzero))
            )
    return equations


def star_forms(model: Model, zeros: Collection[sp.Symbol] = ()) -> list[StarForm]:
    """The ways to eliminate parameters, those with the fewest side conditions first."""
    equations = sorted(star_equations(model, zeros), key=lambda e: len(e.free_symbols))
    # A delay stays, since it is also in the exponentials of the characteristic equation.
    parameters = [name for name in model.parameters if name not in model.delay_parameters]
    forms = [
        _form(model, *found) for found in islice(_eliminations(equations, parameters, model), _ALTERNATIVES)
    ]
    forms = forms or [StarForm(FrozenMap(), tuple(equations))]
    return sorted(forms, key=lambda form: (len(form.remaining), len(form.nonzero), len(form.conditions)))


def linear_solutions(
    equation: sp.Expr, names: Sequence[sp.Symbol]
) -> list[tuple[sp.Symbol, sp.Expr, sp.Expr]]:
    """(name, value, slope) for each name in which the equation's numerator is linear."""
    ring = Ring([equation])
    numerator = ring.fraction(equation)[0]
    found = []
    for name in names:
        alone = name in ring.index and not any(other != name and other.has(name) for other in ring.generators)
        if alone and numerator.degrees()[ring.index[name]] == 1:
            rest, slope = map(ring.expression, ring.coefficients(numerator, name))
            found.append((name, factor(-rest / slope), slope))
    return found


def _eliminations(
    equations: list[sp.Expr], parameters: list[sp.Symbol], model: Model
) -> Iterator[tuple[dict[sp.Symbol, sp.Expr], list[sp.Expr], list[sp.Expr]]]:
    if not equations:
        yield {}, [], []
        return
    first, *others = equations
    positive = _positive(model)
    options = sorted(
        linear_solutions(first, parameters),
        key=lambda o: (
            not possible_signs(o[2], positive).nonzero,
            not possible_signs(o[1], positive).positive,
            size(o[1]),
        ),
    )
    for name, value, slope in options[:3]:
        unused = [other for other in parameters if other != name]
        # One choice can put a zero in another's denominator.
        with suppress(ComputationError):
            rest = [factor(equation.xreplace({name: value})) for equation in others]
            for solved, remaining, slopes in _eliminations([e for e in rest if e != 0], unused, model):
                with suppress(ComputationError):
                    own = factor(value.xreplace(solved))
                    yield {name: own, **solved}, remaining, [factor(slope.xreplace(solved)), *slopes]
    if not options:
        for solved, remaining, slopes in _eliminations(others, parameters, model):
            yield solved, [factor(first.xreplace(solved)), *remaining], slopes


def _form(
    model: Model, solved: dict[sp.Symbol, sp.Expr], remaining: list[sp.Expr], slopes: list[sp.Expr]
) -> StarForm:
    positive = _positive(model)
    signed = [value for name, value in solved.items() if name not in model.real]
    return StarForm(
        substitutions=FrozenMap(solved),
        remaining=tuple(remaining),
        conditions=tuple(
            sp.Gt(v, 0, evaluate=False) for v in signed if not possible_signs(v, positive).positive
        ),
        nonzero=tuple(
            factor(slope) for slope in slopes if not possible_signs(factor(slope), positive).nonzero
        ),
    )


def _positive(model: Model) -> list[Any]:
    stars = (name for state, name in model.stars.items() if state not in model.real)
    return [*model.domain, *(name > 0 for name in stars)]
