"""Certificates for people: a proof in sentences, and its gist in one line."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from symstab.algebra.signs.expressions import KINKED, symbols_of
from symstab.algebra.signs.field import is_zero
from symstab.algebra.signs.formulas import FALSE, POSITIVE, ZERO, AllOf, Fact, Formula
from symstab.algebra.signs.knowledge import knowledge
from symstab.model.restore import canonical
from symstab.prover.checker.lemmas import SLOPES, instance
from symstab.prover.checker.sequents import contradiction, sequents
from symstab.prover.decomposition import Decomposition, Node, decompose, tidy, vanishing
from symstab.prover.results import Proof, Step
from symstab.prover.statement import Statement
from symstab.prover.wording import LEMMA_NAMES, Line, Sentence, gist, identity, listing, relation

_FLATTENED = ("sum", "product", "have", "replace", "change", "sign")
_BY_CONDITIONS = Sentence.of("The conditions fix the sign of each factor.")
_ROUTINE = {"sign", "replace", "product", "either", "sum", "lemma", "cases"}


def summary(statement: Statement, node: Node) -> tuple[str, tuple[sp.Expr, ...]]:
    """One line on why a statement holds, and terms of the goal's sign that add up to left minus right."""
    if not isinstance(statement.goal, sp.Rel) or not node.is_inequality:
        return gist(node.step, None), ()
    teller, found = _Teller.of(statement), decompose(node)
    terms = tuple(tidy(sp.Integer(teller.way), term) for term in found.terms)
    return gist(node.step, teller.identity(node, replace(found, equations={}))), terms


def explain(proof: Proof, statement: Statement | None = None) -> list[Line]:
    """The certificate in words. A proof that was loaded from a file needs its statement.

    >>> from symstab.prover import decide
    >>> x = sp.Symbol("x", real=True)
    >>> print(*explain(decide(Statement(x + 1 / x >= 2, [x > 0]))))
    The left side minus the right is (x - 1)**2/x, which is not negative.
    """
    proof = canonical(proof)
    statement = statement or proof.statement
    if statement is None or proof.certificate is None:
        return []
    teller = _Teller.of(statement)
    if proof.verdict == "vacuous":
        return [Line.of(said) for said in teller.tell(Node(contradiction(statement), proof.certificate))]
    *domain, main = _nodes(proof.certificate, statement)
    asides = [said for node in domain for said in teller.aside(node)]
    return [Line.of(said) for said in (*asides, *teller.tell(main))]


def remarks(proof: Proof, statement: Statement) -> list[Line]:
    """What to add once the goal has been asserted. Nothing, if the signs of its factors give it."""
    if proof.certificate is None or proof.verdict == "vacuous":
        return explain(proof, statement)
    teller = _Teller.of(statement)
    return [Line.of(said) for node in _nodes(proof.certificate, statement) for said in teller.aside(node)]


def behind_terms(proof: Proof, statement: Statement) -> tuple[list[sp.Basic], list[Line]] | None:
    """The equations under which `proof.terms` add up to the goal, and the steps that give them their signs.

    None if the terms are not the heart of the proof.
    """
    if not proof.terms or proof.certificate is None or proof.verdict == "vacuous":
        return None
    teller, (*domain, main) = _Teller.of(statement), _nodes(proof.certificate, statement)
    found = decompose(main) if _ends_flat(main) else None
    if found is None or (len(found.terms) == 1 and any(claim.expr == main.expr for claim, _ in found.claims)):
        return None
    said = [*(line for node in domain for line in teller.aside(node)), *teller.side_claims(found)]
    return [sp.Eq(*pair, evaluate=False) for pair in found.equations.items()], list(map(Line.of, said))


def _nodes(certificate: Step, statement: Statement) -> list[Node]:
    """The conditions for the goal to be defined, and last the goal."""
    steps = certificate.premises if statement.everywhere else (certificate,)
    return list(map(Node, sequents(statement), steps))


