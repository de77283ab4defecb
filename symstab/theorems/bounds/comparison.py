"""Steps that bound one quantity for large t, given the bounds before them."""

from typing import Any

import sympy as sp

from symstab.algebra.domain import domain
from symstab.algebra.polynomials import cancel
from symstab.errors import CertificateError
from symstab.model.printer import to_text
from symstab.theorems.bounds.proof import BoundsProof, Step, above, exists, ordered


def compare(ledger: BoundsProof, step: Step) -> None:
    """W' <= phi(W), and phi is negative above a level: then limsup W is at most that. Likewise from below.

    In Razumikhin's form phi(w, v) also holds a bound v on the past of W, and the sign is that of phi(w, w).
    With `beyond`, the inequality for W' is asked only beyond the level.
    """
    system, w, v = ledger.system, ledger.unknown, ledger.past
    quantity, upper = _differentiable(ledger, step), step["upper"]
    majorant, level = ledger.formula(step["rate"], w, v), ledger.formula(step["level"])
    signed = quantity in ledger.positives
    goal = ordered(system.derivative(quantity), majorant.xreplace({w: quantity}), upper)
    known = _assumed(ledger, step, goal, majorant, level)
    history = []
    if majorant.has(v):
        history = [ordered(system.shifted(quantity, delay), v, upper) for delay in system.delays]
        history += [above(v)] if signed else []
    text, side = to_text(quantity), "above" if upper else "below"
    if step.get("beyond"):
        known.append(above(quantity, level) if upper else above(level, quantity))
    ledger.need_pointwise(f"the rate of {text} is bounded {side}", goal, [*known, *history])
    fixed = [fact for fact in known if not system.variables(fact)]
    if history:
        signs = [above(w), above(v)] if signed else []
        ledger.need_pointwise("the comparison equation is continuous", exists(majorant), [*fixed, *signs])
    beyond = [above(w, level) if upper else above(level, w), *([above(w)] if signed else [])]
    steady = majorant.xreplace({v: w})
    ledger.need_pointwise(
        f"the comparison equation for {text} {'falls' if upper else 'rises'} {side} its level",
        sp.Lt(steady, 0, evaluate=False) if upper else above(steady),
        [*fixed, *beyond],
    )
    value = ledger.evaluate(level)
    if upper and signed and not ledger.persists(quantity):
        level = _not_negative(ledger, step, level, value)
    _enter(ledger, step, quantity, level, "comparison")


def _not_negative(ledger: BoundsProof, step: Step, level: sp.Expr, value: sp.Expr) -> sp.Expr:
    """A positive quantity falls to a level only if that is not negative, and otherwise to zero."""
    if step.get("clipped"):
        return sp.Max(0, level, evaluate=False)
    vanishes = bool(step.get("vanishes"))
    if value != 0:
        label = f"the level of {step['name']} is not {'positive' if vanishes else 'negative'}"
        ledger.need_constant(label, ordered(value, 0, vanishes))
    return sp.S.Zero if vanishes else level


def lag(ledger: BoundsProof, step: Step) -> None:
    """x' <= g*x for large t, so x(t)/x(t - tau) <= exp(g*tau). Likewise from below."""
    system, state, upper = ledger.system, step["state"], step["upper"]
    rate, delay = ledger.formula(step["rate"]), ledger.number(step["delay"])
    if state not in system.positive or delay not in system.delays:
        raise CertificateError("a growth rate bounds only a positive state over one of the model's delays")
    goal = ordered(system.rates[state], rate * state, upper)
    label = f"the growth rate of {state} is bounded {'above' if upper else 'below'}"
    ledger.need_pointwise(label, goal, _assumed(ledger, step, goal, rate))
    ledger.evaluate(rate)
    ratio = state / system.past(state, delay)
    ledger.positives.add(ratio)
    ledger.record(step["name"], ratio, upper, sp.exp(rate * delay), "growth rate")
    ledger.facts.append(above(ledger.bounds[step["name"]].value))


def implied(ledger: BoundsProof, step: Step) -> None:
    """A bound that follows from the others by algebra."""
    quantity, level = _quantity(ledger, step), ledger.formula(step["level"])
    goal = ordered(quantity, level, step["upper"])
    ledger.need_pointwise(
        f"the bound on {to_text(quantity)} follows", goal, _assumed(ledger, step, goal, level)
    )
    ledger.evaluate(level)
    _enter(ledger, step, quantity, level, "algebra")


def conserved(ledger: BoundsProof, step: Step) -> None:
    """A quantity that never increases is bounded, by a number that depends on the solution."""
    quantity = _differentiable(ledger, step)
    goal = ordered(ledger.system.derivative(quantity), 0, True)
    ledger.need_pointwise(f"{to_text(quantity)} never increases", goal)
    ledger.record(step["name"], quantity, True, step["name"], "never increases")
    ledger.uniform = False


