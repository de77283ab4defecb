"""Steps that take their bounds from a globally stable equilibrium, of the model or of a part of it."""

import sympy as sp

from symstab.algebra.domain import domain
from symstab.algebra.frozen import FrozenMap
from symstab.errors import CertificateError
from symstab.model.claims import Claim
from symstab.model.model import Model
from symstab.prover.results import Needs
from symstab.theorems.bounds.proof import BoundsProof, Step, above, exists, ordered
from symstab.theorems.problem import PosedClaim

# The rules of `symstab.theorems.registry` that prove global stability. That module imports this package's.
STABILITY_RULES = (
    "lyapunov",
    "dominance",
    "hurwitz",
    "widening",
    "planar",
    "exclusion",
    "lone_sink",
    "limit",
)


def attractor(ledger: BoundsProof, step: Step) -> None:
    """A claim of global stability assumes that its equilibrium exists, so the step must exhibit it."""
    system = ledger.system
    point = {x: ledger.evaluate(ledger.number(value)) for _, x, _, value in step["results"]}
    if point.keys() != set(system.states):
        raise CertificateError("the equilibrium must give each state")
    present = [x for x in system.positive if point[x] != 0]
    ledger.need_constant("the equilibrium is in the domain", sp.And(*(above(point[x]) for x in present)))
    for x, rate in system.rates.items():
        conditions = [*domain(rate), sp.Eq(rate, 0, evaluate=False)]
        held = (system.value_at(condition, point) for condition in conditions)
        ledger.need_constant(f"{x} is at rest", sp.And(*held))
    at = "interior" if len(present) == len(system.positive) else FrozenMap(point)
    if at != "interior" and any(value.free_symbols & ledger.stars for value in point.values()):
        raise CertificateError("a boundary equilibrium must be given in the parameters")
    ledger.oblige("the equilibrium is globally stable", stability_of(ledger, at))
    for name, x, upper, _ in step["results"]:
        ledger.record(name, x, upper, point[x], "global stability")
    ledger.facts += [above(point[x]) for x in present]


def three_halves(ledger: BoundsProof, step: Step) -> None:
    """Wright's 3/2 theorem, in its general form for x' = x*g(x(t - tau1), x(t - tau2), ...).

    g must fall in each argument, so it lies between its values on constant histories, as Yorke's condition asks.
    On those, in y = log x, it must be bounded above and have a negative Schwarzian derivative. Its zero is then
    globally stable if the slope there, times the longest delay, is at most 3/2 in size.
    """
    system = ledger.system
    (_, state, _, written), *_ = step["results"]
    whole, level = ledger.function(step["growth"]), ledger.evaluate(ledger.number(written))
    values = system.variables(whole)
    delays = [system.delay(value) for value in values if value != state]
    if (
        {*map(system.state, values)} != {state}
        or state not in system.positive
        or {*delays} - {*system.delays}
    ):
        raise CertificateError("the growth rate must depend on the state's own past and present alone")
    past = values[0]
    growth = whole.xreplace(dict.fromkeys(values, past))
    slope = past * growth.diff(past)
    bend = past * slope.diff(past)
    schwarzian = slope * past * bend.diff(past) - sp.Rational(3, 2) * bend**2
    if whole.has(sp.Abs, sp.Min, sp.Max, sp.sign):
        raise CertificateError("the growth rate must be smooth")
    ledger.need_pointwise(
        f"{state} has this growth rate", sp.Eq(system.rates[state], state * whole, evaluate=False)
    )
    ledger.need_pointwise("the growth rate is continuous", exists(whole), vanishing=values)
    for value in values if len(values) > 1 else ():
        ledger.need_pointwise("no value raises the growth rate", ordered(whole.diff(value), 0, True))
    ledger.need_pointwise("the growth rate falls", above(-slope))
    ledger.need_pointwise("its Schwarzian derivative is negative", above(-schwarzian))
    at_rest = sp.Eq(growth.xreplace({past: level}), 0, evaluate=False)
    ledger.need_constant(f"{state} is at rest", sp.And(above(level), at_rest))
    for delay in delays:
        lag = -slope.xreplace({past: level}) * delay
        ledger.need_constant("the delay is short enough", ordered(lag, sp.Rational(3, 2), True))
    for name, _, upper, _ in step["results"]:
        ledger.record(name, state, upper, level, "the 3/2 theorem")
    ledger.facts.append(above(level))


def stability_of(ledger: BoundsProof, at: object) -> Needs:
    system = ledger.system
    equations = FrozenMap({x: system.timed(rate) for x, rate in system.rates.items()})
    model = bare(system.model).changed(equations=equations, cancelled=())
    given = tuple(g for g in ledger.given if not g.free_symbols & ledger.stars and g not in model.domain)
    return Needs(
        PosedClaim(model, Claim(id="attractor", show="globally_stable", given=given, at=at)), STABILITY_RULES
    )


def bare(model: Model) -> Model:
    """The equations alone."""
    empty: FrozenMap = FrozenMap()
    return model.changed(assume=(), claims=(), definitions=empty, history=empty, economics=None)
