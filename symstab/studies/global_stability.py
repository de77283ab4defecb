"""What the search for a Lyapunov function returns."""

from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symstab.explain.explanation import Explanation as Account
from symstab.model.claims import Claim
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
    account: Account = field(repr=False)
    argument: Argument = field(repr=False)
    claim: Claim = field(repr=False)
    property: str = "globally_stable"
