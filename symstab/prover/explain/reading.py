"""Certificates for people: a proof in sentences, and its gist in one line.

`taken` are names that mean something to the reader besides those of the statement. A proof brings in none of them.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from symstab.algebra.signs.formulas import NEGATIVE, ZERO, Fact, domain_of, negation
from symstab.model.restore import canonical
from symstab.prover.checker.lemmas import SLOPES, instance
from symstab.prover.checker.sequents import contradiction, sequents
from symstab.prover.explain.assertions import Assertion, Scope
from symstab.prover.explain.decomposition import PREPARING, Decomposition, Node, decompose, flattened, tidy
from symstab.prover.explain.outline import branches, combined, is_enough, matters, needed, restated
from symstab.prover.explain.wording import (
    LEMMA_NAMES,
    Line,
    Sentence,
    at_sight,
    contradictory,
    equation,
    gist,
    identity,
    listing,
    relation,
    sentence,
)
from symstab.prover.results import Proof, Step
from symstab.prover.statement import Statement

_ROUTINE = {"sign", "replace", "product", "either", "sum", "lemma", "cases"}

Names = Iterable[sp.Symbol]


def summary(statement: Statement, node: Node) -> tuple[str, tuple[sp.Expr, ...]]:
    """One line on why a statement holds, and terms of the goal's sign that add up to left minus right."""
    found = decompose(node) if isinstance(statement.goal, sp.Rel) else None
    if found is None:
        return gist(node.step, None), ()
    teller = _Teller.of(statement)
    terms = tuple(tidy(sp.Integer(teller.way), term) for term in found.terms)
    return gist(node.step, teller.identity(node, replace(found, equations={}))), terms


def explain(proof: Proof, statement: Statement | None = None, taken: Names = ()) -> list[Line]:
    """The certificate in words. A proof that was loaded from a file needs its statement.

    >>> from symstab.prover.decision import decide
    >>> x = sp.Symbol("x", real=True)
    >>> print(*explain(decide(Statement(x + 1 / x >= 2, [x > 0]))))
    The left side minus the right is (x - 1)**2/x, which is not negative.
    """
    proof = canonical(proof)
    statement = statement or proof.statement
    if statement is None or proof.certificate is None:
        return []
    teller = _Teller.of(statement, taken)
    if proof.verdict == "vacuous":
        return [Line.of(said) for said in teller.tell(Node(contradiction(statement), proof.certificate))]
    *domain, main = _nodes(proof.certificate, statement)
    asides = [said for node in domain for said in teller.aside(node)]
    return [Line.of(said) for said in (*asides, *teller.tell(main))]


def remarks(proof: Proof, statement: Statement, taken: Names = ()) -> list[Line]:
    """What to add once the goal has been asserted. Nothing, if the signs of its factors give it."""
    if proof.certificate is None or proof.verdict == "vacuous":
        return explain(proof, statement, taken)
    teller = _Teller.of(statement, taken)
    return [Line.of(said) for node in _nodes(proof.certificate, statement) for said in teller.aside(node)]


def behind_terms(
    proof: Proof, statement: Statement, taken: Names = ()
) -> tuple[list[Assertion], list[Line]] | None:
    """The equations under which `proof.terms` add up to the goal, and the steps that give them their signs.

    None if the terms are not the heart of the proof.
    """
    if not proof.terms or proof.certificate is None or proof.verdict == "vacuous":
        return None
    teller, (*domain, main) = _Teller.of(statement, taken), _nodes(proof.certificate, statement)
    found = flattened(main)
    if found is None or (len(found.terms) == 1 and any(claim.expr == main.expr for claim, _ in found.claims)):
        return None
    said = [*(line for node in domain for line in teller.aside(node)), *teller.side_claims(main, found)]
    equations = [teller.scope.asserts(equation(*pair)) for pair in found.equations.items()]
    return equations, list(map(Line.of, said))


def in_force(statement: Statement) -> tuple[Any, ...]:
    """The hypotheses of a statement, and that its goal is defined unless that is to be shown."""
    return (*statement.given, *map(relation, () if statement.everywhere else domain_of([statement.goal])))


def _nodes(certificate: Step, statement: Statement) -> list[Node]:
    """The conditions for the goal to be defined, and last the goal."""
    steps = certificate.premises if statement.everywhere else (certificate,)
    return list(map(Node, sequents(statement), steps))


