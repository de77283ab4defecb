"""Weights for a sum of wells.

Linear equations in the weights are collected: that a term of V' cancels, or that two coordinates act on each
other equally at the equilibrium. Sets of them are solved in floating point at many parameter values at once,
and only a set under which V' is seen to be negative is solved exactly.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, islice, permutations
from typing import Any

import numpy as np
import sympy as sp

from symstab.algebra.determinants import expanded_determinant
from symstab.algebra.polynomials import factor
from symstab.search.lyapunov.shapes import Coordinates
from symstab.search.samples import Samples
from symstab.theorems.calculus.derivatives import inertia, partial, separate

Row = tuple[sp.Expr, ...]
_SETS = 400
_PROBES = 8
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Weighting:
    """Weights for a sum of wells, and the parameter values for which they seem to work."""

    rows: tuple[Row, ...]
    # For each setting of the parameters, whether the weights are positive and V' was never seen above zero.
    works: Any

    @cached_property
    def weights(self) -> list[sp.Expr]:
        """By Cramer's rule, with the first equal to 1."""
        if not self.rows:
            return [sp.S.One]
        size = len(self.rows) + 1
        minors = [expanded_determinant([(*row[:k], *row[k + 1 :]) for row in self.rows]) for k in range(size)]
        return [factor((-1) ** k * minor / minors[0]) for k, minor in enumerate(minors)]


def weightings(
    chart: Coordinates, slopes: Sequence[sp.Expr], samples: Samples, region: Any
) -> Iterator[Weighting]:
    """The weightings that work for some parameter values. `region` marks the sample points that count."""
    columns = [chart.seen(slope * rate) for slope, rate in zip(slopes, chart.rates.values(), strict=True)]
    values, sizes = (np.array(part).T for part in zip(*map(samples.measured, columns), strict=True))
    rows, numbers = _usable(
        [*_cancellations(chart, slopes), *_balances(chart, slopes), *_transfers(chart, slopes)], samples
    )
    seen = set()
    for chosen in islice(combinations(range(len(rows)), len(slopes) - 1), _SETS):
        if not (_solutions(numbers[:_PROBES, chosen, :]) > 0).all(axis=1).any():
            continue
        weights = _solutions(numbers[:, chosen, :])
        if (key := np.array2string(weights[:_PROBES], precision=7, threshold=999)) in seen:
            continue
        seen.add(key)
        at_points = weights[samples.owner]
        with np.errstate(all="ignore"):
            rising = (at_points * values).sum(axis=1) > _TOLERANCE * (at_points * sizes).sum(axis=1)
        works = (weights > 0).all(axis=1) & ~samples.by_setting(rising & region)
        if works.any():
            yield Weighting(tuple(rows[k] for k in chosen), works)


def _solutions(matrices: Any) -> Any:
    """The null vector of each matrix with first entry 1, or NaN where the rows are dependent."""
    count, _, size = matrices.shape
    if size == 1:
        return np.ones((count, 1))
    with np.errstate(all="ignore"):
        minors = np.stack(
            [(-1) ** k * np.linalg.det(np.delete(matrices, k, axis=2)) for k in range(size)], axis=1
        )
        # The size of the terms that went into the first minor tells a true zero from a small number.
        scale = np.linalg.det(np.abs(matrices[:, :, 1:]) * _scrambled(size - 1))
        return np.where(
            (np.abs(minors[:, :1]) > 1e-9 * np.abs(scale)[:, None]), minors / minors[:, :1], np.nan
        )


def _scrambled(size: int) -> Any:
    return np.random.default_rng(0).uniform(0.5, 1.5, (size, size))


def _usable(rows: list[Row], samples: Samples) -> tuple[list[Row], Any]:
    """The distinct equations that positive weights can satisfy, and their values by setting, row and column."""
    kept, numbers, seen = [], [], set()
    for row in rows:
        values = np.nan_to_num(np.array([samples.constant(entry) for entry in row]).T, posinf=0, neginf=0)
        if not ((values > 0).any(axis=1) & (values < 0).any(axis=1)).any():
            continue
        values = values / np.maximum(np.abs(values).max(axis=1, keepdims=True), 1e-300)
        key = np.abs(values[:_PROBES]).round(8).tobytes()
        if key not in seen:
            seen.add(key)
            kept.append(row)
            numbers.append(values)
    size = len(rows[0]) if rows else 1
    return kept, np.stack(numbers, axis=1) if kept else np.zeros((samples.settings.size, 0, size))


def _cancellations(chart: Coordinates, slopes: Sequence[sp.Expr]) -> list[Row]:
    """For each way in which V' depends on the coordinates, its coefficient. Products come first."""
    table: dict[sp.Expr, list[sp.Expr]] = {}
    for column, (x, slope) in enumerate(zip(chart.rates, slopes, strict=True)):
        for part, scale in separate(slope, chart.rates).items():
            for kernel, weight in chart.kernels[x].items():
                table.setdefault(part * kernel, [sp.S.Zero] * len(slopes))[column] += scale * weight
    order = sorted(table, key=lambda kernel: (-len(kernel.free_symbols & set(chart.rates)), kernel == 1))
    return [tuple(table[kernel]) for kernel in order]


def _balances(chart: Coordinates, slopes: Sequence[sp.Expr]) -> Iterator[Row]:
    """From the quadratic part of V': equal cross terms, or a lone one outweighed by the two squares."""
    names = list(chart.rates)
    own = [partial(slope * chart.rates[x], x) for x, slope in zip(names, slopes, strict=True)]
    effect = [
        [partial(change, y).xreplace(chart.centre) / (2 if x == y else 1) for y in names]
        for x, change in zip(names, own, strict=True)
    ]

    def row(entries: dict[int, sp.Expr]) -> Row:
        return tuple(entries.get(k, sp.S.Zero) for k in range(len(names)))

    pairs = [(i, j) for i in range(len(names)) for j in range(len(names)) if i != j and effect[i][j] != 0]
    for i, j in pairs:
        if i < j and effect[j][i] != 0:
            yield from (row({i: effect[i][j], j: way * effect[j][i]}) for way in (1, -1))
    for i, j in pairs:
        if effect[j][i] == 0:
            yield row({i: effect[i][j] ** 2, j: -effect[i][i] * effect[j][j]})
    yield from (row({i: sp.S.One, i + 1: sp.S.NegativeOne}) for i in range(len(names) - 1))
    masses = [inertia(rate, names) for rate in chart.rates.values()]
    yield from (row({i: masses[i + 1], i + 1: -masses[i]}) for i in range(len(names) - 1))


def _transfers(chart: Coordinates, slopes: Sequence[sp.Expr]) -> Iterator[Row]:
    """That a term K which moves from x to y cancels, if the slopes are multiples of 1 - K*/K and 1 - y*/y."""
    names = list(chart.rates)
    for (i, x), (j, y) in permutations(enumerate(names), 2):
        for kernel in chart.kernels[x]:
            if kernel in chart.kernels[y] and kernel.has(x) and not kernel.is_polynomial(x):
                row = [sp.S.Zero] * len(names)
                row[i] = chart.kernels[x][kernel] * partial(slopes[i], x) * kernel / partial(kernel, x)
                row[j] = chart.kernels[y][kernel] * partial(slopes[j], y) * y
                yield tuple(entry.xreplace(chart.centre) for entry in row)
