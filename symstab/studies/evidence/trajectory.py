"""A simulated solution that does what a claim rules out. This is numerical evidence, and is labelled so."""

import math
from collections.abc import Mapping
from typing import Any

import sympy as sp

from symstab.errors import CertificateError
from symstab.model.printer import to_text
from symstab.prover.results import Argument, Finding, Witness
from symstab.studies.evidence.instance import Instance
from symstab.studies.evidence.posing import Context

RULE = "a simulated solution"
KINDS = ("globally_stable", "no_cycles")
# Longer and tighter than the run that finds a start, so that a slow spiral is not taken for a cycle.
_STEPS, _RTOL = 30_000, 1e-9
_NEAR = 1e-4


def contradicts(instance: Instance, outcome: Any) -> bool:
    """A limit must be a point that can attract: a solution may linger by a saddle for long, and then move on."""
    if outcome.kind == "cycle":
        # `no_cycles` says nothing of a cycle that leaves the domain.
        spans = (span for x, span in outcome.ranges.items() if x not in instance.model.real)
        return instance.claim.show != "no_cycles" or all(low >= -_RTOL * (high - low) for low, high in spans)
    if outcome.kind != "equilibrium" or instance.claim.show != "globally_stable":
        return False
    point = outcome.point
    reach = _NEAR * min(_distance(point, target.point.floats) for target in instance.targets)
    others = (place for place in instance.equilibria if place.spectrum.stability != "unstable")
    rivals = [place.point.floats for place in others if place not in instance.targets]
    rivals += [place for place in instance.census.undefined if place.keys() <= point.keys()]
    return any(_distance(point, rival) < reach for rival in rivals)


def _distance(point: Mapping[sp.Symbol, float], other: Mapping[sp.Symbol, Any]) -> float:
    return math.hypot(*(point[x] - float(sp.S(value).xreplace(point)) for x, value in other.items()))


def follow(context: Context, witness: Witness) -> Finding:
    """Run the solution from the witness's constant history, at its values of the free parameters."""
    from symstab.simulation.outcome import SETTLED
    from symstab.simulation.survey import settle

    model, claim = context
    values, start = dict(witness["values"]), dict(witness["start"])
    instance = Instance(context, values)
    if claim.show not in KINDS or instance.setting.restrictions or not instance.admissible:
        raise CertificateError("the values do not meet the hypotheses")
    if instance.setting.equilibrium and not instance.targets:
        raise CertificateError("no equilibrium meets the hypotheses")
    if set(start) != set(model.states) or not all(start[x] > 0 or x in model.real for x in start):
        raise CertificateError("the start is not in the interior of the domain")
    outcome = settle(instance.fixed, {x: float(start[x]) for x in start}, rtol=_RTOL, steps=_STEPS).outcome
    if not contradicts(instance, outcome) or (outcome.drift or 0) > SETTLED:
        return Finding("undecided", reason=outcome.description)
    place = "".join(f"{name} = {to_text(value)}, " for name, value in values.items())
    origin = ", ".join(f"{float(start[x]):.6g}" for x in model.states)
    fate = outcome.description.rstrip(".")
    reason = f"{'at ' * bool(place)}{place}in a simulation from ({origin}), {fate[:1].lower()}{fate[1:]}"
    return Finding("refuted", "numerical", reason, {**values, **start}, argument=Argument(RULE, witness))
