"""What `derive_bounds` returns."""

from dataclasses import dataclass, field
from typing import Any

from symstab.explain.explanation import Explanation
from symstab.prover.results import Rigor
from symstab.theorems.bounds.bound import Bound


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
    account: Explanation = field(default=Explanation(), repr=False)
