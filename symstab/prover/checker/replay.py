"""Replaying certificates, counterexamples and whole arguments."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from sympy.polys.polyerrors import BasePolynomialError

from symstab.errors import CertificateError, ComputationError, InputError
from symstab.prover.checker.rules import premises
from symstab.prover.checker.sequents import Sequent, contradiction, sequents, violates
from symstab.prover.results import GUARD, Argument, Check, Needs, Proof, Rigor, Rule, Step, weakest
from symstab.prover.statement import Statement

# What data of the wrong shape makes a rule raise. Each means that the evidence is rejected.
MALFORMED = (
    InputError,
    ComputationError,
    BasePolynomialError,
    ArithmeticError,
    AttributeError,
    LookupError,
    NotImplementedError,
    RecursionError,
    TypeError,
    ValueError,
)
_RIGOR: dict[str, Rigor] = {"solver": "solver", "boxes": "interval"}


def check_proof(statement: Statement, proof: Proof) -> Check:
    """Check that the evidence in `proof` supports its verdict on `statement`."""
    try:
        return _check_proof(statement, proof)
    except MALFORMED as error:
        return Check(False, _complaint(error))


def _check_proof(statement: Statement, proof: Proof) -> Check:
    if proof.verdict == "refuted":
        if proof.counterexample is None or not violates(statement, proof.counterexample):
            return Check(False, "the counterexample does not violate the statement")
        return Check(True, rigor="exact")
    if not proof.holds or proof.certificate is None:
        return Check(False, "there is no certificate")
    solved: list[str] = []
    if proof.verdict == "vacuous":
        _replay([contradiction(statement)], [proof.certificate], solved)
    elif statement.everywhere:
        if proof.certificate.rule != "defined" or proof.certificate.data:
            return Check(False, "the goal is not shown to be defined")
        _replay(sequents(statement), proof.certificate.premises, solved)
    else:
        _replay(sequents(statement), [proof.certificate], solved)
    rigor = weakest(_RIGOR.get(step.rule) for step in proof.certificate.walk())
    if proof.rigor not in (None, rigor):
        return Check(False, f"the certificate's rigor is {rigor}, not {proof.rigor}")
    return Check(True, rigor=rigor, solver_steps=tuple(solved))


def _replay(goals: Sequence[Sequent], steps: Sequence[Step], solved: list[str], place: str = "") -> None:
    if len(goals) != len(steps):
        raise CertificateError(f"step {place or 0}: {len(goals)} premises, {len(steps)} proofs")
    for number, (goal, step) in enumerate(zip(goals, steps, strict=True), start=1):
        here = f"{place}.{number}" if place else str(number)
        try:
            left = premises(goal, step.rule, step.data)
        except MALFORMED as error:
            raise CertificateError(f"step {here} ({step.rule}): {_complaint(error)}") from error
        if step.rule == "solver":
            solved.append(f"step {here}")
        _replay(left, step.premises, solved, here)


def check_argument(
    argument: Argument,
    context: Any,
    rules: Mapping[str, Rule],
    allowed: Collection[str] | None = None,
) -> Check:
    """Run the argument's rule on `context`, and check the evidence for each obligation it gives.

    Only the witness is taken from the argument. `allowed` names the rules that prove the claim.
    """
    try:
        if argument.rule not in rules or (allowed is not None and argument.rule not in allowed):
            return Check(False, f"the rule {argument.rule!r} does not apply to this claim")
        obligations = dict(rules[argument.rule](context, argument.witness))
        offered = {*(label for label in argument.obligations if not label.startswith(GUARD)), *argument.parts}
        if extra := offered - obligations.keys():
            return Check(False, f"{min(extra)}: the rule has no such obligation")
        checks = []
        for label, obligation in obligations.items():
            checks.append(_check_obligation(argument, label, obligation, rules))
            if not checks[-1].ok:
                return Check(False, f"{label}: {checks[-1].reason}")
    except MALFORMED as error:
        return Check(False, _complaint(error))
    pairs = zip(obligations, checks, strict=True)
    solved = tuple(f"{label}: {step}" for label, check in pairs for step in check.solver_steps)
    return Check(True, rigor=weakest(check.rigor for check in checks), solver_steps=solved)


def _check_obligation(
    argument: Argument, label: str, obligation: Statement | Needs, rules: Mapping[str, Rule]
) -> Check:
    if isinstance(obligation, Needs):
        if label not in argument.parts:
            return Check(False, "no argument is given")
        return check_argument(argument.parts[label], obligation.context, rules, obligation.rules)
    proof = argument.obligations.get(label)
    if proof is None or not proof.holds:
        return Check(False, "not proved")
    return check_proof(obligation, proof)


def _complaint(error: Exception) -> str:
    if isinstance(error, InputError | ComputationError):
        return str(error)
    return f"malformed evidence ({type(error).__name__}: {error})"
