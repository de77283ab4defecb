"""The public `prove`."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice, product
from typing import Any

import sympy as sp
from sympy.core.assumptions import check_assumptions
from sympy.logic.boolalg import Boolean, BooleanAtom, BooleanFunction

from symstab.algebra.cancelled import Conditions
from symstab.algebra.signs import evident
from symstab.algebra.signs.formulas import declared_signs, is_readable
from symstab.errors import ComputationError, DeadlineError, InputError, reading
from symstab.model.intake import Intake, exact_number, listed
from symstab.model.limits import substitute
from symstab.model.printer import to_text
from symstab.model.restore import restore
from symstab.prover.checker.sequents import violates
from symstab.prover.decision import decide, proved_signs, refutation
from symstab.prover.results import Point, Proof
from symstab.prover.statement import Statement, defined
from symstab.runtime.budget import Budget
from symstab.runtime.deadline import DEFAULT_TIMEOUT, LONGEST_TIMEOUT, within

_SEARCH_SHARE = 0.85  # the rest of the time is for checking and writing up
_MAX_EFFORT = 100
_MAX_GAPS = 5
_RECIPROCALS = {sp.sec: sp.cos, sp.csc: sp.sin, sp.sech: sp.cosh, sp.csch: sp.sinh, sp.coth: sp.tanh}


def prove(relation: Any, given: Any = (), *, timeout: float = DEFAULT_TIMEOUT) -> Proof:
    """Prove or refute that `relation` holds for all real values that satisfy `given`.

    Relations are sympy objects, or text in the model file's syntax. A symbol has the sign that it
    was declared with, and is otherwise any real number. Decimals are exact. Points at which an
    expression is undefined are left out, and the `reason` says so.

    >>> r = sp.Symbol("r", positive=True)
    >>> prove(r + 1 / r >= 2).verdict
    'proved'
    >>> prove(r**2 > r, given=[r < 5]).counterexample
    {r: 1}
    """
    if isinstance(timeout, bool) or not isinstance(timeout, int | float) or not timeout > 0:
        raise InputError(f"expected a positive number of seconds, but found {timeout!r}", ("timeout",))
    intake = Intake()
    with reading("relation"):
        goal, lost = intake.with_cancelled(partial(_condition, intake), relation)
    written = listed(given)
    hypotheses = []
    for index, item in enumerate(written):
        with reading("given", index):
            hypotheses.append(_condition(intake, item, hypothesis=True))
    statement = Statement(goal, [*hypotheses, *_declarations(intake)])
    try:
        proof = within(
            timeout, _decide_where_defined, statement, lost, intake.originals, min(timeout, LONGEST_TIMEOUT)
        )
    except DeadlineError:
        proof = Proof(statement, "undecided", timed_out=True)
    except ComputationError as error:
        proof = Proof(statement, "undecided", reason=str(error))
    late = f"it did not finish in {timeout:.3g} s; a longer timeout may help" * proof.timed_out
    reason = "; ".join(filter(None, [late, proof.reason, *_cautions(relation, written)]))
    return restore(replace(proof, reason=reason), intake.originals, ())


def _condition(intake: Intake, value: Any, hypothesis: bool = False) -> Boolean:
    if isinstance(value, bool):
        raise InputError(
            f"this is Python's {value}, as == and != compare how expressions are written; "
            "write sympy.Eq(a, b) or sympy.Ne(a, b)"
        )
    if isinstance(value, BooleanFunction):
        value = value.to_nnf(simplify=False)
    if isinstance(value, sp.Basic):
        _check_symbols(value, intake)
        value = substitute(
            value, {f: _RECIPROCALS[f.func](*f.args) ** -1 for f in value.atoms(*_RECIPROCALS)}
        )
    result = intake.anything(value, hypothesis)
    if not isinstance(result, Boolean) or isinstance(result, sp.Expr):
        raise InputError(f"expected a relation such as a > b, but found {value!r}")
    return result


def _cautions(relation: Any, given: list[Any]) -> Iterator[str]:
    """What happened to the user's input before it got here, where that bears on the verdict."""
    if isinstance(relation, BooleanAtom):
        yield f"sympy had already reduced the relation to {relation}"
    if any(item is sp.false for item in given):
        yield "sympy had already reduced a hypothesis to False"
    floats = {f for item in (relation, *given) if isinstance(item, sp.Basic) for f in item.atoms(sp.Float)}
    for value in sorted(floats):
        near = Fraction(float(value)).limit_denominator(1000)
        if float(near) == float(value) and exact_number(value) != near:
            yield f"{float(value)} was read as that decimal, not as Rational({near.numerator}, {near.denominator})"


def _check_symbols(value: sp.Basic, intake: Intake) -> None:
    for symbol in sorted(value.free_symbols, key=str):
        if symbol.is_real is False:
            raise InputError(f"{symbol} is declared not to be a real number")
        if intake.originals[intake.name(symbol)] != symbol:
            raise InputError(f"two different symbols are both called {symbol.name!r}")


