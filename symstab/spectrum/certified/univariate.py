"""Common factors and positive roots of polynomials in one variable over `Scalars`.

A polynomial here is the list of its coefficients, constant term first.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from itertools import pairwise

from flint import acb, acb_poly, arb, arb_poly, ctx, fmpq_poly

from symstab.spectrum.certified.scalars import Polynomial, Scalars, UndecidedError

_LARGEST_REMAINDER = 1_000_000
_MOST_PIECES = 3000


def trimmed(scalars: Scalars, polynomial: Sequence[Polynomial]) -> list[Polynomial]:
    """The same polynomial with a leading coefficient that is proved not to be zero."""
    coefficients = list(polynomial)
    while coefficients and scalars.vanishes(coefficients[-1]):
        coefficients.pop()
    return coefficients


def common_factor(scalars: Scalars, polynomials: Iterable[Sequence[Polynomial]]) -> list[Polynomial]:
    """A greatest common divisor, by Euclid's algorithm with pseudo-remainders."""
    divisor: list[Polynomial] = []
    for polynomial in sorted(polynomials, key=len):
        other = trimmed(scalars, polynomial)
        while other:
            divisor, other = other, _remainder(scalars, divisor, other)
        if len(divisor) == 1:
            break
    return divisor


def _remainder(scalars: Scalars, dividend: list[Polynomial], divisor: list[Polynomial]) -> list[Polynomial]:
    if len(divisor) == 1:
        return []
    while len(dividend) >= len(divisor):
        if sum(map(len, dividend)) * len(divisor[-1]) > _LARGEST_REMAINDER:
            raise UndecidedError("the exact test for a repeated root grew too large")
        shifted = [0] * (len(dividend) - len(divisor)) + divisor
        dividend = [a * divisor[-1] - b * dividend[-1] for a, b in zip(dividend[:-1], shifted, strict=False)]
    dividend = trimmed(scalars, dividend)
    if not dividend:
        return []
    content = reduce(lambda a, b: a.gcd(b), dividend, dividend[-1])
    scale = content * (dividend[-1] / content).leading_coefficient()
    return [coefficient / scale for coefficient in dividend]


def positive_roots(scalars: Scalars, polynomial: Sequence[Polynomial]) -> list[tuple[arb, int]]:
    """Every positive root, in disjoint balls and increasing order, with its exact multiplicity."""
    coefficients = trimmed(scalars, trimmed(scalars, polynomial)[::-1])[::-1]
    if not coefficients:
        raise UndecidedError("the crossing polynomial vanishes identically")
    if all(coefficient.is_constant() for coefficient in coefficients):
        rational = fmpq_poly([c.leading_coefficient() if len(c) else 0 for c in coefficients])
        found = [(root.real, int(times)) for root, times in rational.complex_roots() if root.imag.is_zero()]
        return _positive(found)
    try:
        return simple_positive_roots(_balls(scalars, coefficients))
    except UndecidedError:
        parts = _squarefree_parts(scalars, coefficients)
        return _positive([(root, times) for times, part in enumerate(parts, 1) for root in _isolated(part)])


def simple_positive_roots(polynomial: arb_poly) -> list[tuple[arb, int]]:
    """`positive_roots` for ball coefficients, which can decide only when no positive root is repeated."""
    return _positive([(root, 1) for root in _isolated(polynomial)])


