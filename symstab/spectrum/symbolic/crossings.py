"""Where the roots of a quasi-polynomial can meet the imaginary axis, with the parameters symbolic."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

import sympy as sp

from symstab.algebra.compact import compact
from symstab.algebra.polynomials import Ring, TooLarge, cancel, coefficients, size
from symstab.algebra.relations import above, nonnegative
from symstab.equilibria.conditions import follows, quadratic_cases
from symstab.equilibria.root_count import descartes
from symstab.equilibria.tidying import cheap_signs, oriented, refined
from symstab.spectrum.symbolic.characteristic import Quasi, on_axis, polynomial
from symstab.spectrum.symbolic.results import Condition, Crossings, FrequencyCase
from symstab.spectrum.symbolic.setting import Setting, deserves_name

# The elimination's degree doubles with each further power of the exponential.
_HIGHEST_POWER = 4
_MOST_TERMS = 3000
_LONGEST_DELAY = 60


class Complex(NamedTuple):
    real: sp.Expr
    imag: sp.Expr

    def times_conjugate(self, other: "Complex") -> "Complex":
        return Complex(
            self.real * other.real + self.imag * other.imag, self.imag * other.real - self.real * other.imag
        )

    def squared_modulus(self) -> sp.Expr:
        return self.real**2 + self.imag**2


def crossings(quasi: Quasi, varied: sp.Symbol | None, setting: Setting) -> Crossings | None:
    """None if the factor does not hold the varied delay, or holds it in a way that cannot be eliminated."""
    arranged = _by_powers(quasi, varied)
    if arranged is None:
        return None
    base, powers = arranged
    if len(powers) > _HIGHEST_POWER + 1:
        raise TooLarge(
            f"the exponential occurs to the power {len(powers) - 1}, too high to eliminate symbolically"
        )
    omega = setting.frequency
    values = [_on_axis(power, omega) for power in powers]
    free, delayed = _reduced_to_one_exponential(values)
    independent = any(delay != 0 for power in powers for delay in power)
    if len(powers) > 3 and not independent:
        function = _resultant(powers, setting.variable, omega)
    else:
        function = _expanded(free.squared_modulus() - delayed.squared_modulus())
    ratio, modulus = free.times_conjugate(delayed), _expanded(delayed.squared_modulus())
    whole = _on_axis(quasi, omega)
    result = Crossings(
        kind="independent" if independent else "single" if len(powers) == 2 else "commensurate",
        delay=base,
        variable=omega,
        real_part=whole.real,
        imaginary_part=whole.imag,
        function=function,
        explicit=setting.substituted(function),
        coefficients=(),
        cosine=compact(-_expanded(ratio.real) / modulus),
        sine=compact(_expanded(ratio.imag) / modulus),
        transversality=_transversality(function.diff(omega), values),
        delay_dependent=any(setting.moves_with(c, base) for row in quasi.values() for c in row),
    )
    if independent:
        return result
    result = _as_polynomial(result, values, setting)
    return replace(result, first_delay=_first_delay(result, setting))


def _first_delay(found: Crossings, setting: Setting) -> sp.Expr | None:
    if len(found.squares) != 1 or found.delay_dependent or not found.some_if or found.some_if.holds is False:
        return None
    square, omega = setting.explicit(found.squares[0]), found.variable
    known = [*setting.given, *found.some_if.explicit]
    cosine, sine = (
        setting.explicit(part.subs(omega**2, square)) for part in (found.cosine, found.sine / omega)
    )
    if cosine.has(omega) or size(cosine) + size(square) > _LONGEST_DELAY:
        return None
    side = cheap_signs(sine, known).sign or next(
        (s for s in (1, -1) if follows(above(s * sine), known)), None
    )
    if not side:
        return None
    angle = sp.acos(oriented(cosine, known))
    way = -1 if sp.denom(square).atoms(sp.Add) and not sp.numer(square).atoms(sp.Add) else 1
    frequency = refined(sp.sqrt(oriented(square**way, known)), known) ** way
    return (angle if side > 0 else 2 * sp.pi - angle) / frequency


def _by_powers(quasi: Quasi, varied: sp.Symbol | None) -> tuple[sp.Expr, list[Quasi]] | None:
    """A base delay, and the coefficients of the powers of its exponential, which may hold other delays."""
    delays = [delay for delay in quasi if delay != 0]
    if delays and all((delay / delays[0]).is_Rational for delay in delays):
        unit, multiples = delays[0], {delay: delay / delays[0] for delay in quasi}
    elif varied is not None and any(delay.has(varied) for delay in delays):
        unit, multiples = varied, {delay: delay.diff(varied) for delay in quasi}
    else:
        return None
    if not all(multiple.is_Rational and multiple >= 0 for multiple in multiples.values()):
        return None
    step = reduce(sp.gcd, multiples.values())
    powers: list[Quasi] = [{} for _ in range(max(multiples.values()) / step + 1)]
    for delay, row in quasi.items():
        powers[multiples[delay] / step][sp.expand(delay - multiples[delay] * unit)] = row
    return step * unit, powers


def _on_axis(quasi: Quasi, omega: sp.Symbol) -> Complex:
    real = imag = sp.S.Zero
    for delay, row in quasi.items():
        even, odd = on_axis(row, omega**2)
        turned = Complex(sp.expand_mul(even), sp.expand_mul(omega * odd)).times_conjugate(
            Complex(sp.cos(omega * delay), sp.sin(omega * delay))
        )
        real, imag = real + turned.real, imag + turned.imag
    return Complex(real, imag)


def _reduced_to_one_exponential(values: list[Complex]) -> list[Complex]:
    """Walton and Marshall's reduction: combining with the conjugate equation lowers the power by one."""
    while len(values) > 2:
        pairs = [
            (values[k].times_conjugate(values[0]), values[-1].times_conjugate(values[-1 - k]))
            for k in range(len(values) - 1)
        ]
        values = [Complex(_expanded(a.real - b.real), _expanded(a.imag - b.imag)) for a, b in pairs]
    return values


