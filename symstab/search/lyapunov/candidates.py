"""Candidate Lyapunov functions and functionals, each with the parameter values for which it seems to work."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice, permutations, product
from typing import Any

import sympy as sp

from symstab.algebra.domain import singular_parts
from symstab.algebra.polynomials import factor, size
from symstab.model.symbols import steady
from symstab.search.lyapunov.direct import StabilitySearch
from symstab.search.lyapunov.memory import for_small_delays
from symstab.search.lyapunov.offsets import offsets
from symstab.search.lyapunov.shapes import Coordinates, slopes, well
from symstab.search.lyapunov.weights import Weighting, weightings
from symstab.search.lyapunov.wells import inverted
from symstab.theorems.calculus.derivatives import separate
from symstab.theorems.calculus.flow import linearised
from symstab.theorems.lyapunov.functionals import derivative, written_out
from symstab.theorems.lyapunov.region import is_wall

Table = Mapping[sp.Symbol, sp.Expr]
_COMBINATIONS = 24


@dataclass(frozen=True)
class Guess:
    """A weighted sum of wells for the model without its delays. It is worked out only when asked for."""

    problem: StabilitySearch
    chart: Coordinates
    slopes: Sequence[sp.Expr]
    weighting: Weighting

    @cached_property
    def function(self) -> sp.Expr:
        """The sum of wells, in the model's states."""
        frame, chart = self.problem.frame, self.chart
        total = sp.S.Zero
        for x, slope, weight in zip(chart.rates, self.slopes, self.weighting.weights, strict=True):
            shortest = min(weight, factor(frame.put(weight)), key=size)
            total += shortest * chart.seen(well(frame, x, chart.centre[x], slope))
        return total


@dataclass(frozen=True)
class Candidate:
    """A candidate Lyapunov functional, with its derivative along solutions."""

    functional: sp.Expr
    rate: sp.Expr
    # For each setting of the parameters, whether V' was never seen above zero.
    works: Any


def guesses(problem: StabilitySearch, rates: Table, signed: bool = True) -> Iterator[Guess]:
    """The sums of wells that work for some parameter values. With `signed`, the states keep the model's signs."""
    samples = problem.samples
    states = [state for state in rates if state not in problem.followers]
    walls = [
        r for r in problem.frame.setting.restrictions if is_wall(r, states) and len(problem.wall_choices) > 1
    ]
    region = samples.meeting(wall for wall in walls if not isinstance(wall, sp.Eq))
    centre = centre_of(problem)
    plain = Coordinates(
        {state: state for state in states},
        {state: steady(rates[state], rates) for state in states},
        {state: centre[state] for state in states},
        frozenset(state for state in states if signed and state not in problem.model.real),
    )
    for chart in chain([plain], _totals(plain) if signed else (), _ratios(plain)):
        options = [slopes(chart, x, samples) for x in chart.rates]
        for chosen in islice(_simplest_first(options), _COMBINATIONS):
            problem.prover.budget.require()
            yield from (
                Guess(problem, chart, chosen, found) for found in weightings(chart, chosen, samples, region)
            )


def centre_of(problem: StabilitySearch) -> dict[sp.Symbol, sp.Expr]:
    """The equilibrium in star names, except for the coordinates that are known to be whole numbers."""
    point = problem.frame.point
    return {x: point[x] if point[x].is_Integer else star for x, star in problem.model.stars.items()}


def _simplest_first(options: Sequence[Sequence[sp.Expr]]) -> Iterator[tuple[sp.Expr, ...]]:
    places = sorted(product(*(range(len(choices)) for choices in options)), key=sum)
    return (tuple(choices[k] for choices, k in zip(options, place, strict=True)) for place in places)


