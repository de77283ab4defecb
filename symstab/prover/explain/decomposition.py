"""The identity behind a certificate: its sums, products and substitutions, flattened into one sum."""

from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp

from symstab.algebra.signs.expressions import KINKED, put
from symstab.algebra.signs.field import factorise, is_rational, product
from symstab.algebra.signs.formulas import NEGATIVE, NONNEGATIVE, POSITIVE, ZERO, Fact
from symstab.algebra.signs.knowledge import Knowledge, knowledge
from symstab.prover.checker.lemmas import instance
from symstab.prover.checker.rules import premises
from symstab.prover.checker.sequents import Sequent
from symstab.prover.results import Step

PREPARING = ("have", "replace", "change")
_FLATTENED = ("sum", "product", "sign", *PREPARING)


@dataclass(frozen=True)
class Node:
    """A step of a certificate, with the sequent that it proves."""

    sequent: Sequent
    step: Step

    @cached_property
    def below(self) -> list["Node"]:
        """The premises, each with its proof."""
        left = premises(self.sequent, self.step.rule, self.step.data)
        return [Node(*pair) for pair in zip(left, self.step.premises, strict=True)]

    @property
    def expr(self) -> sp.Expr:
        """The expression whose sign is the goal."""
        return self.sequent.expressions[0]

    @property
    def evident(self) -> bool:
        """Whether signs and algebra alone give the goal."""
        rule, data = self.step.rule, self.step.data
        if rule in ("product", "sum") and len(data[0]) <= 1:
            return all(node.evident for node in self.below)
        return rule == "sign"

    @property
    def names_alone(self) -> Knowledge:
        """What the signs of the names give, without the other hypotheses."""
        return knowledge(tuple(f for f in self.sequent.facts if isinstance(f, Fact) and f.expr.is_Symbol))

    @property
    def absurd(self) -> bool:
        """Whether the hypotheses are seen to contradict each other, which gives anything any sign."""
        known = knowledge(self.sequent.facts)
        parts = (
            (self.expr, *sp.Add.make_args(self.expr))
            if self.step.rule == "sign" and self.is_inequality
            else ()
        )
        return known.absurd or not all(map(known.signs, parts))

    @property
    def is_contradiction(self) -> bool:
        """Whether the goal gives a number the wrong sign, so that to prove it is to refute the hypotheses."""
        goal = self.sequent.goal
        return isinstance(goal, Fact) and goal.expr.is_Rational and not knowledge(()).entails(goal)

    @property
    def is_strict(self) -> bool:
        """Whether the goal says that something is positive."""
        return isinstance(self.sequent.goal, Fact) and self.sequent.goal.signs == POSITIVE

    @property
    def is_inequality(self) -> bool:
        """Whether the goal says that something which is not a number is positive, or nonnegative."""
        goal = self.sequent.goal
        return isinstance(goal, Fact) and goal.signs in (POSITIVE, NONNEGATIVE) and not goal.expr.is_Rational


@dataclass
class Decomposition:
    """Nonnegative `terms` that add up to a goal's expression, once the `equations` are used.

    `claims` are the steps still to be explained, each with the changes of variable in force there.
    `strictness` holds the steps whose own terms are shown not all to vanish. `gaps` maps z - 1 - log z to z.
    `sums` are the sums that were flattened. If `absurd`, some term has its sign only by a contradiction.
    """

    terms: list[sp.Expr] = field(default_factory=list)
    equations: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    claims: list[tuple[Node, tuple[Step, ...]]] = field(default_factory=list)
    strictness: list[tuple[Node, tuple[Step, ...]]] = field(default_factory=list)
    gaps: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    sums: list[Node] = field(default_factory=list)
    absurd: bool = False


def decompose(node: Node) -> Decomposition | None:
    """The proof of an inequality, flattened. None if the sum would not be true as it reads."""
    if not node.is_inequality:
        return None
    found = Decomposition()
    _gather(node, sp.S.One, (), found)
    found.terms = _merged([term for term in found.terms if term != 0], found.gaps)
    # Under hypotheses that contradict each other, putting the names back can leave a term that is plainly negative.
    return None if found.absurd or NEGATIVE in map(node.names_alone.signs, found.terms) else found


def flattened(node: Node) -> Decomposition | None:
    """The decomposition, if substitutions lead to an inequality that the certificate writes as a sum."""
    last = node
    while last.step.rule in PREPARING:
        last = last.below[1]
    return decompose(node) if last.step.rule in _FLATTENED else None


