"""The layout tree of a formula, which every output format is written from."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

Kind: TypeAlias = Literal[
    "name",  # italic
    "upright",
    "function",  # ln, limsup
    "number",
    "sign",  # a unary minus, a slash, a star: no space around it
    "binary",
    "relation",
    "comma",
    "words",
    "large",  # the integral sign
    "times",  # the invisible joint of a product
    "space",
    "gap",  # between two formulas on a line
    "open",
    "close",
]


@dataclass(frozen=True)
class Glyph:
    """A name, a number, a sign or a space: a box with no parts."""

    kind: Kind
    text: str = ""
    # Of a bracket whose partner may be on another line: whether it encloses something tall.
    tall: bool = False


@dataclass(frozen=True)
class Row:
    """Boxes side by side."""

    parts: tuple["Box", ...]


@dataclass(frozen=True)
class Fraction:
    """One box over another."""

    top: "Box"
    bottom: "Box"


@dataclass(frozen=True)
class Script:
    """A box with a subscript, a superscript or both."""

    base: "Box"
    below: "Box | None" = None
    above: "Box | None" = None


@dataclass(frozen=True)
class Fence:
    """A box between brackets or bars."""

    inner: "Box"
    left: str = "("
    right: str = ")"


@dataclass(frozen=True)
class Root:
    """A square root."""

    inner: "Box"


@dataclass(frozen=True)
class Grid:
    """The rows of a matrix."""

    rows: tuple[tuple["Box", ...], ...]


Box: TypeAlias = Glyph | Row | Fraction | Script | Fence | Root | Grid

TIMES, THIN, SLASH = Glyph("times"), Glyph("space"), Glyph("sign", "/")
COMMA, MINUS, ONE = Glyph("comma", ","), Glyph("sign", "−"), Glyph("number", "1")


def row(*parts: Box) -> Box:
    """The boxes side by side, with no row inside a row."""
    joined = tuple(piece for part in parts for piece in pieces(part))
    return joined[0] if len(joined) == 1 else Row(joined)


def pieces(box: Box) -> tuple[Box, ...]:
    """The parts of a row, or else the box alone."""
    return box.parts if isinstance(box, Row) else (box,)


def joined(parts: Iterable[Box], joint: Box) -> Box:
    """The boxes side by side, with `joint` between them."""
    return row(*[piece for part in parts for piece in (joint, part)][1:])


def walk(box: Box) -> Iterator[Box]:
    """The box and all that stands on its line: scripts are left out."""
    yield box
    match box:
        case Row(parts):
            for part in parts:
                yield from walk(part)
        case Fence(inner) | Root(inner) | Script(inner):
            yield from walk(inner)


def has_kind(box: Box, *kinds: Kind) -> bool:
    """Whether such a glyph stands at the top level of the box."""
    return any(isinstance(part, Glyph) and part.kind in kinds for part in pieces(box))


def is_tall(box: Box) -> bool:
    """Whether the box holds a fraction, a matrix or a large operator."""
    return any(isinstance(part, Fraction | Grid) or has_kind(part, "large") for part in walk(box))


def bracketed(box: Box) -> Fence:
    """The box in brackets. Nested sums take round, square and curly ones in turn."""
    inner = {p.left for p in walk(box) if isinstance(p, Fence) and _is_long_sum(p.inner)}
    return Fence(box, *("{}" if "[" in inner and "{" not in inner else "[]" if inner == {"("} else "()"))


def _is_long_sum(box: Box) -> bool:
    return has_kind(box, "binary") and pieces(box)[0] != Glyph("name", "t")


def slashed(fraction: Fraction) -> Box:
    """A fraction on one line, with the brackets that this needs."""
    top, bottom = fraction.top, fraction.bottom
    top = bracketed(top) if has_kind(top, "binary") else top
    bottom = bracketed(bottom) if has_kind(bottom, "binary", "times") or SLASH in pieces(bottom) else bottom
    return row(top, SLASH, bottom)


def on_one_line(parts: tuple[Box, ...], index: int, fraction: Fraction) -> Box:
    """The fraction at `index` with a slash, in brackets if a factor follows that would seem to be under it."""
    followed = index + 1 < len(parts) and not has_kind(
        parts[index + 1], "binary", "relation", "comma", "words"
    )
    return bracketed(slashed(fraction)) if followed else slashed(fraction)


def flat(box: Box) -> Box:
    """The box with slashes for fractions, as in running text and exponents."""
    match box:
        case Row(parts):
            return row(
                *(
                    on_one_line(parts, k, Fraction(flat(p.top), flat(p.bottom)))
                    if isinstance(p, Fraction)
                    else flat(p)
                    for k, p in enumerate(parts)
                )
            )
        case Fraction():
            return flat(Row((box,)))
        case Script(base, below, above):
            return Script(flat(base), below, above)
        case Fence(inner, left, right):
            return Fence(flat(inner), left, right)
        case Root(inner):
            return Root(flat(inner))
    return box
