"""Show that a derivative is not positive, and find where it can stay at zero."""

from itertools import product
from typing import Any

import sympy as sp

from symstab.algebra.domain import singular_parts
from symstab.algebra.polynomials import factor
from symstab.algebra.relations import against_zero
from symstab.prover.results import Proof
from symstab.search.lyapunov import lasalle
from symstab.search.lyapunov.terms import splittings
from symstab.search.proving import QUICK_SEARCH, ClaimProver
from symstab.search.samples import Samples
from symstab.theorems.calculus.averaging import FRACTION, plain
from symstab.theorems.frame import Frame, revealed
from symstab.theorems.lyapunov.lasalle import InvariantSet


def descent(
    frame: Frame, rates: Any, rate: sp.Expr, prover: ClaimProver, point: Any
) -> dict[str, Any] | None:
    """The terms of V' and LaSalle's steps, or None if V' <= 0 is not shown."""
    if rate.is_rational_function() and factor(rate) == 0:
        return {"terms": (), "steps": ()}
    terms = _terms(frame, rate, prover, point)
    if terms is None:
        return None
    invariant = InvariantSet(frame, rates, terms)
    written = () if terms == [rate] else tuple(map(plain, terms))
    return {"terms": written, "steps": lasalle.steps(invariant, point, prover)}


def _terms(frame: Frame, rate: sp.Expr, prover: ClaimProver, point: Any) -> list[sp.Expr] | None:
    """Terms that add up to the rate and are shown not to be positive. Cheap proofs are tried first."""
    samples = Samples(frame)
    if not samples.nonpositive(rate, frame.region([rate])):
        return None
    # Saturating terms hide faults at extreme parameter values, which are worth a look even in haste.
    saturates = any(part.is_Add and part.has(*frame.states) for part in singular_parts(rate))
    if (saturates or not prover.quick_only) and not Samples(frame, wide=True).nonpositive(
        rate, frame.region([rate])
    ):
        return None
    splits = [split for split in splittings(samples, rate, point) if all(map(samples.nonpositive, split))]
    # A split that an author would write is tried before the whole, unless it is only the crude one by squares.
    crude = [
        split for split in splits if not any(term.has(sp.log) for term in split) and not rate.has(FRACTION)
    ]
    splits = [*(split for split in splits if split not in crude), [rate], *crude]
    for options, split in product((QUICK_SEARCH,) if prover.quick_only else (QUICK_SEARCH, {}), splits):
        found: list[sp.Expr] = []
        for term in split:
            proof = prover.decide(frame.statement(against_zero(sp.Le, term)), **options)
            if not proof.holds:
                break
            found += _readable(proof, term) if len(split) == 1 else [term]
        else:
            return found
        if proof.verdict == "refuted" and len(split) == 1:
            break
    return None


def _readable(proof: Proof, whole: sp.Expr) -> list[sp.Expr]:
    names = set(proof.statement.symbols) if proof.statement else set()
    usable = proof.rigor == "exact" and all(term.free_symbols <= names for term in proof.terms)
    return [revealed(term, whole) for term in proof.terms if usable and term != 0] or [whole]
