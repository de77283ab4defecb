"""Find a Dulac function, or a function that falls along solutions, for each face of the domain."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, combinations, islice, product
from typing import Any

import sympy as sp

from symstab.algebra.domain import singular_parts
from symstab.algebra.frozen import FrozenMap
from symstab.algebra.polynomials import factor
from symstab.algebra.signs import possible_signs
from symstab.equilibria.symbolic import symbolic_equilibria
from symstab.errors import CertificateError
from symstab.model.symbols import TIME, timed_calls
from symstab.prover.results import Argument, Finding
from symstab.prover.statement import Statement
from symstab.search.elimination import elimination
from symstab.search.gaps import gaps
from symstab.search.lyapunov.candidates import working
from symstab.search.lyapunov.descent import descent
from symstab.search.lyapunov.direct import StabilitySearch
from symstab.search.proving import ClaimProver
from symstab.search.samples import Samples
from symstab.theorems.calculus.derivatives import partial
from symstab.theorems.lyapunov.functionals import derivative
from symstab.theorems.obligations import Obligations
from symstab.theorems.planar.no_cycles import Face, coupled, divergence, faces, need_acyclic, stays_positive
from symstab.theorems.problem import PosedClaim

_POWERS = (0, -1, -2, 1)
_POINTS = ((1, 1), (1, 2), (3, 2))
Reason = dict[str, Any]


def judge_no_cycles(posed: PosedClaim, prover: ClaimProver) -> Finding:
    """Prove that no periodic solution lies in the domain, or say what is missing."""
    if (argument := acyclic(posed, prover)).holds:
        return Finding("proved", argument.rigor, argument=argument)
    return Finding("undecided", reason=f"no Dulac function or monotone function was found: {gaps(argument)}")


def acyclic(posed: PosedClaim, prover: ClaimProver) -> Argument:
    """The best argument found that there is no cycle. Its `missing` names the faces where one was not excluded."""
    solved = elimination(posed)
    whole = Face(posed, solved, ())
    split = tuple(x for x in whole.signs if prover.decide(stays_positive(whole, x), 0.1, effort=0.5).holds)
    reasons = []
    for zeros in faces(split):
        face = Face(posed, solved, split, zeros)
        if face.undefined or not coupled(face.rates):
            continue
        reason = next((found for found in _reasons(face, prover) if _holds(face, found, prover)), None)
        if reason is None:
            break
        reasons.append((zeros, reason))
    return prover.argue("no_cycles", posed, {"solved": solved, "split": split, "faces": tuple(reasons)})


def _holds(face: Face, reason: Reason, prover: ClaimProver) -> bool:
    face.obligations = Obligations()
    try:
        need_acyclic(face, reason)
    except CertificateError:
        return False
    statements = [goal for goal in face.obligations.values() if isinstance(goal, Statement)]
    return all(prover.decide(statement, 0.2).holds for statement in statements)


def _reasons(face: Face, prover: ClaimProver) -> Iterator[Reason]:
    given = face.statement(sp.Eq(sp.Add(*face.states), 0)).given
    yield from ({"outflow": x} for x, rate in face.outflows.items() if possible_signs(rate, given).sign)
    rates, samples = coupled(face.rates), Samples(face)
    hint = face.claim.using
    hints = [hint] if hint is not None and not face.outflows else []
    planar = len(rates) == 2 and not any(map(timed_calls, rates.values()))
    for multiplier in hints if planar else ():
        yield from _dulac(face, {"dulac": multiplier}, samples)
    yield from (reason for function in hints for reason in _monotone(face, function, prover))
    if planar:
        (x, first), (y, second) = rates.items()
        yield from (found for guess in _multipliers(face) for found in _dulac(face, guess, samples))
        for way in (1, -1):
            if samples.nonpositive(-way * partial(first, y)) and samples.nonpositive(
                -way * partial(second, x)
            ):
                yield {"order": way}
        yield from (found for guess in _fitted(face) for found in _dulac(face, guess, samples))
    for function in chain(_potentials(face), () if face.outflows else _lyapunov_functions(face, prover)):
        yield from _monotone(face, function, prover)


def _dulac(face: Face, guess: Reason, samples: Samples) -> Iterator[Reason]:
    try:
        total = divergence(face, guess)
    except CertificateError:
        return
    for way in (1, -1):
        if samples.nonpositive(way * total) and samples.relative(total).any():
            reason = {**guess, "dulac": way * guess["dulac"]}
            yield reason
            yield from ({**reason, "point": tuple(map(sp.Integer, point))} for point in _POINTS)


def _denominators(face: Face) -> list[sp.Expr]:
    rates = coupled(face.rates)
    parts = (part for rate in rates.values() for part in singular_parts(rate))
    found = list(dict.fromkeys(part for part in parts if part.is_Add and part.has(*rates)))
    return list(dict.fromkeys([sp.S.One, *found, sp.Mul(*found)]))


def _multipliers(face: Face) -> Iterator[Reason]:
    """Small powers of the states, times the model's denominators."""
    x, y = coupled(face.rates)
    choices = [_POWERS if face.signs.get(state) is sp.Gt else (0,) for state in (x, y)]
    powers = sorted(product(*choices), key=lambda pair: sum(map(_POWERS.index, pair)))
    return ({"dulac": extra * x**a * y**b} for extra in _denominators(face) for a, b in powers)


