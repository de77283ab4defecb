"""Ball arithmetic over a box that has been cut into pieces."""

from typing import Any

import flint
import sympy as sp

from symstab.algebra.balls import ball, precision
from symstab.algebra.signs.expressions import KINKED, symbols_of
from symstab.algebra.signs.formulas import Fact, negation
from symstab.errors import SymstabError
from symstab.prover.checker.sequents import Sequent

Box = tuple[tuple[sp.Symbol, sp.Expr, sp.Expr], ...]
SETTLED = "."
_BITS = 80


def halves(box: Box, axis: int) -> tuple[Box, Box]:
    """The box cut in two across one variable."""
    x, low, high = box[axis]
    before, middle, after = box[:axis], (low + high) / 2, box[axis + 1 :]
    return (*before, (x, low, middle), *after), (*before, (x, middle, high), *after)


class Obstacles:
    """The facts and the negated goal: a piece is settled when one of them fails all over it."""

    def __init__(self, sequent: Sequent, box: Box) -> None:
        variables = {x for x, _, _ in box}
        formulas = negation(sequent.goal), *sequent.facts
        self._facts = [f for f in formulas if isinstance(f, Fact) and symbols_of(f.expr) <= variables]
        self._gradients = {
            f.expr: {x: f.expr.diff(x) for x in symbols_of(f.expr)}
            for f in self._facts
            if not f.expr.has(*KINKED)
        }

    def exclude(self, box: Box) -> bool:
        """Whether the box holds no counterexample."""
        with precision(_BITS):
            balls = {x: ball(low, {}).union(ball(high, {})) for x, low, high in box}
            return any(self._fails(fact, balls) for fact in self._facts)

    def _fails(self, fact: Fact, balls: dict[sp.Symbol, Any]) -> bool:
        value = _enclose(fact.expr, balls)
        if value.is_finite() and value.contains(0) and fact.expr in self._gradients:
            # The mean value form is much tighter on small pieces.
            value = _enclose(fact.expr, {x: b.mid() for x, b in balls.items()})
            for x, slope in self._gradients[fact.expr].items():
                value += _enclose(slope, balls) * (balls[x] - balls[x].mid())
        return bool((value > 0 and 1 not in fact.signs) or (value < 0 and -1 not in fact.signs))


def _enclose(expr: sp.Expr, balls: dict[sp.Symbol, Any]) -> Any:
    try:
        return ball(expr, balls)
    except SymstabError:
        return flint.arb("nan")


def covers(sequent: Sequent, box: Box, cuts: str) -> bool:
    """Follow `cuts`, depth first: a digit halves that variable, and a dot is a settled piece."""
    obstacles, pending = Obstacles(sequent, box), [box]
    for cut in cuts:
        if not pending:
            return False
        piece = pending.pop()
        if cut != SETTLED:
            pending += halves(piece, int(cut))
        elif not obstacles.exclude(piece):
            return False
    return not pending
