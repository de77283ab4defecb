"""The hypotheses under which a rule works, and the obligations that it gathers on the way."""

from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp

from symstab.algebra.domain import domain
from symstab.algebra.polynomials import Ring, factor
from symstab.algebra.relations import against_zero, signs_of_names
from symstab.algebra.requirements import all_requirements
from symstab.algebra.signs import evident
from symstab.algebra.substitution import replace
from symstab.errors import CertificateError
from symstab.model.printer import to_text
from symstab.model.symbols import TIME, symbol, timed_calls
from symstab.prover.results import Needs
from symstab.prover.statement import Statement
from symstab.theorems.calculus.averaging import plain, ranges, unknowns
from symstab.theorems.calculus.derivatives import moved
from symstab.theorems.calculus.edge_powers import EdgePowers
from symstab.theorems.obligations import Obligations, guards, guards_of, may_gain_poles
from symstab.theorems.problem import PosedClaim, setting_of
from symstab.theorems.witness import Pairs

SOLVED = "the hypotheses give"


class Frame:
    """A claim's hypotheses, after the equations among them are used to remove the names in `solved`."""

    needs_every_hypothesis = False

    def __init__(self, posed: PosedClaim, solved: Pairs = ()) -> None:
        self.model, self.claim = posed
        self.setting = setting_of(*posed)
        self.states = self.model.states
        self.given: list[Any] = list(self.setting.hypotheses)
        if isinstance(self.claim.show, str) and not self.needs_every_hypothesis:
            # A tower of exponentials is no help to the prover, and slows every step. Doing without is sound.
            self.given = [g for g in self.given if isinstance(g, sp.Eq) or not _has_tower(g)]
        self.values: dict[sp.Symbol, sp.Expr] = {}
        # How each state is related to zero, at all times. A state that is left out is any real number.
        self.signs: dict[sp.Symbol, Any] = {x: sp.Ge for x in self.states if x not in self.model.real}
        self.obligations = Obligations()
        # Relations of the user's own, beside `given`. A point at which one is undefined is no part of the claim.
        self.own: list[Any] = []
        self.names = {*self.model.stars.values(), *self.model.names}.union(
            *(part.free_symbols for part in (*self.setting.hypotheses, *self.claim.expressions()))
        ) - {TIME, *self.states}
        self.solved = solved
        for name, value in solved:
            self.solve(name, value)

    def solve(self, name: sp.Symbol, value: sp.Expr) -> None:
        """Remove a name, with the obligation that the hypotheses force it to have this value."""
        if name not in self.names or self.checked(value, ()).has(name):
            raise CertificateError(f"{name} cannot be replaced by {value}")
        equations = [g.lhs - g.rhs for g in self.given if isinstance(g, sp.Eq)]
        label = f"{SOLVED} {name} = {to_text(value)}"
        # A pole that cancels in the value would still hide points from every later statement.
        defined = (part for part in domain(value) if not evident(part, self.given))
        self.need(label, Statement(sp.And(forced(name, value, equations), *defined), self.given, True))
        before, self.given = self.given, substituted(self.given, name, value)
        self.values = {old: factor(replace(v, {name: value})) for old, v in self.values.items()}
        factored = [part for part in (*self.given, *self.values.values()) if part not in before]
        self.values[name] = value
        if doubtful := list(filter(may_gain_poles, factored)):
            unfactored = [moved(relation, {name: value}) for relation in before]
            self.obligations.enter_new(
                guards(all_requirements(sp.Tuple(*doubtful)), [*unfactored, *domain(value)])
            )

    def put(self, expression: Any) -> Any:
        """The expression without the names that were solved for."""
        return moved(expression, self.values)

    @property
    def point(self) -> dict[sp.Symbol, sp.Expr]:
        """The equilibrium's coordinates, without the names that were solved for."""
        return {state: self.put(name) for state, name in self.model.stars.items()}

    @property
    def unsigned(self) -> set[sp.Symbol]:
        """The names and states that no hypothesis says to be positive."""
        positive = {relation.lhs for relation in signs_of_names(self.given) if isinstance(relation, sp.Gt)}
        return {*self.names, *self.model.states} - positive

    def constant(self, expression: Any) -> sp.Expr:
        """A witness's expression, which may hold parameters and stars only."""
        return self.read(expression, ())

    def present(self, expression: Any) -> sp.Expr:
        """A witness's expression, which may hold the present states too."""
        return self.read(expression, self.states)

    def read(self, expression: Any, variables: Iterable[sp.Symbol]) -> sp.Expr:
        """A witness's expression in these variables. Its constant parts must be defined, as they may cancel."""
        variables = set(variables)
        found = self.checked(expression, variables)
        constants = self.names - variables
        self.obligations.enter_new(
            guards((c for c in all_requirements(found) if c.free_symbols <= constants), self.given)
        )
        return found

    def checked(self, expression: sp.Expr, variables: Iterable[sp.Symbol]) -> sp.Expr:
        """A witness's expression as for `read`, for a caller that itself asks for it to be defined."""
        allowed = {*self.names, *variables}
        strangers = [*(expression.free_symbols - allowed)]
        names = {state.name for state in self.states} if TIME in allowed else set()
        strangers += [call for call in timed_calls(expression) if call.name not in names]
        if strangers:
            raise CertificateError(f"{to_text(strangers[0])} has no place in {to_text(expression)}")
        return self.put(expression)

    def statement(self, goal: Any, extra: Iterable[Any] = (), everywhere: bool = True) -> Statement:
        """The goal for all states in the domain, now and at each past time that is named."""
        parts = [sp.S(goal), *extra]
        parts += self.region(parts)
        now = [kind(x, 0) for x, kind in self.signs.items() if any(part.has(x) for part in parts)]
        known = [*now, *ranges(parts, self.signs), *parts[1:]]
        return Statement(plain(parts[0]), [*self.given, *dict.fromkeys(map(plain, known))], everywhere)

    def region(self, parts: Sequence[sp.Basic]) -> list[Any]:
        """What is taken of the states in these, beside their signs."""
        return []

    def need(self, label: str, obligation: Statement | Needs) -> None:
        """Enter an obligation, and the guards that it needs."""
        self.obligations.enter(label, obligation)
        if isinstance(obligation, Statement) and obligation.goal is not sp.true:
            self.obligations.enter_new(guards_of(obligation, {*self.given, *self.own}))

    def need_defined_as_typed(self) -> None:
        """No solution from the interior meets a point where a term that sympy cancelled has no value.

        Only a state that has a sign in this frame is known to keep it.
        """
        for condition in self.model.cancelled:
            values = [*self.model.states, *timed_calls(condition)]
            inside = [value > 0 for value in values if symbol(value.name) in self.signs]
            known = (*self.given, *map(plain, (*inside, *self.region([condition]))))
            self.obligations.enter_new(guards([plain(self.put(condition))], known))

    def smooth(self, expressions: Iterable[sp.Expr]) -> Any:
        """The condition under which these are locally Lipschitz in the states."""
        parts = list(expressions)
        moving = (TIME, *self.model.states)
        jumps = [jump for part in parts for jump in part.atoms(sp.sign) if jump.has(*moving)]
        if jumps:
            raise CertificateError(f"{to_text(jumps[0])} is not continuous")
        closed = [state for state, kind in self.signs.items() if kind is sp.Ge]
        return sp.And(*(c for part in parts for c in EdgePowers(part, closed, self.model.states).lipschitz()))


