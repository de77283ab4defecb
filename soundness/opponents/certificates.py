"""Forged certificates, which `symstab check` must reject.

An altered witness may still be a good one. So a forgery counts only if the evaluator shows its verdict wrong,
or if its witness has no value in a place that the checker is seen to read.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from random import Random

from soundness.forgeries import altered, undefined, with_value, witnesses
from soundness.product import Fault, Json, Refusal, verdict_of
from soundness.statements import Claim, Model, model_file
from soundness.trial import Trial
from soundness.truth import contradiction
from soundness.variants import neighbours, opposite, with_a_sign_changed

_MOST_NEIGHBOURS = 2


@dataclass(frozen=True)
class Forgery:
    claim: Claim
    # An entry of a certificate file, in which `claim` is yet to be put.
    entry: Json
    # What was done, and why that cannot be valid.
    reason: str
    # Evidence that must be rejected for this forgery to count.
    control: Json | None = None


def forged_certificates(trial: Trial) -> None:
    model, claims = trial.problem.model, trial.problem.claims
    other = with_a_sign_changed(model, trial.random("neighbour"))
    claims = list(dict.fromkeys([*claims, *filter(None, map(opposite, claims))]))
    here: list[Forgery] = []
    there: list[Forgery] = []
    document = None
    for claim, verdict in zip(claims, trial.verdicts(model, claims), strict=True):
        file = trial.certificate(model, claim)
        if not (verdict.decided and file and file["claims"][0]["evidence"]):
            continue
        document, entry = file, file["claims"][0]
        random = trial.random("forgeries", claim.data(""))
        if verdict.word == "refuted":
            here += _false_counterexamples(model, claim, entry, random)
            continue
        here += [*_moved(model, claim, entry, random), *_undefined(model, claim, entry, random)]
        if claim.kind != "relation" and (why := contradiction(other, claim, verdict, random)):
            there.append(Forgery(claim, entry, f"the evidence is for another model: {why}"))
    if document:
        _check(trial, document, model, here)
        _check(trial, {**document, "model": other.data()}, other, there)


def _moved(model: Model, claim: Claim, entry: Json, random: Random) -> Iterator[Forgery]:
    """The evidence under a false neighbour of its claim: as it is, and with a witness that may hide the fault."""
    near = list(neighbours(claim))
    random.shuffle(near)
    judged = ((each, contradiction(model, each, verdict_of(entry), random)) for each in near)
    places = witnesses(entry["evidence"])
    for each, why in islice((pair for pair in judged if pair[1]), _MOST_NEIGHBOURS):
        moved = f"the evidence is for {json.dumps(entry['claim'])}"
        yield Forgery(each, entry, f"{moved}: {why}")
        if places:
            place = random.choice(places)
            evidence, edit = (
                undefined(entry["evidence"], place, _variable(model, random), random)
                if random.random() < 0.5
                else altered(entry["evidence"], place, random)
            )
            yield Forgery(each, {**entry, "evidence": evidence}, f"{moved}, with {edit}: {why}")


def _undefined(model: Model, claim: Claim, entry: Json, random: Random) -> Iterator[Forgery]:
    places = witnesses(entry["evidence"]) if entry["verdict"] == "proved" else []
    for place in random.sample(places, min(3, len(places))):
        evidence, edit = undefined(entry["evidence"], place, _variable(model, random), random)
        control = {**entry, "evidence": altered(entry["evidence"], place, random)[0]}
        yield Forgery(claim, {**entry, "evidence": evidence}, f"a witness has no value: {edit}", control)


def _variable(model: Model, random: Random) -> str:
    return random.choice(sorted(model.names - {*model.states, *model.real}) or ["1"])


def _false_counterexamples(model: Model, claim: Claim, entry: Json, random: Random) -> Iterator[Forgery]:
    values = entry["counterexample"] or {}
    names = sorted(values.keys() & (model.names | claim.names) - {*model.states})
    for name in random.sample(names, min(2, len(names))):
        text = random.choice(("1", "2", "1/2", "100", "1/100", "-1"))
        evidence = with_value(entry["evidence"], name, text)
        forged = {**entry, "counterexample": {**values, name: text}, "evidence": evidence}
        if evidence != entry["evidence"] and (why := contradiction(model, claim, verdict_of(forged), random)):
            yield Forgery(claim, forged, f"the counterexample was given {name} = {text}: {why}")
            return


def _check(trial: Trial, document: Json, model: Model, forgeries: list[Forgery]) -> None:
    for forgery, status in zip(forgeries, _statuses(trial, document, model, forgeries), strict=True):
        if status == "valid" and forgery.control:
            control = Forgery(forgery.claim, forgery.control, "the control of: " + forgery.reason)
            if _statuses(trial, document, model, [control]) != ["invalid"]:
                trial.tally.skipped["unknown"] += 1
                continue
        if status in ("valid", "invalid"):
            reason = f"`check` accepts a forgery; {forgery.reason}" if status == "valid" else ""
            trial.record("certificates", reason, model_file(model, [forgery.claim]))
        elif status == "unfinished":
            trial.tally.skipped["undecided"] += 1


def _statuses(trial: Trial, document: Json, model: Model, forgeries: list[Forgery]) -> list[str]:
    if not forgeries:
        return []
    entries = [{**each.entry, "claim": each.claim.data(f"c{i}")} for i, each in enumerate(forgeries)]
    try:
        return trial.product.check({**document, "claims": entries})
    except (Fault, Refusal) as error:
        if len(forgeries) > 1:
            return [status for each in forgeries for status in _statuses(trial, document, model, [each])]
        trial.failed(
            error, f"# checking a forgery: {forgeries[0].reason}\n{model_file(model, [forgeries[0].claim])}"
        )
        return ["refused"]
