"""`analyze`: the derivation, and the numbers when every parameter has a value."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import sympy as sp

from symstab.algebra.frozen import FrozenMap
from symstab.equilibria.results import SymbolicEquilibria
from symstab.equilibria.symbolic import symbolic_equilibria
from symstab.model.file import as_model
from symstab.model.model import Model
from symstab.runtime.budget import LONGER_TIMEOUT, Budget, cuts
from symstab.runtime.deadline import DEFAULT_TIMEOUT
from symstab.runtime.steps import attempt, result_of, side_by_side
from symstab.spectrum.results import Thresholds
from symstab.spectrum.symbolic.derivation import derive_local
from symstab.spectrum.symbolic.results import LocalDerivation
from symstab.studies.analysis import Analysis, Derivation
from symstab.studies.at_values import with_numbers
from symstab.studies.bounds import derive_bounds
from symstab.studies.global_stability import find_lyapunov
from symstab.studies.request import Request, read_request

# A derivation stops itself this early, so that it can hand back what it has finished.
_INNER_SHARE = 0.9


def analyze(
    model: Model | str | PathLike[str],
    values: Mapping[Any, Any] | None = None,
    *,
    scenario: str | None = None,
    near: Mapping[Any, Any] | None = None,
    delay: Any = None,
    vary: Mapping[Any, tuple[Any, Any]] | None = None,
    digits: int = 15,
    timeout: float = DEFAULT_TIMEOUT,
) -> Analysis:
    """Find the equilibria and their stability: symbolically, and at the values if every parameter has one.

    `values` and `scenario` override the model's own values. `near` keeps only the equilibrium closest to it.
    `delay` names the delay to vary. `vary={a: (low, high)}` finds the bifurcation points in one parameter.
    `timeout` is each step's budget in seconds of processor time: a step that exceeds it is left out, with the reason.

    >>> analysis = analyze(Model({"x": "r*x*(1 - x(t - tau))"}), {"r": 1, "tau": 2})
    >>> [(dict(e.point), e.stability) for e in analysis.equilibria]
    [({x: 0.0}, 'unstable'), ({x: 1.0}, 'unstable')]
    >>> analysis.equilibria[1].delay.stable_intervals
    ((0.0, 1.5707963267948966),)
    """
    model = as_model(model)
    request = read_request(model, values, scenario, near, delay, vary, digits, timeout)
    given = {"values": values, "scenario": scenario, "near": near, "delay": delay, "vary": vary}
    options = {name: value for name, value in given.items() if value} | {"digits": digits, "timeout": timeout}
    timeout = request.timeout
    with side_by_side(2) as pool:
        bounds = pool.submit(_search, "eventual bounds", timeout, derive_bounds, request.model)
        symbolic = result_of(
            pool.submit(attempt, timeout, _no_equilibria, symbolic_equilibria, request.model)
        )
        local = pool.submit(_local_analysis, request, symbolic)
        functions = result_of(pool.submit(_lyapunov_functions, request, symbolic))
        analysis, searches = result_of(local), [result_of(bounds), *functions]
    derivations = (replace(d, lyapunov=f) for d, (f, _) in zip(analysis.derivations, functions, strict=True))
    notes = dict.fromkeys([*analysis.notes, *(note for _, note in searches if note)])
    whole = {"derivations": tuple(derivations), "bounds": searches[0][0], "notes": tuple(notes)}
    return model.restore(replace(analysis, **whole, options=FrozenMap(options)))


def _local_analysis(request: Request, symbolic: SymbolicEquilibria) -> Analysis:
    derivations = _derivations(request, symbolic)
    analysis = Analysis(request.model, symbolic, derivations, delay=request.delay, notes=request.notes)
    return _with_thresholds(with_numbers(analysis, request), request)


def _no_equilibria(reason: str) -> SymbolicEquilibria:
    return SymbolicEquilibria(reason=f"the elimination stopped: {reason}")


def _derivations(request: Request, symbolic: SymbolicEquilibria) -> tuple[Derivation, ...]:
    def stopped(reason: str) -> LocalDerivation:
        return LocalDerivation(sp.Symbol("lambda", real=True), reason=reason)

    budget, found = Budget.for_series(request.timeout), {}
    listed = list(enumerate(symbolic.equilibria))
    for place, equilibrium in sorted(listed, key=lambda entry: (entry[1].infeasible, not entry[1].interior)):
        seconds = budget.left
        arguments = (request.model, equilibrium, request.delay, _INNER_SHARE * seconds)
        found[place] = attempt(seconds, stopped, derive_local, *arguments)
    return tuple(Derivation(equilibrium, found[place]) for place, equilibrium in listed)


def _lyapunov_functions(request: Request, symbolic: SymbolicEquilibria) -> list[tuple[Any, str]]:
    """One after another, so that what each may spend does not depend on which finishes first."""
    budget = Budget.for_series(request.timeout / 2)
    # Interior equilibria are listed last, and matter most.
    return [
        _search("a Lyapunov function", budget.left, find_lyapunov, request.model, equilibrium)
        for equilibrium in symbolic.equilibria[::-1]
    ][::-1]


def _search(what: str, seconds: float, function: Callable[..., Any], *arguments: Any) -> tuple[Any, str]:
    """What a search found, and a note if it was stopped. Finding nothing shows nothing, and needs no note."""
    before, reasons = cuts(), list[str]()
    found = attempt(seconds, reasons.append, function, *arguments, _INNER_SHARE * seconds)
    if found is None and cuts() > before:
        return None, f"The search for {what} ran out of time; {LONGER_TIMEOUT}."
    return found, "".join(f"The search for {what} stopped: {reason}." for reason in reasons)


def _with_thresholds(analysis: Analysis, request: Request) -> Analysis:
    if request.vary is None:
        return analysis
    from symstab.spectrum.thresholds import thresholds  # slow to import, and seldom asked for

    model, (parameter, low, high) = request.model, request.vary

    def stopped(reason: str) -> Thresholds:
        return Thresholds(parameter, float(low), float(high), model.states, (), (), "undecided", reason)

    arguments = (model, model.values, parameter, low, high)
    search = partial(thresholds, *arguments, digits=request.digits, timeout=request.timeout)
    return replace(analysis, thresholds=attempt(request.timeout, stopped, search))
