"""The rules about bounds by name, and the verdicts that each may support. No search is imported."""

from symstab.prover.results import Rule
from symstab.theorems.bounds import conclusions, counterexamples

RULES: dict[str, Rule] = {
    "bounds.bounded": conclusions.bounded_rule,
    "bounds.permanent": conclusions.permanent_rule,
    "bounds.bound": conclusions.bound_rule,
    "bounds.convergence": conclusions.convergence_rule,
    "bounds.extinction": conclusions.extinction_rule,
    "bounds.no_recovery": conclusions.no_recovery_rule,
    "bounds.unbounded": conclusions.unbounded_rule,
    "bounds.attracting_boundary": counterexamples.attracting_boundary_rule,
    "bounds.opposite": counterexamples.opposite_rule,
    "bounds.outside": counterexamples.outside_rule,
}

# The kind "bound" is a relation that holds limsup or liminf.
ALLOWED: dict[tuple[str, str], tuple[str, ...]] = {
    ("bounded", "proved"): ("bounds.bounded",),
    ("bounded", "refuted"): ("bounds.opposite",),
    ("permanent", "proved"): ("bounds.permanent",),
    ("permanent", "refuted"): ("bounds.opposite",),
    ("not_permanent", "proved"): counterexamples.NOT_PERMANENT,
    ("not_permanent", "refuted"): ("bounds.opposite",),
    ("bound", "proved"): ("bounds.bound",),
    ("bound", "refuted"): ("bounds.outside", "bounds.opposite"),
    ("globally_stable", "proved"): ("bounds.convergence",),
}
