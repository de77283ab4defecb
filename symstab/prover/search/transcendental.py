"""Tactics that remove a logarithm, an exponential or another function by a lemma."""

from collections.abc import Iterator
from functools import reduce

import sympy as sp

from symstab.algebra.balls import from_fmpq
from symstab.algebra.signs.expressions import symbols_of
from symstab.algebra.signs.field import Field, factorise, is_rational, product
from symstab.algebra.signs.formulas import NONNEGATIVE, POSITIVE, ZERO, Fact
from symstab.algebra.signs.quotients import Poly, coefficients
from symstab.prover.checker.lemmas import SLOPES, instance
from symstab.prover.checker.rules import Lemma
from symstab.prover.search.goal import SIGN, Goal, Move, Term, lemma_term
from symstab.prover.search.instances import instances, transcendentals

_MAX_ATOMS = 4
_MAX_MULTIPLE = 6
_CHOICES = 3


def log_coefficients(goal: Goal, x: sp.Symbol | None = None) -> dict[sp.Expr, Poly]:
    """The coefficient of each logarithm (of x), if the goal is a polynomial that is linear in it."""
    found = {}
    for index, generator in goal.generators.items() if goal.poly is not None else ():
        if isinstance(generator, sp.log) and (x is None or x in symbols_of(generator)):
            groups = coefficients(goal.poly, index)
            if max(groups) > 1:
                return {}
            found[generator] = groups[1]
    return found


def merged_logarithms(goal: Goal, x: sp.Symbol | None = None) -> list[tuple[sp.Expr, sp.Expr]]:
    """Pairs (c, z) for terms c log z, with logarithms merged where their coefficients allow."""
    groups: dict[sp.Expr, dict[sp.Expr, sp.Rational]] = {}
    for log, part in log_coefficients(goal, x).items():
        lead = part.leading_coefficient()
        groups.setdefault(goal.field.expression(part / lead), {})[log.args[0]] = from_fmpq(lead)
    found = []
    for weight, powers in groups.items():
        unit = reduce(sp.gcd, powers.values())
        if all(abs(k / unit) <= 8 for k in powers.values()):
            found.append((weight * unit, sp.Mul(*(z ** (k / unit) for z, k in powers.items()))))
    return found


def peel_logarithm(goal: Goal) -> Iterator[Move]:
    """Minimise over a variable that occurs only as A z - B log z: that part is B g(A z / B) + const."""
    for x in sorted(goal.buried, key=str):
        merged = merged_logarithms(goal, x)
        if len(merged) != 1 or not (side := goal.side(merged[0][0])):
            continue
        weight, z = side * merged[0][0], merged[0][1] ** -side
        slope = (goal.expr / weight).diff(x)
        for k in map(sp.Rational, (1, 2, "1/2")) if goal.known.signs(weight) == POSITIVE else ():
            # d/dx of g(M)/k is (M - 1) z'/z when M is a multiple of z**k.
            ratio = goal.tidy(slope * z / z.diff(x) + 1)
            if ratio == 0 or x in symbols_of(goal.tidy(ratio / z**k)) or goal.seen(ratio) != POSITIVE:
                continue
            term = lemma_term(goal.tidy(weight / k), ("log_tangent", (ratio,)))
            if not ratio.has(sp.log) and goal.seen(goal.expr - term.expr) <= NONNEGATIVE:
                yield from goal.as_sum([term, Term(goal.tidy(goal.expr - term.expr))])
                return


def take_logarithms(goal: Goal) -> Iterator[Move]:
    """Compare two positive products of powers and exponentials by their logarithms."""
    if goal.poly is None:
        return
    for index, generator in goal.generators.items():
        groups = coefficients(goal.poly, index)
        symbolic_power = generator.is_Pow and not generator.exp.is_Rational
        # With few terms, an exponential's logarithm is simpler than it is.
        if len(groups) != 2 or not (symbolic_power or (generator.func == sp.exp and len(goal.poly) == 2)):
            continue
        sides = [generator**k * goal.factored(part) for k, part in groups.items()]
        above, below = sorted(sides, key=goal.side, reverse=True)
        signs = goal.known.signs(above), goal.known.signs(-below)
        if signs == (POSITIVE, POSITIVE):
            same = Move("sum", ((above + below,), 0 if goal.strict else None), (SIGN,))
            yield Move("lemma", (("log_increasing", (above, -below)), goal.op, True), (None, same))
            return
        if signs == (POSITIVE, NONNEGATIVE):
            yield Move("cases", (below, "<"))
            return


def exponentiate(goal: Goal) -> Iterator[Move]:
    """Compare log z with the rest r by comparing z with exp(r), if z itself holds an exponential."""
    for weight, z in merged_logarithms(goal):
        if weight.is_Rational and z.has(sp.exp):
            rest = goal.tidy(sp.log(z) - goal.expr / weight)
            if not rest.has(sp.log):
                pair = (z, sp.exp(rest)) if weight > 0 else (sp.exp(rest), z)
                hard = instance("log_increasing", pair).hard
                same = Move("product", (((hard, goal.op),), abs(weight)), (SIGN,))
                yield Move("lemma", (("log_increasing", pair), goal.op, False), (None, same))


