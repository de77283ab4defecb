"""Why a run stopped."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

from symstab.model.printer import to_text
from symstab.simulation import kernel
from symstab.simulation.backends import lambdified
from symstab.simulation.results import Status
from symstab.simulation.trajectory import Trajectory


def of_failure(trajectory: Trajectory, code: int) -> tuple[Status, str]:
    when = f"t = {trajectory.end:.9g}"
    final = np.abs(trajectory.values(np.array([trajectory.end]))[:, 0])
    largest, size = trajectory.problem.states[int(final.argmax())], final.max()
    if (state := _exploding(trajectory)) is not None:
        return "blow_up", f"The solution blows up near {when}: {state} becomes infinite in finite time."
    if code == kernel.OVERFLOWED or (size > 1e50 and size > 1e30 * np.abs(trajectory.problem.start).max()):
        return "blow_up", (
            f"The solution blows up: {largest} has grown to {size:.3g} by {when}, and floating point can follow it "
            "no further."
        )
    if cause := _singular_term(trajectory):
        return "undefined", f"The right-hand side has no value at {when}: {cause}."
    if code == kernel.UNDEFINED:
        return (
            "undefined",
            f"The right-hand side is not finite at {when}: a term is too large for floating point.",
        )
    return "step_collapse", f"The step size collapsed at {when}. The right-hand side may be singular there."


def of_domain(time: float, condition: Any) -> tuple[Status, str]:
    return "undefined", (
        f"The right-hand side has no value at t = {time:.9g}: as it is typed, it needs {to_text(condition)}."
    )


def of_sliding(time: float, jump: sp.Expr) -> tuple[Status, str]:
    return "step_collapse", (
        f"The step size collapsed at t = {time:.9g}. The solution is sliding along the jump of {to_text(jump)}, "
        "which throws it back from both sides; a steep tanh in its place would do."
    )


def of_slowness(trajectory: Trajectory, pace: float, stiffness: float, until: float) -> tuple[Status, str]:
    """`pace` is the recent step size, and `stiffness` that size over the fastest time scale."""
    lags = trajectory.problem.lags
    lead = (
        f"The run stopped at t = {trajectory.end:.9g}, after {trajectory.steps:,} steps; at their present size, "
        f"{pace:.2g}, it would need {(until - trajectory.end) / max(pace, kernel.TINY):.2g} more."
    )
    if any(lag.neutral and lag.delay < 2 * pace for lag in lags):
        cause = "No step can be longer than the delay of a neutral term."
    elif stiffness > 2.5 and any(lag.neutral for lag in lags):
        cause = "The model is stiff, and the implicit method takes no neutral terms."
    elif stiffness > 2.5:
        cause = "The model is stiff, and the implicit method could not take steps long enough either."
    else:
        cause = "Shorten the run or loosen the tolerance."
    return "too_many_steps", f"{lead} {cause}"


def _exploding(trajectory: Trajectory) -> sp.Symbol | None:
    """A state that gains no less over each thousandfold approach to the last time, and so has no limit."""
    sizes = np.abs(trajectory.values(trajectory.end * (1 - np.array([1e-4, 1e-7, 1e-10, 1e-13]))))
    gains = np.diff(sizes, axis=1)
    rising = (gains[:, 0] > 0) & (gains[:, 1:] >= 0.8 * gains[:, :-1]).all(axis=1)
    return (
        trajectory.problem.states[int(np.where(rising, sizes[:, -1], -1).argmax())] if rising.any() else None
    )


def _singular_term(trajectory: Trajectory) -> str:
    """Name the term whose argument has come nearest to the edge of its domain."""
    problem = trajectory.problem
    edges = list(dict(pair for side in problem.form.rhs for pair in _edges(side)).items())
    parameters = problem.form.model.parameters
    # mpmath neither overflows nor underflows, so a margin that it finds to be zero is zero.
    function = lambdified([margin for _, margin in edges], [*problem.form.arguments, *parameters], "mpmath")
    samples = []
    for share in (1.0, 0.999, 0.9, 0.0):
        try:
            samples.append(
                function(
                    *trajectory.arguments(share * trajectory.end), *problem.parameters[: len(parameters)]
                )
            )
        except (ZeroDivisionError, TypeError):
            return "a term divides by zero or has no real value"
    nearness = {}
    for (term, _), margins in zip(edges, zip(*samples, strict=True), strict=True):
        last, divides = margins[0], term.is_Pow and term.exp.is_Integer
        if not last.imag:
            nearness[term] = (abs(last) if divides else last.real) / (max(map(abs, margins)) or 1)
    term = min(nearness, key=nearness.__getitem__, default=None)
    if term is None or nearness[term] > 1e-4:
        return ""
    if term.is_Pow and term.exp.is_negative:
        return f"it divides by {to_text(term.base)}, which {'is negative' if nearness[term] < 0 else 'reaches zero'}"
    return f"{to_text(term.args[0])} leaves the domain of {to_text(term)}"


def _edges(side: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Each term that can lack a value, with a margin that is zero where it begins to."""
    for node in sp.postorder_traversal(side):
        if node.is_Atom or node.args[0].is_number:
            continue
        if isinstance(node, sp.log) or (node.is_Pow and not (node.exp.is_Integer and node.exp > 0)):
            yield node, node.args[0]
        elif isinstance(node, (sp.asin, sp.acos, sp.atanh)):
            yield node, 1 - node.args[0] ** 2
        elif isinstance(node, sp.tan):
            yield node, sp.Abs(sp.cos(node.args[0]))
