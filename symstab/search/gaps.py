"""What a failed argument lacks, for the reason of an undecided claim."""

import re

from symstab.model.printer import to_text
from symstab.prover.results import Argument
from symstab.theorems.lyapunov.functionals import DESCENT
from symstab.theorems.lyapunov.lasalle import INVARIANT


def gaps(argument: Argument) -> str:
    """What is missing from an argument, and whether it is false or only not shown."""
    found: dict[str, str] = {}
    for label in argument.missing:
        proof, text = argument.obligations.get(label), re.sub(r" \(\d+\)$", "", label)
        if proof and proof.skipped:
            continue
        point = (proof and proof.counterexample) or {}
        # A past value or a mean in a counterexample is not yet a history.
        if point and all(name.name.isidentifier() for name in point):
            place = ", ".join(f"{to_text(name)} = {to_text(value)}" for name, value in point.items())
            found.setdefault(text, f"it is false that {text} (at {place})")
        found.setdefault(text, f"it is not shown that {text}")
    if DESCENT in found:
        found.pop(INVARIANT, None)
    return "; ".join(found.values())
