"""A document as text for a terminal."""

import re
import textwrap
from dataclasses import dataclass

from symstab.model.text import Text
from symstab.report.document import Code, Display, Document, Inline, Math, Ref, Table, Verdict
from symstab.report.formats.columns import share
from symstab.report.formats.templates import fill
from symstab.report.maths.plain import in_ascii, plain

_COLOURS = {"good": "32", "bad": "31", "open": "33", "bold": "1"}
# Stand-ins that keep a verdict marked, and a product together, while lines are wrapped.
_MARKS = {"good": "\ue000", "bad": "\ue001", "open": "\ue002"}
_GLUE = "\ue003"
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ue000-\ue003]")


def to_text(document: Document, columns: int = 100, colour: bool = False, unicode: bool = True) -> str:
    """The document as plain text, wrapped for a terminal."""
    writer = _Writer(document.numbers(), columns, colour, unicode)
    filters = {
        "text": writer.text,
        "wrap": writer.wrap,
        "bold": writer.bold,
        "lines": writer.lines,
        "layout": writer.layout,
    }
    return re.sub(r"\n{3,}", "\n\n", fill("text", "document", document, filters)).strip("\n") + "\n"


@dataclass(frozen=True)
class _Writer:
    """The filters of the plain text templates."""

    numbers: dict[str, str]
    columns: int
    colour: bool
    unicode: bool

    def text(self, text: Text | str) -> str:
        return "".join(map(self._inline, [text] if isinstance(text, str) else text)).strip()

    def _inline(self, part: Inline) -> str:
        match part:
            case Math(box):
                return re.sub(r"(?<![-+=<>≤≥,]) ", _GLUE, self._safe(plain(box)))
            case Ref(label):
                return self.numbers[label]
            case Verdict(text):
                return _MARKS[part.tone] + text if self.colour else text
            case Code(text):
                return self._safe(text)
        return self._safe(part)

    def _safe(self, text: str) -> str:
        text = _CONTROLS.sub("", re.sub(r"\s+", " ", text))
        return text if self.unicode else in_ascii(text)

    def bold(self, text: str) -> str:
        return f"\x1b[{_COLOURS['bold']}m{text}\x1b[0m" if self.colour else text

    def wrap(self, text: str, first: str = "", indent: int | None = None) -> str:
        """Lines that start with `first`, and then with `indent` spaces."""
        rest = " " * (len(first) if indent is None else indent)
        return self._finished("\n".join(_wrapped(text, self.columns, first, rest)))

    def lines(self, display: Display) -> list[str]:
        return [self._inline(Math(box)) for box in display.formulas]

    def layout(self, table: Table) -> list[str]:
        rows = [[self.text(cell) for cell in line] for line in (table.head, *table.rows)]
        columns = list(zip(*rows, strict=True))
        natural = [max(map(_length, column)) for column in columns]
        least = [
            max((_length(word) for cell in column for word in cell.split()), default=1) for column in columns
        ]
        widths = [
            int(w) for w in share(natural, [min(n, 24) for n in least], self.columns - 2 * len(columns))
        ]
        lines = []
        for line in rows:
            cells = [
                _wrapped(cell, max(w, 2) + (cell[:1] in _MARKS.values()))
                for cell, w in zip(line, widths, strict=True)
            ]
            for k in range(max(map(len, cells))):
                parts = [cell[k] if k < len(cell) else "" for cell in cells]
                lines.append(
                    "  ".join(p + " " * (w - _length(p)) for p, w in zip(parts, widths, strict=True)).rstrip()
                )
        return [self._finished(line) for line in lines]

    def _finished(self, text: str) -> str:
        for tone, mark in _MARKS.items():
            text = re.sub(mark + r"(\w+)", f"\x1b[{_COLOURS[tone]}m\\1\x1b[0m", text)
        return text.replace(_GLUE, " ")


def _wrapped(text: str, columns: int, first: str = "", rest: str = "") -> list[str]:
    room = columns - len(rest)
    loose = " ".join(word if len(word) <= room else word.replace(_GLUE, " ") for word in text.split(" "))
    return textwrap.wrap(loose, columns, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False)


def _length(text: str) -> int:
    return sum(character not in _MARKS.values() for character in text)