def _fitted(face: Face) -> Iterator[Reason]:
    """The powers for which the divergence is stationary at an equilibrium, where it must be the trace."""
    rates = coupled(face.rates)
    if any(face.signs.get(state) is not sp.Gt for state in rates):
        return
    for point in (face.point,) if face.setting.equilibrium else _explicit_equilibria(face):
        if any(point[state] == 0 for state in rates):
            continue
        (a, b), (c, d) = ([partial(rate / x, y).xreplace(point) for x, rate in rates.items()] for y in rates)
        if (determinant := factor(a * d - b * c)) == 0:
            continue
        for extra, scale in product(_denominators(face), repeat=2):
            plain = scale * divergence(face, {"dulac": extra}) / extra
            u, v = (-partial(plain, y).xreplace(point) / scale.xreplace(point) for y in rates)
            powers = factor((u * d - b * v) / determinant), factor((a * v - c * u) / determinant)
            yield {"dulac": extra, "powers": powers}


def _explicit_equilibria(face: Face) -> list[Any]:
    points = [found.point for found in symbolic_equilibria(face.model).equilibria if not found.infeasible]
    return [
        point
        for point in points
        if not any(value.has(*face.model.stars.values()) for value in point.values())
    ]


def _potentials(face: Face) -> Iterator[sp.Expr]:
    """Each state; their sum; and the potential of a polynomial gradient system."""
    rates = coupled(face.rates)
    yield from (*rates, sp.Add(*rates))
    polynomial = all(rate.is_polynomial(*rates) and not timed_calls(rate) for rate in rates.values())
    if polynomial and all(
        factor(partial(rates[x], y) - partial(rates[y], x)) == 0 for x, y in combinations(rates, 2)
    ):
        radial = sp.Poly(sp.Add(*(x * rate for x, rate in rates.items())), *rates)
        yield -sp.Add(
            *(c * sp.Monomial(powers, list(rates)).as_expr() / sum(powers) for powers, c in radial.terms())
        )


def _lyapunov_functions(face: Face, prover: ClaimProver) -> Iterator[sp.Expr]:
    """Those of each equilibrium, with its coordinates written out. Often they fall even where it is infeasible."""
    model = face.model
    for point in (face.point,) if face.setting.equilibrium else _explicit_equilibria(face)[::-1]:
        place = {x: value if value == 0 or x in model.real else model.stars[x] for x, value in point.items()}
        problem = StabilitySearch(
            PosedClaim(model, replace(face.claim, show="globally_stable", at=FrozenMap(place))), prover
        )
        for function in islice(working(problem, linear=False), 1):
            stars = {model.stars[x]: value for x, value in point.items()}
            logarithms = {
                found: sp.log(found.args[0].as_independent(TIME, *model.states)[1])
                for found in function.atoms(sp.log)
                if found.args[0].is_Mul
            }
            yield function.xreplace(logarithms).xreplace(stars)


def _monotone(face: Face, function: sp.Expr, prover: ClaimProver) -> Iterator[Reason]:
    for way in (1, -1):
        try:
            found = descent(
                face,
                face.rates,
                derivative(face, face.rates, face.put(way * function)),
                prover,
                dict.fromkeys(face.states, sp.S.Zero),
            )
        except CertificateError:
            return
        if found is not None:
            yield {"function": way * function, **found}
