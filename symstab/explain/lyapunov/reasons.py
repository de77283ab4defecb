"""Why an argument about a relation, stability or cycles gives its verdict, in one sentence."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from symstab.explain.lyapunov.stability import displayed
from symstab.explain.notation import Notation
from symstab.model.printer import to_text
from symstab.model.symbols import TIME, Rate, at_time, timed_calls
from symstab.prover.results import GUARD, Argument
from symstab.theorems.calculus.averaging import past_values
from symstab.theorems.frame import Frame
from symstab.theorems.planar.no_cycles import Face, dulac_function
from symstab.theorems.problem import PosedClaim
from symstab.theorems.relations.histories import History
from symstab.theorems.relations.pointwise import Relation

_LONGEST = 200


def main_labels(labels: Iterable[str], frame: Frame) -> list[str]:
    """Those of the obligations that speak of the claim itself, and not of substitutions or definedness."""
    return [label for label in labels if label not in frame.obligations and not label.startswith(GUARD)]


def on_relation(argument: Argument, posed: PosedClaim) -> str:
    if argument.rule == "contradiction":
        return "the hypotheses cannot all hold where the claim is defined"
    if argument.rule == "widening":
        return "it holds for a wider family of models, in which the equilibrium is a free point"
    frame = Relation(posed, argument.witness["solved"])
    proofs = [argument.obligations[label] for label in main_labels(argument.obligations, frame)]
    if frame.goal.has(sp.Integral):
        reason = "written as one average over the past, it holds under the integral sign"
    elif "terms" in argument.witness:
        reason = f"the two sides differ by a sum of {len(argument.witness['terms'])} terms of one sign"
    elif len(proofs) == 1:
        reason = proofs[0].reason
        if isinstance(frame.goal, sp.Eq) and proofs[0].rigor == "exact":
            reason = "the two sides are equal by algebra"
    else:
        reason = "each of its parts holds" if proofs else "it holds as written"
    if frame.values and proofs:
        reason = f"{reason}; the equations among the hypotheses are used"
    return reason


def on_history(argument: Argument, posed: PosedClaim) -> tuple[dict[Any, sp.Expr], str]:
    """The counterexample to a relation, and the reason."""
    frame = Relation(posed)
    history = History(argument.witness["values"], argument.witness["history"])
    point = counterexample(history, frame)
    reason = f"false at {_assignments(point)}" if point else "false"
    if all(len(knots) == 1 for knots in history.paths.values()):
        reason += ", on the constant history" if timed_calls(frame.goal) else ""
    elif frame.goal.has(sp.Integral):
        reason += ", on the history that is linear between these times and constant before them"
    if frame.goal.is_Relational:
        left, right = map(history.value, frame.goal.args)
        reason += f": the left side is {left:.6g} and the right side {right:.6g}"
    return point, reason


def counterexample(history: History, frame: Relation) -> dict[Any, sp.Expr]:
    """The values that the claim depends on. A state's past is given at the corners of its history."""
    parts = sp.Tuple(frame.claim.show, *frame.setting.equilibrium, *frame.claim.given, *frame.model.assume)
    if parts.has(Rate):
        parts += sp.Tuple(*frame.states, *frame.model.equations.values())
    used = {name.name for name in (*parts.free_symbols, *timed_calls(parts))}
    point = {x: value for x, value in history.values.items() if x.name in used and x != TIME}
    named = past_values([frame.goal, *frame.restrictions])
    point |= {call: history.past(call) for call in named}
    for state, knots in history.paths.items() if frame.goal.has(sp.Integral) else ():
        point |= {at_time(state, TIME + time): value for time, value in knots[-2::-1]}
    return point


def _assignments(values: Any) -> str:
    return ", ".join(f"{to_text(name)} = {to_text(value)}" for name, value in values.items())


def on_stability(argument: Argument, posed: PosedClaim, notes: tuple[str, ...] = ()) -> str:
    if argument.rule == "planar":
        reason = "by Poincaré and Bendixson: the model is permanent and has no cycle, and the equilibrium is a sink"
    elif argument.rule == "exclusion":
        reason = "by Poincaré and Bendixson: solutions are bounded, and no other equilibrium can hold them"
    elif argument.rule == "lone_sink":
        reason = (
            "by Poincaré and Bendixson: solutions are bounded, and there is no cycle and no other equilibrium"
        )
    elif argument.rule == "limit":
        reason = "by a Lyapunov function for the system with the total of the states at its limit"
    elif argument.rule == "widening":
        reason = (
            "by a Lyapunov function for a wider family of models, in which the equilibrium is a free point"
        )
    elif argument.rule == "hurwitz":
        reason = "by the conditions of Routh and Hurwitz"
    else:
        function, _, method = displayed(argument, posed)
        name = Notation(Frame(posed)).name("V")
        reason = f"by {method}" + " for the linearisation" * bool(argument.witness.get("linear"))
        if posed.claim.using is not None and not notes:
            reason += ", from the given V" if name.name == "V" else ", from the given function"
        elif argument.rule == "lyapunov" and len(text := to_text(function)) <= _LONGEST:
            reason += f", with {name} = {text}"
    return "; ".join([reason, *notes])


def on_cycles(argument: Argument, posed: PosedClaim) -> str:
    witness = argument.witness
    faces: list[tuple[Any, dict[str, Any]]] = [*witness["faces"], ((), {})]
    zeros, first = faces[0]
    if "dulac" in first:
        function = dulac_function(Face(posed, witness["solved"], witness["split"], zeros), first)
        reason = f"by Dulac's criterion with B = {to_text(function)}"
    elif "function" in first:
        reason = f"{to_text(first['function'])} never rises along a solution, and is constant only at rest"
    elif "order" in first:
        reason = f"a planar {'cooperative' if first['order'] > 0 else 'competitive'} system has no cycle"
    else:
        reason = "each state in turn obeys one autonomous equation, whose solutions are monotone"
    return reason
