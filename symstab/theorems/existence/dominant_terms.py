"""When a sum of terms c * x**power * exp(rate*x) is positive for all large x."""

from typing import Any, NamedTuple

import sympy as sp

from symstab.algebra.relations import against_zero
from symstab.algebra.signs import possible_signs
from symstab.errors import CertificateError


class _Growth(NamedTuple):
    """The order of growth x**power * exp(rate*x)."""

    rate: sp.Expr
    power: sp.Expr


def ends_positive(function: sp.Expr, variable: sp.Symbol, given: list[Any]) -> Any:
    """A sufficient condition: some positive term outgrows every negative one.

    The function must be defined for large values of the variable.
    """
    terms: dict[_Growth, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand(function)):
        growth, coefficient = _split(term, variable)
        terms[growth] = terms.get(growth, sp.S.Zero) + coefficient

    def has_sign(kind: Any, expression: sp.Expr) -> Any:
        """Settled at once where that is evident, to keep the goal small."""
        answers = {bool(kind(sign, 0)) for sign in possible_signs(expression, given)}
        return answers.pop() if len(answers) == 1 else against_zero(kind, expression)

    def harmless(other: _Growth, leader: _Growth) -> Any:
        rate, power = leader.rate - other.rate, leader.power - other.power
        slower = sp.Or(has_sign(sp.Gt, rate), sp.And(has_sign(sp.Ge, rate), has_sign(sp.Gt, power)))
        return sp.Or(has_sign(sp.Ge, terms[other]), slower)

    def leads(leader: _Growth) -> Any:
        others = (harmless(other, leader) for other in terms if other != leader)
        return sp.And(has_sign(sp.Gt, terms[leader]), *others)

    return sp.Or(*map(leads, terms))


def _split(term: sp.Expr, variable: sp.Symbol) -> tuple[_Growth, sp.Expr]:
    rate, power, coefficient = sp.S.Zero, sp.S.Zero, sp.S.One
    for part in sp.Mul.make_args(term):
        if not part.has(variable):
            coefficient *= part
        elif isinstance(part, sp.exp):
            rate += part.args[0] / variable
        else:
            base, exponent = part.as_base_exp()
            power, coefficient = power + exponent, coefficient * (base / variable) ** exponent
    if sp.Tuple(rate, power, coefficient).has(variable):
        raise CertificateError("only powers and exponentials may be followed to infinity")
    return _Growth(rate, power), coefficient
