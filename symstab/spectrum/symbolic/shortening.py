"""The Jacobians at a symbolic equilibrium, shortened with its equations as an author would."""

from collections.abc import Iterator

import sympy as sp

from symstab.algebra.compact import compact
from symstab.algebra.domain import domain, singular_parts
from symstab.algebra.polynomials import Ring, is_zero, size
from symstab.equilibria.stars import linear_solutions
from symstab.equilibria.tidying import cheap_signs, oriented
from symstab.errors import ComputationError
from symstab.model.printer import to_text
from symstab.model.symbols import steady
from symstab.spectrum.linear.edges import is_one_sided
from symstab.spectrum.symbolic.characteristic import polynomial
from symstab.spectrum.symbolic.jacobian import PRESENT, at_rest, partial_terms, terms
from symstab.spectrum.symbolic.results import Jacobian, Named
from symstab.spectrum.symbolic.setting import Setting

# In a matrix of three or more rows, a longer entry has all but the shortest named.
_LONGEST_UNNAMED = 7


def shortened_jacobians(setting: Setting) -> tuple[tuple[Jacobian, ...], tuple[Named, ...]]:
    """Raises ComputationError where the right-hand side has no derivative."""
    model, found, names = setting.model, [], []
    _check_inside(setting)
    # Along a constant solution sympy would evaluate away the corner of Abs(x - x(t - tau)).
    for (delay, neutral), rows in partial_terms(model, resting=False).items():
        matrix = [
            [
                _entry(setting, i, state, parts, (delay, neutral) == PRESENT)
                for state, parts in zip(model.states, row, strict=True)
            ]
            for i, row in enumerate(rows)
        ]
        explicit = sp.ImmutableMatrix(matrix).applyfunc(setting.explicit)
        long = [(i, j) for i, row in enumerate(matrix) for j, entry in enumerate(row) if size(entry) > 3]
        if len(matrix) > 2 and any(size(matrix[i][j]) > _LONGEST_UNNAMED for i, j in long):
            letter, joint = setting.letter("JKLM"), "_" * (len(matrix) > 9)
            for i, j in long:
                names.append(setting.name(f"{letter}{i + 1}{joint}{j + 1}", matrix[i][j]))
                matrix[i][j] = names[-1].symbol
        found.append(Jacobian(delay, neutral, sp.ImmutableMatrix(matrix), explicit))
    return tuple(found), tuple(names)


def _entry(setting: Setting, row: int, state: sp.Symbol, parts: list[sp.Expr], present: bool) -> sp.Expr:
    parts = [_at_equilibrium(part, setting) for part in parts]
    if all(part is sp.S.Zero for part in parts):
        return sp.S.Zero
    best = min(_spellings(setting, row, state, parts, present), key=size)
    explicit = setting.explicit(best)
    return explicit if size(explicit) <= size(best) + 1 else oriented(best, setting.given)


def _spellings(
    setting: Setting, row: int, state: sp.Symbol, parts: list[sp.Expr], present: bool
) -> Iterator[sp.Expr]:
    """Equal ways to write an entry, given that the row's equation vanishes."""
    plain = sp.Add(*parts)
    yield from _tidied(parts)
    if size(plain) <= 3:
        return
    model = setting.model
    equation = [_at_equilibrium(term, setting) for term in terms(model.rhs[row])]
    if present and state in setting.present:
        yield from _tidied(
            [part - term / model.stars[state] for part, term in zip(parts, equation, strict=True)]
        )
    parameters = [name for name in model.parameters if plain.has(name) and name not in model.delay_parameters]
    for name, value, slope in linear_solutions(sp.Add(*equation), parameters):
        if cheap_signs(slope, setting.with_stars()).sign:
            yield compact(plain.xreplace({name: value}))
    yield from _without_a_function(plain, sp.Add(*equation), setting)


def _without_a_function(entry: sp.Expr, equation: sp.Expr, setting: Setting) -> Iterator[sp.Expr]:
    """The equation may fix a sigmoid's exponential, or a Hill term, in terms of the coordinates."""
    ring = Ring([equation, entry])
    stars = setting.model.stars.values()
    for function in (generator for generator in ring.generators if generator.args and generator.has(*stars)):
        rest, *slopes = ring.coefficients(ring.fraction(equation)[0], function)
        if len(slopes) != 1 or isinstance(function, sp.tanh):  # 1 - tanh(u)**2 is already as short
            continue
        rest, slope = ring.expression(rest), ring.expression(slopes[0])
        # As rest + slope*function = 0, the slope cannot vanish unless the rest does.
        if cheap_signs(slope, setting.with_stars()).sign or cheap_signs(rest, setting.with_stars()).sign:
            top, bottom = (
                polynomial(map(ring.expression, ring.coefficients(part, function)), -rest / slope)
                for part in ring.fraction(entry)
            )
            yield compact(top / bottom)


