"""The whole proof behind a verdict, for a report."""

from collections.abc import Callable

import sympy as sp

from symstab.algebra.substitution import replace
from symstab.explain.account import Account, say
from symstab.explain.bounds.conclusions import account as of_bounds
from symstab.explain.lyapunov import stability
from symstab.explain.notation import Notation, brief, equation, motion
from symstab.explain.planar import no_cycles as cycles
from symstab.explain.relations import pointwise as relations
from symstab.model.claims import Claim
from symstab.model.model import Model
from symstab.model.symbols import TIME, Rate
from symstab.prover.explain.assertions import Assertion
from symstab.prover.results import Argument
from symstab.theorems.lyapunov.limiting_system import Total
from symstab.theorems.lyapunov.widening import FAMILY, widened
from symstab.theorems.planar.poincare_bendixson import BOUNDED, NO_CYCLES, PERMANENT, restated
from symstab.theorems.problem import PosedClaim


def account(argument: Argument, model: Model, claim: Claim) -> Account:
    """The argument as prose and formulas. For one that does not hold, only what is missing."""
    if not argument.holds:
        return Account((say("What was not shown: {}.", "; ".join(argument.missing)),))
    return _TELLERS[argument.rule](argument, PosedClaim(model, claim))


def _of_planar(argument: Argument, posed: PosedClaim) -> Account:
    ending = (
        "At every positive equilibrium the Jacobian has a negative trace and a positive determinant. So by the "
        "theorem of Poincaré and Bendixson each positive solution tends to a sink. The basins of the sinks are open "
        "and the quadrant is connected, so there is only one, and it is globally asymptotically stable."
    )
    permanence = of_bounds(argument.parts[PERMANENT], *restated(posed, "permanent"))
    return (
        permanence
        + account(argument.parts[NO_CYCLES], *restated(posed, "no_cycles"))
        + Account((say(ending),))
    )


def _of_exclusion(argument: Argument, posed: PosedClaim) -> Account:
    text = (
        "There is no positive equilibrium, and so no cycle. At each equilibrium with {1} the growth rate of {0} is "
        "positive, so no positive solution tends to that axis. The equilibrium in question is a sink, and attracts "
        "its own axis. By the theorem of Poincaré and Bendixson it is globally asymptotically stable."
    )
    state = argument.witness["survivor"]
    ending = Account((say(text, state, equation(state, sp.S.Zero)),))
    return of_bounds(argument.parts[BOUNDED], *restated(posed, "bounded")) + ending


def _of_lone_sink(argument: Argument, posed: PosedClaim) -> Account:
    if NO_CYCLES in argument.parts:
        no_cycle = account(argument.parts[NO_CYCLES], *restated(posed, "no_cycles"))
    else:
        no_cycle = Account((say("A cycle would surround an equilibrium, and none lies off the edge."),))
    ending = (
        "The equilibrium is the only one in the closed domain, and its Jacobian has a negative trace and a positive "
        "determinant. By the theorem of Poincaré and Bendixson it is globally asymptotically stable."
    )
    bounded = of_bounds(argument.parts[BOUNDED], *restated(posed, "bounded"))
    return bounded + no_cycle + Account((say(ending),))


def _of_limit(argument: Argument, posed: PosedClaim) -> Account:
    total = Total(posed, argument.witness)
    name = Notation(total).name("N")
    inner = stability.of_lyapunov(Argument("lyapunov", argument.witness["inner"]), total.limiting())
    given = (*Notation(total).given(), equation(name, total.sum), *motion(total.model.equations))
    law = Assertion(equation(Rate(name, TIME), total.decay * (total.level - name)), given)
    if total.decay == 0:
        text = "The total {} is conserved, so remove one equation by {}."
        return Account((say(text, total.sum, equation(total.state, total.value), tacit=(law,)), *inner))
    text = (
        "The total {} obeys {}, so solutions are bounded and {} tends exponentially to {}. "
        "Consider the limiting system, in which {}."
    )
    opening = say(text, equation(name, total.sum), law, name, total.level, equation(total.state, total.value))
    text = (
        "In the full system the derivative differs by a bounded multiple of {}, whose integral is finite, "
        "so the same holds there."
    )
    return Account((opening, *inner, say(text, name - total.level)))


def _of_widening(argument: Argument, posed: PosedClaim) -> Account:
    """The family's proof, read where each new factor is 1. The reader has no use for the rest of the family."""
    family = widened(posed, argument.witness["terms"])
    ones = dict.fromkeys(set(family[0].parameters) - set(posed.model.parameters), sp.S.One)

    def in_the_model(formula: sp.Basic) -> sp.Basic:
        if isinstance(formula, sp.Eq) and formula.lhs in ones:
            return equation(*map(brief, sp.fraction(formula.rhs.xreplace(ones))))
        if isinstance(formula, sp.Eq) and formula.lhs.is_Symbol and formula.rhs.has(*ones):
            return equation(formula.lhs, brief(formula.rhs.xreplace(ones)))
        return replace(formula, ones)

    return account(argument.parts[FAMILY], *family).changed(in_the_model)


_TELLERS: dict[str, Callable[[Argument, PosedClaim], Account]] = {
    "relation": relations.of_relation,
    "contradiction": relations.of_contradiction,
    "history": relations.of_history,
    "lyapunov": stability.of_lyapunov,
    "dominance": stability.of_dominance,
    "hurwitz": stability.of_hurwitz,
    "no_cycles": cycles.of_no_cycles,
    "planar": _of_planar,
    "exclusion": _of_exclusion,
    "lone_sink": _of_lone_sink,
    "widening": _of_widening,
    "limit": _of_limit,
}
