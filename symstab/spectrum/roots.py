"""Rightmost characteristic roots in floating point: quick, and not certified.

A Chebyshev collocation of fixed size sees only the roots with |Im| * delay below about its order. So the height of
the roots that matter is bounded first, and that strip is covered by small collocations shifted up the imaginary
axis. The cost grows linearly with the delay, where one large collocation would grow with its cube.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from symstab.spectrum.linear.collocation import Collocation, floor, reach, select, unseen
from symstab.spectrum.linear.system import Array, LinearSystem, phases

_SMALLEST_ORDER, _TILE_ORDER = 9, 26
_MOST_TILES = 400


def rightmost_roots(
    matrices: Sequence[ArrayLike] | Array,
    delays: ArrayLike,
    *,
    neutral: Sequence[ArrayLike] | Array | None = None,
    count: int = 6,
    right_of: float | None = None,
) -> Array:
    """The `count` rightmost roots with Im >= 0, and all others with real part above `right_of`.

    The equation is x'(t) = sum of matrices[k] x(t - delays[k]) + neutral[k] x'(t - delays[k]). Roots come rightmost
    first, repeated by multiplicity.

    >>> root = rightmost_roots([[[-1.0]]], [1.0], count=1)[0]
    >>> print(f"{root:.6f}")
    -0.318132+1.337236j
    """
    return system_roots(LinearSystem.of(matrices, delays, neutral), count=count, right_of=right_of)


def system_roots(system: LinearSystem, *, count: int = 6, right_of: float | None = None) -> Array:
    """`rightmost_roots` for an equation that is already packed."""
    system = system.reduced()
    if len(system.delays) == 1:
        eigenvalues = np.linalg.eigvals(system.matrices[0]).tolist()
        return np.array(
            select([root for root in eigenvalues if root.imag >= 0], count, right_of), dtype=complex
        )
    with np.errstate(all="ignore"):
        return np.array(_delay_roots(system, max(count, right_of is None), right_of), dtype=complex)


def unstable_height(system: LinearSystem) -> float:
    """An estimate of the largest Im(lambda) that a root with Re >= 0 could have, whatever the delays."""
    system = system.reduced()
    return _height(system, 0.0, 0.0) if len(system.delays) > 1 else 0.0


def _delay_roots(system: LinearSystem, count: int, right_of: float | None) -> list[complex]:
    tiles = Collocation(system)
    longest = tiles.longest
    order = min(_SMALLEST_ORDER + 3 * math.ceil(max(count - 1, 0) / len(tiles.delayed)), _TILE_ORDER)
    roots = tiles.roots(order, 0.0, count, right_of)
    if len(roots) < count:
        order, roots = _TILE_ORDER, _climb(tiles, count, right_of)
    height = _height(system, floor(roots, count, right_of), reach(order) / longest)
    if height * longest > reach(order) and order < _TILE_ORDER:
        order = next((n for n in range(order, _TILE_ORDER) if reach(n) >= height * longest), _TILE_ORDER)
        roots = tiles.roots(order, 0.0, count, right_of)
    if height * longest <= reach(order):
        return roots
    half = reach(_TILE_ORDER) / longest
    for centre in _tile_centres(system, height, half):
        if centre - half <= height:
            level = floor(roots, count, right_of)
            found = unseen(tiles.roots(_TILE_ORDER, centre, count, right_of), roots)
            roots = select(roots + found, count, right_of)
            if floor(roots, count, right_of) > level:
                height = min(height, _height(system, floor(roots, count, right_of), 0.0))
    return roots


def _climb(tiles: Collocation, count: int, right_of: float | None) -> list[complex]:
    """Go up the axis until there are `count` roots, or a tile adds none: some equations have only a few."""
    roots: list[complex] = []
    for index in range(_MOST_TILES):
        centre = 2 * index * reach(_TILE_ORDER) / tiles.longest
        new = unseen(tiles.roots(_TILE_ORDER, centre, count, right_of), roots)
        roots = select(roots + new, count, right_of)
        if len(roots) >= count or not new:
            break
    return roots


def _weights(system: LinearSystem, level: float) -> list[float]:
    return [math.exp(min(-level * delay, 200.0)) for delay in system.delays.tolist()]


def _norm_height(system: LinearSystem, level: float) -> float:
    """A bound on Im(lambda) for the roots to the right of this level."""
    if system.neutral is not None:
        return math.inf
    parts = system.matrices.copy()
    parts[0] -= system.matrices[0].T
    skew, *squares = (parts * parts).sum(axis=(1, 2)).tolist()
    weights = _weights(system, level)[1:]
    return math.sqrt(skew / 8) + sum(
        math.sqrt(square) * w for square, w in zip(squares, weights, strict=True)
    )


def _outline(system: LinearSystem, level: float) -> Array:
    """Samples of the edge of the region that holds the roots to the right of this level."""
    circle = phases(len(system.delays) - 1, 32 * min(len(system.delays) - 1, 4))
    weights = np.concatenate([np.ones((len(circle), 1)), circle], axis=1) * _weights(system, level)
    edge = system.frozen_eigenvalues(weights).ravel()
    if system.neutral is not None:
        return edge
    # An edge may cross the level between two samples, so those a little to its left count too.
    return edge[edge.real >= level - 0.25 * np.abs(edge - level)]


def _height(system: LinearSystem, level: float, enough: float) -> float:
    bound = _norm_height(system, level)
    if bound <= enough:
        return bound
    if system.neutral is None:
        return min(bound, 1.2 * float(np.abs(_outline(system, level).imag).max(initial=0.0)))
    # To the left of a neutral equation's chains of roots the region has no top, and its outline means nothing.
    return 1.5 * max(float(np.abs(_outline(system, line)).max()) for line in (level, max(level, 0.0)))


def _tile_centres(system: LinearSystem, height: float, half: float) -> list[float]:
    """Heights of the further tiles; if they are too many, those beside an undelayed mode or the real axis."""
    needed = math.ceil((height - half) / (2 * half))
    most = _MOST_TILES if system.neutral is None else _MOST_TILES // 10
    if needed <= most:
        return [2 * half * index for index in range(1, needed + 1)]
    modes = np.abs(np.linalg.eigvals(system.matrices[0]).imag) / (2 * half)
    nearby = {
        int(index) for mode in [0.0, *modes] for index in np.round(mode) + np.arange(-most, most) if index > 0
    }
    ranked = sorted(nearby, key=lambda index: min(index, np.abs(modes - index).min()))
    return [2 * half * index for index in ranked[:most]]
