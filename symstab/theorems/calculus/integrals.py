"""A normal form for integrals over the past: each becomes a sum of single integrals up to the present."""

from collections.abc import Collection
from contextlib import suppress

import sympy as sp

from symstab.errors import CertificateError
from symstab.model.printer import to_text
from symstab.model.symbols import TIME, symbol, timed_calls
from symstab.theorems.calculus.derivatives import anchored, moved, outermost, peel, separate

# Time measured from the present. No name in a model can hold a bracket.
OFFSET = symbol("(s - t)")


class Tail(sp.Function):
    """`Tail(kernel, p)` is the integral of the kernel over OFFSET from p to 0."""

    nargs = 2
    is_real = True

    @classmethod
    def eval(cls, kernel: sp.Expr, start: sp.Expr) -> sp.Expr | None:
        return sp.S.Zero if start is sp.S.Zero else None

    def _eval_evalf(self, prec: int) -> None:
        return None


def flattened(expression: sp.Expr, unsigned: Collection[sp.Symbol] = ()) -> sp.Expr:
    """The expression with `Tail`s for its integrals over time. Integrals over a state are left.

    Every name that is not `unsigned` is taken to be positive.
    """
    return _flatten(anchored(moved(expression, {})), unsigned)


def _flatten(node: sp.Expr, unsigned: Collection[sp.Symbol]) -> sp.Expr:
    return node.xreplace(
        {integral: _integrate(integral, unsigned) for integral in outermost(node, sp.Integral)}
    )


def _integrate(integral: sp.Integral, unsigned: Collection[sp.Symbol]) -> sp.Expr:
    body, variable, low, high = peel(integral)
    calls = timed_calls(low) + timed_calls(high)
    clocks = {end.xreplace(dict.fromkeys(calls, sp.Dummy())).diff(TIME) for end in (low, high)}
    if clocks not in ({sp.S.Zero}, {sp.S.One}):
        raise CertificateError(f"{to_text(integral)} is not over a window of fixed length")
    origin = TIME * clocks.pop()
    body = _flatten(moved(body, {variable: origin + variable}), unsigned)
    low, high = sp.expand(low - origin), sp.expand(high - origin)
    if not origin and not any(part.has(variable) for part in (*timed_calls(body), *body.atoms(Tail))):
        return sp.Integral(body, (variable, low, high))
    pairs = separate(body, [variable]).items()
    return sp.Add(*(weight * _single(kernel, variable, low, high, unsigned) for kernel, weight in pairs))


def _single(
    kernel: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr, unsigned: Collection[sp.Symbol]
) -> sp.Expr:
    tails = [tail for tail in sp.ordered(kernel.atoms(Tail)) if tail.has(variable)]
    calls = [call for call in timed_calls(kernel) if call.has(variable)]
    if tails:
        return _by_parts(kernel / tails[0], tails[0], variable, (low, high), unsigned)
    if kernel.has(Tail) or any((call.args[0] - TIME - variable).has(TIME, variable) for call in calls):
        raise CertificateError(f"the integral of {to_text(kernel)} is beyond the forms that can be reduced")
    kernel = kernel.xreplace({variable: OFFSET})
    return Tail(kernel, low) - Tail(kernel, high)


def _by_parts(
    weight: sp.Expr,
    tail: Tail,
    variable: sp.Symbol,
    ends: tuple[sp.Expr, ...],
    unsigned: Collection[sp.Symbol],
) -> sp.Expr:
    kernel, start = tail.args
    scale = start.diff(variable)
    if kernel.has(variable) or weight.has(Tail) or not scale.is_Rational or scale == 0:
        raise CertificateError("a nested integral is beyond the forms that can be reduced")
    primitive = _primitive(weight, variable, unsigned)
    body = primitive.xreplace({variable: variable + (OFFSET - start) / scale})
    pairs = separate(sp.expand(body) * kernel, [OFFSET]).items()
    total = sp.S.Zero
    for end, way in zip(ends, (-1, 1), strict=True):
        reach = sp.expand(start.xreplace({variable: end}))
        total += way * primitive.xreplace({variable: end}) * Tail(kernel, reach)
        total -= way * sp.Add(*(coefficient * Tail(part, reach) for part, coefficient in pairs))
    return total


