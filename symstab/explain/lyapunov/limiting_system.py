"""A proof of stability that removes one state by the total of the states, in words."""

from symstab.algebra.relations import equation
from symstab.explain.explanation import Explanation
from symstab.explain.lyapunov import stability
from symstab.explain.notation import Notation, motion
from symstab.model.symbols import TIME, Rate
from symstab.model.text import Assertion, say
from symstab.prover.results import Argument
from symstab.theorems.lyapunov.limiting_system import Total
from symstab.theorems.problem import PosedClaim


def of_limit(argument: Argument, posed: PosedClaim) -> Explanation:
    """The proof of stability for the system with the total at its limit, and why that is enough."""
    total = Total(posed, argument.witness)
    name = Notation(total).name("N")
    inner = stability.of_lyapunov(Argument("lyapunov", argument.witness["inner"]), total.limiting())
    given = (*Notation(total).given(), equation(name, total.sum), *motion(total.model.equations))
    law = Assertion(equation(Rate(name, TIME), total.decay * (total.level - name)), given)
    if total.decay == 0:
        text = "The total {} is conserved, so remove one equation by {}."
        return Explanation.of(say(text, total.sum, equation(total.state, total.value), tacit=(law,)), *inner)
    text = (
        "The total {} obeys {}, so solutions are bounded and {} tends exponentially to {}. "
        "Consider the limiting system, in which {}."
    )
    opening = say(text, equation(name, total.sum), law, name, total.level, equation(total.state, total.value))
    text = (
        "In the full system the derivative differs by a bounded multiple of {}, whose integral is finite, "
        "so the same holds there."
    )
    return Explanation.of(opening, *inner, say(text, name - total.level))
