"""The search for a Lyapunov function at one equilibrium, written up."""

from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symstab.equilibria.results import SymbolicEquilibrium
from symstab.explain.explanation import Explanation
from symstab.model.claims import Claim
from symstab.model.model import Model
from symstab.prover.results import Argument, Rigor


@dataclass(frozen=True)
class LyapunovResult:
    """A proof that an equilibrium, where it exists, attracts every solution from the interior of the domain.

    `conditions` are what the proof needs beyond the model's own hypotheses: sufficient, and perhaps not
    necessary. `derivative` holds terms that add up to the derivative of `function` along solutions.
    `argument` proves `claim`, which states all this.
    """

    function: sp.Expr
    derivative: tuple[sp.Expr, ...]
    conditions: tuple[Any, ...]
    method: str
    rigor: Rigor
    account: Explanation = field(repr=False)
    argument: Argument = field(repr=False)
    claim: Claim = field(repr=False)
    property: str = "globally_stable"


def find_lyapunov(model: Model, equilibrium: SymbolicEquilibrium, timeout: float) -> LyapunovResult | None:
    """A proof of global stability, always or under sufficient conditions; None if none is found."""
    # Only the worker needs these, and they take a while to import.
    from symstab.explain.lyapunov.stability import displayed
    from symstab.explain.proofs import explain_argument
    from symstab.search.lyapunov.synthesis import synthesise
    from symstab.theorems.problem import PosedClaim

    if (found := synthesise(model, equilibrium, timeout)) is None:
        return None
    claim, argument = found
    function, terms, method = displayed(argument, PosedClaim(model, claim))
    told = explain_argument(argument, model, claim)
    return LyapunovResult(function, terms, claim.given, method, argument.rigor, told, argument, claim)
