"""Steps that show states to stay away from zero, by their growth rates on the boundary.

Both rest on one fact. Let the solutions be uniformly bounded, and let P'/P >= psi with psi continuous. If P comes
arbitrarily near zero, the time that solutions spend there gives an invariant measure on {P = 0} under which the
mean of psi is not positive. On an ergodic measure each state is always positive or always zero. So each face of
the orthant is taken in turn, and its own chain of bounds encloses the measures on it.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import combinations
from typing import Any

import sympy as sp

from symstab.algebra.determinants import expanded_determinant
from symstab.algebra.polynomials import cancel
from symstab.errors import CertificateError
from symstab.model.printer import to_text
from symstab.theorems.bounds.proof import BoundsProof, Step, above, exists, ordered
from symstab.theorems.bounds.rates import DelayedRates

Run = Callable[[BoundsProof, Sequence[Step]], None]
Link = tuple[sp.Symbol, sp.Symbol, sp.Expr]  # the rate of a state holds a variable times a coefficient


def average(ledger: BoundsProof, step: Step, run: Run) -> None:
    """P is a product of powers of states: an average Lyapunov function, after Hofbauer and Hutson."""
    system = ledger.system
    require_compact(ledger)
    growth = sp.S.Zero
    group = [state for state, _, _ in step["factors"]]
    for state, written_power, written_rate in step["factors"]:
        power, rate = ledger.number(written_power), ledger.function(written_rate)
        _need_links(ledger, state, [(state, state, rate)])
        ledger.need_constant("the exponents are positive", above(power) if power != 1 else sp.true)
        growth += power * rate
    for face, absent, part in _faces(ledger, step, run, boundary_faces(ledger, group, together=False)):
        minorant = face.read(part["growth"], {*face.constants, *face.bounds}, "a growth rate")
        if not is_affine(system, minorant):
            raise CertificateError("only an affine function has its mean at the means")
        least = face.evaluate(minorant)
        _need_on_face(face, part, "the growth rate is bounded below", system.without(growth, absent), least)
        need_mean(face, least, part["uses"])
    _enter(ledger, step, group, "average Lyapunov function")


def need_mean(face: BoundsProof, growth: sp.Expr, names: Sequence[sp.Symbol]) -> None:
    """An affine function is positive at the means of the states, which are positive and obey their bounds."""
    system = face.system
    goal = above(system.steady(growth))
    balance = mean_equations(system) if system.variables(growth) else []
    on_states = [name for name in names if face.bounds[name].quantity in system.states]
    within = face.limit_region(on_states, sp.Tuple(goal, *balance))
    signs = system.signs(system.variables(goal, *balance, *within))
    face.need_constant("the mean growth rate is positive", goal, [*signs, *balance, *within])


def invasion(ledger: BoundsProof, step: Step, run: Run) -> None:
    """A group of states that feed each other outgrows a linear cooperative system with a positive eigenvalue.

    P is their sum, weighted by its left Perron vector, with an integral for each delayed term.
    """
    system, group = ledger.system, list(step["group"])
    require_compact(ledger)
    links = [(x, ledger.function(source), ledger.function(rate)) for x, source, rate in step["links"]]
    if not strongly_connected(system, group, links):
        raise CertificateError("the states of the group do not all feed each other")
    for state in group:
        _need_links(ledger, state, [link for link in links if link[0] == state])
    for face, absent, part in _faces(ledger, step, run, boundary_faces(ledger, group, together=True)):
        constants = []
        for (state, source, rate), written in zip(links, part["least"], strict=True):
            least = face.evaluate(face.formula(written))
            label = f"the effect of {source} on {state}"
            _need_on_face(face, part, f"{label} is bounded below", system.without(rate, absent), least)
            face.need_constant(f"{label} is positive", above(least) if source != state else sp.true)
            constants.append((state, source, least))
        if not all(minor and set(minor) <= set(group) for minor in part["minors"]):
            raise CertificateError("a minor must be taken within the group")
        face.need_constant("the group can invade", outbreak(system, part["minors"], constants))
    _enter(ledger, step, group, "invasion")


def boundary_faces(
    ledger: BoundsProof, group: Collection[sp.Symbol], together: bool
) -> list[tuple[sp.Symbol, ...]]:
    """The sets of states that can be absent along with all of the group, or else with any of it."""
    open_to = [x for x in ledger.system.positive if x in group or not ledger.persists(x)]
    subsets = (part for size in range(len(open_to), 0, -1) for part in combinations(open_to, size))
    return [part for part in subsets if (all if together else any)(x in part for x in group)]


def face_of(ledger: BoundsProof, absent: Sequence[sp.Symbol]) -> BoundsProof:
    return ledger.branch(ledger.system.face(absent), f"without {', '.join(map(str, absent))}: ")


def outbreak(system: DelayedRates, minors: Sequence[Collection[sp.Symbol]], links: Sequence[Link]) -> Any:
    """That one of these parts of the group grows by itself."""
    return sp.Or(*(above(-threshold(system, minor, links)) for minor in minors))


def threshold(system: DelayedRates, states: Collection[sp.Symbol], links: Sequence[Link]) -> sp.Expr:
    """det(-A). If it is negative, A has a positive eigenvalue."""
    rows = sorted(set(states), key=str)
    entry = {(x, y): sp.S.Zero for x in rows for y in rows}
    for state, source, rate in links:
        if (state, system.state(source)) in entry:
            entry[state, system.state(source)] -= rate
    return expanded_determinant([[entry[x, y] for y in rows] for x in rows])


def strongly_connected(system: DelayedRates, group: Collection[sp.Symbol], links: Sequence[Link]) -> bool:
    edges = {(system.state(source), state) for state, source, _ in links}
    if not group or not {x for edge in edges for x in edge} <= set(group):
        return False
    reach = edges | {(x, x) for x in group}
    for _ in group:
        reach |= {(a, d) for a, b in reach for c, d in edges if b == c}
    return len(reach) == len(set(group)) ** 2


def is_affine(system: DelayedRates, expression: sp.Expr) -> bool:
    variables = system.variables(expression)
    smooth = not variables or expression.is_polynomial(*variables)
    return bool(smooth) and not any(system.variables(sp.expand(expression.diff(v))) for v in variables)


def mean_equations(system: DelayedRates) -> list[Any]:
    """x' and x'/x have mean zero, which is an equation for the means of the states if either is affine."""
    found = []
    for x, rate in system.rates.items():
        forms = [rate, cancel(rate / x)] if x in system.positive else [rate]
        found += [sp.Eq(system.steady(f), 0, evaluate=False) for f in forms if is_affine(system, f)]
    return found


def require_compact(ledger: BoundsProof) -> None:
    ledger.require_bounded(ledger.system.states)
    if not ledger.uniform:
        raise CertificateError("persistence needs bounds that do not depend on the solution")
    for x, rate in ledger.system.rates.items():
        ledger.need_at_limits(f"the rate of {x} is continuous up to the boundary", exists(rate))


def _need_links(ledger: BoundsProof, state: sp.Symbol, links: Sequence[Link]) -> None:
    if state not in ledger.system.positive:
        raise CertificateError(f"{state} is not a positive state")
    total = sp.Add(*(source * rate for _, source, rate in links))
    ledger.need_pointwise(f"the rate of {state} splits", ordered(ledger.system.rates[state], total, False))
    for _, source, rate in links:
        if source == state:
            ledger.need_at_limits(f"the growth rate of {state} is continuous", exists(rate))
        else:
            ledger.need_at_limits(f"{to_text(source)} always feeds {state}", above(rate))


def _faces(
    ledger: BoundsProof, step: Step, run: Run, faces: Sequence[tuple[sp.Symbol, ...]]
) -> Iterator[tuple[BoundsProof, tuple[sp.Symbol, ...], Step]]:
    parts = {frozenset(part["absent"]): part for part in step["faces"]}
    for absent in faces:
        if frozenset(absent) not in parts:
            raise CertificateError(f"the face without {', '.join(map(str, absent))} is not treated")
        face, part = face_of(ledger, absent), parts[frozenset(absent)]
        _need_recurrence(ledger, absent)
        run(face, part["steps"])
        yield face, absent, part


def _need_recurrence(ledger: BoundsProof, absent: Sequence[sp.Symbol]) -> None:
    """A state that is once positive at the limits stays so, for which its floor must be continuous there."""
    for state in ledger.system.positive:
        if state not in absent and not ledger.persists(state):
            ledger.need_at_limits(f"the loss rate of {state} is continuous", exists(ledger.floors[state]))


def _need_on_face(face: BoundsProof, part: Step, label: str, rate: sp.Expr, least: sp.Expr) -> None:
    if rate != least:
        goal = ordered(rate, least, False)
        face.need_at_limits(label, goal, face.limit_region(part["uses"], goal))


def _enter(ledger: BoundsProof, step: Step, group: Sequence[sp.Symbol], method: str) -> None:
    for name, state in zip(step["names"], group, strict=True):
        ledger.record(name, state, False, name, method)
        ledger.facts.append(above(name))
