"""The outline of a certificate: which steps a written proof joins, and which it leaves out."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from symstab.algebra.signs.expressions import KINKED, symbols_of
from symstab.algebra.signs.formulas import FALSE, Fact, Formula
from symstab.algebra.signs.knowledge import knowledge
from symstab.prover.explain.decomposition import Node
from symstab.prover.results import Step


def matters(substitution: Node) -> bool:
    """Whether a substitution is worth a mention: it changes the goal, or a condition that the last step uses."""
    last = substitution
    while last.step.rule == "replace":
        last = last.below[1]
    if substitution.below[1].sequent.goal != substitution.sequent.goal or last.step.rule != "sign":
        return True
    unchanged = tuple(fact for fact in last.sequent.facts if fact in substitution.sequent.facts)
    return not knowledge(unchanged).entails(last.sequent.goal)


def is_enough(have: Node) -> bool:
    """Whether nothing is left to say once the side claim of this step has been proved."""
    claim, rest = have.below
    return not claim.evident and (claim.is_contradiction or (rest.evident and not rest.absurd))


def restated(node: Node) -> Node | None:
    """The one claim from which this one follows at sight."""
    if node.step.rule == "have" and node.below[1].step.rule == "sign":
        return node.below[0]
    if node.step.rule == "product":
        open_claims = [part for part in node.below if not part.evident]
        written = sp.Mul(node.step.data[1], *(factor for factor, _ in node.step.data[0])) == node.expr
        return open_claims[0] if written and len(open_claims) == 1 else None
    return None


def branches(node: Node, conditions: tuple[Formula, ...] = ()) -> Iterator[tuple[tuple[Formula, ...], Node]]:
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
            yield from branches(case, (*conditions, *new))


def combined(conditions: tuple[Formula, ...]) -> list[Formula]:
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


def needed(changes: tuple[Step, ...], node: Node) -> list[bool]:
    """For each change of variable, whether the node speaks of its name, or a later change that is needed does."""
    wanted, found = node.sequent.symbols, []
    for change in reversed(changes):
        symbol, meaning, _, old, _ = change.data
        found.append(symbol in wanted)
        wanted = (wanted - {symbol}) | symbols_of(meaning) | symbols_of(old) if found[-1] else wanted
    return found[::-1]
