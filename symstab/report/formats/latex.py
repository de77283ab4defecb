"""A document as LaTeX, broken to the width of the page."""

import re
import textwrap
from dataclasses import dataclass
from typing import NamedTuple

from symstab.model.text import Text, say
from symstab.report.document import Code, Display, Document, Inline, Math, Ref, Table, Verdict
from symstab.report.formats.columns import share
from symstab.report.formats.templates import Folder, fill
from symstab.report.maths import boxes
from symstab.report.maths.boxes import Box, Glyph
from symstab.report.maths.breaking import break_lines, cut
from symstab.report.maths.characters import escape, escape_code
from symstab.report.maths.tex import glued, tex
from symstab.report.maths.widths import text_width, width

# In ems: the report's own text width, and that of a plain 12-point article, which a fragment must fit.
PAGE, NARROW_PAGE = 41.5, 33.0
_NUMBER, _GAP, _COLUMN_GAP = 4.0, 2.0, 1.2
_TABLE_SCALE = 1.08  # tables are set small
_LONGEST_ALIGNED_SIDE = 9.0
# More lines than this may be split between pages.
_TALLEST_UNBROKEN = 10
_LONGEST_COLUMN = 6
_TALLEST_TABLE = 14


class Lines(NamedTuple):
    """The TeX of each line of a display. If `aligned`, each holds one & to align on."""

    lines: list[str]
    aligned: bool
    breakable: bool
    tall: bool


class Layout(NamedTuple):
    """A table as LaTeX: the specification of its columns, and its cells."""

    columns: str
    head: list[str]
    rows: list[list[str]]
    # It may run over a page.
    long: bool


def to_latex(
    document: Document,
    figures: str = "figures",
    fragment: bool = False,
    templates: Folder = None,
    prefix: str = "symstab",
) -> str:
    """The document as LaTeX.

    `figures` is the folder of the pictures, as the .tex will name it. Every label starts with `prefix`.
    """
    writer = _Writer(NARROW_PAGE if fragment else PAGE, prefix)
    filters = {
        "text": writer.text,
        "escape": escape,
        "code": escape_code,
        "lines": writer.lines,
        "layout": writer.layout,
        "label": writer.label,
        "bookmark": _bookmark,
    }
    outer = "fragment" if fragment else "document"
    source = fill("latex", outer, document, filters, templates, figures=figures, fragment=fragment)
    return re.sub(r"\n{3,}", "\n\n", source)


