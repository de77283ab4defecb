"""A printed figure of the harvesting economics, compared with its exact value."""

from symstab.prover.results import Finding
from symstab.theorems.at_values.figures import agrees, in_digits
from symstab.theorems.problem import PosedClaim


def economic_figure(posed: PosedClaim) -> Finding:
    """The finding on whether the exact value agrees with the printed one."""
    from symstab.theorems.economics.solutions import exact_figure

    model, claim = posed
    point, expression = exact_figure(model, claim)
    value, rigor = float(point.value(expression)), "interval" if point.zero else "exact"
    reason = f"it is {in_digits(value, claim.printed)}"
    if agrees(point, expression, claim):
        return Finding("reproduced", rigor, reason, computed=value)  # type: ignore[arg-type]
    return Finding("refuted", rigor, f"{reason}, not {claim.printed}", computed=value)  # type: ignore[arg-type]
