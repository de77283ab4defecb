"""A chart as JSON data, as CSV and as a short summary."""

from itertools import product
from typing import Any

from symstab.model.restore import canonical
from symstab.spectrum.charts.results import Axis, Chart

_LISTED_BOUNDARIES = 12


def chart_json(chart: Chart) -> dict[str, Any]:
    """The data that `chart --json` prints.

    `stability` and `unstable_roots` have a row for each value of y, or are flat if there is no y.
    """
    chart = canonical(chart)
    counts = chart.unstable_roots.astype(object)
    counts[chart.unstable_roots < 0] = None
    return {
        "format": 1,
        "x": _axis(chart.x),
        "y": _axis(chart.y) if chart.y else None,
        "stability": chart.stability.tolist(),
        "unstable_roots": counts.tolist(),
        "boundaries": [{"kind": line.kind, "points": line.points.tolist()} for line in chart.boundaries],
        "certified": False,
        "method": chart.method,
        "notes": list(chart.notes),
    }


def _axis(axis: Axis) -> dict[str, Any]:
    return {"name": axis.parameter.name, "values": axis.values.tolist()}


def chart_csv(chart: Chart) -> str:
    """A header, then a line for each point, with x running fastest."""
    chart = canonical(chart)
    header = ",".join([*(axis.parameter.name for axis in chart.axes), "stability"])
    places = product(*([f"{value!r}," for value in axis.values.tolist()] for axis in reversed(chart.axes)))
    lines = (
        "".join(place[::-1]) + label
        for place, label in zip(places, chart.stability.ravel().tolist(), strict=True)
    )
    return "\n".join([header, *lines, ""])


def chart_summary(chart: Chart) -> str:
    """A chart in a few lines, for the terminal."""
    chart = canonical(chart)
    counts = ", ".join(f"{count} {label}" for label, count in chart.counts.items())
    lines = [*chart.notes, f"Of {chart.stability.size} points: {counts} (in floating point, not certified)."]
    for kind in ("stability", "existence") if chart.y is None else ():
        places = [f"{line.points[0, 0]:.6g}" for line in chart.boundaries if line.kind == kind]
        if places:
            listed = ", ".join(places[:_LISTED_BOUNDARIES]) + (", ..." if places[_LISTED_BOUNDARIES:] else "")
            lines.append(f"{kind.capitalize()} changes at {chart.x.parameter} = {listed}.")
    return "\n".join(lines)