def unfold(goal: Goal) -> Iterator[Move]:
    """Use an addition formula, or write tanh in exponentials, where that leaves fewer kinds of thing."""
    atoms = transcendentals([goal.expr])
    for atom in atoms[::-1]:
        lemma = _unfolding(atom, [other for other in atoms if other != atom])
        if lemma and goal.expr.has(atom):
            shown = Move("lemma", (lemma, "==", False), (SIGN, SIGN))
            yield Move("replace", (atom, atom - instance(*lemma).hard), (shown, None))
            return


def _unfolding(atom: sp.Expr, others: list[sp.Expr]) -> Lemma | None:
    u = atom.args[0]
    if isinstance(atom, sp.tanh) and any(
        o.func in (sp.exp, sp.tanh) and _multiple(u, o.args[0]) for o in others
    ):
        return "tanh_exp", (u,)
    if not isinstance(atom, sp.sin | sp.cos):
        return None
    name = f"{atom.func.__name__}_sum"
    for angle in (other.args[0] for other in others if isinstance(other, sp.sin | sp.cos)):
        times = _multiple(u, angle)
        if times and 1 < times <= _MAX_MULTIPLE:
            return name, (angle, u - angle)
        if u.is_Add and symbols_of(angle) < symbols_of(u):
            return name, u.as_independent(*symbols_of(angle))
    return None


def _multiple(u: sp.Expr, unit: sp.Expr) -> sp.Rational | None:
    constant, factors = factorise(u / unit)
    return None if factors else constant


def bound_by_lemma(goal: Goal) -> Iterator[Move]:
    """Subtract the multiple of a lemma that removes a function from the goal."""
    atoms = transcendentals([goal.expr, *goal.generators.values()])
    if goal.poly is None or not 0 < len(transcendentals(goal.generators.values())) <= _MAX_ATOMS:
        return
    merged = [sp.log(z, evaluate=False) for _, z in merged_logarithms(goal) if symbols_of(z)]
    ways = [way for lemma in instances([*merged, *atoms], True) if (way := _subtract(goal, lemma))]
    ways.sort(key=lambda way: (way[2] != 0, len(transcendentals([way[2]]))))
    for lemma, weight, left in ways[:_CHOICES]:
        easy = instance(*lemma).easy
        if side := goal.side(easy):
            yield from goal.as_sum([lemma_term(weight, lemma, side), Term(left)])
        elif goal.cloud.size:
            yield Move("cases", (easy, ">="))
            return


def _subtract(goal: Goal, lemma: Lemma) -> tuple[Lemma, sp.Expr, sp.Expr] | None:
    """The lemma, its weight and what is left of the goal, if both parts seem nonnegative."""
    link = instance(*lemma)
    if goal.cloud.shortfall(link.needs).any():
        return None
    field = Field([goal.expr, link.hard], goal.known.signs)
    (top, bottom), (above, below) = field.quotient(goal.expr), field.quotient(link.hard)
    for index, generator in enumerate(field.generators):
        degree = above.degrees()[index]
        if degree > 0 and top.degrees()[index] == degree and transcendentals([generator]):
            ours, theirs = coefficients(top, index)[degree], coefficients(above, index)[degree]
            weight = product(*field.factors(*_reduced(ours * below, theirs * bottom)))
            term = weight * link.hard
            if goal.seen(term) <= NONNEGATIVE and goal.seen(goal.expr - term) <= NONNEGATIVE:
                left = product(*field.factors(*_reduced(top * theirs - ours * above, theirs * bottom)))
                return lemma, weight, left
    return None


def _reduced(top: Poly, bottom: Poly) -> tuple[Poly, Poly]:
    shared = top.gcd(bottom)
    return top / shared, bottom / shared


def secant(goal: Goal) -> Iterator[Move]:
    """Write tanh(u) as k u with 0 < k <= 1, and the like: the sector condition of control theory."""
    atoms = [atom for atom in transcendentals([goal.expr]) if atom.func in SLOPES]
    for atom in atoms[:1]:
        bases = [other.args[0] for other in atoms[1:] if other.func == atom.func]
        for base in [sp.S.Zero, *bases]:
            slopes = (-1 if isinstance(atom, sp.sin | sp.cos) else 0), 1
            line = (atom.func(base) + slope * (atom.args[0] - base) for slope in slopes)
            if all(goal.seen(goal.expr.xreplace({atom: end})) <= NONNEGATIVE for end in line):
                yield Move("secant", (atom, base, goal.fresh("k")))
                return


def equality_case(goal: Goal) -> Iterator[Move]:
    """From a hypothesis such as c g(z) = 0, draw the lemma's case of equality, z = 1."""
    for given in goal.sequent.facts:
        if not isinstance(given, Fact) or given.signs != ZERO:
            continue
        for lemma in instances(transcendentals([given.expr]), False):
            link = instance(*lemma)
            if goal.known.entails(Fact(link.easy, ZERO)) or factorise(given.expr, goal.known.signs)[0] == 0:
                continue
            ratio = goal.tidy(link.hard / given.expr)
            if is_rational(ratio) or 0 not in goal.known.signs(ratio):
                vanishes = Move("product", (((given.expr, "=="),), ratio), (SIGN,))
                yield Move("lemma", (lemma, "==", True), (vanishes, None))
                return
