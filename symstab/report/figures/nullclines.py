"""The curves in a plane on which a rate is zero."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from symstab.model.model import Model
from symstab.simulation.backends import lambdified
from symstab.simulation.problem import Array, divided

Surface = Callable[[Array, Array], Array]
_CELLS = 160


def surface(model: Model, expression: sp.Expr, names: Sequence[sp.Symbol]) -> Surface:
    """The expression as a function of two names, at the model's values. It is NaN where undefined."""
    parameters = tuple(sorted(expression.free_symbols - set(names), key=str))
    function, values = (
        _compiled(expression, (*names, *parameters)),
        [float(model.values[p]) for p in parameters],
    )

    def evaluate(across: Array, up: Array) -> Array:
        with np.errstate(all="ignore"):
            found = function(across, up, *values)[0] + np.zeros_like(across)
        return np.where(np.isfinite(found), found, np.nan)

    return evaluate


@lru_cache(maxsize=64)
def _compiled(expression: sp.Expr, names: tuple[sp.Symbol, ...]) -> Callable[..., Any]:
    return lambdified([expression], names)


def draw_nullcline(ax: Any, model: Model, rate: sp.Expr, names: Sequence[sp.Symbol], **style: Any) -> None:
    """Draw a nullcline within the present limits of the axes."""
    pieces = []
    for place, name in enumerate(names):
        # An axis that is a nullcline is drawn exactly: a contour misses it, and breaks where another branch meets it.
        if (rest := divided(rate, name)) is not None:
            rate = rest
            if (ax.get_xscale, ax.get_yscale)[place]() == "linear":
                low, high = (ax.get_ylim, ax.get_xlim)[place]()
                along = np.linspace(low, high, _CELLS)
                ends = np.column_stack([0 * along, along])
                pieces.append(ends[:, ::-1] if place else ends)
    pieces += _zero_lines(surface(model, rate, names), (ax.transScale + ax.transLimits).inverted().transform)
    if pieces:
        points = np.vstack([part for piece in pieces for part in (piece, [[np.nan, np.nan]])])
        for place, name in enumerate(names):
            if name in model.states and name not in model.real:
                points[points[:, place] < 0] = np.nan
        ax.plot(*points.T, linewidth=1.0, zorder=2.5, **style)


def _zero_lines(function: Surface, to_data: Callable[[Array], Array]) -> list[Array]:
    """Found in the unit square of the axes, so that a logarithmic scale needs no care."""
    from contourpy import contour_generator

    def at(shares: Array) -> Array:
        return function(*to_data(shares).T)

    grid = np.linspace(0, 1, _CELLS)
    heights = at(np.stack(np.meshgrid(grid, grid), axis=-1).reshape(-1, 2)).reshape(_CELLS, _CELLS)
    lines: Any = contour_generator(grid, grid, np.ma.masked_invalid(heights), line_type="Separate").lines(0.0)
    found = []
    for line in lines:
        # The sign also changes across a pole, where the function is larger than around it.
        around = [
            np.abs(at(line + 2 * np.array(step) / _CELLS)) for step in ((1, 0), (-1, 0), (0, 1), (0, -1))
        ]
        genuine = ~(np.abs(at(line)) > np.mean(around, axis=0))
        found.append(np.where(genuine[:, None], to_data(line), np.nan))
    return found