def _resultant(powers: list[Quasi], variable: sp.Symbol, omega: sp.Symbol) -> sp.Expr:
    """Free of the spurious factors that repeated reduction brings in."""
    z = sp.Dummy("z")
    rows = [polynomial(power.get(sp.S.Zero, ()), variable) for power in powers]
    pair = polynomial(rows, z), polynomial([row.xreplace({variable: -variable}) for row in reversed(rows)], z)
    ring = Ring(pair, first=[z, variable])
    resultant = ring.fraction(pair[0])[0].resultant(ring.fraction(pair[1])[0], 0)
    if len(resultant) > _MOST_TERMS:
        raise TooLarge("the crossing polynomial has too many terms to be of use")
    even = [ring.expression(part) for part in ring.coefficients(resultant, variable)[::2]]
    function = polynomial(even, -(omega**2))
    leading = even[-1] * (-1) ** (len(even) - 1)
    return _expanded(function / leading if leading.is_number else function)


def _expanded(expression: sp.Expr) -> sp.Expr:
    if len(Ring([expression], limit=100 * _MOST_TERMS).fraction(expression)[0]) > _MOST_TERMS:
        raise TooLarge("the crossing polynomial has too many terms to be of use")
    plain = cancel(expression)
    squares = {
        p: (1 - sp.cos(*p.base.args) ** 2) ** (p.exp / 2)
        for p in plain.atoms(sp.Pow)
        if p.base.func is sp.sin and p.exp.is_even
    }
    return cancel(plain.xreplace(squares)) if squares else plain


def _transversality(slope: sp.Expr, values: Sequence[Complex]) -> sp.Expr | None:
    if len(values) == 2:
        return slope
    # One reduction reverses the direction exactly where the highest power outweighs the lowest.
    return (
        slope * _expanded(values[0].squared_modulus() - values[2].squared_modulus())
        if len(values) == 3
        else None
    )


def _as_polynomial(result: Crossings, values: Sequence[Complex], setting: Setting) -> Crossings:
    """Name the coefficients of F as a polynomial in omega**2, and say when it has positive roots."""
    square = result.variable**2
    found = coefficients(result.function, result.variable)[::2][::-1]
    row, names, letter = [], [], ""
    for k, coefficient in enumerate(found):
        value = min(cancel(coefficient), compact(coefficient), key=size)
        if deserves_name(value):
            letter = letter or setting.letter("chg")
            names.append(setting.name(f"{letter}{k}", value))
        row.append(names[-1].symbol if deserves_name(value) else value)
    signs = [_sign(coefficient, setting) for coefficient in row]
    slope = polynomial([k * c for k, c in enumerate(reversed(row))][1:], square)
    monic = [coefficient / row[0] for coefficient in row[1:]]
    cases: list[tuple[int, bool, tuple[Any, ...]]] = []
    squares: tuple[sp.Expr, ...] = ()
    if len(monic) == 1:
        cases, squares = (
            [(0, False, (nonnegative(monic[0]),)), (1, False, (above(-monic[0]),))],
            (-monic[0],),
        )
    if len(monic) == 2:
        root = sp.sqrt(monic[0] ** 2 - 4 * monic[1])
        cases, squares = quadratic_cases(monic), ((-monic[0] + root) / 2, (-monic[0] - root) / 2)
    return replace(
        result,
        function=polynomial(reversed(row), square),
        explicit=polynomial([setting.explicit(coefficient) for coefficient in reversed(row)], square),
        coefficients=tuple(names),
        transversality=_transversality(slope, values),
        squares=squares,
        cases=_judged(cases, setting),
        positive_roots=descartes(signs),
        none_if=setting.condition([nonnegative(coefficient) for coefficient in monic]),
        some_if=setting.condition([above(-monic[-1])]) if monic else None,
    )


def _judged(
    cases: Sequence[tuple[int, bool, tuple[Any, ...]]], setting: Setting
) -> tuple[FrequencyCase, ...]:
    """The cases are disjoint and exhaustive, so settling one, or all but one, settles the rest."""
    conditions = [setting.condition(parts) for _, _, parts in cases]
    possible = [c for c in conditions if c.holds] or [c for c in conditions if c.holds is None]
    if len(possible) == 1:
        conditions = [
            Condition(c.named, () if c in possible else (sp.false,), c in possible) for c in conditions
        ]
    return tuple(
        FrequencyCase(*case[:2], condition) for case, condition in zip(cases, conditions, strict=True)
    )


def _sign(coefficient: sp.Expr, setting: Setting) -> int | None:
    explicit = setting.explicit(coefficient)
    return (
        cheap_signs(explicit, setting.given).sign if size(explicit) < 500 else setting.star_sign(coefficient)
    )