def _has_tower(relation: Any) -> bool:
    return any(power.exp.has(sp.exp) for power in relation.atoms(sp.exp))


def substituted(given: Sequence[Any], name: sp.Symbol, value: sp.Expr) -> list[Any]:
    """The hypotheses with the value in place of the name, less those that then say nothing new."""
    plain_signs = [relation for relation in signs_of_names(given) if relation.lhs != name]
    result = []
    for relation in given:
        if not relation.has(name):
            result.append(relation)
            continue
        changed = moved(relation, {name: value})
        if changed.has(sp.zoo, sp.nan):
            raise CertificateError(f"the hypotheses are undefined where {name} = {to_text(value)}")
        if changed.is_Relational:
            changed = against_zero(changed.func, factor(changed.lhs - changed.rhs))
        if not evident(changed, plain_signs):
            result.append(changed)
    return list(dict.fromkeys(result))


def forced(variable: sp.Expr, value: sp.Expr, vanishing: Iterable[sp.Expr]) -> Any:
    """A goal from which `variable == value` follows, given that these expressions vanish.

    If one of them is a multiple of `variable - value`, it is enough that the multiplier is not zero.
    """
    options = [found for part in vanishing if (found := multiplier(variable, value, part)) is not None]
    if not options:
        return sp.Eq(variable, value, evaluate=False)
    return sp.Or(*(sp.Ne(option, 0) for option in options))


def multiplier(variable: sp.Expr, value: sp.Expr, expression: sp.Expr) -> sp.Expr | None:
    """What is left of the numerator without its factors `variable - value`, if it has any."""
    if not expression.has(variable):
        return None
    ring = Ring([expression, variable, value])
    rest, (line, scale) = ring.fraction(expression)[0], ring.fraction(variable - value)
    if rest.is_zero() or line.is_constant() or not (rest % line).is_zero():
        return None
    while (rest % line).is_zero():
        rest = rest / line
    return sp.Mul(*(part for part, _ in ring.factors(rest * scale)[1]))


def summands(frame: Frame, total: sp.Expr, terms: Sequence[Any]) -> list[sp.Expr]:
    """A witness's terms, with the past values that `plain` had hidden in `total` put back."""
    allowed = plain(total).free_symbols | set(frame.states)
    return [revealed(frame.read(term, allowed), total) for term in terms]


def revealed(expression: sp.Expr, source: sp.Basic) -> sp.Expr:
    """The inverse of `plain`, for the unknowns of `source`."""
    return expression.xreplace({plain(atom): atom for atom in unknowns([source])})
