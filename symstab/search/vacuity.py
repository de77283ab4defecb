"""Whether the hypotheses of a claim can hold together."""

from dataclasses import replace
from typing import Any

import sympy as sp

from symstab.errors import ComputationError
from symstab.model.printer import to_text
from symstab.prover.results import Finding
from symstab.prover.search.points import sample
from symstab.search.case import ClaimSearch
from symstab.search.proving import QUICK_SEARCH
from symstab.theorems.at_values.instance import ClaimAtValues
from symstab.theorems.existence.equilibria import CONTRADICTION
from symstab.theorems.posing import Values
from symstab.theorems.problem import PosedClaim
from symstab.theorems.registry import THEOREMS

_LONGEST = 60


def judge_vacuity(case: ClaimSearch) -> Finding | None:
    case.consistent = False
    witness = {"solved": case.solved}
    statement: Any = [*THEOREMS[CONTRADICTION](case.posed, witness).values()][-1]
    if any(_meets(case, values) for values in case.examples) or sample(statement.given, count=1):
        case.consistent = True
        return None
    argument = case.argue(CONTRADICTION, witness, share=0.2)
    if not argument.holds:
        case.consistent = any(proof.verdict == "refuted" for proof in argument.obligations.values())
        return None
    return _with_reason(Finding("vacuous", argument.rigor, argument=argument), case)


def _with_reason(finding: Finding, case: ClaimSearch) -> Finding:
    """Name a hypothesis of the claim that is impossible by itself, where that is quickly shown."""
    if case.frame.setting.equilibrium == (sp.false,):
        return replace(
            finding, reason="the equations are not defined at such a point, so it is no equilibrium"
        )
    where = " at such an equilibrium" if case.frame.setting.equilibrium else ""
    given = case.claim.given
    for place, hypothesis in enumerate(given, start=1):
        alone = ClaimSearch(PosedClaim(case.model, replace(case.claim, given=(hypothesis,))), case.prover)
        if (
            len(given) == 1
            or alone.argue(CONTRADICTION, {"solved": alone.solved}, share=0.02, **QUICK_SEARCH).holds
        ):
            text = to_text(hypothesis)
            name = f"the hypothesis {text}" if len(text) <= _LONGEST else f"hypothesis {place} of the claim"
            predicate = f"cannot hold{where}{', under the standing assumptions' * bool(case.model.assume)}"
            return replace(finding, reason=f"{name} {predicate}", hypothesis=place - 1, predicate=predicate)
    return replace(finding, reason=f"the hypotheses cannot all hold{where}")


def _meets(case: ClaimSearch, values: Values) -> bool:
    try:
        instance = ClaimAtValues(case.posed, values)
        return bool(not instance.setting.restrictions and instance.admissible and instance.places)
    except ComputationError:
        return False
