"""A statement as the checker sees it: the sequents that a certificate must show, and the points that violate it."""

from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp

from symstab.algebra.signs.expressions import symbols_of
from symstab.algebra.signs.formulas import (
    Formula,
    conjuncts,
    declared_signs,
    domain_of,
    facts_of,
    from_boolean,
    leaves,
)
from symstab.algebra.signs.values import Values, enclosure, holds_at, truth
from symstab.prover.statement import Statement


@dataclass(frozen=True)
class Sequent:
    """`goal` holds wherever `facts` hold and all the expressions of both are defined."""

    facts: tuple[Formula, ...]
    goal: Formula

    def given(self, *formulas: Formula) -> "Sequent":
        """The same goal, with more facts."""
        facts = self.facts + tuple(part for f in formulas for part in conjuncts(f))
        return Sequent(tuple(dict.fromkeys(facts)), self.goal)

    def show(self, goal: Formula) -> "Sequent":
        """The same facts, with another goal."""
        return Sequent(self.facts, goal)

    @property
    def expressions(self) -> list[sp.Expr]:
        """The expressions of the goal and the facts."""
        return [leaf.expr for leaf in leaves(self.goal, *self.facts)]

    @property
    def symbols(self) -> set[sp.Symbol]:
        """The symbols of the goal and the facts."""
        return set().union(*map(symbols_of, self.expressions))


def hypotheses(statement: Statement) -> Sequent:
    """The statement's goal under its hypotheses, the goal not yet being taken as defined."""
    bare = Sequent((), from_boolean(statement.goal))
    return bare.given(*declared_signs(statement.symbols), *facts_of(statement.given))


def in_turn(sequent: Sequent, goals: Iterable[Formula]) -> list[Sequent]:
    """One sequent for each goal, which may use the goals before it."""
    found = []
    for goal in goals:
        found.append(sequent.show(goal))
        sequent = sequent.given(goal)
    return found


def sequents(statement: Statement) -> list[Sequent]:
    """What a certificate has to show. The last one is the statement itself."""
    start, domain = hypotheses(statement), domain_of([statement.goal])
    if statement.everywhere:
        return in_turn(start, [*domain, start.goal])
    return [start.given(*domain)]


def contradiction(statement: Statement) -> Sequent:
    """What a certificate of vacuity has to show."""
    return hypotheses(Statement(False, statement.given)).given(*declared_signs(statement.symbols))


def satisfies(statement: Statement, point: Values) -> bool:
    """Whether the point is real and certainly meets the hypotheses."""
    if not set(statement.symbols) <= point.keys() or not all(map(_is_real, point.values())):
        return False
    if not all(holds_at(sign, point) for sign in declared_signs(statement.symbols)):
        return False
    if any(symbol.is_integer and not point[symbol].is_Integer for symbol in statement.symbols):
        return False
    return all(truth(relation, point) for relation in statement.given)


def violates(statement: Statement, point: Values) -> bool:
    """Whether the point meets the hypotheses, and the goal is defined and false there."""
    return satisfies(statement, point) and truth(statement.goal, point) is False


def _is_real(value: object) -> bool:
    if not isinstance(value, sp.Expr) or value.free_symbols or value.has(sp.Float):
        return False
    return bool(value.is_Rational or enclosure(value, {}).is_finite())
