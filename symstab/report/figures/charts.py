"""Stability charts over one or two parameters."""

from itertools import pairwise
from typing import Any

import numpy as np

from symstab.model.restore import canonical
from symstab.report.figures.style import (
    GREY,
    INK,
    PURPLE,
    STABLE_TINT,
    UNSTABLE_TINT,
    label,
    legend,
    line_style,
)
from symstab.simulation.problem import Array
from symstab.spectrum.charts.results import LABELS, Chart

# They differ in lightness too, so a chart reads in grey.
_FILLS = dict(zip(LABELS, (STABLE_TINT, UNSTABLE_TINT, PURPLE, GREY, "#FFFFFF"), strict=True))
_NAMES = {"absent": "no equilibrium"}
_EDGES = {"stability": "-", "existence": "--"}


def stability_chart(ax: Any, chart: Chart) -> None:
    """Draw where the equilibrium is stable, over the parameters of the chart."""
    from matplotlib.colors import ListedColormap

    chart = canonical(chart)
    codes = sum(code * (chart.stability == name) for code, name in enumerate(LABELS))
    across = _cell_edges(chart.x.values)
    fill = {"cmap": ListedColormap(list(_FILLS.values())), "vmin": -0.5, "vmax": len(LABELS) - 0.5}
    for name in chart.counts:
        ax.fill([], [], facecolor=_FILLS[name], edgecolor=GREY, linewidth=0.5, label=_NAMES.get(name, name))
    if chart.y is None:
        _strip(ax, chart, across)
    else:
        up = _cell_edges(chart.y.values)
        ax.pcolormesh(across, up, codes, rasterized=True, zorder=0, **fill)
        for boundary in chart.boundaries:
            ax.plot(*boundary.points.T, color=INK, linewidth=1.1, linestyle=_EDGES[boundary.kind])
        ax.set(ylim=(up[0], up[-1]), ylabel=label(chart.y.parameter))
    ax.set(xlim=(across[0], across[-1]), xlabel=label(chart.x.parameter))
    ax.spines[:].set_visible(True)
    legend(ax)


def _cell_edges(values: Array) -> Array:
    if len(values) == 1:
        return values[0] + np.array([-0.05, 0.05]) * (abs(values[0]) or 1.0)
    return np.concatenate([values[:1], (values[1:] + values[:-1]) / 2, values[-1:]])


def _strip(ax: Any, chart: Chart, edges: Array) -> None:
    """Bands of stability, behind the equilibrium if it moves, or else its number of unstable roots."""
    values, edges = chart.x.values, edges.copy()
    for boundary in chart.boundaries:
        place = float(boundary.points[0, 0])
        ax.axvline(place, color=INK, linewidth=0.8, linestyle=_EDGES[boundary.kind])
        edges[np.clip(np.searchsorted(values, place), 1, len(values) - 1)] = place
    starts = [0, *np.flatnonzero(chart.stability[1:] != chart.stability[:-1]) + 1, len(values)]
    for first, last in pairwise(starts):
        ax.axvspan(
            edges[first], edges[last], color=_FILLS[chart.stability[first]], alpha=0.7, linewidth=0, zorder=0
        )
    present = chart.stability != "absent"
    if any(len(np.unique(row[present].round(12))) > 1 for row in chart.point.values()):
        for index, (state, row) in enumerate(chart.point.items()):
            ax.plot(values, row, linewidth=1.4, label=label(f"{state}_star"), **line_style(index))
        ax.set_ylabel("equilibrium")
        return
    counts = np.where(chart.unstable_roots >= 0, chart.unstable_roots, np.nan)
    ax.stairs(counts, edges, baseline=None, color=INK, linewidth=1.4)
    top = max(chart.unstable_roots.max(), 1)
    ax.set(ylim=(-0.06 * top, 1.15 * top), ylabel=r"roots with Re $\lambda > 0$")
    ax.yaxis.get_major_locator().set_params(integer=True)