def _gather(node: Node, scale: sp.Expr, changes: tuple[Step, ...], found: Decomposition) -> None:
    rule, data = node.step.rule, node.step.data
    found.absurd |= node.absurd
    if rule == "sum":
        for part in node.below[: len(data[0])]:
            _gather(part, scale, changes, found)
        found.sums.append(node)
        found.strictness += [(node, changes)] * (len(node.below) > len(data[0]))
    elif rule == "product" and len(node.below) == 1 and node.below[0].is_inequality:
        _gather(node.below[0], scale * data[1] * (-1 if "<" in data[0][0][1] else 1), changes, found)
    elif rule in PREPARING:
        if rule == "replace" and not isinstance(data[0], KINKED):
            found.equations.update([_equation(data[0], data[1], changes)])
        _claim(node.below[0], changes, found)
        _gather(node.below[1], scale, (*changes, node.step) if rule == "change" else changes, found)
    elif (zero := vanishing(node)) is not None:
        found.equations.update([_equation(zero, sp.S.Zero, changes)])
    else:
        for part in node.below if rule == "product" else [node]:
            _claim(part, changes, found)
        found.terms += [tidy(*(_original(f, changes) for f in (scale, *term))) for term in _leaf_terms(node)]


def _equation(old: sp.Expr, new: sp.Expr, changes: tuple[Step, ...]) -> tuple[sp.Expr, sp.Expr]:
    """A substitution in the statement's own symbols."""
    if all(_original(side, changes) == side for side in (old, new)):
        return old, new
    return sp.numer(tidy(_original(old - new, changes))), sp.S.Zero


def vanishing(node: Node) -> sp.Expr | None:
    """A factor of the expression that the hypotheses make zero."""
    known = knowledge(node.sequent.facts)
    factors = factorise(node.expr)[1] if node.step.rule == "sign" else ()
    return next((factor for factor, _ in factors if known.signs(factor) == ZERO), None)


def _leaf_terms(node: Node) -> list[tuple[sp.Expr, ...]]:
    """The terms that a last step gives, each as its factors."""
    if node.step.rule == "product":
        return [(node.step.data[1], *(factor for factor, _ in node.step.data[0]))]
    known, parts = knowledge(node.sequent.facts), sp.Add.make_args(node.expr)
    separately = node.step.rule == "sign" and all(known.signs(part) <= NONNEGATIVE for part in parts)
    return [(part,) for part in parts if known.signs(part) != ZERO] if separately else [(node.expr,)]


def _claim(node: Node, changes: tuple[Step, ...], found: Decomposition) -> None:
    rule, data = node.step.rule, node.step.data
    if rule == "lemma" and data[0][0] == "log_tangent" and all(part.evident for part in node.below):
        found.gaps[_original(instance(*data[0]).hard, changes)] = tidy(_original(data[0][1][0], changes))
    elif not node.evident:
        found.claims.append((node, changes))


def _original(expr: sp.Expr, changes: tuple[Step, ...]) -> sp.Expr:
    """The expression without the variables that the proof brought in."""
    for step in reversed(changes):
        expr = put(expr, {step.data[0]: step.data[1]})
    return expr


def tidy(*factors: sp.Expr) -> sp.Expr:
    """A product with its rational part factored; brackets that hold a function stay as they are."""
    parts = [part for factor in factors for part in sp.Mul.make_args(factor)]
    rational = product(*factorise(sp.Mul(*filter(is_rational, parts))))
    return _unexpanded(rational, *(part for part in parts if not is_rational(part)))


def _unexpanded(*factors: sp.Expr) -> sp.Expr:
    """A product in which sympy has not multiplied a number into a lone bracket that holds a function."""
    number, rest = factors[0].as_coeff_Mul()
    rest = sp.Mul(rest, *factors[1:])
    apart = number not in (0, 1) and rest.is_Add and len(factors) > 1
    return sp.Mul(number, rest, evaluate=False) if apart else number * rest


def _merged(terms: list[sp.Expr], gaps: dict[sp.Expr, sp.Expr]) -> list[sp.Expr]:
    """Add up the weights of each square and of each z - 1 - log z."""
    groups: dict[sp.Expr, list[sp.Expr]] = {}
    for term in terms:
        squares = (f for f in sp.Mul.make_args(term) if f.is_Pow and f.exp == 2 and f.base.is_Add)
        core = sp.Mul(*squares, *(f for f in sp.Mul.make_args(term) if f in gaps))
        groups.setdefault(term if core == 1 else core, []).append(term)
    return [_added(core, members) for core, members in groups.items()]


def _added(core: sp.Expr, members: list[sp.Expr]) -> sp.Expr:
    if len(members) == 1:
        return members[0]
    shared = sp.Mul.make_args(core)
    weights = (sp.Mul(*(f for f in sp.Mul.make_args(term) if f not in shared)) for term in members)
    return _unexpanded(tidy(sp.Add(*weights)), core)