def barrier(ledger: BoundsProof, step: Step) -> None:
    """The fluctuation lemma: at some limit point of a bounded solution, W is at its limsup and W' = 0.

    So it is enough that W' < 0 at the limit points where W exceeds the level, and no past value of W is larger.
    From below, W'/W > 0 will do instead, since W then cannot tend to zero either.
    """
    system, upper = ledger.system, step["upper"]
    quantity, level = _differentiable(ledger, step), ledger.number(step["level"])
    rate = system.derivative(quantity)
    history = [ordered(system.shifted(quantity, delay), quantity, upper) for delay in system.delays]
    if step.get("relative"):
        if upper or quantity not in ledger.positives:
            raise CertificateError("only a positive quantity is bounded below through its relative rate")
        rate, history = cancel(rate / quantity), []
    history = [fact for fact in history if set(system.variables(fact)) <= {*system.variables(rate, quantity)}]
    goal = above(-rate if upper else rate)
    known = [*ledger.limit_region(step["uses"], sp.Tuple(goal, quantity)), *history]
    ledger.require_bounded(map(system.state, system.variables(goal, quantity, *known)))
    text = to_text(quantity)
    if not quantity.is_Symbol:
        ledger.need_at_limits(f"{text} is continuous", exists(quantity))
    beyond = above(quantity, level) if upper else above(level, quantity)
    ledger.need_at_limits(f"{text} turns back beyond its bound", goal, [*known, beyond])
    ledger.evaluate(level)
    _enter(ledger, step, quantity, level, "fluctuation")


def wedge(ledger: BoundsProof, step: Step) -> None:
    """u' <= u**k*chi(u) with chi(0) < 0: so u tends to zero on the solutions that start with u small enough.

    Unlike the other steps, this one speaks of some solutions only. `start` has u <= w, for each w > 0.
    """
    system, w = ledger.system, ledger.unknown
    quantity = _differentiable(ledger, {**step, "positive": True})
    factor, power = (
        ledger.read(step["factor"], {*ledger.constants, w}, "a rate", False),
        sp.Integer(step["power"]),
    )
    start = {x: ledger.read(value, {*ledger.constants, w}, "a start", False) for x, value in step["start"]}
    if not set(system.variables(quantity)) <= start.keys() <= set(system.positive):
        raise CertificateError("the start must give each state of the wedge")
    text = to_text(quantity)
    goal = ordered(system.derivative(quantity), (w**power * factor).xreplace({w: quantity}), True)
    ledger.need_pointwise(f"the rate of {text} is bounded above", goal)
    ledger.need_pointwise("that bound is continuous", exists(factor), [ordered(w, 0, False)])
    ledger.need_constant(f"{text} falls when it is small", above(-factor), [sp.Eq(w, 0, evaluate=False)])
    small = sp.And(ordered(quantity.xreplace(start), w, True), *map(above, start.values()))
    ledger.need_pointwise(f"{text} can start as small as one likes", small, [above(w)])
    ledger.record(step["name"], quantity, True, sp.S.Zero, "invariant wedge")


def _quantity(ledger: BoundsProof, step: Step) -> sp.Expr:
    quantity = ledger.function(step["quantity"])
    if not ledger.system.variables(quantity):
        raise CertificateError(f"{to_text(quantity)} does not depend on the states")
    if step.get("positive") and quantity not in ledger.positives:
        ledger.need_pointwise(f"{to_text(quantity)} is positive", above(quantity))
        ledger.positives.add(quantity)
    return quantity


def _differentiable(ledger: BoundsProof, step: Step) -> sp.Expr:
    quantity = _quantity(ledger, step)
    smooth = domain(quantity, ledger.system.variables(quantity))
    ledger.need_pointwise(f"{to_text(quantity)} is smooth", sp.And(*smooth))
    return quantity


def _assumed(ledger: BoundsProof, step: Step, goal: Any, *formulas: sp.Expr) -> list[Any]:
    """The region of the bounds that the step names, and the strict conditions `when` that it puts on them."""
    conditions = [ledger.formula(condition) for condition in step.get("when", ())]
    for condition in conditions:
        ledger.need_constant(f"{to_text(condition)} is positive", above(ledger.evaluate(condition)))
    names = [*ledger.names_in(*formulas, *conditions), *step.get("uses", ())]
    return [*ledger.region(names, goal), *map(above, conditions)]


def _enter(ledger: BoundsProof, step: Step, quantity: sp.Expr, level: sp.Expr, method: str) -> None:
    ledger.record(step["name"], quantity, step["upper"], level, method)
    if step.get("persists"):
        ledger.need_positive(ledger.bounds[step["name"]])
