"""Putting a sequent to z3's decision procedure for polynomial inequalities over the reals.

Each generator of the field becomes a real unknown. Roots, absolute values and extrema are defined
exactly; of exp, log and the like z3 knows only their signs and the lemmas that it is handed. So
"unsat" proves the sequent, while "sat" is only a hint of a counterexample.
"""

from typing import Any

import flint
import sympy as sp

from symstab.algebra.balls import precision
from symstab.algebra.signs.expressions import KINKED, symbols_of
from symstab.algebra.signs.field import Field
from symstab.algebra.signs.formulas import ANY, AllOf, Fact, Formula, SignSet, leaves, negation
from symstab.algebra.signs.knowledge import knowledge
from symstab.algebra.signs.quotients import Poly
from symstab.algebra.signs.values import enclosure
from symstab.prover.checker.lemmas import SameSign
from symstab.prover.checker.sequents import Sequent
from symstab.runtime.budget import watched
from symstab.runtime.imports import import_z3

z3 = import_z3()

_CHECK_SECONDS = 60.0
_LONGEST = 1e6
_CONSTANT_SCALE = 10**12
_STRATEGIES = 6  # z3's own ways to order variables; later orders are seeded shuffles
_confirmed: set[tuple[Sequent, tuple[SameSign, ...], int]] = set()


class _Context(z3.Context):  # type: ignore[name-defined]
    """z3's context, with a destructor that stays quiet if Ctrl-C cut the constructor short."""

    owner = False


