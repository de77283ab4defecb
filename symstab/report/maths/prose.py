"""Typeset the formulas inside a sentence that a result gives as plain text, such as a reason."""

import re
from collections.abc import Collection, Iterator
from itertools import groupby

from symstab.model.symbols import STAR
from symstab.report.maths import boxes
from symstab.report.maths.boxes import Box, Fence, Glyph, Script, row
from symstab.report.maths.formulas import RELATIONS
from symstab.report.maths.names import GREEK, name_box

_TOKEN = re.compile(r"\d+(?:\.\d+)?(?:e[+-]?\d+)?|[^\W\d]\w*|\*\*|[<>=!]=|\+-|\+/-|\S")
_FUNCTIONS = {"log": "ln", "Abs": "abs", "Min": "min", "Max": "max", "re": "Re", "im": "Im", "Integral": "∫"}
_PLAIN_FUNCTIONS = "ln exp sqrt sin cos tan tanh sinh cosh atan limsup liminf Re Im"
_FUNCTIONS |= {name: name for name in _PLAIN_FUNCTIONS.split()}
_SPACED = {"+": "+", "-": "−", "+-": "±", "+/-": "±", "<": "<", ">": ">", "=": "=", **RELATIONS}
_OPERATORS = {*_SPACED, "*", "**", "^", "/", "(", ")", ",", "'", "|"}
_ENGLISH = {"a", "A", "I"}


def split_prose(text: str, names: Collection[str]) -> Iterator[str | Box]:
    """Words, and a box for each run of names, numbers and signs. Anything doubtful stays words.

    >>> [type(part).__name__ for part in split_prose("a root crosses if a*tau > 1, and only then", {"a"})]
    ['str', 'Row', 'str']
    """
    start = 0
    for first, last in _runs(text, names):
        tokens = _TOKEN.findall(text[first:last])
        if (len(tokens) > 1 or not (tokens[0] in _ENGLISH or tokens[0].isdecimal())) and (
            box := _Reader(tokens).whole()
        ):
            yield from filter(None, [text[start:first]])
            yield box
            start = last
    yield from filter(None, [text[start:]])


def _is_operand(token: str, names: Collection[str]) -> bool:
    if token[0].isdecimal() or token in names or token in GREEK or token.endswith(STAR):
        return True
    return re.fullmatch(r"[^\W\d](_?\d+)?|(tau|omega|lambda|theta)_?\w", token) is not None and token != "z3"


def _runs(text: str, names: Collection[str]) -> Iterator[tuple[int, int]]:
    run: list[re.Match[str]] = []
    for match in _TOKEN.finditer(text):
        token, before, after = (
            match[0],
            text[match.start() - 1 : match.start()],
            text[match.end() : match.end() + 2],
        )
        # Apostrophes and hyphens that join words are English.
        hyphenated = before in ("'", "’") or (before == "-" and text[: match.start() - 1][-2:].isalpha())
        operand = not hyphenated and (
            _is_operand(token, names) or (token in _FUNCTIONS and after[:1] in "( ")
        )
        inside = sum((m[0] == "(") - (m[0] == ")") for m in run) > 0
        operator = (
            token in _OPERATORS
            and (inside or token not in ",)")
            and (token != "'" or not after[:1].isalpha())
        )
        if (
            run
            and (operand or token == "(")
            and before.isspace()
            and _ends_operand(run[-1][0])
            and run[-1][0] not in _FUNCTIONS
        ):
            yield from _trimmed(run)
            run = []
        if operand or operator:
            run.append(match)
        else:
            yield from _trimmed(run)
            run = []
    yield from _trimmed(run)


def _ends_operand(token: str) -> bool:
    return token not in _OPERATORS or token in ")'"


def _trimmed(run: list[re.Match[str]]) -> Iterator[tuple[int, int]]:
    """The run without dangling signs and unmatched brackets."""
    tokens = [match[0] for match in run]
    if run and (tokens[-1] in _FUNCTIONS or not (_ends_operand(tokens[-1]) or tokens[-1] == "|")):
        yield from _trimmed(run[:-1])
    elif (
        run
        and tokens[0] in _OPERATORS
        and (tokens[0] not in ("(", "-", "+-", "|") or tokens.count("(") > tokens.count(")"))
    ):
        yield from _trimmed(run[1:])
    elif run:
        yield run[0].start(), run[-1].end()


class _Reader:
    """A reader of the tokens of one formula. It keeps their order, and changes only how they are written."""

    def __init__(self, tokens: list[str]) -> None:
        self.tokens = tokens[::-1]

    def whole(self) -> Box | None:
        try:
            box = self.sequence()
        except IndexError:  # unbalanced brackets
            return None
        return None if self.tokens else box

    def sequence(self) -> Box:
        parts: list[Box] = []
        while self.tokens and self.tokens[-1] != ")":
            token = self.tokens[-1]
            if token in ("**", "^", "'"):
                self.tokens.pop()
                above = Glyph("sign", "′") if token == "'" else self.exponent()
                base = parts.pop()
                free = isinstance(base, Script) and base.above is None
                parts.append(
                    Script(base.base, base.below, above)
                    if free and isinstance(base, Script)
                    else Script(base, None, above)
                )
            elif token in _OPERATORS and token != "(":
                parts.append(self.sign(self.tokens.pop(), parts))
            else:
                parts.append(self.operand())
        return row(*parts)

    def sign(self, token: str, parts: list[Box]) -> Box:
        if token == "*":
            return Glyph("binary", "·") if self.tokens[-1][0].isdecimal() else boxes.TIMES
        if token not in _SPACED:
            return boxes.COMMA if token == "," else Glyph("sign", token)
        unary = not parts or boxes.has_kind(parts[-1], "binary", "relation", "comma", "times")
        return Glyph(
            "relation" if _SPACED[token] not in "+−±" else "sign" if unary else "binary", _SPACED[token]
        )

    def exponent(self) -> Box:
        if self.tokens[-1] == "-":
            self.tokens.pop()
            return row(boxes.MINUS, self.operand())
        box = self.operand()
        return box.inner if isinstance(box, Fence) else box

    def operand(self) -> Box:
        token = self.tokens.pop()
        if token == "(":
            inner = self.sequence()
            self.tokens.pop()
            return Fence(inner)
        if token == "sqrt":
            return boxes.Root(self.exponent())
        if token == "Integral":
            return _integral(self.operand())
        if token in _FUNCTIONS:
            return Glyph("function", _FUNCTIONS[token])
        return Glyph("number", token) if token[0].isdecimal() else name_box(token)


def _integral(bracket: Box) -> Box:
    """From the arguments (f, (s, low, high)). Any other shape stays as it was written."""
    integrand, *limits = _arguments(bracket)
    ranges = [_arguments(limit) for limit in limits]
    if not ranges or any(len(found) != 3 for found in ranges):
        return row(Glyph("function", "Integral"), bracket)
    if any(boxes.has_kind(part, "binary") for part in boxes.pieces(integrand)):
        integrand = Fence(integrand)
    for variable, low, high in ranges:
        sign = Script(Glyph("large", "∫"), low, high)
        integrand = row(sign, integrand, boxes.THIN, Glyph("name", "d"), variable)
    return integrand


def _arguments(bracket: Box) -> list[Box]:
    if not isinstance(bracket, Fence):
        return [bracket]
    groups = groupby(boxes.pieces(bracket.inner), lambda part: part == boxes.COMMA)
    return [row(*parts) for comma, parts in groups if not comma] or [bracket]
