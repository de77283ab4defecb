"""Search for a proof of local stability or instability by the linearisation."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import sympy as sp

from symstab.algebra.polynomials import factor, size
from symstab.algebra.signs.values import truth
from symstab.prover.decision import proved_signs
from symstab.prover.results import Argument, Finding, weakest
from symstab.prover.search.points import sample
from symstab.search.claim import ClaimSearch, first_holding
from symstab.search.proving import QUICK_SEARCH
from symstab.theorems.linear.characteristic import ANGLES, Factor, Linearised
from symstab.theorems.linear.stability import WINDOWS, coupling_terms, factor_label, instability_signs

# The start of the labels of the conditions without delay.
_HURWITZ_LABEL = "Routh-Hurwitz"
_REASONS = {
    "Routh-Hurwitz": "the Routh-Hurwitz conditions hold",
    "no crossing frequency": "it is stable without delay, and there is no crossing frequency",
    "no crossing at any phase": "it is stable without delay, and no delays put a root on the imaginary axis",
    "short delay": "it is stable without delay, and the delays are too short to bring a root to the axis",
    "before the first crossing": "it is stable without delay, and the delay is below the first crossing",
    "diagonal dominance": "the undelayed diagonal of the Jacobian dominates the rest, whatever the delays",
    "past the first crossing": "the delay is beyond the first crossing, and no root crosses back",
    WINDOWS: "the stable windows of the delay are proved complete, and agree with the claim",
}


def judge_by_windows(search: ClaimSearch) -> Finding | None:
    """A proof from the stable windows, where only one delay is free."""
    if len(search.free) != 1 or search.free[0] not in search.model.delay_parameters:
        return None
    argument = search.argue(WINDOWS, {})
    if not argument.holds:
        return None
    every = "it is stable without delay, and no delay brings a root to the imaginary axis"
    reason = every if search.kind == "stable_for_all_delays" and not search.claim.given else _REASONS[WINDOWS]
    return Finding("proved", weakest([argument.rigor, "interval"]), reason, argument=argument)


def judge_linearisation(search: ClaimSearch, thorough: bool) -> Finding | None:
    """A proof from the characteristic equation. Only a `thorough` search asks z3, and says what is missing."""
    frame = Linearised(search.posed, search.solved)
    options: dict[str, Any] = {} if thorough else QUICK_SEARCH
    arguments = _instability if search.kind == "unstable" else _stability
    argument = first_holding(arguments(search, frame, options))
    if not thorough and not (argument and argument.holds):
        return None
    if argument is None:
        return Finding("undecided", reason="no Routh-Hurwitz condition is reversed for all these parameters")
    if not argument.holds:
        return Finding("undecided", reason=f"not shown: {_first_missing(argument)}", argument=argument)
    if argument.rule == "reversed Routh-Hurwitz condition":
        *_, cause = argument.obligations
        return Finding.from_argument(argument, f"{cause}, so a root has positive real part")
    # The hardest factor is the one worth naming.
    rule = max(
        (part.rule for part in argument.parts.values()), key=list(_REASONS).index, default=argument.rule
    )
    if rule == "diagonal dominance" and not search.model.lags:
        return Finding.from_argument(
            argument, "the diagonal of the Jacobian dominates the rest, with suitable weights"
        )
    return Finding.from_argument(argument, _REASONS[rule])


def _first_missing(argument: Argument) -> str:
    if failed := [part for part in argument.parts.values() if not part.holds]:
        return _first_missing(failed[0])
    label = argument.missing[0]
    return label + " (it fails for some values)" * (argument.obligations[label].verdict == "refuted")


def _is_large(frame: Linearised) -> bool:
    """Whether Hurwitz's determinants are so costly that other ways should come first."""
    return any(len(part.present) > 4 for part in frame.factors)


def _stability(search: ClaimSearch, frame: Linearised, options: dict[str, Any]) -> Iterator[Argument]:
    if _is_large(frame) and (argument := _by_dominance(search, frame, options)).holds:
        yield argument
    parts = {}
    for index, part in enumerate(frame.factors):
        found = first_holding(_factor_arguments(search, part, options))
        if found is not None:
            parts[factor_label(index)] = found
        if not (found and found.holds):
            break
    yield search.argue("characteristic equation", {"solved": search.solved}, parts=parts, **options)
    if any(part.delayed for part in frame.factors) or len(frame.states) > 3:
        yield _by_dominance(search, frame, options)


def _by_dominance(search: ClaimSearch, frame: Linearised, options: dict[str, Any]) -> Argument:
    signs = tuple(_weak_sign(entry, frame) for _, _, entry in coupling_terms(frame))
    return search.argue("diagonal dominance", {"solved": search.solved, "signs": signs}, **options)