@dataclass(frozen=True)
class _Writer:
    """The filters of the LaTeX templates, for a page of this width in ems."""

    page: float
    prefix: str

    def label(self, name: str) -> str:
        return f"{self.prefix}:{name}"

    def text(self, text: Text) -> str:
        source = re.sub(" +", " ", "".join(map(self._inline, text))).strip().replace("$$", "${}$")
        source = re.sub(r"(?<=Section|.Figure) (?=\\ref)| (?=\\eqref)", "~", source)
        return textwrap.fill(source, 110, break_long_words=False, break_on_hyphens=False)

    def _inline(self, part: Inline) -> str:
        match part:
            case Math(box):
                return f"${_breakable(box)}$"
            case Ref(label):
                return f"\\{'eqref' if label.startswith('eq-') else 'ref'}{{{self.label(label)}}}"
            case Code(text):
                return f"\\texttt{{{escape_code(text)}}}"
            case Verdict(text):
                return f"\\textbf{{{escape(text)}}}"
        return escape(part)

    def lines(self, display: Display) -> Lines:
        limit = self.page - _NUMBER
        rows = display.punctuated
        packed = [] if display.stacked and len(rows) > 1 else _packed(rows, limit)
        if len(packed) == 1:
            return Lines([r"\qquad ".join(tex(box).strip() for box in rows)], False, False, False)
        lines = ["&" + r"\quad &&".join(map(_first, line)) for line in packed]
        lines = lines or _aligned(
            _flowed(rows, limit) if not display.stacked and len(rows) > _LONGEST_COLUMN else rows, limit
        )
        tall = any(map(boxes.is_tall, rows))
        return Lines(lines, True, len(lines) * (1 + tall) > _TALLEST_UNBROKEN, tall)

    def layout(self, table: Table) -> Layout:
        columns = list(zip(table.head, *table.rows, strict=True))
        natural = [max(sum(_runs(cell)) for cell in column) for column in columns]
        least = [max(max(_runs(cell), default=0) for cell in column) for column in columns]
        page = self.page * _TABLE_SCALE
        room = page - _COLUMN_GAP * (len(columns) - 1)
        if sum(least) > room and len(columns) > 2:
            return self.layout(_as_records(table))
        widths = share(natural, least, room)
        wrapping = r">{\raggedright\arraybackslash}p{%.3f\linewidth}"
        kinds = "".join("l" if widths == natural else wrapping % (w / page - 0.0005) for w in widths)
        height = sum(
            max(sum(_runs(cell)) // w + 1 for cell, w in zip(line, widths, strict=True))
            for line in table.rows
        )
        rows = [[self.text(cell) for cell in line] for line in table.rows]
        return Layout(
            f"@{{}}{kinds}@{{}}", [self.text(cell) for cell in table.head], rows, height > _TALLEST_TABLE
        )


def _as_records(table: Table) -> Table:
    """A table with too many columns for the page, as one line for each cell."""
    records = (
        [*(pair for pair in zip(table.head, line, strict=True) if pair[1]), (Text(), Text())]
        for line in table.rows
    )
    return Table((say("Quantity"), say("Value")), tuple(pair for record in records for pair in record)[:-1])


def _breakable(box: Box) -> str:
    """TeX breaks a formula in text after a sign, but needs leave to do so after a comma or between factors."""
    found = cut(boxes.flat(box), 12.0, 0.0) if width(boxes.flat(box)) > 9 else None
    if found is None:
        return tex(boxes.flat(box)).strip()
    parts: list[str] = []
    run = 0.0
    for piece, _ in found:
        first = boxes.pieces(piece)[0]
        signed = boxes.has_kind(first, "binary", "relation")
        opens = boxes.has_kind(piece, "open")
        leave = (
            bool(parts)
            and not signed
            and (
                (parts[-1].endswith(", ") and run > 3)
                or boxes.has_kind(first, "words")
                or (run + width(piece) > 7 and (opens or run + width(piece) > 12))
            )
        )
        run = width(piece) + (0 if leave or signed else run)
        parts += [r"\allowbreak"] * leave + [re.sub(r"\\bigg?[lr]", "", tex(piece))]
    return glued(parts).strip()


def _runs(cell: Text) -> list[float]:
    """The widths of the parts of a cell that cannot be broken."""
    runs: list[float] = []
    for part in cell:
        if isinstance(part, Math):
            box = boxes.flat(part.box)
            whole = width(box)
            pieces = [width(piece) for piece, _ in cut(box, 12.0, 0.0)] if whole > 9 else [whole]
            runs.append(max(*pieces, min(whole, 9.0)))
            runs += _spread(whole - runs[-1])
        elif isinstance(part, Ref):
            runs.append(2.3)
        else:
            words = re.split(" |(?<=[a-z0-9]-)(?=[a-z0-9])", part if isinstance(part, str) else part.text)
            bold = 1.0 if isinstance(part, str) else 1.18
            for word in words:
                size = bold * text_width(word) + 0.35
                runs += [size] if len(word) <= 18 and size < 12 else [7.0, *_spread(size - 7)]
    return runs


def _spread(total: float) -> list[float]:
    return [1.0] * int(max(total, 0) + 0.99)


def _packed(rows: list[Box], limit: float) -> list[list[Box]]:
    """As many formulas to a line as fit, in columns of their own."""
    for each in range(len(rows), 1, -1):
        columns = [max(map(width, rows[k::each])) for k in range(each)]
        even = each == -(-len(rows) // -(-len(rows) // each))
        if even and sum(columns) + _GAP * (each - 1) <= limit and (each == len(rows) or len(rows) > 3):
            return [rows[k : k + each] for k in range(0, len(rows), each)]
    return [rows] if len(rows) == 1 and width(rows[0]) <= limit else []


def _flowed(rows: list[Box], limit: float) -> list[Box]:
    """A long list of formulas of mixed widths, with neighbours sharing a line where they fit."""
    room = limit - min(max(width(_sides(box)[0]) for box in rows), _LONGEST_ALIGNED_SIDE)
    lines = rows[:1]
    for box in rows[1:]:
        both = boxes.row(lines[-1], Glyph("gap"), box)
        lines[-1:] = [both] if width(both) <= room else [lines[-1], box]
    return lines


def _first(box: Box) -> str:
    """After an alignment mark, TeX would space a leading minus as if it were a subtraction."""
    return re.sub("^-", "{-}", tex(box).strip())


def _aligned(rows: list[Box], limit: float) -> list[str]:
    """Aligned on their first relations if the left sides are short, and otherwise on the left."""
    sides = [_sides(box) for box in rows]
    margin = max(width(left) for left, _ in sides)
    if margin > _LONGEST_ALIGNED_SIDE:
        sides, margin = [(boxes.Row(()), box) for box in rows], 0.0
    lines = []
    for left, right in sides:
        for k, line in enumerate(break_lines(right, limit - margin)):
            level = boxes.has_kind(boxes.pieces(line)[0], "relation") and margin > 0
            source = _first(line) if k == 0 else tex(line).strip()
            if width(line) > limit - margin:
                source = f"\\resizebox{{{limit - margin - 2:.1f}em}}{{!}}{{$\\displaystyle {source}$}}"
            lines.append(
                f"{tex(left)} &{source}".strip()
                if k == 0
                else f"&{source}"
                if level
                else f"&\\qquad {{}}{source}"
            )
    return lines


def _sides(box: Box) -> tuple[Box, Box]:
    parts = boxes.pieces(box)
    split = next((k for k, part in enumerate(parts) if boxes.has_kind(part, "relation")), len(parts))
    return boxes.Row(parts[:split]), boxes.Row(parts[split:])


def _bookmark(text: str) -> str:
    """Text for the PDF's own metadata, as the hexadecimal UTF-16 that needs no escaping."""
    return f"<FEFF{text.encode('utf-16-be', 'replace').hex().upper()}>"
