"""The theorems of this package by name, and which of them may give which verdict. Nothing here searches."""

from symstab.prover.results import Rule
from symstab.theorems.lyapunov.direct_method import lyapunov_rule
from symstab.theorems.lyapunov.dominance import dominance_rule, hurwitz_rule
from symstab.theorems.lyapunov.limiting_system import limit_rule
from symstab.theorems.lyapunov.widening import widening_rule
from symstab.theorems.old_bounds import RULES as BOUNDS
from symstab.theorems.planar.no_cycles import no_cycles_rule
from symstab.theorems.planar.poincare_bendixson import exclusion_rule, lone_sink_rule, planar_rule
from symstab.theorems.relations.pointwise import contradiction_rule, history_rule, relation_rule

RULES: dict[str, Rule] = {
    # Boundedness and permanence are parts of the planar arguments.
    **BOUNDS,
    "relation": relation_rule,
    "contradiction": contradiction_rule,
    "history": history_rule,
    "lyapunov": lyapunov_rule,
    "dominance": dominance_rule,
    "hurwitz": hurwitz_rule,
    "no_cycles": no_cycles_rule,
    "planar": planar_rule,
    "exclusion": exclusion_rule,
    "lone_sink": lone_sink_rule,
    "widening": widening_rule,
    "limit": limit_rule,
}

# Each of these sees from the claim whether a local argument is enough.
_STABILITY = ("lyapunov", "dominance", "hurwitz", "widening")

# By the kind of claim, which is a property or "relation", and the verdict.
ALLOWED: dict[tuple[str, str], tuple[str, ...]] = {
    ("relation", "proved"): ("relation", "widening"),
    ("relation", "vacuous"): ("contradiction",),
    ("relation", "refuted"): ("history",),
    ("globally_stable", "proved"): (*_STABILITY, "planar", "exclusion", "lone_sink", "limit"),
    ("locally_stable", "proved"): _STABILITY,
    ("stable_for_all_delays", "proved"): _STABILITY,
    ("no_cycles", "proved"): ("no_cycles",),
}
