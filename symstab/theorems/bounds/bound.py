"""One eventual bound."""

from dataclasses import dataclass
from typing import Any

import sympy as sp


@dataclass(frozen=True)
class Bound:
    """An eventual bound on a quantity.

    On every positive solution, limsup(quantity) <= value if `upper`, and else liminf(quantity) >= value.
    """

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
