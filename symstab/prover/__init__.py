"""Decide one inequality; certificates, counterexamples, and the checker of both.

Names load on first use, so that importing the checker brings in none of the search.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symstab.prover.results import Argument, Check, Finding, Needs, Proof, Rule, Step
from symstab.prover.statement import Statement, defined

if TYPE_CHECKING:
    from symstab.prover.arguments import argue
    from symstab.prover.checker import check_argument, check_proof, truth
    from symstab.prover.decision import decide, holds, proved_signs
    from symstab.prover.explain.reading import Line, explain
    from symstab.prover.search.points import sample
    from symstab.prover.storage import from_data, to_data

_HOMES = {
    "arguments": ("argue",),
    "checker": ("check_argument", "check_proof", "truth"),
    "decision": ("decide", "holds", "proved_signs"),
    "reading": ("Line", "explain"),
    "search.points": ("sample",),
    "storage": ("from_data", "to_data"),
}

__all__ = [
    "Argument",
    "Check",
    "Finding",
    "Line",
    "Needs",
    "Proof",
    "Rule",
    "Statement",
    "Step",
    "argue",
    "check_argument",
    "check_proof",
    "decide",
    "defined",
    "explain",
    "from_data",
    "holds",
    "proved_signs",
    "sample",
    "to_data",
    "truth",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
