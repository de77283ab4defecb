"""Solve an economic system with the parameters symbolic, as far as the result stays readable."""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symstab.algebra.compact import compact
from symstab.algebra.elimination import Branch, solve_system
from symstab.algebra.frozen import FrozenMap
from symstab.algebra.polynomials import Ring, factor, factors, size
from symstab.algebra.relations import conjuncts, nonnegative, nonpositive
from symstab.algebra.substitution import replace
from symstab.algebra.terms import coefficients_of_terms
from symstab.economics.results import Case, Formulas
from symstab.economics.systems import EconomicSystem
from symstab.equilibria.conditions import oriented, simplified
from symstab.equilibria.root_count import count_roots
from symstab.equilibria.stars import linear_solutions
from symstab.equilibria.tidying import cheap_signs
from symstab.errors import ComputationError

# Equations are merged into one only while that has at most this degree: beyond it they read better apart.
_MERGED_DEGREE = 4
_LONGEST_MERGED = 400
_LONGEST_COMPACT = 400
_LONGEST_SIMPLIFIED = 120
_LONGEST_HYPOTHESIS = 40


def with_formulas(case: Case, system: EconomicSystem) -> Case:
    formulas, nonzero = solve_formulas(system)
    return dataclasses.replace(case, formulas=formulas, nonzero=nonzero)


def solve_formulas(system: EconomicSystem) -> tuple[tuple[Formulas, ...], tuple[sp.Expr, ...]]:
    """Every solution that can be admissible, and what was taken not to vanish."""
    positive = [r for r in system.requirements.values() if _is_sign(r)]
    reduction = _Reduction([*system.fishery.given, *positive], list(system.equations), list(system.unknowns))
    reduction.tidy()
    while reduction.settle() or reduction.eliminate([*system.prices.values(), *system.active]):
        pass
    formulas = [_described(system, branch) for branch in reduction.branches(system.nonzero)]
    if not formulas and any(part.has(*system.unknowns) for part in reduction.provisos):
        raise ComputationError("the equations are degenerate, and elimination found no general solution")
    formulas.sort(key=lambda found: found.admissible_if == (sp.false,))
    return tuple(formulas), tuple(map(_short, reduction.provisos))


def _is_sign(relation: Any) -> bool:
    return isinstance(relation, sp.Gt) and relation.lhs.is_Symbol and relation.rhs == 0


def _signed(given: Sequence[Any]) -> dict[sp.Symbol, sp.Symbol]:
    """A symbol that sympy knows to be positive, for each that is."""
    return {r.lhs: sp.Symbol(r.lhs.name, positive=True) for r in given if _is_sign(r)}


def _evaluated(expression: sp.Expr, given: Sequence[Any]) -> sp.Expr:
    """With the simplifications that need signs, such as sqrt(a**2) = a."""
    signed = _signed(given)
    return expression.xreplace(signed).xreplace({own: name for name, own in signed.items()})


