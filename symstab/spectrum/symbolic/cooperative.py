"""Blocks of a Jacobian whose stability rests on their determinant alone, as for the infected classes of an epidemic."""

from collections.abc import Sequence

import sympy as sp

from symstab.equilibria.tidying import cheap_signs
from symstab.spectrum.symbolic.setting import Setting


def is_one_loop(block: Sequence[Sequence[sp.Expr]], setting: Setting) -> bool:
    """Whether in this block lambda*I - J the states only feed each other, and every loop passes through one of them.

    Without that one, -J is a triangular matrix with a positive diagonal. So its leading minors are positive, and it
    is an M-matrix if and only if its determinant is positive too.
    """
    places = range(len(block))
    if len(block) < 3 or setting.model.lags:
        return False

    def sign(i: int, j: int) -> int | None:
        entry = block[i][j].xreplace({setting.variable: sp.S.Zero})
        return cheap_signs(setting.explicit(entry), setting.with_stars()).sign

    links = {(i, j) for i in places for j in places if i != j and block[i][j] != 0}
    if any(sign(i, j) != -1 for i, j in links):
        return False
    decaying = {i for i in places if sign(i, i) == 1}
    others = ({*places} - {hub} for hub in places)
    return any(rest <= decaying and _has_no_loop(rest, links) for rest in others)


def _has_no_loop(states: set[int], links: set[tuple[int, int]]) -> bool:
    while unfed := {i for i in states if not any((i, j) in links for j in states)}:
        states = states - unfed
    return not states
