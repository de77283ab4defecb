"""Which rules may give which verdict on which kind of claim, over all the packages that prove things."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any

from symstab.model.claims import PROPERTIES
from symstab.prover.results import Rule
from symstab.theorems.alternatives import partial_alternative
from symstab.theorems.existence import equilibria as existence
from symstab.theorems.linear import stability
from symstab.theorems.posing import Context, kind_of, quantities

RULES: dict[str, Rule] = {**existence.RULES, **stability.RULES}
ALLOWED: dict[tuple[str, str], tuple[str, ...]] = {
    **{
        (kind, "vacuous"): (existence.CONTRADICTION,) for kind in (*PROPERTIES, "figure", "relation", "bound")
    },
    ("exists", "proved"): (*existence.EXISTENCE,),
    ("unique", "proved"): (*existence.EXISTENCE, "no two equilibria"),
    ("locally_stable", "proved"): (*stability.STABLE, stability.WINDOWS),
    ("stable_for_all_delays", "proved"): (*stability.STABLE, stability.WINDOWS),
    ("unstable", "proved"): (*stability.UNSTABLE, stability.WINDOWS),
}

_HOMES = ("symstab.studies.evidence", "symstab.lyapunov", "symstab.lyapunov.bounds")


def homes(context: Context, verdict: str, rule: str) -> Iterator[tuple[str, Mapping[str, Rule]]]:
    """Each package in which a rule of this name may give the verdict, with that package's rules."""
    if quantities(*context):  # a symbolic rule would take `delay_margin` for one more parameter
        return
    if verdict != "refuted" and partial_alternative(context) is not None:
        return
    kind = kind_of(*context)
    if kind == "economic" and context[1].printed is not None:
        kind = "economic figure"
    for home in ("symstab.economics",) if kind.startswith("economic") else _HOMES:
        module: Any = import_module(f"{home}.rules")
        if rule in module.ALLOWED.get((kind, verdict), ()):
            yield home, every_rule()


def every_rule() -> dict[str, Rule]:
    """A theorem of one package may rest on a theorem of another."""
    packages = (*_HOMES, "symstab.economics")
    return {name: rule for home in packages for name, rule in import_module(f"{home}.rules").RULES.items()}
