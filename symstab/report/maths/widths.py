"""How wide a formula will be, in ems of Computer Modern. The estimates err on the wide side."""

import unicodedata

from symstab.report.maths.boxes import Box, Fence, Fraction, Glyph, Grid, Root, Row, Script, is_tall
from symstab.report.maths.characters import SYMBOLS

_ITALIC = {
    **dict.fromkeys("ilt", 0.37),
    **dict.fromkeys("bcegjoqrsεζιρξθδ", 0.5),
    **dict.fromkeys("mw", 0.88),
    **dict.fromkeys("IJS", 0.68),
    **dict.fromkeys("HKNX", 0.93),
    **dict.fromkeys("MW", 1.09),
}
_UPRIGHT = {
    **dict.fromkeys("cesz", 0.45),
    **dict.fromkeys(" -fijlrt.,;:'!()[]I", 0.34),
    **dict.fromkeys("mwMW%@…—", 0.95),
}
_SIGNS = {"′": 0.3, "∗": 0.5, "/": 0.5, "∞": 1.0, "→": 1.0, "·": 0.3}
_SPACING = {
    "binary": 0.45,
    "relation": 0.56,
    "comma": 0.17,
    "words": 0.7,
    "function": 0.3,
    "space": 0.17,
    "gap": 2.0,
}
# Scripts are set smaller, and with no space around their signs.
_SCRIPT_SCALE = 0.8
# A character that the fonts lack is written as its code point.
_CODE_POINT = 3.6


def width(box: Box, script: bool = False) -> float:
    """The estimated width of a box in ems, or with `script` in a subscript or an exponent."""
    match box:
        case Glyph():
            return _glyph_width(box) + (0 if script else _SPACING.get(box.kind, 0))
        case Row(parts):
            return sum(width(part, script) for part in parts)
        case Fraction(top, bottom):
            return max(width(top, script), width(bottom, script)) + 0.3
        case Script(base, below, above):
            widest = max((width(part, True) for part in (below, above) if part), default=0)
            return width(base, script) + _SCRIPT_SCALE * widest + 0.05
        case Fence(inner):
            return width(inner, script) + (1.85 if is_tall(inner) else 0.85)
        case Root(inner):
            return width(inner, script) + 1.05
        case Grid(rows):
            return sum(max(map(width, column)) + 1.0 for column in zip(*rows, strict=True)) - 0.8


def text_width(text: str) -> float:
    """The estimated width of upright text, in ems."""
    return sum(_UPRIGHT.get(c) or _other(c, 0.78 if c.isupper() else 0.52) for c in text)


def _glyph_width(glyph: Glyph) -> float:
    match glyph.kind:
        case "name":
            return sum(_ITALIC.get(c) or _other(c, 0.85 if c.isupper() else 0.62) for c in glyph.text)
        case "number":
            return text_width(glyph.text) + (1.8 if "e" in glyph.text else 0)
        case "upright" | "function" | "words" | "comma":
            return text_width(glyph.text)
        case "open" | "close":
            return 0.8 if glyph.tall else 0.46
        case "large":
            return 1.2
    return _SIGNS.get(glyph.text, 0.78 * len(glyph.text))


def _other(character: str, usual: float) -> float:
    name = unicodedata.name(character, "")
    if character.isascii() or name.startswith(("LATIN", "GREEK", "SCRIPT")):
        return usual
    if name.startswith("CYRILLIC"):
        return 1.3 * usual
    return 1.0 if character in SYMBOLS or "QUOTATION" in name or "DASH" in name else _CODE_POINT
