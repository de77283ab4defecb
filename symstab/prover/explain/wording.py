"""Sentences with formulas in them, and the words for the parts of a proof."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import sympy as sp

from symstab.algebra.signs.field import is_zero
from symstab.algebra.signs.formulas import OPERATOR, ZERO, AllOf, Fact, Formula
from symstab.model.printer import to_text
from symstab.model.symbols import fresh
from symstab.prover.checker.lemmas import LEMMAS
from symstab.prover.explain.assertions import Assertion, Scope, SignedSum, asserted, printed
from symstab.prover.explain.decomposition import Decomposition, Node, vanishing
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
    """Words and formulas in their order. The other fields are those of a `Line`."""

    pieces: tuple[Any, ...]
    depth: int = 0
    tacit: tuple[Assertion, ...] = field(default=(), compare=False)
    solver: bool = False
    closed: "Sentence | None" = None

    @classmethod
    def of(cls, *pieces: Any, tacit: Iterable[Assertion] = (), solver: bool = False) -> "Sentence":
        return cls(pieces, tacit=tuple(tacit), solver=solver)

    def continued(self, joint: str, other: "Sentence") -> "Sentence":
        """This opening, followed by another sentence."""
        first, *rest = other.pieces
        pieces = (*self.pieces, joint, first[0].lower() + first[1:], *rest)
        return Sentence(pieces, self.depth, (*self.tacit, *other.tacit), other.solver)


@dataclass(frozen=True)
class Line:
    """One sentence of a proof. `text` has the slots {0}, {1} ... for `formulas`."""

    depth: int
    text: str
    # Each formula, wrapped with its hypotheses if the sentence asserts it.
    slots: tuple[Any, ...] = ()
    # What the words assert without a formula.
    tacit: tuple[Assertion, ...] = field(default=(), compare=False, repr=False)
    # Whether it says that the step rests on z3.
    solver: bool = False
    # For a line that announces the steps below it: what to say instead if they are left out.
    closed: "Line | None" = field(default=None, repr=False)

    @classmethod
    def of(cls, sentence: Sentence) -> "Line":
        places = count()
        text = "".join(p if isinstance(p, str) else f"{{{next(places)}}}" for p in sentence.pieces)
        slots = tuple(p for p in sentence.pieces if not isinstance(p, str))
        closed = cls.of(replace(sentence.closed, depth=sentence.depth)) if sentence.closed else None
        return cls(sentence.depth, text, slots, sentence.tacit, sentence.solver, closed)

    @property
    def formulas(self) -> tuple[Any, ...]:
        return tuple(map(printed, self.slots))

    def assertions(self) -> Iterator[Assertion]:
        """Each relation that the sentence asserts, with the hypotheses in force."""
        return asserted((*self.slots, *self.tacit))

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


def identity(found: Decomposition, node: Node, subject: str, way: int, scope: Scope) -> Sentence:
    """The sentence that gives `subject`, which is `way` times the node's expression, as a sum with that sign."""
    names = {x.name for x in scope.taken}
    g = sp.Function(
        next((name for name in ("g", "G", "h", "H") if name not in names), fresh("g", scope.taken).name)
    )
    terms = [way * term.xreplace({gap: g(z) for gap, z in found.gaps.items()}) for term in found.terms]
    equations = listing(scope.asserts(equation(old, new)) for old, new in found.equations.items())
    opening = ["Since ", *equations, f", {subject} is "] if equations else [f"{subject.capitalize()} is "]
    if not terms:
        return Sentence.of(*opening, "zero.", tacit=[scope.asserts(equation(node.expr, sp.S.Zero))])
    z = fresh("z", scope.taken)
    gap = [equation(g(z), z - 1 - sp.log(z))] * any(term.has(g) for term in terms)
    op = "><"[way < 0] + "=" * (not node.is_strict)
    terms = [_bracketed(scope.shown(term)) if terms[1:] else scope.shown(term) for term in terms]
    total = SignedSum(tuple(terms), scope.shown(way * node.expr), op, (*scope.given, *gap))
    right, wrong = ("positive", "negative")[::way]
    if len(terms) == 1:
        sign = f", which is {right}" if node.is_strict else f", which is not {wrong}"
    else:
        sign = f", in which no term is {wrong}" + " and not all vanish" * node.is_strict
    meaning = ["; here ", *gap, " is positive except at ", sp.Eq(z, 1)] if gap else []
    return Sentence.of(*opening, total, sign, *meaning, ".")