@dataclass
class _Reduction:
    given: list[Any]
    equations: list[sp.Expr]
    unknowns: list[sp.Symbol]
    solved: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    provisos: list[sp.Expr] = field(default_factory=list)

    def doubtful(self, expression: sp.Expr) -> list[sp.Expr]:
        """The factors that may vanish."""
        parts = (part for part, power in factors(expression)[1] if power > 0)
        known = (*self.provisos, *(-part for part in self.provisos))
        return [part for part in parts if part not in known and not cheap_signs(part, self.given).sign]

    def tidy(self) -> None:
        equations = (equation for equation in map(factor, self.equations) if equation != 0)
        self.equations = [sp.Mul(*self.doubtful(equation)) for equation in equations]

    def settle(self) -> bool:
        """Use an equation that fixes one unknown by itself. Left for later, it could make a slope vanish."""
        lone = [[name for name in self.unknowns if equation.has(name)] for equation in self.equations]
        pairs = zip(self.equations, lone, strict=True)
        return any(len(names) == 1 and self.eliminate(names, [equation]) for equation, names in pairs)

    def eliminate(self, names: Sequence[sp.Symbol], among: Sequence[sp.Expr] = ()) -> bool:
        """Solve one equation for one of these names, preferring a slope that cannot vanish."""
        left = [name for name in names if name in self.unknowns]
        options = [(e, *option) for e in among or self.equations for option in linear_solutions(e, left)]
        if not options:
            return False
        equation, name, value, slope = min(
            options,
            key=lambda o: (len(self.doubtful(o[3])), sum(map(o[0].has, left)), size(o[2])),
        )
        self.provisos += self.doubtful(slope)
        self.unknowns.remove(name)
        self.equations.remove(equation)
        self.solved = {known: factor(old.xreplace({name: value})) for known, old in self.solved.items()}
        self.solved[name] = value
        stale, self.provisos = self.provisos, []
        for part in stale:
            self.provisos += self.doubtful(part.xreplace({name: value}))
        self.equations = [other.xreplace({name: value}) for other in self.equations]
        self.tidy()
        return True

    def branches(self, nonzero: Sequence[sp.Expr]) -> list[Branch]:
        if any(not equation.has(*self.unknowns) for equation in self.equations):
            self.provisos += [e for e in self.equations if e.free_symbols and not e.has(*self.unknowns)]
            return []
        found = self.merged(nonzero) if self.mergeable() else None
        found = [self.as_it_stands()] if found is None else found
        return [
            Branch(
                FrozenMap(
                    {**branch.point, **{k: v.xreplace(dict(branch.point)) for k, v in self.solved.items()}}
                ),
                branch.implicit,
                branch.defined_by,
                branch.free,
                branch.requires,
            )
            for branch in found
        ]

    def mergeable(self) -> bool:
        degrees = [_degree(equation, self.unknowns) for equation in self.equations]
        return sum(degree > 1 for degree in degrees) <= 1 or math.prod(degrees) <= _MERGED_DEGREE

    def as_it_stands(self) -> Branch:
        point = FrozenMap({unknown: unknown for unknown in self.unknowns})
        spare = tuple(self.unknowns[len(self.equations) :])
        return Branch(point, tuple(self.unknowns), tuple(self.equations), spare)

    def merged(self, nonzero: Sequence[sp.Expr]) -> list[Branch] | None:
        """None if the equations read better as they are."""
        # The solver takes a declared sign for granted, so an unknown must have none.
        signed = {name: own for name, own in _signed(self.given).items() if name not in self.unknowns}
        plain = {own: name for name, own in signed.items()}
        guards = [part.xreplace(self.solved) for part in (*nonzero, *self.provisos)]
        solution = solve_system(
            [equation.xreplace(signed) for equation in self.equations],
            self.unknowns,
            [guard.xreplace(signed) for guard in guards],
            readable=True,
        )
        parts = (
            part for branch in solution.branches for part in (*branch.point.values(), *branch.defined_by)
        )
        if (
            any(branch.auxiliaries or branch.abandoned for branch in solution.branches)
            or sum(map(size, parts)) > _LONGEST_MERGED
        ):
            return None
        for part in solution.nonzero:
            self.provisos += self.doubtful(part.xreplace(plain))
        return [_renamed(branch, plain) for branch in solution.branches]


def _renamed(branch: Branch, names: Mapping[sp.Symbol, sp.Symbol]) -> Branch:
    def each(parts: Iterable[Any]) -> tuple[Any, ...]:
        return tuple(replace(part, names) for part in parts)

    point = FrozenMap(zip(each(branch.point), each(branch.point.values()), strict=True))
    return Branch(
        point, each(branch.implicit), each(branch.defined_by), each(branch.free), each(branch.requires)
    )


