"""Sentences with formulas in them, and the words for the parts of a proof."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from typing import Any

import sympy as sp

from symstab.algebra.signs.formulas import OPERATOR, AllOf, Fact, Formula
from symstab.model.printer import to_text
from symstab.model.symbols import fresh
from symstab.prover.checker.lemmas import LEMMAS
from symstab.prover.decomposition import Decomposition
from symstab.prover.results import Step

_LONGEST_GIST = 320
_MIRRORED = {">": "<", ">=": "<=", "<": ">", "<=": ">="}
_METHODS = {
    "solver": "z3",
    "boxes": "ball arithmetic on a subdivided box",
    "mean_value": "the mean value theorem",
    "secant": "sector bounds",
    "cases": "cases",
    "either": "cases",
    "lemma": "standard bounds",
    "sum": "algebra",
    "product": "algebra",
}
_KINDS_OF_LEMMA = {
    "increasing": "the monotonicity of {}",
    "contracting": "the bound on the slope of {}",
    "bounded": "the range of {}",
    "sign": "the sign of {}",
    "sum": "the addition formula for {}",
    "taylor": "Taylor's theorem",
    "cubic": "Taylor's theorem",
    "tangent": "the concavity of the logarithm",
    "bernoulli": "Bernoulli's inequality",
    "root": "the monotonicity of powers",
    "base": "the monotonicity of powers",
    "exponent": "the monotonicity of powers",
    "exp": "the definition of {}",
}
LEMMA_NAMES = {
    name: _KINDS_OF_LEMMA.get(name.split("_")[-1], "a standard bound on {}").format(*name.split("_")[-2:])
    for name in LEMMAS
}


@dataclass(frozen=True)
class Sentence:
    """Words and formulas in their order."""

    pieces: tuple[Any, ...]
    depth: int = 0

    @classmethod
    def of(cls, *pieces: Any) -> "Sentence":
        return cls(pieces)

    def continued(self, joint: str, other: "Sentence") -> "Sentence":
        """This opening, followed by another sentence."""
        first, *rest = other.pieces
        return Sentence((*self.pieces, joint, first[0].lower() + first[1:], *rest), self.depth)


@dataclass(frozen=True)
class Line:
    """One sentence of a proof. `text` has the slots {0}, {1} ... for `formulas`."""

    depth: int
    text: str
    formulas: tuple[Any, ...] = ()

    @classmethod
    def of(cls, sentence: Sentence) -> "Line":
        slots = count()
        text = "".join(p if isinstance(p, str) else f"{{{next(slots)}}}" for p in sentence.pieces)
        return cls(sentence.depth, text, tuple(p for p in sentence.pieces if not isinstance(p, str)))

    def __str__(self) -> str:
        return "  " * self.depth + self.text.format(*map(to_text, self.formulas))


def listing(items: Iterable[Any]) -> list[Any]:
    """The pieces of "a, b and c"."""
    pieces = [piece for item in items for piece in (", ", item)][1:]
    return [*pieces[:-2], " and ", pieces[-1]] if len(pieces) > 1 else pieces


def relation(formula: Formula, balanced: bool = False) -> sp.Basic:
    """A formula for print; if `balanced`, with its negative terms moved to the other side."""
    if not isinstance(formula, Fact):
        parts = (relation(part, balanced) for part in formula.parts)
        return (sp.And if isinstance(formula, AllOf) else sp.Or)(*parts)
    terms = sp.Add.make_args(formula.expr)
    right = -sp.Add(*(term for term in terms if balanced and term.as_coeff_Mul()[0] < 0))
    left, op = formula.expr + right, OPERATOR[formula.signs]
    if left.is_number and not right.is_number:
        left, right, op = right, left, _MIRRORED.get(op, op)
    return sp.Rel(left, right, op, evaluate=False)


def identity(
    found: Decomposition, subject: str, way: int, strict: bool, taken: Iterable[sp.Symbol]
) -> Sentence:
    """The sentence that gives `subject` as a sum of terms with the sign `way`."""
    names = {x.name for x in taken}
    g = sp.Function(
        next((name for name in ("g", "G", "h", "H") if name not in names), fresh("g", taken).name)
    )
    terms = [way * term.xreplace({gap: g(z) for gap, z in found.gaps.items()}) for term in found.terms]
    equations = listing(sp.Eq(old, new, evaluate=False) for old, new in found.equations.items())
    opening = ["Since ", *equations, f", {subject} is "] if equations else [f"{subject.capitalize()} is "]
    if not terms:
        return Sentence.of(*opening, "zero.")
    pieces = [*opening, sp.Add(*terms, evaluate=False)]
    right, wrong = ("positive", "negative")[::way]
    if len(terms) == 1:
        pieces.append(f", which is {right}" if strict else f", which is not {wrong}")
    else:
        pieces.append(f", in which no term is {wrong}" + " and not all vanish" * strict)
    if any(term.has(g) for term in terms):
        z = fresh("z", taken)
        pieces += [
            "; here ",
            sp.Eq(g(z), z - 1 - sp.log(z), evaluate=False),
            " is positive except at ",
            sp.Eq(z, 1),
        ]
    return Sentence.of(*pieces, ".")


def gist(step: Step, sentence: Sentence | None) -> str:
    """The identity, if it is short and is the heart of the proof; or else the names of the methods."""
    used = {below.rule for below in step.walk()}
    text = str(Line.of(sentence)) if sentence else ""
    if 0 < len(text) <= _LONGEST_GIST and not used & {"solver", "boxes", "mean_value", "secant"}:
        return text[0].lower() + text[1:-1]
    methods = list(dict.fromkeys(words for rule, words in _METHODS.items() if rule in used))
    return "by " + (" and ".join(methods[:2]) or "the signs of its parts")
