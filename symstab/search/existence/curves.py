"""Search for a proof that an equilibrium exists, or is the only one: a closed form, or a curve that holds it."""

from collections.abc import Iterator, Mapping
from itertools import combinations, islice, product
from typing import Any

import sympy as sp

from symstab.algebra.polynomials import coefficients, factor, factors, size
from symstab.algebra.signs.values import truth
from symstab.equilibria.stars import linear_solutions, star_equations
from symstab.equilibria.symbolic import symbolic_equilibria
from symstab.errors import CertificateError, ComputationError
from symstab.prover.decision import proved_signs
from symstab.prover.results import Argument, Finding
from symstab.prover.search.points import sample
from symstab.prover.statement import Statement
from symstab.search.claim import ClaimSearch, first_holding
from symstab.search.lyapunov.terms import magnitude
from symstab.search.proving import QUICK_SEARCH
from symstab.theorems.calculus.derivatives import separate
from symstab.theorems.existence.equilibria import EXISTS, SoughtEquilibrium, existence_of
from symstab.theorems.registry import THEOREMS

Point = dict[sp.Symbol, sp.Expr]
Attempt = tuple[str, dict[str, Any]]
_MOST_ATTEMPTS = 4
_FEW = 5  # unknowns
_BOUNDED = (sp.tanh, sp.sin, sp.cos, sp.atan)  # each is less than 2 in size
_REASONS = {
    ("closed form", "exists"): "a closed form solves the equations and lies in the domain",
    ("closed form", "unique"): "a closed form solves the equations and lies in the domain, and they force it",
    ("change of sign", "exists"): "the equations reduce to one, whose left side changes sign",
    (
        "change of sign",
        "unique",
    ): "the equations reduce to one, whose left side changes sign and rises at each zero",
    ("no two equilibria", "unique"): "one exists, and the equations have no two different solutions",
}


def judge_existence(search: ClaimSearch) -> Finding:
    """Prove `exists` or `unique`, or say what is missing."""
    argument = first_holding(_arguments(search))
    if argument is None:
        return Finding(
            "undecided", reason="no closed form and no change of sign was found for all these values"
        )
    return Finding.from_argument(argument, _REASONS[argument.rule, search.kind])


def _arguments(search: ClaimSearch) -> Iterator[Argument]:
    frame = SoughtEquilibrium(search.posed)
    points = sample(frame.given, frame.names - set(frame.unknowns), count=8)
    weaker = existence_of(search.posed)
    attempts = (attempt for attempt in _attempts(frame) if _plausible(weaker, attempt, points))
    stepwise = search.kind == "unique" and len(frame.unknowns) > _FEW and not frame.setting.equilibrium
    tried = []
    for rule, witness in islice(attempts, _MOST_ATTEMPTS):
        tried.append((rule, witness))
        if stepwise and rule == "closed form":
            yield search.argue(rule, {**witness, "solved": _one_by_one(frame)}, **QUICK_SEARCH)
        yield search.argue(rule, witness, **QUICK_SEARCH)
    for rule, witness in tried:
        yield search.argue(rule, witness)
    if search.kind == "unique":
        one = first_holding(search.argue(rule, witness, weaker) for rule, witness in tried)
        if one and one.holds:
            yield search.argue("no two equilibria", {}, parts={EXISTS: one}, share=0.5)


def _plausible(posed: Any, attempt: Attempt, points: list[Point]) -> bool:
    """Whether no obligation that speaks of the parameters alone fails at a sample."""
    try:
        needs = [
            need for need in THEOREMS[attempt[0]](posed, attempt[1]).values() if isinstance(need, Statement)
        ]
    except (CertificateError, ComputationError):
        return False
    tests = ((need.goal, point) for point in points for need in needs if set(need.symbols) <= point.keys())
    return all(truth(goal, point) is not False for goal, point in tests)