class SolverQuery:
    """The search for a point where the facts hold and the goal fails."""

    def __init__(self, sequent: Sequent, links: tuple[SameSign, ...]) -> None:
        self._knowledge = knowledge(sequent.facts)
        formulas = [negation(sequent.goal), *sequent.facts]
        expressions = [leaf.expr for leaf in leaves(*formulas)]
        for link in links:
            expressions += [link.hard, link.easy, *(need.expr for need in link.needs)]
        kinks = sp.Tuple(*expressions).atoms(*KINKED)
        expressions += [part for kink in sp.ordered(kinks) for part in (kink, *kink.args)]
        self.field = Field(expressions, self._knowledge.signs)
        # A context of its own makes z3's run the same each time.
        self._context = _Context()
        self.unknowns = [z3.Real(f"g{i}", self._context) for i in range(len(self.field.generators))]
        self._constraints = [
            *self._generator_facts(),
            *map(self._kink, sp.ordered(kinks)),
            *map(self._formula, formulas),
            *map(self._link, links),
        ]
        self._key = sequent, links

    def solve(self, order: int, seconds: float, work: int = 0) -> tuple[str, Any]:
        """z3's answer ("sat", "unsat" or "unknown"), and its model if there is one.

        `work` limits z3's own count of operations, which is the same on every run; `seconds` is processor time.
        """
        options = (
            {"variable_ordering_strategy": order}
            if order < _STRATEGIES
            else {"shuffle_vars": True, "seed": order}
        )
        nlsat = z3.With(z3.Tactic("nlsat", self._context), **options)
        solver = z3.Then(self._tidy(), nlsat, ctx=self._context).solver()
        solver.set("rlimit", min(work, 2**32 - 1))
        solver.add(self._constraints)
        try:
            answer = str(watched(min(seconds, _LONGEST), solver.check, solver.interrupt))
        except z3.Z3Exception:
            return "unknown", None
        if answer == "unsat":
            _confirmed.add((*self._key, order))
        return answer, solver.model() if answer == "sat" else None

    def _tidy(self) -> Any:
        """The preparation of z3's "qfnra-nlsat", less its factoring, which corrupts memory when interrupted."""
        simplify = z3.With(z3.Tactic("simplify", self._context), elim_and=True, blast_distinct=True)
        steps = "propagate-values", "elim-term-ite", "solve-eqs", simplify, "tseitin-cnf-core", simplify
        return z3.Then(simplify, *steps, ctx=self._context)

    def _number(self, value: Any) -> Any:
        return z3.RealVal(str(value), self._context)

    def _polynomial(self, poly: Poly) -> Any:
        terms = [self._number(0)]
        for powers, coefficient in poly.terms():
            pairs = zip(self.unknowns, powers, strict=False)
            factors = [unknown for unknown, k in pairs for _ in range(k)]
            terms.append(z3.Product(self._number(coefficient), *factors))
        return z3.Sum(terms)

    def _signed(self, expr: sp.Expr) -> Any:
        """A polynomial with the sign of the expression."""
        top, bottom = self.field.quotient(expr)
        signs = self._knowledge.signs(self.field.expression(bottom)) - {0}
        constant, factors = (top * min(signs) if len(signs) == 1 else top * bottom).factor()
        parts = (self._polynomial(factor) for factor, k in factors for _ in range(2 - k % 2))
        return z3.Product(self._number(constant), *parts)

    def _has_sign(self, value: Any, signs: SignSet) -> Any:
        excluded = {-1: value >= 0, 0: value != 0, 1: value <= 0}
        return z3.And([excluded[sign] for sign in sorted(ANY - signs)], self._context)

    def _formula(self, formula: Formula) -> Any:
        if isinstance(formula, Fact):
            return self._has_sign(self._signed(formula.expr), formula.signs)
        join = z3.And if isinstance(formula, AllOf) else z3.Or
        return join([self._formula(part) for part in formula.parts], self._context)

    def _link(self, link: SameSign) -> Any:
        hard, easy = self._signed(link.hard), self._signed(link.easy)
        same = z3.And((hard > 0) == (easy > 0), (hard < 0) == (easy < 0))
        return z3.Implies(self._formula(AllOf(link.needs)), same)

    def _kink(self, kink: sp.Expr) -> Any:
        """Define an absolute value, a sign or an extremum, with all denominators cleared."""
        quotients = [self.field.quotient(part) for part in (kink, *kink.args)]
        common = self.field.one
        for _, bottom in quotients:
            common *= bottom**2 / common.gcd(bottom**2)
        value, *parts = (self._polynomial(top * (common / bottom)) for top, bottom in quotients)
        if isinstance(kink, sp.sign):
            return value == z3.If(parts[0] > 0, 1, z3.If(parts[0] < 0, -1, 0)) * self._polynomial(common)
        if isinstance(kink, sp.Abs):
            parts.append(-parts[0])
        beyond = [value <= part if isinstance(kink, sp.Min) else value >= part for part in parts]
        return z3.And(z3.Or([value == part for part in parts]), *beyond)

    def _generator_facts(self) -> list[Any]:
        found = []
        for generator, unknown in zip(self.field.generators, self.unknowns, strict=True):
            found.append(self._has_sign(unknown, self._knowledge.signs(generator)))
            if not symbols_of(generator) and not (generator.is_Pow and generator.is_algebraic):
                found += self._constant_bounds(generator, unknown)
        for index, power, (top, bottom) in self.field.relations():
            found.append(self._polynomial(self.field.ring.gen(index) ** power * bottom - top) == 0)
        return found

    def _constant_bounds(self, constant: sp.Expr, unknown: Any) -> list[Any]:
        with precision(128):
            scaled = enclosure(constant, {}) * _CONSTANT_SCALE
            if not abs(scaled) < 10**100:
                return []
            ends = scaled.lower().floor().unique_fmpz(), scaled.upper().ceil().unique_fmpz()
        if ends[0] is None or ends[1] is None:
            return []
        low, high = (self._number(flint.fmpq(end, _CONSTANT_SCALE)) for end in ends)
        return [unknown >= low, unknown <= high]


def confirms(sequent: Sequent, links: tuple[SameSign, ...], order: int) -> bool:
    """Whether z3 finds no counterexample possible. A run made in this process is not repeated."""
    if (sequent, links, order) in _confirmed:
        return True
    return SolverQuery(sequent, links).solve(order, _CHECK_SECONDS)[0] == "unsat"
