"""The equilibria that `analyze` lists, compared with those that were planted or that the evaluator finds."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction

from soundness.dynamics import stability
from soundness.equilibria import at_rest, equilibria
from soundness.evaluation import Point, value
from soundness.instances import completed, in_domain
from soundness.product import Fault, Json, Refusal
from soundness.reals import Real, Undefined, Unknown
from soundness.statements import Model, claim, model_file
from soundness.trial import Trial
from soundness.truth import written

# JSON gives 15 digits. A wider margin can only hide a disagreement, never make one.
_MARGIN = Real(Fraction(1, 10**13))
_SMALLEST = Real(Fraction(1, 10**300))


def listed_equilibria(trial: Trial) -> None:
    """Each equilibrium is listed, or the list is not called complete; and what is listed is one."""
    model, text = trial.problem.model, model_file(trial.problem.model)
    if not model.values or not model.names <= {*model.states, *model.values}:
        return
    try:
        answer = trial.product.analyze(model)
    except (Fault, Refusal) as error:
        trial.failed(error, text)
        return
    values = completed(model, claim("exists", at_values=True), {})
    found = equilibria(model, values)
    known = [*found.points, *_confirmed(trial, values)]
    listed = answer["equilibria"]
    if not (answer["complete"] or answer["complete_in_domain"]) or answer["continua"]:
        trial.tally.skipped["undecided"] += 1
    else:
        owed = [rest for rest in known if answer["complete"] or in_domain(model, rest)]
        missing = [rest for rest in owed if not any(_near(entry["point"], rest) for entry in listed)]
        reason = f"the list is called complete, but lacks {written(missing[0])}" if missing else ""
        trial.record("equilibria", reason if owed or found.complete else None, text)
    if listed and found.complete:
        false = [entry["point"] for entry in listed if not any(_near(entry["point"], rest) for rest in known)]
        trial.record("equilibria", f"{false[0]} is listed, but is no equilibrium" if false else "", text)
    for entry in listed:
        if entry["certified"] and entry["stability"] in ("stable", "unstable") and entry["feasible"]:
            rests = [rest for rest in found.points if _near(entry["point"], rest)] if found.complete else []
            trial.record("equilibria", _misjudged(model, values, rests, entry), text)


def _confirmed(trial: Trial, values: Point) -> Iterator[Point]:
    for planted in trial.problem.planted:
        with suppress(Undefined, Unknown):
            rest = {state: value(coordinate, values) for state, coordinate in planted.items()}
            if at_rest(trial.problem.model, {**values, **rest}):
                yield rest


def _near(listed: Mapping[str, float | None], rest: Point) -> bool:
    """False only if the listed point is certainly another."""
    for state, number in listed.items():
        with suppress(Unknown):
            gap = abs(Real(Fraction(number)) - rest[state]) if number is not None else _SMALLEST
            if (gap - _MARGIN * abs(rest[state]) - _SMALLEST).sign > 0:
                return False
    return True


def _misjudged(model: Model, values: Point, rests: list[Point], entry: Json) -> str | None:
    if len(rests) != 1:
        return None
    try:
        kind = stability(model, {**values, **rests[0]})
    except (Undefined, Unknown):
        return None
    return f"{entry['point']} is certified {entry['stability']}, but is {kind}" * (kind != entry["stability"])
