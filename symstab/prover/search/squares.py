"""Sums of squares, each multiplied by something that the hypotheses make nonnegative.

Gram matrices are found in floating point, cut down to their range, rounded, and made exact again.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement, product
from math import prod
from typing import Any

import flint
import numpy as np

from symstab.algebra.signs.expressions import symbols_of
from symstab.algebra.signs.formulas import NONNEGATIVE
from symstab.algebra.signs.quotients import Poly
from symstab.prover.search.floats import Array
from symstab.prover.search.goal import Goal, Move, Term
from symstab.prover.search.hypotheses import polynomial_hypotheses
from symstab.prover.search.semidefinite import central_solution

_MAX_CANDIDATES = 5000
_MAX_WORK = 400_000  # constraints times Gram entries
_MAX_BLOCKS = 60
_WORK_PER_STEP = 10_000
_REDUCTIONS = 4
_DENOMINATORS = (1, 2, 4, 12, 60, 1000, 10**5, 10**8)


@dataclass(frozen=True)
class Block:
    """`multiplier` times a sum of squares of combinations of `basis`."""

    multiplier: Poly
    basis: list[Poly]

    def products(self) -> Iterator[tuple[int, int, Poly]]:
        """What each entry of the upper triangle of the Gram matrix multiplies."""
        for i, j in combinations_with_replacement(range(len(self.basis)), 2):
            yield i, j, self.multiplier * self.basis[i] * self.basis[j]


def sum_of_squares(goal: Goal) -> Iterator[Move]:
    """Write a polynomial as squares, and squares times its hypotheses."""
    if not goal.poly or not all(
        symbols_of(g) and g.as_base_exp()[0].is_Symbol for g in goal.generators.values()
    ):
        return
    givens = polynomial_hypotheses(goal)
    for blocks in (_blocks(goal, chosen) for chosen in ([[], givens] if givens else [[]])):
        if blocks and (squares := _squares(goal, blocks)):
            yield from goal.as_sum([Term(goal.factored(square)) for square in squares])
            return


def _blocks(goal: Goal, givens: list[Poly]) -> list[Block]:
    """Monomials within the goal's degrees, in one block for each multiplier."""
    ring, totals = goal.field.ring, [sum(powers) for powers in goal.poly.monoms()]
    signed = [i for i, g in goal.generators.items() if goal.known.signs(g) <= NONNEGATIVE]
    lowest, highest, limits = min(totals), max(totals), goal.poly.degrees()
    if givens:
        lowest, highest = 0, max(highest + highest % 2, *(given.total_degree() for given in givens))
        limits = [highest if i in goal.generators else 0 for i in range(len(limits))]
    steps = [range(0, limit + 1, 1 if i in signed else 2) for i, limit in enumerate(limits)]
    if prod(map(len, steps)) > _MAX_CANDIDATES:
        return []
    blocks = []
    for given in [goal.field.one, *givens]:
        diagonal = [m for m in product(*steps) if lowest <= sum(m) <= highest - given.total_degree()]
        for parity, members in _by_parity(diagonal if givens else _needed(diagonal, goal.poly)).items():
            basis = [ring.term(exp_vec=tuple(k // 2 for k in m)) for m in members[::-1]]
            blocks.append(Block(given * ring.term(exp_vec=parity), basis))
    return blocks if len(blocks) <= _MAX_BLOCKS else []


def _by_parity(monomials: list[tuple[int, ...]]) -> dict[tuple[int, ...], list[tuple[int, ...]]]:
    classes: dict[tuple[int, ...], list[tuple[int, ...]]] = {}
    for monomial in monomials:
        classes.setdefault(tuple(k % 2 for k in monomial), []).append(monomial)
    return classes


def _needed(diagonal: list[tuple[int, ...]], poly: Poly) -> list[tuple[int, ...]]:
    """Drop the squares that the goal lacks, and that no cross term could cancel."""
    present = {tuple(map(int, powers)) for powers, c in poly.terms() if c > 0}
    while len(diagonal) < 400:
        pairs = (pair for part in _by_parity(diagonal).values() for pair in product(part, repeat=2))
        middles = Counter(tuple((i + j) // 2 for i, j in zip(*pair, strict=True)) for pair in pairs)
        kept = [m for m in diagonal if m in present or middles[m] > 1]
        if kept == diagonal:
            return kept
        diagonal = kept
    return []


def _squares(goal: Goal, blocks: list[Block]) -> list[Poly] | None:
    for _ in range(_REDUCTIONS):
        grams = _grams(goal, blocks)
        if grams is None:
            return None
        cut = _rank_cut(grams)
        if not cut:
            return _rounded(goal.poly, blocks, grams)
        reduced = (_on_range(block, gram, cut) for block, gram in zip(blocks, grams, strict=True))
        blocks = [block for block in reduced if block.basis]
    return None


def _grams(goal: Goal, blocks: list[Block]) -> list[Array] | None:
    """Gram matrices in floating point."""
    entries = sum(len(block.basis) ** 2 for block in blocks)
    if not blocks or entries * len(goal.poly) > _MAX_WORK:
        return None
    tables = [list(block.products()) for block in blocks]
    rows = {m: k for k, m in enumerate(dict.fromkeys(m for t in tables for _, _, p in t for m in p.monoms()))}
    if entries * len(rows) > _MAX_WORK or not rows.keys() >= set(goal.poly.monoms()):
        return None
    cost = len(blocks) + entries * len(rows) / _WORK_PER_STEP
    if goal.work + cost > goal.allowance:
        return None
    goal.work += cost
    arrays = [np.zeros((len(rows), len(block.basis), len(block.basis))) for block in blocks]
    for array, table in zip(arrays, tables, strict=True):
        for i, j, poly in table:
            for monomial, c in poly.terms():
                array[rows[monomial], i, j] = array[rows[monomial], j, i] = float(c)
    target = np.array([float(goal.poly[monomial]) for monomial in rows])
    scale = np.abs(target).max()
    found = central_solution(arrays, target / scale)
    return found and [gram * scale for gram in found]


def _rank_cut(grams: list[Array]) -> float:
    """The size below which eigenvalues seem to be zero, or 0 if none does."""
    values = np.sort(np.concatenate([np.linalg.eigvalsh(gram) for gram in grams]))
    values = np.maximum(values, values[-1] * 1e-10)
    gaps = np.where(values[:-1] < 1e-5 * values[-1], values[1:] / values[:-1], 0)
    return 2 * float(values[np.argmax(gaps)]) if gaps.size and gaps.max() > 300 else 0.0


def _on_range(block: Block, gram: Array, cut: float) -> Block:
    """The block with a basis, in simple fractions, of the range of its Gram matrix."""
    values, vectors = np.linalg.eigh(gram)
    rows = vectors[:, values > cut].T
    for i in range(len(rows)):
        pivot = int(np.argmax(np.abs(rows[i]) > np.abs(rows[i]).max() / 2))
        lead = rows[i] / rows[i, pivot]
        rows = rows - np.outer(rows[:, pivot], lead)
        rows[i] = lead
    sums = (sum(_fraction(c) * b for c, b in zip(row, block.basis, strict=True)) for row in rows)
    return Block(block.multiplier, list(sums))


def _fraction(value: float) -> Any:
    near = (Fraction(value).limit_denominator(limit) for limit in (1, 12, 100, 10**4))
    best = next(fraction for fraction in near if abs(fraction - value) < 3e-4)
    return flint.fmpq(best.numerator, best.denominator)


def _rounded(poly: Poly, blocks: list[Block], grams: list[Array]) -> list[Poly] | None:
    """Round the entries that are free, and solve for the others exactly."""
    places = [(k, i, j, p * (1 + (i != j))) for k, block in enumerate(blocks) for i, j, p in block.products()]
    places.sort(key=lambda place: (place[1] != place[2], -grams[place[0]][place[1], place[2]]))
    columns = [*(place[3].to_dict() for place in places), poly.to_dict()]
    monomials = dict.fromkeys(monomial for column in columns for monomial in column)
    reduced, rank = flint.fmpq_mat([[column.get(m, 0) for column in columns] for m in monomials]).rref()
    pivots = [next(j for j, c in enumerate(row) if c != 0) for row in reduced.tolist()[:rank]]
    for denominator in _DENOMINATORS if len(places) not in pivots else ():
        values = [flint.fmpq(round(grams[k][i, j] * denominator), denominator) for k, i, j, _ in places]
        errors = reduced * flint.fmpq_mat([[value] for value in (*values, -1)])
        for row, pivot in enumerate(pivots):
            values[pivot] -= errors[row, 0]
        exact = [flint.fmpq_mat(len(gram), len(gram)) for gram in grams]
        for (k, i, j, _), value in zip(places, values, strict=True):
            exact[k][i, j] = exact[k][j, i] = value
        found = [_completed(block, gram) for block, gram in zip(blocks, exact, strict=True)]
        if None not in found:
            return [square for squares in found for square in squares or ()]
    return None


def _completed(block: Block, gram: Any) -> list[Poly] | None:
    """The squares of an exact Gram matrix, or None if it is not positive semidefinite."""
    squares = []
    for i in range(gram.nrows()):
        row = gram.tolist()[i]
        if row[i] > 0:
            inside = sum(c * b for c, b in zip(row, block.basis, strict=True))
            squares.append(block.multiplier * inside**2 / row[i])
            gram -= flint.fmpq_mat([[a * b / row[i] for b in row] for a in row])
        elif any(c != 0 for c in row):
            return None
    return squares