def _bracketed(term: sp.Expr) -> sp.Expr:
    """A term that is itself a sum, with the number that sympy has multiplied into it taken out again."""
    number, rest = term.primitive() if term.is_Add else (1, term)
    return term if number == 1 else sp.Mul(number, rest, evaluate=False)


def equation(left: sp.Expr, right: sp.Expr) -> Any:
    return sp.Eq(left, right, evaluate=False)


def sentence(node: Node, scope: Scope) -> Sentence:
    """What a step says, when its premises are told as asides."""
    data, absurd = node.step.data, node.is_contradiction or node.absurd
    goal = scope.asserts(relation(node.sequent.goal))
    match node.step.rule:
        case "sign" | "sum" | "solver" if absurd:
            return contradictory(scope, solver=node.step.rule == "solver")
        case "sign" if node.sequent.goal != Fact(node.expr, ZERO):
            return at_sight(node, scope)
        case "sign" | "sum":
            return _equality(node, scope)
        case "product":
            signed = (scope.asserts(sp.Rel(f, 0, op, evaluate=False)) for f, op in dict.fromkeys(data[0]))
            return Sentence.of("By factoring, it is enough that ", *listing(signed), ".")
        case "mean_value":
            x, start, _, inner = data
            # Away from the start, the derivative alone makes the inequality strict.
            weakly = ", perhaps with equality," * (node.is_strict and not node.below[-1].is_strict)
            return Sentence.of(
                *(
                    f"By the mean value theorem, it is enough that this holds{weakly} at ",
                    scope.shown(equation(x, start)),
                ),
                *(", and that the derivative in ", scope.shown(x), " has the right sign at each "),
                *(scope.introducing(inner).shown(inner), " between."),
                tacit=[scope.asserts(relation(node.below[-1].sequent.goal))],
            )
        case "contradict":
            shown = scope.asserts(relation(node.below[0].sequent.goal, balanced=True))
            return Sentence.of("One of the conditions fails, as the others give ", shown, ".")
        case "boxes":
            return Sentence.of(f"Ball arithmetic on {data[1].count('.')} boxes shows that ", goal, ".")
    return Sentence.of("The solver z3 finds that no point violates this.", tacit=[goal], solver=True)


def contradictory(scope: Scope, solver: bool = False) -> Sentence:
    text = f"The {'solver z3 shows that the ' * solver}conditions contradict each other."
    return Sentence.of(text, tacit=[scope.asserts(sp.false)], solver=solver)


def at_sight(node: Node, scope: Scope) -> Sentence:
    """A sign is called evident only if the signs of the names alone give it."""
    goal = scope.asserts(relation(node.sequent.goal))
    if node.names_alone.entails(node.sequent.goal):
        return Sentence.of("This is evident from the signs of the parts.", tacit=[goal])
    return Sentence.of("This follows at once from the conditions.", tacit=[goal])


def _equality(node: Node, scope: Scope) -> Sentence:
    goal = scope.asserts(relation(node.sequent.goal))
    if is_zero(node.expr):
        return Sentence.of("The two sides agree identically.", tacit=[goal])
    zeros = list(dict.fromkeys(map(vanishing, node.below or [node])))
    if None in zeros:
        return Sentence.of("The two sides are equal, by the conditions.", tacit=[goal])
    multiples, verb = ("a multiple", "is") if len(zeros) == 1 else ("multiples", "are")
    return Sentence.of(
        *(
            f"The two sides differ by {multiples} of ",
            *listing(map(scope.shown, zeros)),
            f", which {verb} zero.",
        ),
        tacit=[goal, *(scope.asserts(equation(zero, sp.S.Zero)) for zero in zeros)],
    )


def gist(step: Step, said: Sentence | None) -> str:
    """The identity, if it is short and is the heart of the proof; or else the names of the methods."""
    used = {below.rule for below in step.walk()}
    text = str(Line.of(said)) if said else ""
    if 0 < len(text) <= _LONGEST_GIST and not used & {"solver", "boxes", "mean_value", "secant"}:
        return text[0].lower() + text[1:-1]
    methods = list(dict.fromkeys(words for rule, words in _METHODS.items() if rule in used))
    return "by " + (" and ".join(methods[:2]) or "the signs of its parts")