@dataclass(frozen=True)
class _Teller:
    """Tells one part of a proof. `subject` names the expression at issue, times the sign `way`."""

    symbols: frozenset[sp.Symbol]
    scope: Scope
    # The side claims in the statement's own symbols that have been proved.
    told: set[Any]
    subject: str = "the left side"
    way: int = 1

    @classmethod
    def of(cls, statement: Statement, taken: Names = ()) -> "_Teller":
        goal, own = statement.goal, frozenset(statement.symbols)
        teller = cls(own, Scope(in_force(statement), own.union(taken)), set())
        if not isinstance(goal, sp.Rel):
            return teller
        subject = teller.subject + " minus the right" * (goal.rhs != 0)
        return replace(teller, subject=subject, way=-1 if "<" in goal.rel_op else 1)

    def supposing(self, *relations: Any) -> "_Teller":
        """What is shown under a further assumption is forgotten outside it."""
        return replace(self, scope=self.scope.supposing(*relations), told=set(self.told))

    def introducing(self, symbol: sp.Symbol) -> "_Teller":
        return replace(self, scope=self.scope.introducing(symbol))

    def named(self, change: Step) -> tuple["_Teller", Sentence]:
        """The teller after a change of variable, and the sentence that makes the change."""
        symbol, meaning, op, old, new = change.data
        scope = self.scope.introducing(symbol).supposing(equation(symbol, meaning))
        sign, same = scope.asserts(sp.Rel(symbol, 0, op, evaluate=False)), scope.asserts(equation(old, new))
        said = Sentence.of("Put ", scope.given[-1], ", so that ", sign, " and ", same, ".")
        return replace(self, scope=scope), said

    def after(self, changes: tuple[Step, ...], node: Node) -> tuple["_Teller", list[Sentence]]:
        """The teller after these changes of variable, and the sentences for those that the node needs."""
        teller, namings = self, []
        for change, wanted in zip(changes, needed(changes, node), strict=True):
            teller, said = teller.named(change)
            namings += [said] * wanted
        return teller, namings

    def aside(self, node: Node, changes: tuple[Step, ...] = ()) -> Iterator[Sentence]:
        """The proof of a side claim, unless it is evident or has been given."""
        while (stronger := restated(node)) is not None:
            node = stronger
        if node.evident:
            return
        goal, (teller, namings) = node.sequent.goal, self.after(changes, node)
        # The body may speak of "the left side", so an inequality keeps all its terms there.
        claim = teller.scope.asserts(relation(goal, balanced=isinstance(goal, Fact) and goal.signs == ZERO))
        if claim in self.told:
            return
        if claim.shown.free_symbols <= self.symbols and not node.is_contradiction:
            self.told.add(claim)
        yield from namings
        body = list(_Teller(self.symbols, teller.scope, self.told).tell(node))
        if node.is_contradiction or (len(body) == 1 and node.step.rule in ("lemma", "boxes")):
            yield from body
        elif body == [at_sight(node, teller.scope)] or not body:
            yield Sentence.of(
                "The conditions give ", teller.scope.asserts(relation(goal, balanced=True)), "."
            )
        else:
            closed = Sentence.of("One checks that ", claim, ".")
            yield from _headed(Sentence.of("To see that ", claim), body, ": ", closed)

    def tell(self, node: Node) -> Iterator[Sentence]:
        rule = node.step.rule
        if rule in ("cases", "either"):
            yield from self._cases(node)
        elif (found := flattened(node)) is not None:
            yield from self._decomposed(node, found)
        elif rule in PREPARING:
            yield from self._prepare(node)
        elif rule == "sum" and node.is_inequality and not node.absurd:
            yield from self._as_certified(node)
        else:
            yield from self._step(node)

    def identity(self, node: Node, found: Decomposition) -> Sentence | None:
        """The sentence that gives the goal as a sum, unless that would only repeat it."""
        if len(found.terms) == 1 and found.terms[0] == node.expr and not (found.equations or found.gaps):
            return None
        return identity(found, node, self.subject, self.way, self.scope)

    def _cases(self, node: Node) -> Iterator[Sentence]:
        cases = [([relation(c, balanced=True) for c in combined(new)], case) for new, case in branches(node)]
        if not cases:
            yield contradictory(self.scope)
        # To list cases is to say that there is no other.
        tacit = [self.scope.asserts(sp.Or(*(sp.And(*conditions) for conditions, _ in cases)))]
        for conditions, case in cases:
            body, shown = (
                list(self.supposing(*conditions).tell(case)),
                listing(map(self.scope.shown, conditions)),
            )
            if not conditions:
                yield from body
                continue
            closed = Sentence.of("One checks the case in which ", *shown, ".")
            yield from _headed(Sentence.of("If ", *shown, tacit=tacit), body, ", ", closed)
            tacit = []

    def _decomposed(self, node: Node, found: Decomposition) -> Iterator[Sentence]:
        as_it_stands = node.step.rule == "sign" and sp.Add(*found.terms) == node.expr
        said = [*filter(None, [None if as_it_stands else self.identity(node, found)])]
        yield from [*said, *self.side_claims(node, found)] or [at_sight(node, self.scope)]

    def _as_certified(self, node: Node) -> Iterator[Sentence]:
        """A sum that cannot be flattened, with the certificate's own terms; or the contradiction in it."""
        terms = node.step.data[0]
        for term, part in zip(terms, node.below, strict=False):
            if node.names_alone.signs(term) == NEGATIVE:
                said = list(self.aside(part))
                yield from said if said and part.is_contradiction else [*said, contradictory(self.scope)]
                return
        found = Decomposition(
            list(terms), claims=[(part, ()) for part in node.below[: len(terms)]], sums=[node]
        )
        found.strictness += [(node, ())] * (len(node.below) > len(terms))
        yield identity(found, node, self.subject, self.way, self.scope)
        yield from self.side_claims(node, found)

    def side_claims(self, node: Node, found: Decomposition) -> Iterator[Sentence]:
        for claim, changes in found.claims:
            yield from self.aside(claim, changes)
        for total, changes in found.strictness if node.is_strict else ():
            if not {step.rule for step in total.below[-1].step.walk()} <= _ROUTINE:
                yield from self._not_all_zero(total, changes, found.sums == [total])

    def _not_all_zero(self, total: Node, changes: tuple[Step, ...], displayed: bool) -> Iterator[Sentence]:
        """Unless this sum is the `displayed` one, "the terms" would be the wrong ones."""
        teller, namings = self.after(changes, total)
        zeros = [equation(term, sp.S.Zero) for term in total.step.data[0]]
        which = ["the terms vanish"] if displayed else listing(map(teller.scope.shown, zeros))
        body = list(teller.supposing(*zeros).aside(total.below[-1]))
        closed = Sentence.of("One checks that it cannot be that ", *which, ".")
        yield from namings
        yield from _headed(Sentence.of("Suppose that ", *which), body, ". Then ", closed)

    def _prepare(self, node: Node) -> Iterator[Sentence]:
        """Substitutions and side claims, and then the rest."""
        teller, equations = self, list[Assertion]()
        while node.step.rule in PREPARING:
            yield from teller.aside(node.below[0])
            if node.step.rule == "change":
                yield from _substitutions(equations)
                (teller, naming), equations = teller.named(node.step), []
                yield naming
            elif node.step.rule == "replace":
                equations += [teller.scope.asserts(equation(*node.step.data))] * matters(node)
            elif is_enough(node):
                return
            node = node.below[1]
        yield from _substitutions(equations)
        yield from teller.tell(node)

    def _step(self, node: Node) -> Iterator[Sentence]:
        rule = node.step.rule
        if rule == "lemma":
            yield from self._lemma(node)
        elif rule == "secant":
            yield from self._secant(node)
        elif rule == "suppose_not":
            yield from [Sentence.of("Suppose not.")] * (not node.is_contradiction)
            yield from self.supposing(relation(negation(node.sequent.goal))).tell(node.below[0])
        elif rule == "each":
            told = [said for part in node.below for said in self.aside(part)]
            yield from told
            if not told or any(part.evident for part in node.below):
                text = f"{'The rest' if told else 'Each part'} follows at once from the conditions."
                yield Sentence.of(text, tacit=[self.scope.asserts(relation(node.sequent.goal))])
        else:
            yield sentence(node, self.scope)
            teller = self.supposing()
            if rule == "mean_value":
                x, start, _, inner = node.step.data
                teller = self.introducing(inner).supposing(
                    sp.Gt((inner - start) * (x - inner), 0, evaluate=False)
                )
            yield from (said for premise in node.below for said in teller.aside(premise))

    def _secant(self, node: Node) -> Iterator[Sentence]:
        value, base, slope = node.step.data
        line = equation(value, value.func(base) + slope * (value.args[0] - base))
        limits = [relation(limit, balanced=True) for limit in SLOPES[value.func](slope)]
        teller = self.introducing(slope).supposing(line, *limits)
        shown = teller.scope.shown
        yield Sentence.of(
            "By the mean value theorem, ", shown(line), " with ", *listing(map(shown, limits)), "."
        )
        yield from teller.tell(node.below[0])

    def _lemma(self, node: Node) -> Iterator[Sentence]:
        lemma, op, backward = node.step.data
        link, name = instance(*lemma), LEMMA_NAMES[lemma[0]]
        sides = (link.hard, link.easy) if backward else (link.easy, link.hard)
        source, target = (self.scope.asserts(sp.Rel(side, 0, op, evaluate=False)) for side in sides)
        if node.below[0].evident and not backward:
            yield Sentence.of(f"By {name}, ", target, ".")
        else:
            yield Sentence.of(f"By {name}, ", target, " follows from ", source, ".")
            yield from self.aside(node.below[0])
        if not node.below[1].evident:
            yield from self.tell(node.below[1])
        elif node.below[1].absurd:
            yield contradictory(self.scope)


def _headed(heading: Sentence, body: list[Sentence], joint: str, closed: Sentence) -> Iterator[Sentence]:
    """A heading and its body: in one sentence if the body is one, and otherwise indented."""
    if not body:
        yield replace(closed, tacit=heading.tacit)
    elif len(body) == 1:
        yield heading.continued(joint, body[0])
    else:
        yield replace(heading, pieces=(*heading.pieces, ":"), closed=closed)
        yield from (replace(said, depth=said.depth + 1) for said in body)


def _substitutions(equations: Iterable[Any]) -> Iterator[Sentence]:
    if pieces := listing(equations):
        yield Sentence.of("Substitute ", *pieces, ".")