@dataclass(frozen=True)
class _Teller:
    """Tells one part of a proof. `subject` names the expression at issue, times the sign `way`."""

    symbols: frozenset[sp.Symbol]
    told: set[Formula]
    subject: str = "the left side"
    way: int = 1

    @classmethod
    def of(cls, statement: Statement) -> "_Teller":
        goal, teller = statement.goal, cls(frozenset(statement.symbols), set())
        if not isinstance(goal, sp.Rel):
            return teller
        subject = teller.subject + " minus the right" * (goal.rhs != 0)
        return replace(teller, subject=subject, way=-1 if "<" in goal.rel_op else 1)

    def within_case(self) -> "_Teller":
        """What is shown under a further assumption is forgotten outside it."""
        return replace(self, told=set(self.told))

    def aside(self, node: Node, changes: tuple[Step, ...] = ()) -> Iterator[Sentence]:
        """The proof of a side claim, unless it is evident or has been given."""
        while (stronger := _restated(node)) is not None:
            node = stronger
        goal = node.sequent.goal
        if node.evident or goal in self.told:
            return
        if symbols_of(node.expr) <= self.symbols and goal != FALSE:
            self.told.add(goal)
        yield from (_naming(step) for step in changes if step.data[0] in node.sequent.symbols)
        body = list(_Teller(self.symbols, self.told).tell(node))
        if goal == FALSE or (len(body) == 1 and node.step.rule in ("lemma", "boxes")):
            yield from body
        elif body == [_BY_CONDITIONS]:
            yield Sentence.of("The conditions give ", relation(goal, balanced=True), ".")
        else:
            shown = relation(goal, balanced=isinstance(goal, Fact) and goal.signs == ZERO)
            yield from _headed(Sentence.of("To see that ", shown), body, ": ", ":")

    def tell(self, node: Node) -> Iterator[Sentence]:
        rule = node.step.rule
        if rule in ("cases", "either"):
            for conditions, case in _branches(node):
                heading = Sentence.of(
                    "If ", *listing(relation(c, balanced=True) for c in _combined(conditions))
                )
                yield from _headed(heading, list(self.within_case().tell(case)), ", ", ":")
        elif rule in ("have", "replace", "change") and not _ends_flat(node):
            yield from self._prepare(node)
        elif node.is_inequality and rule in _FLATTENED and not knowledge(node.sequent.facts).absurd:
            yield from self._decomposed(node)
        else:
            yield from self._step(node)

    def identity(self, node: Node, found: Decomposition) -> Sentence | None:
        """The sentence that gives the goal as a sum, unless that would only repeat it."""
        if len(found.terms) == 1 and found.terms[0] == node.expr and not (found.equations or found.gaps):
            return None
        strict = isinstance(node.sequent.goal, Fact) and node.sequent.goal.signs == POSITIVE
        return identity(found, self.subject, self.way, strict, self.symbols)

    def _decomposed(self, node: Node) -> Iterator[Sentence]:
        found = decompose(node)
        as_it_stands = node.step.rule == "sign" and sp.Add(*found.terms) == node.expr
        said = [*filter(None, [None if as_it_stands else self.identity(node, found)])]
        yield from [*said, *self.side_claims(found)] or [_at_sight(node)]

    def side_claims(self, found: Decomposition) -> Iterator[Sentence]:
        for claim, changes in found.claims:
            yield from self.aside(claim, changes)
        for claim, changes in found.strictness:
            if not {step.rule for step in claim.step.walk()} <= _ROUTINE:
                body = list(self.within_case().aside(claim, changes))
                yield from _headed(Sentence.of("Suppose that the terms vanish"), body, ". Then ", ":")

    def _prepare(self, node: Node) -> Iterator[Sentence]:
        """Substitutions and side claims, and then the rest."""
        equations: list[sp.Basic] = []
        while node.step.rule in ("have", "replace", "change"):
            yield from self.aside(node.below[0])
            if node.step.rule == "change":
                yield from _substitutions(equations)
                yield _naming(node.step)
                equations = []
            elif node.step.rule == "replace":
                equations += [sp.Eq(*node.step.data, evaluate=False)] * _matters(node)
            elif node.below[1].evident and not node.below[0].evident:
                return
            node = node.below[1]
        yield from _substitutions(equations)
        yield from self.tell(node)

    def _step(self, node: Node) -> Iterator[Sentence]:
        rule, data = node.step.rule, node.step.data
        if rule == "lemma":
            yield from self._lemma(node)
        elif rule == "secant":
            value, base, slope = data
            line = sp.Eq(value, value.func(base) + slope * (value.args[0] - base), evaluate=False)
            limits = listing(relation(limit, balanced=True) for limit in SLOPES[value.func](slope))
            yield Sentence.of("By the mean value theorem, ", line, " with ", *limits, ".")
            yield from self.tell(node.below[0])
        elif rule == "suppose_not":
            yield Sentence.of("Suppose not.")
            yield from self.within_case().tell(node.below[0])
        elif rule == "each":
            teller = self.within_case()
            told = [said for part in node.below for said in teller.aside(part)]
            yield from told
            if not told or any(part.evident for part in node.below):
                yield Sentence.of(
                    f"{'The rest' if told else 'Each part'} follows at once from the conditions."
                )
        else:
            yield _sentence(node)
            teller = self.within_case()
            yield from (said for premise in node.below for said in teller.aside(premise))

    def _lemma(self, node: Node) -> Iterator[Sentence]:
        lemma, op, backward = node.step.data
        link, name = instance(*lemma), LEMMA_NAMES[lemma[0]]
        source, target = (link.hard, link.easy) if backward else (link.easy, link.hard)
        shown = sp.Rel(target, 0, op, evaluate=False)
        if node.below[0].evident and not backward:
            yield Sentence.of(f"By {name}, ", shown, ".")
        else:
            yield Sentence.of(
                f"By {name}, ", shown, " follows from ", sp.Rel(source, 0, op, evaluate=False), "."
            )
            yield from self.aside(node.below[0])
        if not node.below[1].evident:
            yield from self.tell(node.below[1])


