"""How a name is written: x_star, tau1, beta_h, Vmax."""

import re
from functools import cache

from symstab.model.symbols import STAR
from symstab.report.maths.boxes import COMMA, Box, Glyph, Script, joined

_SPELLINGS = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau
upsilon phi chi psi omega"""
GREEK = dict(zip(_SPELLINGS.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
GREEK |= {name.capitalize(): letter.upper() for name, letter in GREEK.items()}
_ALIASES = {
    "lamda": "λ",
    "Lamda": "Λ",
    "varphi": "φ",
    "eps": "ε",
    "varepsilon": "ε",
    "vartheta": "ϑ",
    "ell": "ℓ",
}
_LETTERS = GREEK | _ALIASES
_NUMBERED = re.compile(r"(.*?[^\d_])(\d+)")
_GREEK_THEN_CAPITAL = re.compile(rf"({'|'.join(_LETTERS)})([A-Z][A-Za-z]?)|([Α-Ωα-ω]|[a-z](?=[A-Z]$))(.+)")
_RAISED = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
ASTERISK = Glyph("sign", "∗")


@cache
def name_box(name: str) -> Box:
    """A name as it is typeset, with Greek letters, subscripts and a star.

    >>> name_box("tau1") == name_box("τ_1") == Script(Glyph("name", "τ"), Glyph("number", "1"))
    True
    """
    starred = name.endswith(STAR) and name != STAR
    stem, indices = split_name(name.removesuffix(STAR) if starred else name)
    below = joined(map(_index, indices), COMMA) if indices else None
    base = Glyph("name", stem)
    return Script(base, below, ASTERISK if starred else None) if below or starred else base


def split_name(name: str) -> tuple[str, list[str]]:
    """The letter or word, and its subscripts."""
    stem, *indices = name.translate(_RAISED).split("_")
    words = len(stem) > 2 and stem not in _LETTERS and any(len(index) > 3 for index in indices)
    if not stem or not all(indices) or words or len(indices) > 3:
        return name, []
    if numbered := _NUMBERED.fullmatch(stem):
        stem, indices = numbered[1], [numbered[2], *indices]
    if stem not in _LETTERS and (mixed := _GREEK_THEN_CAPITAL.fullmatch(stem)):
        stem, indices = mixed[1] or mixed[3], [mixed[2] or mixed[4], *indices]
    if stem not in _LETTERS and len(stem) > 3 and stem[:-1] in GREEK:
        stem, indices = stem[:-1], [stem[-1], *indices]
    return _LETTERS.get(stem, stem), indices


def _index(text: str) -> Glyph:
    text = _LETTERS.get(text, text)
    return Glyph(
        "number"
        if text.isdecimal() and text.isascii()
        else "name"
        if len(text) < 3 and text.isalpha()
        else "upright",
        text,
    )
