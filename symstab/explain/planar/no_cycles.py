"""A proof that there is no cycle, in words."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from symstab.algebra.polynomials import factor
from symstab.algebra.relations import against_zero, equation
from symstab.explain.explanation import Blocks, Explanation, Formula
from symstab.explain.lyapunov.stability import falling, invariant_set
from symstab.explain.notation import Notation, motion, summands
from symstab.model.symbols import TIME, Rate
from symstab.model.text import Assertion, say
from symstab.prover.results import Argument
from symstab.theorems.calculus.derivatives import partial
from symstab.theorems.planar.no_cycles import Face, coupled, divergence, dulac_function
from symstab.theorems.problem import PosedClaim


def of_no_cycles(argument: Argument, posed: PosedClaim) -> Explanation:
    """The proof that there is no cycle, face by face of the domain."""
    solved, split = argument.witness["solved"], argument.witness["split"]
    whole = Face(posed, solved, ())
    if not coupled(whole.rates):
        text = "A solution of one autonomous equation is monotone, so it is periodic only if it is constant."
        turn = " In a suitable order, each state is such a solution once those before it are constant."
        return Explanation.of(say(text + turn * (len(whole.states) > 1)))
    blocks: list[Any] = Notation(whole).substitutions()
    if split:
        text = (
            "On a periodic solution, "
            + "each of " * (len(split) > 1)
            + "{} is always positive or always zero."
        )
        blocks.append(say(text, list(split)))
    if aside := [state for state in whole.states if state not in coupled(whole.rates)]:
        blocks.append(
            say("Nothing feeds back from {}, which cannot cycle while the rest is constant.", aside)
        )
    for zeros, reason in argument.witness["faces"]:
        blocks += [say("Now let {}.", [equation(state, sp.S.Zero) for state in zeros])] if zeros else []
        blocks += _on_face(Face(posed, solved, split, tuple(zeros)), reason)
    if split:
        blocks.append(
            say("Elsewhere on the boundary the states move monotonically, or the equations are undefined.")
        )
    return Explanation.of(*blocks)


def _on_face(face: Face, reason: Mapping[str, Any]) -> Blocks:
    notation, rates = Notation(face), coupled(face.rates)
    if "outflow" in reason:
        yield say("The rate of {} is not zero there, so no solution stays.", reason["outflow"])
    elif "order" in reason:
        x, y = rates
        kind, words = (sp.Ge, "cooperative") if reason["order"] > 0 else (sp.Le, "competitive")
        signs = [against_zero(kind, factor(partial(rates[a], b))) for a, b in ((x, y), (y, x))]
        yield say(
            f"The cross derivatives are {{}}. A planar {words} system has no cycle.",
            [Assertion(sign, notation.given()) for sign in signs],
        )
    elif "dulac" in reason:
        name, function = notation.name("B"), dulac_function(face, reason)
        total = factor(divergence(face, reason) / face.put(reason["dulac"])) * function
        yield say("With the Dulac function {},", equation(name, function))
        left = sp.Add(*(Rate(name * Rate(state, TIME), state) for state in rates))
        yield Formula(
            left,
            (total if "powers" in reason else factor(total),),
            bound=("<=" if "point" in reason else "<", sp.S.Zero),
            given=(*notation.given(), equation(name, function), *motion(rates)),
        )
        thin = "It is analytic and not always zero. " * ("point" in reason)
        yield say(
            thin + "By Green's theorem its integral inside a cycle would be zero, so there is no cycle."
        )
    else:
        name = notation.name("V")
        yield from (say("Let"), Formula(name, summands(reason["function"], face.states)))
        yield from falling(face, reason, equation(name, reason["function"]))
        yield from invariant_set(reason["steps"], max(len(reason["terms"]), 1), name)
        yield say("On a periodic solution {} is constant, and so the solution is.", name)
