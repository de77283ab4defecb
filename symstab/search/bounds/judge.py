"""The verdict on a claim about bounds, permanence or convergence."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from symstab.errors import CertificateError, ComputationError, DeadlineError
from symstab.explain.bounds.conclusions import counterexample, summary
from symstab.model.claims import Claim
from symstab.model.model import Model
from symstab.prover.results import Argument, Finding
from symstab.runtime.deadline import within
from symstab.search.bounds import refutation
from symstab.search.bounds.arguments import NotShownError, search
from symstab.search.bounds.proving import CONSULTING
from symstab.search.bounds.simulated import by_simulation
from symstab.theorems.problem import PosedClaim
from symstab.theorems.registry import THEOREMS, showing

# The verdict that an attempt would give, its share of the time that is left, and the attempt.
Attempt = tuple[Any, float, Callable[[], Argument | Finding | None]]

_MARGIN = 0.95  # the rest of the time is for giving the reason


def judge_bounds(model: Model, claim: Claim, timeout: float) -> Finding:
    """For bounded, permanent, not_permanent, globally_stable, and relations that hold limsup or liminf.

    A scenario's values must already be in the model and the claim. Global stability is never refuted here.
    """
    try:
        return within(timeout, _judge, PosedClaim(model, claim), timeout)
    except ComputationError as error:
        return Finding("undecided", reason=str(error))


def _judge(posed: PosedClaim, timeout: float) -> Finding:
    obstacles = []
    end = time.monotonic() + _MARGIN * timeout
    for verdict, share, attempt in _attempts(posed):
        try:
            found = within(share * (end - time.monotonic()), attempt)
        except NotShownError as error:
            obstacles += [str(error)] if verdict == "proved" else []
        except DeadlineError:
            obstacles.append("a search ran out of time")
        except (ComputationError, CertificateError):
            continue
        else:
            if isinstance(found, Finding):
                return found
            if found:
                return Finding(
                    verdict, found.rigor, summary(found, *posed), counterexample(found), argument=found
                )
    return Finding("undecided", reason="; ".join(dict.fromkeys(obstacles)) or "no argument was found")


def _attempts(posed: PosedClaim) -> Iterator[Attempt]:
    """Cheap attempts at either verdict come before thorough ones."""
    show = posed.claim.show
    kind = show if isinstance(show, str) else "bound"
    rules = [name for name in showing(kind, "proved") if THEOREMS[name].family == "bounds"]
    # A search for a Lyapunov function wants a proof, and must not be started again.
    refutable = kind != "globally_stable" and not CONSULTING.get()
    if kind == "bound":
        yield "refuted", 0.5, partial(refutation.by_interior_equilibrium, posed, rare=False)
    yield from (("proved", 0.5, partial(search, rule, posed, thorough=False)) for rule in rules)
    if kind == "bound":
        yield "refuted", 0.7, partial(refutation.by_interior_equilibrium, posed, rare=True)
        yield "refuted", 0.3, partial(refutation.by_listed_equilibria, posed, 8)
    if refutable:
        yield "refuted", 0.3, partial(refutation.by_opposite, posed, 3)
    yield from (("proved", 0.5, partial(search, rule, posed)) for rule in rules)
    if refutable:
        yield "proved", 0.5, partial(search, rules[-1], posed, attracted=True)
    if kind == "bound":
        yield "refuted", 0.4, partial(refutation.by_listed_equilibria, posed, 60)
        yield "refuted", 1.0, partial(by_simulation, posed)
    elif refutable:
        yield "refuted", 1.0, partial(refutation.by_opposite, posed, 16)
