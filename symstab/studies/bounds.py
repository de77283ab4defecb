"""The eventual bounds of a model, and a condition for its permanence, with the parameters symbolic."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

from symstab.equilibria.conditions import balanced
from symstab.errors import CertificateError, ComputationError
from symstab.explain.bounds.steps import explain_steps, well_posed
from symstab.explain.explanation import Blocks, Explanation
from symstab.model.claims import Claim
from symstab.model.model import Model
from symstab.model.text import say
from symstab.runtime.deadline import within
from symstab.search.bounds.draft import BoundsDraft
from symstab.search.bounds.invasion import make_persistent
from symstab.search.bounds.positivity import find_floors, find_growth
from symstab.search.bounds.sweeps import bound_above, bound_by_conservation, not_yet_persistent, unbounded
from symstab.search.proving import ClaimProver
from symstab.studies.bounds_results import EventualBounds
from symstab.theorems.bounds.bound import Bound
from symstab.theorems.bounds.proof import BoundsProof

_CLAIM = Claim(id="permanence", show="permanent")


def derive_bounds(model: Model, timeout: float) -> EventualBounds:
    """
    >>> found = derive_bounds(Model({"x": "r*x*(1 - x(t - tau)/K)"}), 30)
    >>> [bound.value for bound in found.bounds if bound.upper], found.permanent_if
    ([K*exp(r*tau)], ())
    """
    try:
        return within(timeout, _derive, model)
    except ComputationError as error:
        return EventualBounds(reason=str(error))


def _derive(model: Model) -> EventualBounds:
    try:
        draft = BoundsDraft(BoundsProof(model, _CLAIM), ClaimProver(math.inf))
    except CertificateError as error:
        return EventualBounds(reason=str(error))
    if obstacle := find_floors(draft) or find_growth(draft):
        return EventualBounds(reason=obstacle)
    bounded = _bound(draft)
    bounded_if = _conditions(draft.conditions) if bounded else None
    draft.assuming = True
    permanent = bounded and draft.proof.uniform and bool(draft.system.positive) and make_persistent(draft)
    permanent_if = _conditions(draft.conditions) if permanent else None
    blocks = [*_proof(model, draft), *_conclusions(bounded_if, permanent_if)]
    return EventualBounds(
        positive=True,
        bounds=tuple(_bounds(draft)),
        bounded_if=bounded_if,
        permanent_if=permanent_if,
        rigor=draft.rigor,
        reason=_obstacle(draft),
        account=Explanation(tuple(blocks)),
    )


def _bound(draft: BoundsDraft) -> bool:
    """With no condition if that can be done, and by bounds that hold for all solutions if that can."""
    if bound_above(draft):
        return True
    conserving = draft.fork()
    if bound_by_conservation(conserving):
        draft.adopt(conserving)
        return True
    draft.assuming = True
    return bound_above(draft)


def _conditions(relations: Any) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(map(balanced, relations)))


def _bounds(draft: BoundsDraft) -> Iterator[Bound]:
    for step, conditions in zip(draft.steps, draft.assumed_by, strict=True):
        names = step.get("names") or [name for name, *_ in step.get("results", ())] or [step["name"]]
        for name in names:
            bound = draft.proof.bounds[name]
            if bound.method != "growth rate":
                formula = bound.formula.xreplace(_ratios(draft))
                quantity = draft.system.timed(bound.quantity)
                yield dataclasses.replace(
                    bound, quantity=quantity, formula=formula, conditions=_conditions(conditions)
                )


def _ratios(draft: BoundsDraft) -> dict[Any, Any]:
    return {
        name: bound.formula for name, bound in draft.proof.bounds.items() if bound.method == "growth rate"
    }


def _proof(model: Model, draft: BoundsDraft) -> Blocks:
    proof = BoundsProof(model, _CLAIM)
    yield from well_posed(proof, draft.witness())
    groups: dict[tuple[Any, ...], list[Any]] = {}
    for step, conditions in zip(draft.steps, draft.assumed_by, strict=True):
        groups.setdefault(conditions, []).append(step)
    stated: tuple[Any, ...] = ()
    for conditions, steps in groups.items():
        if new := _conditions(conditions[len(stated) :]):
            yield say(f"Suppose {'also' if stated else 'now'} that {{}}.", list(new))
        stated = conditions
        yield from explain_steps(proof, steps)


def _conclusions(bounded_if: tuple[Any, ...] | None, permanent_if: tuple[Any, ...] | None) -> Blocks:
    if bounded_if and bounded_if == permanent_if:
        yield say("Solutions are bounded, and the system is permanent, if {}.", list(bounded_if))
        return
    for words, conditions in (
        ("Solutions are bounded", bounded_if),
        ("The system is permanent", permanent_if),
    ):
        if conditions is not None:
            yield say(f"{words} if {{}}.", list(conditions)) if conditions else say(f"{words}.")


def _obstacle(draft: BoundsDraft) -> str:
    if missing := unbounded(draft):
        return f"no bound was found for {', '.join(map(str, missing))}"
    if not draft.proof.uniform:
        return "the bounds depend on the solution, so they give no condition for permanence"
    if missing := not_yet_persistent(draft):
        return f"no condition was found that keeps {', '.join(map(str, missing))} away from zero"
    return ""
