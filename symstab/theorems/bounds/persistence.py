"""Steps that show states to stay away from zero, by their growth rates on the boundary.

Both rest on one fact. Let the solutions be uniformly bounded, and let P'/P >= psi with psi continuous. If P comes
arbitrarily near zero, the time that solutions spend there gives an invariant measure on {P = 0} under which the
mean of psi is not positive. On an ergodic measure each state is always positive or always zero. So each face of
the orthant is taken in turn, and its own chain of bounds encloses the measures on it.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import combinations
from typing import Any, Literal, TypedDict

import sympy as sp
from sympy.utilities.iterables import strongly_connected_components

from symstab.algebra.determinants import expanded_determinant
from symstab.algebra.polynomials import cancel
from symstab.algebra.relations import above, ordered
from symstab.errors import CertificateError
from symstab.model.printer import to_text
from symstab.theorems.bounds.proof import BoundsProof, Step, exists
from symstab.theorems.bounds.rates import DelayedRates

Run = Callable[[BoundsProof, Sequence[Step]], None]
Link = tuple[sp.Symbol, sp.Symbol, sp.Expr]  # the rate of a state holds a variable times a coefficient


class _Face(TypedDict):
    """A face of the orthant, its own chain of bounds, and those of them that are used."""

    absent: Sequence[sp.Symbol]
    steps: Sequence[Step]
    uses: Sequence[sp.Symbol]


class AverageFace(_Face):
    """A face, with an affine lower bound on P'/P there."""

    growth: sp.Expr


class AverageStep(TypedDict):
    """An average Lyapunov function."""

    kind: Literal["average"]
    names: Sequence[sp.Symbol]
    # (state, power, rate)
    factors: Sequence[tuple[sp.Symbol, sp.Expr, sp.Expr]]
    faces: Sequence[AverageFace]


def average(proof: BoundsProof, step: AverageStep, run: Run) -> None:
    """Persistence by an average Lyapunov function P, a product of powers of states.

    Hypotheses: solutions are uniformly bounded, and the rates are continuous up to the boundary. Each state of P
        has x' >= x*rate. On each face where P = 0, the bound on P'/P is at least an affine function that is
        positive at the means of the states.
    Conclusion: each state of P has a positive lower bound, the same for all solutions.
    Witness: the `factors` of P, the `names` of the new bounds, and the `faces`.
    Source: Hofbauer and Sigmund (1998) without delays; the argument by invariant measures above.
    """
    system = proof.system
    require_compact(proof)
    growth = sp.S.Zero
    group = [state for state, _, _ in step["factors"]]
    for state, written_power, written_rate in step["factors"]:
        power, rate = proof.number(written_power), proof.function(written_rate)
        _need_links(proof, state, [(state, state, rate)])
        proof.need_constant("the exponents are positive", above(power) if power != 1 else sp.true)
        growth += power * rate
    for face, absent, part in _faces(proof, step, run, boundary_faces(proof, group, together=False)):
        minorant = face.read(part["growth"], {*face.constants, *face.bounds}, "a growth rate")
        if not is_affine(system, minorant):
            raise CertificateError("only an affine function has its mean at the means")
        least = face.evaluate(minorant)
        _need_on_face(face, part, "the growth rate is bounded below", system.without(growth, absent), least)
        need_mean(face, least, part["uses"])
    _enter(proof, step, group, "average Lyapunov function")


def need_mean(face: BoundsProof, growth: sp.Expr, names: Sequence[sp.Symbol]) -> None:
    """Oblige an affine function to be positive at the means of the states, which obey their bounds."""
    system = face.system
    goal = above(system.steady(growth))
    balance = mean_equations(system) if system.variables(growth) else []
    on_states = [name for name in names if face.bounds[name].quantity in system.states]
    within = face.limit_region(on_states, sp.Tuple(goal, *balance))
    signs = system.signs(system.variables(goal, *balance, *within))
    face.need_constant("the mean growth rate is positive", goal, [*signs, *balance, *within])


class InvasionFace(_Face):
    """A face, with the least coefficient of each link there, and the parts of the group that may grow."""

    least: Sequence[sp.Expr]
    minors: Sequence[Sequence[sp.Symbol]]


class InvasionStep(TypedDict):
    """A group of states, and the terms by which they feed each other."""

    kind: Literal["invasion"]
    names: Sequence[sp.Symbol]
    group: Sequence[sp.Symbol]
    # Each is a `Link`, whose variable may be a state at an earlier time.
    links: Sequence[tuple[sp.Symbol, sp.Expr, sp.Expr]]
    faces: Sequence[InvasionFace]


def invasion(proof: BoundsProof, step: InvasionStep, run: Run) -> None:
    """Persistence of a group of states that feed each other, and can invade.

    Hypotheses: solutions are uniformly bounded, and the rates are continuous up to the boundary. The links connect
        the group strongly. On each face without the group, it outgrows a linear cooperative system with a positive
        eigenvalue.
    Conclusion: each state of the group has a positive lower bound, the same for all solutions.
    Witness: the `group`, its `links`, the `names` of the new bounds, and the `faces`.
    Source: the argument by invariant measures above, with the Perron-Frobenius theorem: Berman and Plemmons (1994).

    P is their sum, weighted by its left Perron vector, with an integral for each delayed term.
    """
    system, group = proof.system, list(step["group"])
    require_compact(proof)
    links = [(x, proof.function(source), proof.function(rate)) for x, source, rate in step["links"]]
    if not strongly_connected(system, group, links):
        raise CertificateError("the states of the group do not all feed each other")
    for state in group:
        _need_links(proof, state, [link for link in links if link[0] == state])
    for face, absent, part in _faces(proof, step, run, boundary_faces(proof, group, together=True)):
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
    _enter(proof, step, group, "invasion")


