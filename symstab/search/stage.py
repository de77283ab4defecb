"""A stage: one attempt to settle a claim. `plan` runs them."""

from collections.abc import Callable
from typing import NamedTuple

from symstab.prover.results import Finding


class Stage(NamedTuple):
    """One search, with its name for the user and the share of the budget left that it may take.

    If no stage settles the claim, the obstacle that a `secondary` one met is not the main reason.
    """

    name: str
    judge: Callable[[], Finding | None]
    share: float
    secondary: bool = False