def _tidied(parts: list[sp.Expr]) -> Iterator[sp.Expr]:
    yield compact(sp.Add(*parts))
    # Terms over different denominators read better apart.
    groups: dict[frozenset[sp.Expr], list[sp.Expr]] = {}
    for piece in (piece for part in parts for piece in _pieces(part)):
        sums = frozenset(base for base in singular_parts(piece) if base.is_Add)
        groups.setdefault(sums, []).append(piece)
    yield sp.Add(*(compact(sp.Add(*group)) for group in groups.values()))
    yield sp.Add(*parts)


def _pieces(expression: sp.Expr) -> list[sp.Expr]:
    """The terms, after multiplying out a product with one sum that holds a fraction."""
    sums = [part for part in sp.Mul.make_args(expression) if part.is_Add]
    if len(sums) != 1 or not (expression.is_Add or singular_parts(sums[0])):
        return [expression]
    return [piece for term in sums[0].args for piece in _pieces(term * (expression / sums[0]))]


def _stars(setting: Setting) -> dict[sp.Symbol, sp.Expr]:
    """The value at the equilibrium of each state, present or delayed."""
    model, zeros = setting.model, setting.equilibrium.zeros
    stars = {state: sp.S.Zero if state in zeros else model.stars[state] for state in model.states}
    return stars | {lag: value.xreplace(stars) for lag, value in at_rest(model).items()}


def _check_inside(setting: Setting) -> None:
    model, stars = setting.model, _stars(setting)

    def sign(part: sp.Expr) -> int | None:
        value = setting.explicit(steady(part, model.states).xreplace(stars))
        return 0 if is_zero(value) else cheap_signs(value, setting.with_stars()).sign

    plain = {lag.term: lag.symbol for lag in model.lags}
    signed = [x for x in model.states if x not in model.real]
    signed += [lag.symbol for lag in model.lags if lag.state in signed and not lag.neutral]
    for condition in (*(c for side in model.rhs for c in domain(side)), *model.cancelled):
        base = condition.lhs.xreplace(plain) if isinstance(condition, sp.Ge) else sp.S.One
        if sign(base) == 0 and not is_one_sided(base, sign, signed, setting.given):
            raise ComputationError(
                f"this equilibrium is on the edge of {to_text(condition)}, beyond which the equations have no value, "
                "so no linearisation"
            )


def _at_equilibrium(expression: sp.Expr, setting: Setting) -> sp.Expr:
    stars = _stars(setting)
    sides: dict[sp.Symbol, sp.Expr] = {}
    for corner in sorted(expression.atoms(sp.sign, sp.Heaviside, sp.DiracDelta), key=size, reverse=True):
        argument = setting.explicit(corner.args[0].xreplace(stars))
        if not is_zero(argument) and (sign := cheap_signs(argument, setting.with_stars()).sign):
            expression = expression.xreplace({corner: corner.func(sign)})
        elif isinstance(corner, sp.DiracDelta):
            raise _corner(argument)
        else:
            sides[side := sp.Dummy(real=True)] = argument
            expression = expression.xreplace({corner: side})
    for power in expression.atoms(sp.Pow):
        exponent = power.exp.xreplace(stars)
        if exponent.free_symbols and is_zero(setting.substituted(power.base.xreplace(stars))):
            if not cheap_signs(exponent, setting.given).positive:
                raise ComputationError(
                    f"the linearisation depends on the sign of {exponent}; state it under `assume`"
                )
            expression = expression.xreplace({power: sp.S.Zero})
    value = expression.xreplace(stars)
    if setting.substituted(value).has(sp.zoo, sp.nan, sp.oo):
        raise ComputationError(
            "the right-hand side has no derivative at this equilibrium, so no linearisation"
        )
    # A corner does no harm where the derivative is the same on both sides of it, as in y*Abs(x) at y = 0.
    for side, argument in sides.items():
        if setting.explicit(value).has(side):
            raise _corner(argument)
    return value.xreplace(dict.fromkeys(sides, sp.S.Zero))


def _corner(argument: sp.Expr) -> ComputationError:
    if is_zero(argument):
        return ComputationError("the right-hand side has a corner at this equilibrium, so no linearisation")
    # Where the argument may vanish there may be no derivative, and no condition could be "if and only if".
    return ComputationError(f"the linearisation depends on the sign of {argument}; state it under `assume`")
