"""Figures as PDF, SVG or PNG. The same figure always gives the same bytes."""

import io
import os
from pathlib import Path
from typing import Any

from symstab.errors import InputError
from symstab.files import replacing
from symstab.report.figures.plotting import plot
from symstab.report.figures.style import canvas, styled

PICTURES = (".pdf", ".svg", ".png")
_NO_STAMPS: dict[str, dict[str, Any]] = {
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "png": {"Software": None},
}


def is_picture(path: str | os.PathLike[str], *others: str) -> bool:
    """Whether the name is a picture's. Raises InputError unless it is, or ends in one of `others`."""
    suffix = Path(path).suffix.lower()
    if suffix not in (*others, *PICTURES):
        raise InputError(
            f"cannot write {path}: its name must end in one of {', '.join([*others, *PICTURES])}"
        )
    return suffix in PICTURES


def render(figure: Any, kind: str, dpi: float = 300) -> bytes:
    """The bytes of a figure. `kind` is "pdf", "svg" or "png"."""
    stream = io.BytesIO()
    with styled():
        # The layout depends a little on where it starts from, so it is worked out once and then held.
        if figure.get_constrained_layout():
            figure.get_layout_engine().execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(stream, format=kind, dpi=dpi, metadata=_NO_STAMPS[kind])
    return stream.getvalue()


def save(figure: Any, path: str | os.PathLike[str]) -> None:
    """Write a figure in the format that the file's suffix names."""
    is_picture(path)
    content = render(figure, Path(path).suffix.lower()[1:])
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def save_plot(result: Any, path: str | os.PathLike[str], **options: Any) -> None:
    """Draw a result, and write the figure to a file."""
    with canvas() as (figure, (ax,)):
        plot(result, ax, **options)
    save(figure, path)
