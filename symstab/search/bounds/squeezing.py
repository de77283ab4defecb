"""Inequalities between the limsups and liminfs of a solution, and what they force."""

from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from symstab.algebra.determinants import expanded_determinant
from symstab.algebra.polynomials import factor
from symstab.search.bounds.draft import BoundsDraft
from symstab.search.bounds.extremes import finite
from symstab.search.bounds.states import settle, state_proposals
from symstab.search.bounds.sweeps import unbounded
from symstab.search.bounds.targets import Target
from symstab.search.evaluation import value_at
from symstab.theorems.bounds.chain import limit_inequalities, with_limits

Limit = tuple[sp.Symbol, sp.Symbol, bool]  # a name for the limsup of a state, or else its liminf


def by_squeezing(draft: BoundsDraft, targets: Sequence[Target]) -> bool:
    """Reach some of the targets on states, by inequalities between their limsups and liminfs."""
    if unbounded(draft):
        return False
    for sides, chosen in _plans(draft, targets):
        limits: list[Limit] = []
        for x, upper in sides:
            limits.append((draft.name("U" if upper else "L", [name for name, _, _ in limits]), x, upper))
        inner = draft.fork(with_limits(draft.proof, limits))
        uses = _compare_limits(inner, limits)
        step = {"kind": "squeeze", "limits": limits, "steps": inner.steps}
        if any(draft.add(step | option) for option in _options(draft, inner, limits, uses, targets, chosen)):
            return True
    return False


def _plans(
    draft: BoundsDraft, targets: Sequence[Target]
) -> Iterator[tuple[list[tuple[Any, bool]], list[Target]]]:
    """The limits to name, and the targets to reach. Extinction comes first, as the rest may then be easy."""
    proof = draft.proof
    every = [
        (x, upper)
        for x in draft.system.states
        for upper in (True, False)
        if proof.settled(x) is None and (upper or proof.persists(x) or x not in draft.system.positive)
    ]
    possible = [target for target in targets if target[:2] in every]
    zeros: list[Target] = [
        (x, upper, level) for x, upper, level in possible if upper and level == 0 and x in proof.positives
    ]
    if zeros:
        yield [(x, upper) for x, upper in every if x in proof.positives and not proof.persists(x)], zeros
    if possible:
        yield every, zeros or possible


def _options(
    draft: BoundsDraft,
    inner: BoundsDraft,
    limits: Sequence[Limit],
    uses: list[sp.Symbol],
    targets: Sequence[Target],
    chosen: Sequence[Target],
) -> Iterator[dict[str, Any]]:
    """A combination of the inequalities if there is one for each limit, and otherwise work for z3."""
    names: list[sp.Symbol] = [*inner.proof.taken]
    for _, upper, _ in chosen:
        names.append(draft.name("M" if upper else "m", names))
    results = [(name, *target) for name, target in zip(names[-len(chosen) :], chosen, strict=True)]
    if len(uses) == len(limits):
        levels = {(x, upper): level for x, upper, level in targets}
        point = {name: levels.get((x, upper), sp.S.Zero) for name, x, upper in limits}
        known = limit_inequalities(inner.proof, limits, uses)
        rows = [_multipliers(known, limits, point, (x, upper)) for x, upper, _ in chosen]
        if None not in rows:
            yield {
                "uses": uses,
                "results": [(*result, row) for result, row in zip(results, rows, strict=True)],
            }
    if draft.thorough:
        outer = [bound.name for _, x, upper in limits if (bound := draft.best(x, upper))]
        yield {"uses": [*uses, *outer], "results": [(*result, ()) for result in results]}


def _multipliers(
    known: Sequence[Any], limits: Sequence[Limit], point: dict[sp.Symbol, sp.Expr], wanted: tuple[Any, bool]
) -> list[sp.Expr] | None:
    """By Cramer's rule, the combination of the linearised inequalities in which only the wanted limit is left."""
    slacks = [fact.gts - fact.lts for fact in known]
    if any(slack.has(sp.Max, sp.Min) for slack in slacks):
        return None
    rows = [[value_at(slack.diff(name), point) for name, _, _ in limits] for slack in slacks]
    goal = [sp.S(-1 if upper else 1) * int((x, upper) == wanted) for _, x, upper in limits]
    if not all(finite(entry) for row in rows for entry in row) or (whole := expanded_determinant(rows)) == 0:
        return None
    return [factor(expanded_determinant([*rows[:k], goal, *rows[k + 1 :]]) / whole) for k in range(len(rows))]


def _compare_limits(inner: BoundsDraft, limits: Sequence[Limit]) -> list[sp.Symbol]:
    """One inequality for each limit, in terms of the limits and not of each other."""
    start, names = inner.fork(), []
    for _, x, upper in limits:
        for trial, step in state_proposals(start, x, upper):
            attempt, renamed = inner.fork(), {}
            for lag in trial.steps:
                renamed[lag["name"]] = attempt.name("G")
                attempt.add({**lag, "name": renamed[lag["name"]]})
            step = {**step, **{key: step[key].xreplace(renamed) for key in ("rate", "level")}}
            step["name"] = attempt.name("M" if upper else "m")
            if found := settle((attempt, step), persistent=False):
                inner.adopt(found)
                names.append(step["name"])
                break
    return names