def _attempts(frame: SoughtEquilibrium) -> Iterator[Attempt]:
    model, stars = frame.model, list(frame.model.stars.values())
    names = dict(zip(stars, frame.unknowns, strict=True))
    if frame.setting.equilibrium:
        yield "closed form", {"point": tuple(stars)}
    table = {} if isinstance(frame.claim.at, str) else frame.claim.at
    known = {names[model.stars[state]]: value for state, value in table.items()}
    zeros = [state for state, value in table.items() if value == 0]
    equations = [factor(e.xreplace(names).xreplace(known)) for e in star_equations(model, zeros)]
    unknown = [name for name in frame.unknowns if name not in known]
    if not unknown:
        yield "closed form", {"point": tuple(known[name] for name in frame.unknowns)}
        return
    # In a large model each curve is costly, so one is tried before the next is found.
    for variables in [unknown] if len(unknown) <= _FEW else [[name] for name in reversed(unknown)]:
        curves = [found for name in variables for found in _curves(equations, unknown, name, known, frame)]
        yield from _on_curves(frame, sorted(curves, key=lambda curve: size(curve[2])))
    yield from _solved_forms(frame)


def _on_curves(frame: SoughtEquilibrium, curves: list[tuple[sp.Symbol, Point, sp.Expr]]) -> Iterator[Attempt]:
    for variable, point, function in curves:
        for _, root, _ in linear_solutions(function, [variable]):
            yield (
                "closed form",
                {"point": tuple(factor(point[x].xreplace({variable: root})) for x in frame.unknowns)},
            )
    for variable, point, function in curves:
        yield from _beyond_saturation(frame, variable, point, function)
        yield from _intervals(frame, variable, point, function)


def _curves(
    equations: list[sp.Expr],
    unknown: list[sp.Symbol],
    variable: sp.Symbol,
    known: Point,
    frame: SoughtEquilibrium,
) -> Iterator[tuple[sp.Symbol, Point, sp.Expr]]:
    """Each way to give the other coordinates in terms of `variable`, with a factor of the equation that is left."""
    signed = [*frame.given, *(r for r in frame.relations if not isinstance(r, sp.Eq))]
    equations = [equation for equation in equations if equation != 0]
    others = [name for name in unknown if name != variable and name not in known]
    if not others and not equations:  # a continuum, of which any point will do
        roots = (root for value in known.values() for _, root, _ in linear_solutions(value, [variable]))
        for value in dict.fromkeys([sp.S.One, *(factor(root / 2) for root in roots)]):
            yield variable, {**known, variable: variable}, variable - value
        return
    if not others:
        for part, power in factors(min(equations, key=size))[1]:
            if power > 0 and part.has(variable) and not proved_signs(part, signed).nonzero:
                yield variable, {**known, variable: variable}, part
        return
    options = [(e, *found) for e in equations for found in linear_solutions(_essential(e, signed), others)]
    options.sort(
        key=lambda o: (
            not proved_signs(o[3], signed).nonzero,
            len(o[2].free_symbols & {*others}),
            size(o[2]),
        )
    )
    for equation, name, value, _ in options[: 1 if known or len(others) > 1 else 2]:
        rest = [factor(other.xreplace({name: value})) for other in equations if other is not equation]
        more = {**{old: factor(v.xreplace({name: value})) for old, v in known.items()}, name: value}
        yield from _curves(rest, unknown, variable, more, frame)


def _one_by_one(frame: SoughtEquilibrium) -> tuple[tuple[sp.Symbol, sp.Expr], ...]:
    """Coordinates and their values, each forced by an equation that is linear in it once the earlier ones are gone."""
    signed = [
        r for r in (*frame.given, *frame.relations) if not isinstance(r, sp.Eq) and len(r.free_symbols) < 3
    ]
    equations = [r.lhs - r.rhs for r in frame.relations if isinstance(r, sp.Eq)]
    solved: list[tuple[sp.Symbol, sp.Expr]] = []
    while options := [
        (name, value)
        for equation in equations
        for name, value, slope in linear_solutions(_essential(equation, signed), frame.unknowns)
        if proved_signs(slope, signed).nonzero
    ]:
        name, value = min(options, key=lambda o: (len(o[1].free_symbols & {*frame.unknowns}), size(o[1])))
        solved.append((name, value))
        equations = [rest for e in equations if (rest := factor(e.xreplace({name: value}))) != 0]
    return tuple(solved)