def _degree(equation: sp.Expr, unknowns: Sequence[sp.Symbol]) -> float:
    ring = Ring([equation], first=unknowns)
    if any(generator.has(*unknowns) for generator in ring.generators[len(unknowns) :]):
        return math.inf
    return max(int(sum(powers[: len(unknowns)])) for powers in ring.fraction(equation)[0].monoms())


def _described(system: EconomicSystem, branch: Branch) -> Formulas:
    fishery, given = system.fishery, system.fishery.given
    values = {name: factor(_evaluated(value, given)) for name, value in branch.point.items()}
    values |= dict.fromkeys(system.idle, sp.S.Zero)
    conditions = [*branch.requires, *(replace(r, values) for r in system.requirements.values())]
    conditions = [part for condition in conditions for part in conjuncts(condition)]
    radicals, real = _radicals(branch, [*given, *(c for c in conditions if _is_sign(c))])
    admissible_if = _simplified([*conditions, *real], given)
    known = [*given, *(r for r in admissible_if if r is not sp.false and size(r) <= _LONGEST_HYPOTHESIS)]

    def written(expression: sp.Expr) -> sp.Expr:
        return oriented(_short(expression.xreplace(values)), known)

    losses = [nonpositive(gain.xreplace(values)) for gain in system.gains.values()]
    return Formulas(
        point=FrozenMap({state: written(state) for state in fishery.model.states}),
        efforts=FrozenMap({effort: written(effort) for effort in fishery.efforts}),
        defined_by=tuple(_collected(equation, branch.implicit) for equation in branch.defined_by),
        radicals=radicals,
        free=branch.free,
        admissible_if=admissible_if,
        closed_if=_simplified(losses, known),
        prices=FrozenMap({price: written(price) for price in system.prices.values()}),
    )


def _simplified(conditions: Sequence[Any], given: Sequence[Any]) -> tuple[Any, ...]:
    """A long condition stays as it is: the search for its signs is slow, and seldom shortens it."""
    long = [condition for condition in conditions if size(condition) > _LONGEST_SIMPLIFIED]
    short = [condition for condition in conditions if condition not in long]
    groups = [short] if sum(map(size, short)) <= _LONGEST_SIMPLIFIED else [[condition] for condition in short]
    found = dict.fromkeys(part for group in groups for part in simplified(group, given))
    return (sp.false,) if sp.false in found else (*found, *long)


def _short(expression: sp.Expr) -> sp.Expr:
    factored = factor(expression)
    return compact(factored) if size(factored) <= _LONGEST_COMPACT else factored


def _collected(equation: sp.Expr, unknowns: Sequence[sp.Symbol]) -> sp.Expr:
    """A polynomial as a paper writes it: each power of the unknowns once, with its coefficient."""
    groups = coefficients_of_terms(equation, unknowns)
    leading = groups[max(groups, key=lambda power: (_degree(power, unknowns), sp.default_sort_key(power)))]
    sign = -1 if all(term.could_extract_minus_sign() for term in sp.Add.make_args(leading)) else 1
    return sp.Add(*(_short(sign * coefficient) * power for power, coefficient in groups.items()))


def _radicals(branch: Branch, given: Sequence[Any]) -> tuple[Mapping[sp.Symbol, Any], list[Any]]:
    """The roots of a lone quadratic, and the condition that they are real."""
    if len(branch.implicit) == len(branch.defined_by) == 1:
        (unknown,), (equation,) = branch.implicit, branch.defined_by
        if _degree(equation, [unknown]) == 2:
            count = count_roots(equation, unknown, given)
            a, b, c = count.coefficients
            discriminant = b**2 - 4 * a * c
            root = _evaluated(sp.sqrt(discriminant), given)
            opposite = (unknown > 0) in given and count.signs[0] == 1 and count.signs[2] == -1
            roots = tuple((-b + sign * root) / (2 * a) for sign in ((1,) if opposite else (-1, 1)))
            return FrozenMap({unknown: roots}), [] if opposite else [nonnegative(discriminant)]
    return FrozenMap(), []
