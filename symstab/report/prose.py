"""Sentences that a result gives as plain strings, such as its reason."""

import re
from collections.abc import Collection, Iterator

from symstab.report.document import Code, Inline, Math
from symstab.report.maths.names import GREEK
from symstab.report.maths.prose import split_prose

_FIRST_WORD = re.compile(r"(a(?= [A-Za-z]{2})|[a-z][a-z'-]+)[ ,:](?![-+*/=<>] )")


_CODE = re.compile(r"(`[^`]+`|(?<!\S)--[a-z]+)")


class Prose(str):
    """Words from a result, with formulas in the model file's syntax. A plain `str` is never interpreted."""

    def typeset(self, names: Collection[str]) -> Iterator[Inline]:
        # Unless the model has its own, l1 is the first Lyapunov coefficient.
        text = self if "l1" in names else re.sub(r"\bl1\b", "ℓ1", self)
        for index, run in enumerate(_CODE.split(text)):
            if index % 2:
                yield Code(run.strip("`"))
            else:
                yield from (part if isinstance(part, str) else Math(part) for part in split_prose(run, names))


def sentence(text: str) -> Prose:
    """The words as a sentence: with a capital, unless they start with what may be a name, and a full stop."""
    text = text.strip()
    word = _FIRST_WORD.match(text)
    if word and word[1] not in GREEK and word[1] not in ("limsup", "liminf"):
        text = text[0].upper() + text[1:]
    return Prose(text if not text or text.endswith((".", "?", "!")) else f"{text}.")