def _totals(chart: Coordinates) -> Iterator[Coordinates]:
    """Charts with a total in place of one state, where the non-linear terms cancel from the total's rate."""
    names = list(chart.rates)
    for x in names:
        shares = _shares(chart, x)
        total = sp.Add(*(share * y for y, share in shares.items()))
        speed = separate(sp.Add(*(share * chart.rates[y] for y, share in shares.items())), names)
        if len(shares) == 1 or any(
            kernel not in (1, *names) and factor(c) != 0 for kernel, c in speed.items()
        ):
            continue
        coordinates = {**chart.coordinates, x: total}
        inverse = inverted(coordinates) or {}
        rates = {**chart.rates, x: sp.Add(*(factor(c) * kernel for kernel, c in speed.items()))}
        tidy = {y: _tidy(rate.xreplace(inverse), names) for y, rate in rates.items()}
        yield Coordinates(
            coordinates, tidy, {**chart.centre, x: total.xreplace(chart.centre)}, chart.signed - {x}
        )


def _ratios(chart: Coordinates) -> Iterator[Coordinates]:
    """Charts with x/y in place of y, where a denominator is homogeneous in two positive states."""
    denominators = [part for rate in chart.rates.values() for part in singular_parts(rate) if part.is_Add]
    for x, y in permutations([x for x in chart.rates if x in chart.signed and chart.centre[x] != 0], 2):
        if any(set(separate(part, chart.rates)) == {x, y} for part in denominators):
            rates = {**chart.rates, y: chart.rates[x] / y - x * chart.rates[y] / y**2}
            changed = {
                z: sp.Add(*(c * factor(k.xreplace({y: x / y})) for k, c in separate(rate, rates).items()))
                for z, rate in rates.items()
            }
            centre = {**chart.centre, y: chart.centre[x] / chart.centre[y]}
            yield Coordinates({**chart.coordinates, y: x / y}, changed, centre, chart.signed)


def _tidy(rate: sp.Expr, names: Sequence[sp.Symbol]) -> sp.Expr:
    return sp.Add(*(factor(weight) * kernel for kernel, weight in separate(rate, names).items()))


def _shares(chart: Coordinates, x: sp.Symbol) -> dict[sp.Symbol, sp.Expr]:
    """The weights of a total in which what x loses to another state by a non-linear term is kept."""
    names = list(chart.rates)
    shares = {x: sp.S.One}
    for kernel, loss in chart.kernels[x].items():
        for y in names if kernel not in (1, *names) else ():
            if y != x and kernel in chart.kernels[y]:
                shares[y] = factor(-loss / chart.kernels[y][kernel])
    uniform = all(share == 1 for share in shares.values())
    return dict.fromkeys(names, sp.S.One) if uniform and len(shares) > 1 else shares


def completions(guess: Guess, rates: Table, small_delays: bool = False) -> Iterator[Candidate]:
    """The guess with integrals that offset the delays, if there are any: whatever their size, or if small."""
    problem, function = guess.problem, guess.function
    frame, centre = problem.frame, centre_of(problem)
    options: list[Any] = [
        (integrals, ()) for integrals in dict.fromkeys(offsets(frame, rates, function, centre))
    ]
    if small_delays and problem.model.lags:
        options.append((sp.S.Zero, for_small_delays(frame, rates, function, centre)))
    for integrals, memory in options:
        rate, works = derivative(frame, rates, function + integrals, memory), guess.weighting.works
        if problem.model.lags:
            works = works & ~problem.samples.failures(rate)
        if works.any():
            yield Candidate(function + integrals + written_out(frame, memory), rate, works)


def working(problem: StabilitySearch, linear: bool) -> Iterator[sp.Expr]:
    """The candidates, for the model or for its linearisation, that seem to work for all parameter values."""
    rates = linearised(problem.model) if linear else problem.model.equations
    small = problem.claim.show != "stable_for_all_delays"
    for guess in guesses(problem, rates, signed=not linear):
        if guess.weighting.works.all():
            yield from (found.functional for found in completions(guess, rates, small) if found.works.all())