def _sentence(node: Node) -> Sentence:
    """What a step says, when its premises are told as asides."""
    data, absurd = node.step.data, node.sequent.goal == FALSE or knowledge(node.sequent.facts).absurd
    match node.step.rule:
        case "sign" | "solver" if absurd:
            by = "The solver z3 shows that the" if node.step.rule == "solver" else "The"
            return Sentence.of(f"{by} conditions contradict each other.")
        case "sign" if node.sequent.goal != Fact(node.expr, ZERO):
            return _at_sight(node)
        case "sign" | "sum":
            return _equality(node)
        case "product":
            signed = (sp.Rel(factor, 0, op, evaluate=False) for factor, op in dict.fromkeys(data[0]))
            return Sentence.of("By factoring, it is enough that ", *listing(signed), ".")
        case "mean_value":
            x, start, _, inner = data
            at = sp.Eq(x, start, evaluate=False)
            grows = (", and that the derivative in ", x, " has the right sign at each ", inner, " between.")
            return Sentence.of("By the mean value theorem, it is enough that this holds at ", at, *grows)
        case "contradict":
            shown = relation(node.below[0].sequent.goal, balanced=True)
            return Sentence.of("One of the conditions fails, as the others give ", shown, ".")
        case "boxes":
            return Sentence.of(
                f"Ball arithmetic on {data[1].count('.')} boxes shows that ", relation(node.sequent.goal), "."
            )
    return Sentence.of("The solver z3 finds that no point violates this.")


def _at_sight(node: Node) -> Sentence:
    """A sign is called evident only if the signs of the names alone give it."""
    facts = tuple(fact for fact in node.sequent.facts if isinstance(fact, Fact) and fact.expr.is_Symbol)
    if knowledge(facts).entails(node.sequent.goal):
        return Sentence.of("This is evident from the signs of the parts.")
    return _BY_CONDITIONS if node.is_inequality else Sentence.of("This follows at once from the conditions.")


