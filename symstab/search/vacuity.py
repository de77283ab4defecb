"""Whether the hypotheses of a claim can hold together."""

from dataclasses import replace
from typing import Any

import sympy as sp

from symstab.errors import ComputationError
from symstab.model.printer import to_text
from symstab.prover.results import Finding
from symstab.prover.search.points import sample
from symstab.search.claim import ClaimSearch
from symstab.search.proving import QUICK_SEARCH
from symstab.theorems.at_values.instance import ClaimAtValues
from symstab.theorems.existence.equilibria import CONTRADICTION
from symstab.theorems.posing import Values
from symstab.theorems.problem import PosedClaim
from symstab.theorems.registry import THEOREMS

_LONGEST = 60


def judge_vacuity(search: ClaimSearch) -> Finding | None:
    """The verdict `vacuous`, if the hypotheses are proved to contradict each other. It sets `search.consistent`."""
    search.consistent = False
    witness = {"solved": search.solved}
    statement: Any = [*THEOREMS[CONTRADICTION](search.posed, witness).values()][-1]
    if any(_meets(search, values) for values in search.examples) or sample(statement.given, count=1):
        search.consistent = True
        return None
    argument = search.argue(CONTRADICTION, witness, share=0.2)
    if not argument.holds:
        search.consistent = any(proof.verdict == "refuted" for proof in argument.obligations.values())
        return None
    return _with_reason(Finding("vacuous", argument.rigor, argument=argument), search)


def _with_reason(finding: Finding, search: ClaimSearch) -> Finding:
    """Name a hypothesis of the claim that is impossible by itself, where that is quickly shown."""
    if search.frame.setting.equilibrium == (sp.false,):
        return replace(
            finding, reason="the equations are not defined at such a point, so it is no equilibrium"
        )
    where = " at such an equilibrium" if search.frame.setting.equilibrium else ""
    given = search.claim.given
    for place, hypothesis in enumerate(given, start=1):
        alone = ClaimSearch(
            PosedClaim(search.model, replace(search.claim, given=(hypothesis,))), search.prover
        )
        if (
            len(given) == 1
            or alone.argue(CONTRADICTION, {"solved": alone.solved}, share=0.02, **QUICK_SEARCH).holds
        ):
            text = to_text(hypothesis)
            name = f"the hypothesis {text}" if len(text) <= _LONGEST else f"hypothesis {place} of the claim"
            predicate = f"cannot hold{where}{', under the standing assumptions' * bool(search.model.assume)}"
            return replace(finding, reason=f"{name} {predicate}", hypothesis=place - 1, predicate=predicate)
    return replace(finding, reason=f"the hypotheses cannot all hold{where}")


def _meets(search: ClaimSearch, values: Values) -> bool:
    try:
        instance = ClaimAtValues(search.posed, values)
        return bool(not instance.setting.restrictions and instance.admissible and instance.places)
    except ComputationError:
        return False
