"""What `derive_bounds` returns."""

from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symstab.explain.account import Account
from symstab.prover.results import Rigor


@dataclass(frozen=True)
class Bound:
    """On every positive solution, limsup(quantity) <= value if `upper`, and else liminf(quantity) >= value."""

    name: sp.Symbol
    quantity: sp.Expr
    upper: bool
    # In the parameters and the names of earlier bounds. It is `name` if only its existence is shown.
    formula: sp.Expr
    # The same with those names written out.
    value: sp.Expr
    method: str
    # What it needs of the parameters, beyond the model's own assumptions.
    conditions: tuple[Any, ...] = ()


@dataclass(frozen=True)
class EventualBounds:
    """What is shown of every positive solution, with the parameters symbolic."""

    # Solutions that start positive stay so, and exist for all time. If not, nothing else is shown.
    positive: bool = False
    bounds: tuple[Bound, ...] = ()
    # Sufficient conditions: () if none is needed, and None if no proof was found.
    bounded_if: tuple[Any, ...] | None = None
    permanent_if: tuple[Any, ...] | None = None
    rigor: Rigor | None = None
    # What was not shown, and why.
    reason: str = ""
    account: Account = field(default=Account(), repr=False)
