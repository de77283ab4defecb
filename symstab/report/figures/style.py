"""The look that all figures share. It applies inside `styled` alone, and leaves matplotlib's settings as they were."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from symstab.report.maths.tex import symbol_tex

# Okabe and Ito's colours, which stay distinct with the common kinds of colour blindness.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
INK, GREY = "#000000", "#8C8C8C"
STABLE_TINT, UNSTABLE_TINT = "#A9D3EE", "#FCEBD9"
_COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK)
_DASHES = ("-", (0, (5, 1.3)), (0, (5, 1.2, 1, 1.2)), (0, (1, 1)))

WIDTH, HEIGHT = 4.8, 3.2
_FONTS = ["STIXGeneral", "DejaVu Sans"]
_STYLE = {
    "font.family": _FONTS,
    "font.size": 10,
    "mathtext.fontset": "stix",
    "axes.labelsize": 11,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-4, 5),
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "agg.path.chunksize": 10_000,
    # Publishers refuse Type 3 fonts.
    "pdf.fonttype": 42,
    # Without it, the ids in an SVG file are random.
    "svg.hashsalt": "symstab",
}
# The settings are global while they apply.
_lock = threading.RLock()
_COMMAND, _MARKUP = re.compile(r"\\[a-zA-Z]+"), re.compile(r"[${}_^]")


@contextmanager
def styled() -> Iterator[None]:
    """A context in which matplotlib draws in symstab's style, for one thread at a time."""
    import matplotlib.style

    with _lock, matplotlib.style.context(["default", _STYLE]):
        yield


@contextmanager
def canvas(columns: int = 1, size: tuple[float, float] | None = None) -> Iterator[tuple[Any, list[Any]]]:
    """A figure that needs no display, and its row of axes, to be drawn on inside the block. `size` is in inches."""
    from matplotlib.figure import Figure

    with styled():
        figure = Figure(size or (WIDTH if columns == 1 else 3.4 * columns, HEIGHT), layout="constrained")
        yield figure, list(figure.subplots(1, columns, squeeze=False)[0])


def line_style(index: int) -> dict[str, Any]:
    """The colour and the dashes of the curve with this number."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "linestyle": _DASHES[index // len(_COLOURS) % len(_DASHES)],
    }


def label(name: Any) -> str:
    """A name as mathematics, or as plain text if it cannot be set so."""
    return _label(str(name))


@cache
def _label(name: str) -> str:
    from matplotlib.mathtext import MathTextParser

    typeset = f"${symbol_tex(name)}$"
    if typeset.isascii() and r"\text" not in typeset:
        try:
            MathTextParser("path").parse(typeset)
        except ValueError:
            pass
        else:
            return typeset
    # A legend drops a label that starts with an underscore.
    return " " * name.startswith("_") + "".join(c if _printable(c) else f"[U+{ord(c):04X}]" for c in name)


def _printable(character: str) -> bool:
    from matplotlib import font_manager

    return any(font_manager.get_font(font_manager.findfont(f)).get_char_index(ord(character)) for f in _FONTS)


def legend(ax: Any) -> None:
    """Draw the legend above the axes, where it hides nothing, with each label once."""
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    if not entries:
        return
    inches = ax.get_position().width * ax.figure.get_figwidth()
    widths = sorted((0.45 + 0.055 * _visible_length(text) for text in entries), reverse=True)
    fitting = max(1, sum(sum(widths[:count]) < 1.1 * inches for count in range(1, len(widths) + 1)))
    rows = -(-len(entries) // fitting)
    ax.legend(
        entries.values(),
        entries.keys(),
        loc="lower center",
        bbox_to_anchor=(0.5, 1.0),
        ncols=-(-len(entries) // rows),
        frameon=False,
        fontsize="small" if max(widths) > 0.7 else None,
        handlelength=1.6,
        handletextpad=0.5,
        columnspacing=1.2,
        borderaxespad=0.2,
    )


def _visible_length(text: str) -> int:
    return len(_MARKUP.sub("", _COMMAND.sub("x", text)))