def boundary_faces(
    proof: BoundsProof, group: Collection[sp.Symbol], together: bool
) -> list[tuple[sp.Symbol, ...]]:
    """The sets of states that can be absent along with all of the group, or else with any of it."""
    open_to = [x for x in proof.system.positive if x in group or not proof.persists(x)]
    subsets = (part for size in range(len(open_to), 0, -1) for part in combinations(open_to, size))
    return [part for part in subsets if (all if together else any)(x in part for x in group)]


def face_of(proof: BoundsProof, absent: Sequence[sp.Symbol]) -> BoundsProof:
    """The branch of the proof in which these states are zero."""
    return proof.branch(proof.system.face(absent), f"without {', '.join(map(str, absent))}: ")


def outbreak(system: DelayedRates, minors: Sequence[Collection[sp.Symbol]], links: Sequence[Link]) -> Any:
    """That one of these parts of the group grows by itself."""
    return sp.Or(*(above(-threshold(system, minor, links)) for minor in minors))


def threshold(system: DelayedRates, states: Collection[sp.Symbol], links: Sequence[Link]) -> sp.Expr:
    """The threshold det(-A) of these states. If it is negative, A has a positive eigenvalue."""
    rows = sorted(set(states), key=str)
    entry = {(x, y): sp.S.Zero for x in rows for y in rows}
    for state, source, rate in links:
        if (state, system.state(source)) in entry:
            entry[state, system.state(source)] -= rate
    return expanded_determinant([[entry[x, y] for y in rows] for x in rows])


def strongly_connected(system: DelayedRates, group: Collection[sp.Symbol], links: Sequence[Link]) -> bool:
    """Whether the links stay within the group, and lead from each of its states to every other."""
    edges = {(system.state(source), state) for state, source, _ in links}
    if not group or not {x for edge in edges for x in edge} <= set(group):
        return False
    return len(strongly_connected_components((list(group), list(edges)))) == 1


def is_affine(system: DelayedRates, expression: sp.Expr) -> bool:
    """Whether the expression is affine in the states, present and past."""
    variables = system.variables(expression)
    smooth = not variables or expression.is_polynomial(*variables)
    return bool(smooth) and not any(system.variables(sp.expand(expression.diff(v))) for v in variables)


def mean_equations(system: DelayedRates) -> list[Any]:
    """The equations that the means of the states obey.

    x' and x'/x have mean zero, which is an equation for the means of the states if either is affine.
    """
    found = []
    for x, rate in system.rates.items():
        forms = [rate, cancel(rate / x)] if x in system.positive else [rate]
        found += [sp.Eq(system.steady(f), 0, evaluate=False) for f in forms if is_affine(system, f)]
    return found


def require_compact(proof: BoundsProof) -> None:
    """Require uniform bounds on every state, and rates that are continuous up to the boundary."""
    proof.require_bounded(proof.system.states)
    if not proof.uniform:
        raise CertificateError("persistence needs bounds that do not depend on the solution")
    for x, rate in proof.system.rates.items():
        proof.need_at_limits(f"the rate of {x} is continuous up to the boundary", exists(rate))


def _need_links(proof: BoundsProof, state: sp.Symbol, links: Sequence[Link]) -> None:
    if state not in proof.system.positive:
        raise CertificateError(f"{state} is not a positive state")
    total = sp.Add(*(source * rate for _, source, rate in links))
    proof.need_pointwise(f"the rate of {state} splits", ordered(proof.system.rates[state], total, False))
    for _, source, rate in links:
        if source == state:
            proof.need_at_limits(f"the growth rate of {state} is continuous", exists(rate))
        else:
            proof.need_at_limits(f"{to_text(source)} always feeds {state}", above(rate))


def _faces(
    proof: BoundsProof, step: Step, run: Run, faces: Sequence[tuple[sp.Symbol, ...]]
) -> Iterator[tuple[BoundsProof, tuple[sp.Symbol, ...], Step]]:
    parts = {frozenset(part["absent"]): part for part in step["faces"]}
    for absent in faces:
        if frozenset(absent) not in parts:
            raise CertificateError(f"the face without {', '.join(map(str, absent))} is not treated")
        face, part = face_of(proof, absent), parts[frozenset(absent)]
        _need_recurrence(proof, absent)
        run(face, part["steps"])
        yield face, absent, part


def _need_recurrence(proof: BoundsProof, absent: Sequence[sp.Symbol]) -> None:
    """A state that is once positive at the limits stays so, for which its floor must be continuous there."""
    for state in proof.system.positive:
        if state not in absent and not proof.persists(state):
            proof.need_at_limits(f"the loss rate of {state} is continuous", exists(proof.floors[state]))


def _need_on_face(face: BoundsProof, part: Step, label: str, rate: sp.Expr, least: sp.Expr) -> None:
    if rate != least:
        goal = ordered(rate, least, False)
        face.need_at_limits(label, goal, face.limit_region(part["uses"], goal))


def _enter(proof: BoundsProof, step: Step, group: Sequence[sp.Symbol], method: str) -> None:
    for name, state in zip(step["names"], group, strict=True):
        proof.record(name, state, False, name, method)
        proof.facts.append(above(name))