def _equality(node: Node) -> Sentence:
    if is_zero(node.expr):
        return Sentence.of("The two sides agree identically.")
    zeros = list(dict.fromkeys(map(vanishing, node.below or [node])))
    if None in zeros:
        return Sentence.of("The two sides are equal, by the conditions.")
    multiples, verb = ("a multiple", "is") if len(zeros) == 1 else ("multiples", "are")
    return Sentence.of(f"The two sides differ by {multiples} of ", *listing(zeros), f", which {verb} zero.")


def _matters(substitution: Node) -> bool:
    """Not if it leaves the goal as it is, and changes no condition that the last step uses."""
    last = substitution
    while last.step.rule == "replace":
        last = last.below[1]
    if substitution.below[1].sequent.goal != substitution.sequent.goal or last.step.rule != "sign":
        return True
    unchanged = tuple(fact for fact in last.sequent.facts if fact in substitution.sequent.facts)
    return not knowledge(unchanged).entails(last.sequent.goal)


def _ends_flat(node: Node) -> bool:
    """Whether substitutions lead to an inequality that is written as a sum."""
    top = node
    while node.step.rule in ("have", "replace", "change"):
        node = node.below[1]
    return top.is_inequality and node.step.rule in _FLATTENED and not knowledge(node.sequent.facts).absurd


def _restated(node: Node) -> Node | None:
    """The one claim from which this one follows at sight."""
    if node.step.rule == "have" and node.below[1].step.rule == "sign":
        return node.below[0]
    if node.step.rule == "product":
        open_claims = [part for part in node.below if not part.evident]
        written = sp.Mul(node.step.data[1], *(factor for factor, _ in node.step.data[0])) == node.expr
        return open_claims[0] if written and len(open_claims) == 1 else None
    return None


def _branches(node: Node, conditions: tuple[Formula, ...] = ()) -> Iterator[tuple[tuple[Formula, ...], Node]]:
    """Nested cases as one list, without those that plainly cannot occur."""
    inner = node
    while inner.step.rule == "replace" and isinstance(inner.step.data[0], KINKED):
        inner = inner.below[1]
    if inner.step.rule not in ("cases", "either"):
        yield conditions, inner
        return
    for case in inner.below:
        new = tuple(fact for fact in case.sequent.facts if fact not in inner.sequent.facts)
        if inner.sequent.goal == FALSE or not knowledge(case.sequent.facts).absurd:
            yield from _branches(case, (*conditions, *new) or (AllOf(()),))


def _combined(conditions: tuple[Formula, ...]) -> list[Formula]:
    """The conditions, with those on one expression made into one."""
    found: dict[Any, Formula] = {}
    for condition in conditions:
        if isinstance(condition, Fact):
            if -condition.expr in found:
                condition = Fact(-condition.expr, frozenset(-sign for sign in condition.signs))
            before = found.get(condition.expr, condition)
            signs = condition.signs & before.signs if isinstance(before, Fact) else condition.signs
            found[condition.expr] = Fact(condition.expr, signs or condition.signs)
        else:
            found[condition] = condition
    return list(found.values())


def _headed(heading: Sentence, body: list[Sentence], joint: str, colon: str) -> Iterator[Sentence]:
    """A heading and its body: in one sentence if the body is one, and otherwise indented."""
    if len(body) == 1:
        yield heading.continued(joint, body[0])
    else:
        yield Sentence.of(*heading.pieces, colon)
        yield from (replace(said, depth=said.depth + 1) for said in body)


def _naming(change: Step) -> Sentence:
    symbol, meaning, op, old, new = change.data
    named, sign = sp.Eq(symbol, meaning, evaluate=False), sp.Rel(symbol, 0, op, evaluate=False)
    return Sentence.of("Put ", named, ", so that ", sign, " and ", sp.Eq(old, new, evaluate=False), ".")


def _substitutions(equations: Iterable[Any]) -> Iterator[Sentence]:
    if pieces := listing(equations):
        yield Sentence.of("Substitute ", *pieces, ".")