def _essential(equation: sp.Expr, given: list[Any]) -> sp.Expr:
    parts = (part for part, power in factors(equation)[1] if power > 0)
    return sp.Mul(*(part for part in parts if not proved_signs(part, given).nonzero))


def _intervals(
    frame: SoughtEquilibrium, variable: sp.Symbol, point: Point, function: sp.Expr
) -> Iterator[Attempt]:
    """Ends where a coordinate vanishes or has a pole, where the function turns, or where two of its terms balance."""
    parts = [part for value in point.values() for part, _ in factors(value)[1]]
    terms = sp.Add.make_args(sp.expand(function))
    parts += [function.diff(variable), *(a + b for a, b in islice(combinations(terms, 2), 15))]
    roots = (
        root for part in parts if part.has(variable) for _, root, _ in linear_solutions(part, [variable])
    )
    real = frame.states[frame.unknowns.index(variable)] in frame.model.real
    ends = [
        end
        for end in dict.fromkeys([sp.S.Zero, *roots])
        if real or not proved_signs(end, frame.given).negative
    ]
    base = {"variable": frame.unknowns.index(variable), "point": tuple(point[x] for x in frame.unknowns)}
    for low, high in [(None, None)] * real + _spans(ends[:6], point, variable, frame):
        for sign in (1, -1):
            yield (
                "change of sign",
                {**base, "function": _collected(sign * function, variable), "low": low, "high": high},
            )


def _beyond_saturation(
    frame: SoughtEquilibrium, variable: sp.Symbol, point: Point, function: sp.Expr
) -> Iterator[Attempt]:
    """For a linear term and bounded ones, as in a neuron: ends at which the linear term outweighs the rest."""
    terms = separate(function, [variable])
    slope, offset = terms.pop(variable, 0), terms.pop(sp.S.One, 0)
    if slope == 0 or not terms or not all(isinstance(term, _BOUNDED) for term in terms):
        return
    reach = 2 * sp.Add(*(magnitude(factor(weight / slope), frame.given) for weight in terms.values()))
    centre = factor(-offset / slope)
    base = {"variable": frame.unknowns.index(variable), "point": tuple(point[x] for x in frame.unknowns)}
    for sign, low in product((1, -1), (centre - reach, sp.S.Zero)):
        yield "change of sign", {**base, "function": sign * function, "low": low, "high": centre + reach}


def _spans(
    ends: list[sp.Expr], point: Point, variable: sp.Symbol, frame: SoughtEquilibrium
) -> list[tuple[Any, Any]]:
    """Those intervals first on which the coordinates seem to stay in the domain."""
    spans = [(low, high) for low in ends for high in (None, *ends) if high != low]
    signs = [
        r.func(r.lhs.xreplace(point), 0, evaluate=False) for r in frame.relations if isinstance(r, sp.Gt)
    ]
    samples = sample(frame.given, frame.names - set(frame.unknowns), count=4)

    def misses(span: tuple[Any, Any]) -> int:
        low, high = span
        inside = [
            low + (10**k if high is None else (high - low) / (1 + 10**k)) for k in map(sp.S, (-4, 0, 4))
        ]
        places: list[Mapping[Any, Any]] = [{**p, variable: s.xreplace(p)} for p in samples for s in inside]
        return sum(truth(sign, place) is False for place in places for sign in signs)

    return sorted(spans, key=misses)


def _collected(function: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    return sp.Add(*(c * variable**k for k, c in enumerate(coefficients(function, variable))))


def _solved_forms(frame: SoughtEquilibrium) -> Iterator[Attempt]:
    """Closed forms with roots and logarithms."""
    for equilibrium in symbolic_equilibria(frame.model).equilibria:
        variable = equilibrium.root_count.variable if equilibrium.root_count else None
        for root in equilibrium.radicals or [None]:
            point = tuple(
                value.xreplace({variable: root} if root else {}) for value in equilibrium.point.values()
            )
            if not equilibrium.infeasible and not sp.Tuple(*point).has(*frame.model.stars.values()):
                yield "closed form", {"point": point}
