"""The domain of an expression as it was typed, noted part by part before sympy can cancel any of it."""

from collections.abc import Collection
from typing import Any

import sympy as sp

from symstab.algebra.cancelled import Conditions, cancelled, term_for
from symstab.algebra.substitution import Builder, replace
from symstab.model import limits
from symstab.model.printer import to_text
from symstab.model.symbols import STAR


class Typing(Builder):
    """Builds one expression of the user's.

    A name among `definitions` needs whatever its body does, which is noted as `name == name`. So is a star
    name, which needs its equilibrium. In a `hypothesis`
    each relation carries its own conditions, since one alternative may hold where another is undefined.
    """

    def __init__(self, definitions: Collection[str] = (), hypothesis: bool = False) -> None:
        super().__init__(limits.build)
        self.definitions, self.hypothesis = definitions, hypothesis

    def mentioned(self, term: sp.Expr, name: str) -> sp.Expr:
        """A name, or a name at another time."""
        if name in self.definitions or name.endswith(STAR):
            self.needed.append(sp.Eq(term, term, evaluate=False))
        return term

    def relation(self, relation: Any, start: int) -> Any:
        """A relation that has been built since `needed` had the length `start`."""
        return sp.And(relation, *self.take(relation, start)) if self.hypothesis else relation

    def take(self, result: sp.Basic, start: int = 0) -> Conditions:
        """Remove what has been noted since `start`, and return the part of it that the result does not show."""
        needed, self.needed = self.needed[start:], self.needed[:start]
        names = [c for c in dict.fromkeys(needed) if isinstance(c, sp.Eq) and not result.has(c.lhs)]
        return (*names, *cancelled((c for c in needed if not isinstance(c, sp.Eq)), result))


def text_with_domain(expression: sp.Expr, conditions: Conditions) -> str:
    """Text that reads back as the expression with these cancelled conditions.

    >>> x = sp.Symbol("x", real=True)
    >>> text_with_domain(x, (sp.Gt(x, 0, evaluate=False),))
    'x + 0*(log(x))'
    """
    terms = (
        f"0*({faithful_text(term_for(condition))})" for condition in conditions if condition is not sp.true
    )
    return " + ".join([faithful_text(expression), *terms])


def faithful_text(expression: sp.Basic) -> str:
    """`to_text`, but y*x**(-n) is not written y/x**n, which has no value at x = 0 even if n is negative."""
    names = {
        power: sp.Symbol(f"(({faithful_text(power.base)})**({faithful_text(power.exp)}))")
        for power in expression.atoms(sp.Pow)
        if power.exp.free_symbols and power.exp.could_extract_minus_sign()
    }
    return to_text(replace(expression, names))