def _weak_sign(expression: sp.Expr, frame: Linearised) -> int:
    signs = proved_signs(expression, frame.given)
    return 1 if signs.nonnegative else -1 if signs.nonpositive else 0


def _factor_arguments(search: ClaimSearch, part: Factor, options: dict[str, Any]) -> Iterator[Argument]:
    for rule, witness in _methods(part):
        argument = search.argue(rule, witness, part, **options)
        if not witness.get("termwise") or argument.holds:
            yield argument
        if argument.missing and argument.missing[0].startswith(_HURWITZ_LABEL):
            yield argument
            return  # every other method needs it too


def _methods(part: Factor) -> Iterator[tuple[str, dict[str, Any]]]:
    if not part.delayed:
        yield "Routh-Hurwitz", {}
        return
    delays = sp.Tuple(*(delay for delay, _ in part.delayed))
    limits = [g for g in part.frame.given if g.has(*delays.free_symbols) and not _is_sign(g)]
    bounded = bool(limits) or any(delay.is_number for delay in delays)
    # The quickest test comes first. Where it holds there is no first crossing to speak of.
    yield from (("no crossing frequency", {"shares": shares, "termwise": True}) for shares in _shares(part))
    if bounded and len(part.delayed) == 1:
        yield from (
            ("before the first crossing", witness) for witness in _crossings(part) if part.frame.given
        )
    always = [("no crossing frequency", {"shares": shares, "termwise": False}) for shares in _shares(part)]
    # Where the delay also sets the rates, as a round-trip time does, any hypothesis may bound their product.
    moving = any(c.has(*delays.free_symbols) for row in part.rows.values() for c in row)
    short = [("short delay", {"shares": s}) for s in (_shares(part, short=True) if bounded or moving else ())]
    # The first failure gives the reason of an undecided claim, so the test that suits the claim leads.
    yield from short + always if bounded and len(part.delayed) > 1 else always + short
    if len(part.delayed) > 1:
        yield "no crossing at any phase", {}


def _is_sign(relation: Any) -> bool:
    return bool(relation.is_Relational and relation.lhs.is_Symbol and relation.rhs == 0)


def _shares(part: Factor, short: bool = False) -> list[tuple[sp.Expr, ...]]:
    """Shares in proportion to the size of each term at zero, where the bound is then exact; or equal ones."""
    count = len(part.delayed)
    found = [(sp.Rational(1, count),) * count]
    if count == 1:
        return found
    sizes = [_weak_sign(row[0], part.frame) * row[0] * (delay if short else 1) for delay, row in part.delayed]
    if all(value != 0 for value in sizes):
        found.insert(0, tuple(factor(value / sp.Add(*sizes)) for value in sizes))
    return found


def _crossings(part: Factor) -> Iterator[dict[str, Any]]:
    """The angles and frequencies that the hypotheses name, and the angles that need no name."""
    frame = part.frame
    stated = sp.Tuple(*frame.given)
    named = sorted(stated.atoms(*ANGLES), key=sp.default_sort_key)
    angles = [*named, *(sp.pi - angle for angle in named), *([] if named else [sp.pi / 2])]
    others = stated.free_symbols - {*frame.model.parameters, *frame.model.stars.values()}
    for frequency, angle in product([*sorted(others, key=str), None], angles):
        yield {"angle": angle, "frequency": frequency}


def _reversals(frame: Linearised, determinants: bool) -> Iterator[dict[str, Any]]:
    """Choices of Routh-Hurwitz conditions, of which one seems always to be reversed."""
    signs = list(instability_signs(frame, determinants))
    points = sample(frame.given, sp.Tuple(*signs).free_symbols, count=24)
    negative = [
        {k for k, point in enumerate(points) if truth(sp.Lt(s, 0, evaluate=False), point)} for s in signs
    ]
    order = sorted(range(len(signs)), key=lambda k: size(signs[k]))
    choices: list[tuple[int, ...]] = [(k,) for k in order if len(negative[k]) == len(points)]
    del choices[3:]
    if signs and len(set().union(*negative)) == len(points):
        choices += [tuple(k for k in order if negative[k] or not points), tuple(order)]
    return ({"chosen": chosen, "determinants": determinants} for chosen in dict.fromkeys(choices))


def _instability(search: ClaimSearch, frame: Linearised, options: dict[str, Any]) -> Iterator[Argument]:
    for determinants in (False, True) if _is_large(frame) else (True,):
        for witness in _reversals(frame, determinants):
            yield search.argue(
                "reversed Routh-Hurwitz condition", {"solved": search.solved, **witness}, **options
            )
    for index, part in enumerate(frame.factors):
        for witness in _crossings(part) if len(part.delayed) == 1 else ():
            yield search.argue(
                "past the first crossing", {"solved": search.solved, "factor": index, **witness}, **options
            )
