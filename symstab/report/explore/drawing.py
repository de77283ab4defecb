"""A frame as a picture, and as a table of verdicts."""

from html import escape

import sympy as sp

from symstab.report import figures
from symstab.report.explore.frames import Picture, Rest
from symstab.report.figures.style import styled

_SIZE = (10.2, 3.3)
_DPI = 100
_TICKS = 5
# Fixed margins save most of the drawing time, and keep the axes still while a slider moves.
_MARGINS = {"left": 0.065, "right": 0.985, "bottom": 0.15, "top": 0.84, "wspace": 0.3}
_COLOURS = {"stable": "#0072B2", "unstable": "#D55E00"}
_CELL = 'style="padding: 0 1.5em 0 0; text-align: left"'


class ReusedFigure:
    """One figure, drawn on again and again: its canvas remembers the labels that it has typeset."""

    def __init__(self) -> None:
        from matplotlib.backends.backend_agg import FigureCanvasAgg

        with figures.canvas(3, _SIZE) as (self.figure, self.axes):
            self.figure.set_layout_engine(None)
            self.figure.subplots_adjust(**_MARGINS)
            FigureCanvasAgg(self.figure)

    def picture(self, frame: Picture) -> bytes:
        """The phase portrait, the time series and the first equilibrium's spectrum, as a PNG."""
        from matplotlib import rc_context

        phase, series, roots = self.axes
        marked = [figures.Marked(rest.point, rest.stability) for rest in frame.equilibria]
        # Typesetting the numbers on the axes would take longer than all the rest.
        with styled(), rc_context({"axes.formatter.use_mathtext": False}):
            for ax in self.axes:
                ax.clear()
            figures.phase_portrait(phase, frame.model, marked, [frame.run])
            figures.time_series(series, frame.run)
            if frame.equilibria and frame.equilibria[0].roots:
                figures.spectrum(roots, frame.equilibria[0].roots, keep=len(frame.model.states))
                roots.set_title(f"roots at {_point(frame.equilibria[0])}", fontsize="medium", y=1.02)
            else:
                roots.set_axis_off()
            for ax in self.axes:
                for name, scale in (("x", ax.get_xscale()), ("y", ax.get_yscale())):
                    ax.locator_params(name, **{"nbins" if scale == "linear" else "numticks": _TICKS})
        return figures.render(self.figure, "png", _DPI)


def verdicts(frame: Picture) -> str:
    """The verdict on each equilibrium, as HTML."""
    states = ", ".join(map(name_of, frame.model.states))
    heads = [f"Equilibrium ({escape(states)})", "Local stability", "Rightmost root"]
    rows = [_row("th", heads), *(_row("td", _cells(rest)) for rest in frame.equilibria)]
    table = (
        f"<table>{''.join(rows)}</table>" if frame.equilibria else "No equilibrium was found in the domain."
    )
    run = frame.run
    remarks = [] if frame.complete else ["There may be other equilibria."]
    remarks.append(
        f"Simulation, which proves nothing: {run.outcome.description if run.finished else run.reason}"
    )
    return f'<div style="line-height: 1.6">{table}<div>{escape(" ".join(remarks).rstrip("."))}.</div></div>'


def name_of(symbol: sp.Symbol) -> str:
    """A symbol in Unicode, for the label of a slider.

    >>> name_of(sp.Symbol("tau1"))
    'τ₁'
    """
    return sp.pretty(symbol, use_unicode=True)


def _cells(rest: Rest) -> list[str]:
    basis = "certified" if rest.certified else "not certified" if rest.roots else "no linearisation"
    word = f'<b style="color: {_COLOURS.get(rest.stability, "inherit")}">{rest.stability}</b> ({basis})'
    root = rest.roots[0] if rest.roots else None
    shown = "" if root is None else _number(root.real) + (f" ± {_number(root.imag)}i" if root.imag else "")
    return [_point(rest), word, shown]


def _row(tag: str, cells: list[str]) -> str:
    return "<tr>" + "".join(f"<{tag} {_CELL}>{cell}</{tag}>" for cell in cells) + "</tr>"


def _point(rest: Rest) -> str:
    return f"({', '.join(map(_number, rest.point.values()))})"


def _number(value: float) -> str:
    return f"{value + 0.0:.4g}".replace("-", "−")
