"""Hypotheses joined by `or`, of which one may hold where another is undefined."""

from typing import Any

import sympy as sp

from symstab.algebra.domain import domain
from symstab.algebra.signs import evident
from symstab.errors import CertificateError
from symstab.model.printer import to_text
from symstab.model.symbols import Rate
from symstab.theorems.calculus.averaging import plain
from symstab.theorems.calculus.flow import differentiability, flow_of
from symstab.theorems.problem import PosedClaim, setting_of


def partial_alternative(posed: PosedClaim) -> Any | None:
    """Such a hypothesis, if there is one, as in `b < a or sqrt(b - a) < c`.

    The prover takes every part of a hypothesis to be defined, so it would pass over b < a.
    """
    model, claim = posed
    choices = [choice for part in (*model.assume, *claim.given) for choice in part.atoms(sp.Or)]
    if not choices:
        return None
    setting = setting_of(*posed)
    stated = (*setting.hypotheses, *setting.restrictions, *(setting.domain if claim.along == "model" else ()))
    known = [plain(part) for part in stated if not part.has(sp.Or)]
    for choice in sorted(choices, key=sp.default_sort_key):
        needs = [_needs(posed, alternative) for alternative in choice.args]
        unshared = set.union(*needs) - set.intersection(*needs) - set(domain(sp.Tuple(*known)))
        if not all(evident(condition, known) for condition in unshared):
            return choice
    return None


def _needs(posed: PosedClaim, alternative: Any) -> set[Any]:
    """Its conditions for a value. A derivative has those of its formula, and of the equations."""
    needed, model = [*domain(alternative)], posed.model
    if alternative.has(Rate):
        try:
            needed += [*domain(flow_of(*posed).worked_out(alternative)), *model.cancelled]
        except CertificateError:  # such as the response of an equilibrium, which may not exist
            needed.append(sp.Dummy(real=True) > 0)
        needed += (
            differentiability(model)
            if posed.claim.along == "linearisation"
            else domain(sp.Tuple(*model.equations.values()))
        )
    return set(map(plain, needed))


def why_not_covered(choice: Any) -> str:
    return f"in {to_text(choice)}, one alternative may hold where another is undefined; take them one by one"
