"""A layout tree as MathML Core, which browsers draw without scripts or downloaded fonts."""

from html import escape

from symstab.report.maths.boxes import Box, Fence, Fraction, Glyph, Grid, Root, Row, Script, is_tall, pieces


def math_element(box: Box, display: bool = False) -> str:
    """A box as a whole <math> element."""
    style = ' displaystyle="true"' if display else ""
    return f"<math{style}>{''.join(map(mathml, pieces(box)))}</math>"


def mathml(box: Box) -> str:
    """A box as MathML."""
    match box:
        case Glyph():
            return _glyph(box)
        case Row(parts):
            return f"<mrow>{''.join(map(mathml, parts))}</mrow>"
        case Fraction(top, bottom):
            return f"<mfrac>{mathml(top)}{mathml(bottom)}</mfrac>"
        case Script(base, None, Glyph(text="′") as prime):  # fonts draw it raised already
            return f"<mrow>{mathml(base)}{mathml(prime)}</mrow>"
        case Script(base, below, above):
            tag = "msubsup" if below and above else "msub" if below else "msup" if above else "mrow"
            return f"<{tag}>{''.join(mathml(part) for part in (base, below, above) if part)}</{tag}>"
        case Fence(inner, left, right):
            stretch = "" if is_tall(inner) else ' stretchy="false"'
            return f"<mrow><mo{stretch}>{left}</mo>{mathml(inner)}<mo{stretch}>{right}</mo></mrow>"
        case Root(inner):
            return f"<msqrt>{mathml(inner)}</msqrt>"
        case Grid(rows):
            lines = ("".join(f"<mtd>{mathml(cell)}</mtd>" for cell in line) for line in rows)
            return f'<mtable displaystyle="true">{"".join(f"<mtr>{line}</mtr>" for line in lines)}</mtable>'


def _glyph(glyph: Glyph) -> str:
    text = escape(glyph.text)
    match glyph.kind:
        case "name" if len(glyph.text) > 1:
            return f'<mi style="font-style:italic">{text}</mi>'
        case "name" if not "Α" <= glyph.text <= "Ω":
            return f"<mi>{text}</mi>"
        case "name" | "upright":
            return f'<mi mathvariant="normal">{text}</mi>'
        case "function":
            return f'<mo lspace="0.1em" rspace="0.1em" movablelimits="false">{text}</mo>'
        case "number":
            return _number(text)
        case "sign":
            return f'<mo lspace="0" rspace="0" stretchy="false">{text}</mo>'
        case "binary" | "relation" | "comma":
            return f'<mo form="infix" stretchy="false">{text}</mo>'
        case "words":
            return f"<mtext>&#160;{text}&#160;</mtext>"
        case "times":
            return ""
        case "space":
            return '<mspace width="0.17em"></mspace>'
        case "open" | "close":
            size = 'minsize="2.2em" maxsize="2.2em"' if glyph.tall else 'stretchy="false"'
            return f'<mo lspace="0" rspace="0" {size}>{text}</mo>'
    return f"<mo>{text}</mo>"


def _number(text: str) -> str:
    digits, _, exponent = text.lower().partition("e")
    if not exponent:
        return f"<mn>{digits}</mn>"
    power = f"<msup><mn>10</mn><mn>{str(int(exponent.rstrip('…'))).replace('-', '−')}</mn></msup>"
    return power if digits == "1" else f"<mrow><mn>{digits}</mn><mo>×</mo>{power}</mrow>"