def _primitive(weight: sp.Expr, variable: sp.Symbol, unsigned: Collection[sp.Symbol]) -> sp.Expr:
    """An antiderivative of s**k * exp(c*s)."""
    growth = sp.Mul(*(part for part in sp.Mul.make_args(weight) if isinstance(part, sp.exp)))
    power, rate = weight / growth, sp.expand(growth.diff(variable) / growth)
    if timed_calls(weight) or not power.is_polynomial(variable):
        raise CertificateError(f"the weight {to_text(weight)} is not a power times an exponential")
    polynomial = sp.Poly(power, variable)
    if growth is sp.S.One:
        return polynomial.integrate().as_expr()
    signed = rate.xreplace(
        {name: sp.Dummy(positive=True) for name in rate.free_symbols if name not in unsigned}
    )
    if rate.has(variable) or not (signed.is_positive or signed.is_negative):
        raise CertificateError(f"the rate of the weight {to_text(weight)} may be zero")
    steps = range(polynomial.degree() + 1)
    return growth * sp.Add(*((-1) ** k * power.diff(variable, k) / rate ** (k + 1) for k in steps))


def aligned(expression: sp.Expr) -> sp.Expr:
    """Shift each `Tail` of x(s - tau) alone, so that it is one of x(s) over an earlier window."""

    def shifted(kernel: sp.Expr, start: sp.Expr) -> sp.Expr:
        lags = {call.args[0] - TIME - OFFSET for call in timed_calls(kernel) if call.has(OFFSET)}
        lag = lags.pop() if len(lags) == 1 else sp.S.Zero
        pairs = separate(moved(kernel, {OFFSET: OFFSET - lag}), [OFFSET]).items()
        return sp.Add(*(c * (Tail(part, sp.expand(start + lag)) - Tail(part, lag)) for part, c in pairs))

    return expression.xreplace({tail: shifted(*tail.args) for tail in expression.atoms(Tail)})


def closed_form(integral: sp.Integral) -> sp.Expr:
    """The integral of a rational function with linear poles, where it is defined; any other is unchanged."""
    body, variable, low, high = peel(integral)
    if body.has(sp.Integral, Tail) or not body.is_rational_function(variable):
        return integral
    opaque = {atom: sp.Dummy() for atom in outermost(body, sp.Function)}
    total = sp.S.Zero
    for term in sp.Add.make_args(sp.apart(body.xreplace(opaque), variable)):
        for kernel, weight in separate(term, [variable]).items():
            base, power = (variable, sp.S.Zero) if kernel is sp.S.One else kernel.as_base_exp()
            slope = base.diff(variable)
            if slope.has(variable):
                return integral
            top, bottom = (base.xreplace({variable: end}) for end in (high, low))
            rise = (
                sp.log(top / bottom)
                if power == -1
                else (top ** (power + 1) - bottom ** (power + 1)) / (power + 1)
            )
            total += weight * rise / slope
    result = total.xreplace({dummy: atom for atom, dummy in opaque.items()})
    return integral if result.has(sp.zoo, sp.nan, sp.I) else result


def with_closed_forms(expression: sp.Expr) -> sp.Expr:
    """Work out the integrals over a state that have an elementary form."""
    return expression.xreplace({found: closed_form(found) for found in outermost(expression, sp.Integral)})


def with_weights_integrated(expression: sp.Expr, unsigned: Collection[sp.Symbol]) -> sp.Expr:
    """Work out each `Tail` that holds no state.

    It is not done unasked, since the constant term of a square must stay with the others to keep its sign.
    """
    areas = {}
    for tail in expression.atoms(Tail):
        kernel, start = tail.args
        if not timed_calls(kernel):
            with suppress(CertificateError):
                primitive = _primitive(kernel, OFFSET, unsigned)
                areas[tail] = primitive.xreplace({OFFSET: sp.S.Zero}) - primitive.xreplace({OFFSET: start})
    return expression.xreplace(areas)
