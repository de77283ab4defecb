"""A functional as the average of a pointwise expression over 0 < FRACTION < 1.

An integral is the length of its window times the mean of its kernel. So whatever sign the pointwise
expression has, for all values of the states at the times that it names, the functional has too.
"""

from collections.abc import Callable, Collection, Iterable
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symstab.algebra.substitution import replace
from symstab.model.printer import to_text
from symstab.model.symbols import Rate, symbol
from symstab.theorems.calculus.derivatives import moved, outermost, partial, peel
from symstab.theorems.calculus.integrals import OFFSET, Tail

FRACTION = symbol("(theta)")
Window = tuple[sp.Expr, sp.Expr]


class Mean(sp.Function):
    """`Mean(kernel, a, b)` is the mean of the kernel for OFFSET between a and b."""

    nargs = 3
    is_real = True

    @classmethod
    def eval(cls, kernel: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
        return None if kernel.has(OFFSET) else kernel

    def _eval_evalf(self, prec: int) -> None:
        return None


def pointwise(flat: sp.Expr, centred: bool = True) -> sp.Expr:
    """An expression whose average is this `flattened` one. Integrals that enter non-linearly stay whole."""
    means = _as_means(flat)
    integrand = _where_linear(means, Mean, _sampled)
    for mean in sorted(integrand.atoms(Mean), key=sp.default_sort_key) if centred else ():
        integrand = _centred(integrand, mean)
    return _where_linear(integrand, sp.Integral, _sampled_state)


def _as_means(flat: sp.Expr) -> sp.Expr:
    tails = outermost(flat, Tail)
    starts = sorted({tail.args[1] for tail in tails}, key=sp.default_sort_key)
    return flat.xreplace(
        {
            tail: sp.Add(*((b - a) * Mean(tail.args[0], a, b) for a, b in _windows(tail.args[1], starts)))
            for tail in tails
        }
    )


def _windows(start: sp.Expr, starts: list[sp.Expr]) -> list[Window]:
    """Cut the way from `start` to the present at the other starts that evidently lie on it."""
    later = [other for other in starts if _evidently_before(start, other) and _evidently_before(other, 0)]
    nearest = [one for one in later if not any(_evidently_before(other, one) for other in later)]
    return [(start, nearest[0]), *_windows(nearest[0], starts)] if nearest else [(start, sp.S.Zero)]


def _evidently_before(one: sp.Expr, other: sp.Expr | int) -> bool:
    return all(term.as_coeff_Mul()[0] > 0 for term in sp.Add.make_args(sp.expand(other - one)))


def _where_linear(node: sp.Expr, kind: Any, sample: Callable[[Any], sp.Expr]) -> sp.Expr:
    if isinstance(node, kind):
        return sample(node)
    holders = [part for part in node.args if part.has(kind)]
    # A factor that already varies with FRACTION would be correlated with the sample.
    if node.is_Add or (node.is_Mul and len(holders) == 1 and not (node / holders[0]).has(FRACTION)):
        return node.func(*(_where_linear(p, kind, sample) if p in holders else p for p in node.args))
    return node


def _sampled(mean: Mean) -> sp.Expr:
    kernel, low, high = mean.args
    return moved(kernel, {OFFSET: high + FRACTION * (low - high)})


def _sampled_state(integral: sp.Integral) -> sp.Expr:
    if integral.has(FRACTION):
        return integral
    body, variable, low, high = peel(integral)
    return (high - low) * body.xreplace({variable: low + FRACTION * (high - low)})


def _centred(integrand: sp.Expr, mean: Mean) -> sp.Expr:
    """Subtract the tangent at the mean, whose average is zero. This is what proves Jensen's inequality."""
    value, name = _sampled(mean), sp.Dummy(real=True)
    fixed = {other: sp.Dummy(real=True) for other in outermost(integrand, (Mean, sp.Integral))}
    polynomial = integrand.xreplace(fixed).xreplace({value: name})
    if not isinstance(value, sp.Function) or not polynomial.is_polynomial(name):
        return integrand
    slope = partial(polynomial, name).xreplace({name: mean, **{new: old for old, new in fixed.items()}})
    steady_part = sp.Add(*(term for term in sp.Add.make_args(sp.expand(slope)) if not term.has(FRACTION)))
    return integrand - steady_part * (value - mean)


def unknowns(expressions: Iterable[sp.Basic]) -> list[sp.Expr]:
    """The past values, past rates and whole integrals in these, which the prover takes as free numbers."""
    kinds = (AppliedUndef, Rate, Mean, Tail, sp.Integral)
    return sorted({atom for part in expressions for atom in outermost(part, kinds)}, key=sp.default_sort_key)


def past_values(expressions: Iterable[sp.Basic]) -> list[sp.Expr]:
    """The `unknowns` that are a state at another time."""
    return [atom for atom in unknowns(expressions) if isinstance(atom, AppliedUndef)]


def plain(expression: Any) -> Any:
    """The expression with a symbol for each of its `unknowns`."""
    return replace(expression, {atom: symbol(to_text(atom)) for atom in unknowns([expression])})


def ranges(expressions: Collection[sp.Basic], signs: dict[sp.Symbol, Any]) -> list[Any]:
    """What is known of FRACTION and of the past, when each state in `signs` is so related to zero."""
    found = []
    for atom in unknowns(expressions):
        call = atom.args[0] if isinstance(atom, Mean) else atom
        if isinstance(call, AppliedUndef) and symbol(call.name) in signs:
            found.append(signs[symbol(call.name)](atom, 0, evaluate=False))
    if any(plain(part).has(FRACTION) for part in expressions):
        found += [FRACTION > 0, FRACTION < 1]
    return found