def _declarations(intake: Intake) -> list[Boolean]:
    """The signs that the user's symbols were declared with, as hypotheses."""
    found = []
    for own, original in intake.originals.items():
        for sign in declared_signs([original]):
            # A positive integer is at least 1.
            least = int(bool(original.is_integer and sign.signs == {1}))
            expr = sign.expr.xreplace({original: own})
            found.append(sp.Ge(expr, 1, evaluate=False) if least else replace(sign, expr=expr).as_relation())
    return found


def _decide_where_defined(
    statement: Statement, lost: Conditions, originals: dict[sp.Symbol, sp.Symbol], timeout: float
) -> Proof:
    """`lost` is what the goal as typed needs for a value, and no longer shows."""
    lost = tuple(condition for condition in lost if not evident(condition, statement.given))
    proof = _decide(Statement(statement.goal, [*statement.given, *lost]), originals, timeout)
    if not lost or not proof.holds:
        return proof
    if proof.verdict == "proved":
        reason = f"{proof.reason}; as typed, it is defined only for {', '.join(map(to_text, lost))}"
        return replace(proof, reason=reason, assumed=(*proof.assumed, *lost))
    alone = decide(Statement(False, statement.given), timeout / 10)
    nowhere = Proof(
        statement, "undecided", reason="the claim is defined at no point that meets the hypotheses"
    )
    return proof if alone.holds else nowhere


def _decide(statement: Statement, originals: dict[sp.Symbol, sp.Symbol], timeout: float) -> Proof:
    """The prover knows only real numbers, so what it says may not carry over to an integer or the like."""
    whole = [own for own, original in originals.items() if original.is_integer]
    budget, effort = Budget(_SEARCH_SHARE * timeout), max(1, min(timeout / DEFAULT_TIMEOUT, _MAX_EFFORT))
    for _ in range(_MAX_GAPS):
        proof = decide(statement, budget.left, effort=effort)
        point = proof.counterexample or {}
        if _fits(point, originals):
            break
        if rounded := _whole_counterexample(statement, point, originals):
            return rounded
        # No integer lies strictly between two neighbours, and that may be all that a proof needs.
        floors = {x: sp.floor(point[x]) for x in whole if not point[x].is_Integer}
        if not floors:
            break
        statement = Statement(
            statement.goal, [*statement.given, *((x <= k) | (x >= k + 1) for x, k in floors.items())]
        )
    if not _fits(point, originals):
        return Proof(
            statement, "undecided", reason=f"it is {proof.reason}, which the symbols' assumptions exclude"
        )
    if proof.holds and _hides_negative_bases(statement, set(whole)):
        return Proof(statement, "undecided", reason="integer powers of negative numbers are not handled")
    if proof.holds and (fork := _partly_defined(statement)) is not None:
        reason = (
            f"an alternative of {to_text(fork)} is undefined where another may hold; take them one by one"
        )
        return Proof(statement, "undecided", reason=reason)
    return proof


def _partly_defined(statement: Statement) -> Boolean | None:
    """A hypothesis with alternatives, of which the prover would see only the points where all are defined."""
    plain = [given for given in statement.given if not given.has(sp.Or)]
    forks = (given for given in statement.given if given.has(sp.Or) and is_readable(given))
    for fork in forks:
        if not all(
            decide(defined(side, plain), vacuity=False).holds for r in fork.atoms(sp.Rel) for side in r.args
        ):
            return fork
    return None


def _fits(point: Point, originals: dict[sp.Symbol, sp.Symbol]) -> bool:
    """Whether the values are certainly of the kinds that their symbols were declared to be."""
    return all(check_assumptions(point[x], **originals[x].assumptions0) for x in point if x in originals)


def _hides_negative_bases(statement: Statement, whole: set[sp.Symbol]) -> bool:
    powers = sp.Tuple(statement.goal, *statement.given).atoms(sp.Pow)
    signs = [g for g in statement.given if not any(p.exp.free_symbols for p in g.atoms(sp.Pow))]
    bases = (p.base for p in powers if p.exp.free_symbols & whole)
    return not all(proved_signs(base, signs).nonnegative for base in bases)


def _whole_counterexample(
    statement: Statement, point: Point, originals: dict[sp.Symbol, sp.Symbol]
) -> Proof | None:
    """A counterexample made by rounding the coordinates that must be integers."""
    whole = [own for own in point if own in originals and originals[own].is_integer]
    for shifts in islice(product((0, 1, -1, 2), repeat=len(whole)), 256):
        moved = {**point, **{x: sp.floor(point[x]) + k for x, k in zip(whole, shifts, strict=True)}}
        if _fits(moved, originals) and violates(statement, moved):
            return refutation(statement, moved)
    return None