def isolated_roots(polynomial: acb_poly) -> list[acb]:
    """Disjoint balls that hold one root each, and all the roots between them."""
    if polynomial.degree() < 1:
        return []
    if polynomial[polynomial.degree()].contains(0):
        raise UndecidedError("the degree of a polynomial could not be established")
    if polynomial.degree() == 1:
        return [-polynomial[0] / polynomial[1]]
    try:
        return list(polynomial.roots(tol=arb(2) ** (-ctx.prec // 2), maxprec=2 * ctx.prec))
    except ValueError as error:
        raise UndecidedError("two roots of a polynomial could not be told apart") from error


def axis_frequencies(scalars: Scalars, polynomials: Iterable[Sequence[Polynomial]]) -> list[tuple[arb, int]]:
    """Each omega > 0 at which all the polynomials have the root i*omega, with the multiplicity that they share."""
    halves = [alternating(polynomial[start::2]) for polynomial in polynomials for start in (0, 1)]
    return [
        (square.sqrt(), times) for square, times in positive_roots(scalars, common_factor(scalars, halves))
    ]


def alternating(coefficients: Sequence[Polynomial]) -> list[Polynomial]:
    """p(-x), which turns a polynomial in lambda^2 into one in omega^2."""
    return [-coefficient if power % 2 else coefficient for power, coefficient in enumerate(coefficients)]


def _balls(scalars: Scalars, coefficients: Sequence[Polynomial]) -> arb_poly:
    return arb_poly([scalars.ball(coefficient) for coefficient in coefficients])


def _squarefree_parts(scalars: Scalars, coefficients: list[Polynomial]) -> list[arb_poly]:
    """Part k has the roots of multiplicity k + 1. The divisions are known to be exact, so balls can do them."""
    chain = [coefficients]
    while len(chain[-1]) > 1:
        slope = [power * coefficient for power, coefficient in enumerate(chain[-1])][1:]
        chain.append(common_factor(scalars, [chain[-1], slope]))
    try:
        at_least = [_balls(scalars, a) // _balls(scalars, b) for a, b in pairwise(chain)]
        return [a // b for a, b in pairwise([*at_least, arb_poly([1])])]
    except ZeroDivisionError as error:
        raise UndecidedError("the degree of a polynomial could not be established") from error


def _isolated(polynomial: arb_poly) -> list[arb]:
    """The positive roots, by Descartes' rule and bisection. Only those need to be simple."""
    coefficients = polynomial.coeffs()
    if len(coefficients) < 2:
        return []
    if coefficients[0].contains(0) or coefficients[-1].contains(0):
        raise UndecidedError("the degree of a polynomial could not be established")
    pieces = [((1 / _root_bound(coefficients[::-1])).lower(), _root_bound(coefficients))]
    roots: list[arb] = []
    slope = polynomial.derivative()
    for _ in range(_MOST_PIECES):
        if not pieces:
            return roots
        low, high = pieces.pop()
        changes = _sign_changes(polynomial, low, high)
        if changes == 1 and high < 2 * low:
            roots.append(only_zero(lambda x: (polynomial(x), slope(x)), low, high))
        elif changes != 0:
            # The uneven share keeps the cuts away from simple numbers, which may be roots.
            middle = (low * (high / low) ** 0.4817).mid()
            if not low * (1 + arb(2) ** (-ctx.prec // 2)) < middle < high:
                break
            pieces += [(middle, high), (low, middle)]
    raise UndecidedError("two roots of a polynomial could not be told apart")


def _root_bound(coefficients: Sequence[arb]) -> arb:
    """Fujiwara's, with room to spare."""
    ratios = ((c / coefficients[-1]).abs_upper() for c in coefficients[-2::-1])
    return max((2.1 * ratio.root(power)).upper() for power, ratio in enumerate(ratios, 1) if ratio > 0)


def _sign_changes(polynomial: arb_poly, low: arb, high: arb) -> int | None:
    """A bound on the number of roots in [low, high], exact if it is 0 or 1; None if a sign is in doubt."""
    moved = arb_poly(polynomial(arb_poly([low, high - low])).coeffs()[::-1])(arb_poly([1, 1])).coeffs()
    if len(moved) < len(polynomial) or any(c.contains(0) for c in moved):
        return None
    return sum((a > 0) != (b > 0) for a, b in pairwise(moved))


def only_zero(function: Callable[[arb], tuple[arb, arb]], low: arb, high: arb) -> arb:
    """Enclose the one zero, a simple one, of a function that gives its value and slope, for 0 <= low < high."""
    rising, left, right = function(high)[0] > 0, low, high
    point = ((left + right) / 2).mid()
    for _ in range(2 * ctx.prec):
        value, slope = function(point)
        if value.contains(0):
            break
        left, right = (left, point) if (value > 0) == rising else (point, right)
        guess = (point - value / slope).mid()
        if abs(guess - point) < point * arb(2) ** (16 - ctx.prec):
            break
        point = guess if left < guess < right else ((left + right) / 2).mid()
    for share in (7 / 8, 2 / 3, 1 / 2):
        radius = point * arb(2) ** -int(share * ctx.prec)
        left, right = (point - radius).mid(), (point + radius).mid()
        if low < left and right < high and function(left)[0] * function(right)[0] < 0:
            return left.union(right)
    raise UndecidedError("a crossing frequency could not be enclosed")


def _positive(roots: list[tuple[arb, int]]) -> list[tuple[arb, int]]:
    kept = sorted(((root, times) for root, times in roots if not root < 0), key=lambda pair: pair[0].mid())
    if not all(a < b for a, b in pairwise([arb(0), *(root for root, _ in kept)])):
        raise UndecidedError("two roots of a polynomial could not be told apart")
    return kept
