"""Applying a theorem that reduces to inequalities."""

from collections.abc import Callable, Mapping
from typing import Any

from symstab.prover.decision import decide
from symstab.prover.results import Argument, Needs, Proof, Rule, Witness


def argue(
    name: str,
    rule: Rule,
    context: Any,
    witness: Witness,
    *,
    parts: Mapping[str, Argument] | None = None,
    stop_early: bool = True,
    prove: Callable[..., Proof] = decide,
    **options: Any,
) -> Argument:
    """Run a rule, and try to prove each obligation that it gives. The options go to `prove`.

    `parts` holds the sub-arguments that the rule needs. With `stop_early`, nothing is attempted
    after the first obligation that is not shown.
    """
    proofs: dict[str, Proof] = {}
    used: dict[str, Argument] = {}
    stopped = False
    for label, obligation in rule(context, witness).items():
        if not isinstance(obligation, Needs):
            skipped = Proof(obligation, "undecided", reason="not attempted", skipped=True)
            proofs[label] = skipped if stopped else prove(obligation, **{"vacuity": False, **options})
        elif parts and label in parts and parts[label].rule in obligation.rules:
            used[label] = parts[label]
        else:
            proofs[label] = Proof(None, "undecided", reason="no argument for it was found")
        stopped |= stop_early and not (used.get(label) or proofs[label]).holds
    return Argument(name, dict(witness), proofs, used)
