"""Bring evidence of format 1 up to format 2. This is not trusted: the checker replays whatever it returns.

Format 2 asks for guards, and words some obligations so that they also cover a power at zero, a cancelled domain or a
hypothesis on the states. The saved proofs are kept wherever they still replay. A guard is proved afresh, and so is an
obligation of a claim that has one of those features. A missing or altered proof of any other claim stays invalid.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from symstab.prover.checker.replay import check_proof
from symstab.prover.results import GUARD, Argument, Needs, Proof, Rule
from symstab.prover.statement import Statement
from symstab.theorems.obligations import may_gain_poles
from symstab.theorems.problem import PosedClaim, setting_of


def upgraded(argument: Argument, posed: PosedClaim, rules: Mapping[str, Rule]) -> tuple[Argument, int]:
    """The argument with the proofs that it now needs, and how many of them were found afresh."""
    upgrade = _Upgrade(rules, _is_reworded(posed))
    return upgrade.of(argument, posed), upgrade.count


def _is_reworded(posed: PosedClaim) -> bool:
    model, claim = posed
    parts = sp.Tuple(*model.equations.values(), *model.assume, *claim.expressions())
    towers = any(power.exp.has(sp.exp) for power in parts.atoms(sp.exp))
    cancelled = model.cancelled or any(isinstance(c, sp.Eq) and c.lhs == c.rhs for c in claim.given)
    return towers or bool(cancelled) or may_gain_poles(parts) or bool(setting_of(*posed).restrictions)


class _Upgrade:
    def __init__(self, rules: Mapping[str, Rule], reworded: bool) -> None:
        self.rules, self.reworded, self.count = rules, reworded, 0

    def of(self, argument: Argument, posed: Any) -> Argument:
        if argument.rule not in self.rules:
            return argument
        proofs, parts = {} if self.reworded else dict(argument.obligations), dict(argument.parts)
        for label, obligation in dict(self.rules[argument.rule](posed, argument.witness)).items():
            if isinstance(obligation, Needs):
                parts |= {label: self.of(parts[label], obligation.context)} if label in parts else {}
            elif self.reworded or label.startswith(GUARD):
                proofs[label] = self.proof(label, obligation, argument.obligations)
        return replace(argument, obligations=proofs, parts=parts)

    def proof(self, label: str, statement: Statement, saved: Mapping[str, Proof]) -> Proof:
        # Repeats of a label are numbered, and a new one among them moves the rest.
        stem = label.rsplit(" (", 1)[0]
        for other in sorted(
            (other for other in saved if other.startswith(stem)), key=lambda other: other != label
        ):
            if saved[other].holds and check_proof(statement, saved[other]).ok:
                return saved[other]
        from symstab.prover.decision import decide  # most files need no search

        self.count += 1
        return decide(statement, vacuity=False, refute=False)
