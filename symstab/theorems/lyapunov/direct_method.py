"""Lyapunov's direct method, with LaSalle's invariance principle."""

import sympy as sp

from symstab.algebra.relations import against_zero
from symstab.errors import CertificateError
from symstab.model.symbols import TIME
from symstab.prover.results import Witness
from symstab.prover.statement import Statement
from symstab.theorems.calculus.averaging import Mean, pointwise
from symstab.theorems.calculus.integrals import flattened
from symstab.theorems.lyapunov.functionals import derivative, need_descent, need_functional, read_memory
from symstab.theorems.lyapunov.lasalle import INVARIANT, InvariantSet
from symstab.theorems.lyapunov.region import StabilityRegion
from symstab.theorems.lyapunov.wells import DEFINITE, need_wells
from symstab.theorems.obligations import Obligations
from symstab.theorems.problem import PosedClaim


def lyapunov_rule(posed: PosedClaim, witness: Witness) -> Obligations:
    """V = `function` + `rest` proves the equilibrium asymptotically stable on the region of a `StabilityRegion`.

    `function` is a sum of `wells` in the present states, and `rest` is never below its value at the
    equilibrium; V may also have `memory`, as in `derivative`. So a solution stays in a compact part of the
    region, and tends to the largest invariant set on which V' = 0. V' is the sum of `terms`, and `steps` show
    that set to be one point. It holds the equilibrium, so it is the equilibrium.

    A linear system needs no wells. A root with positive real part would give a solution that leaves the
    equilibrium as time comes up from minus infinity, and a root on the axis a periodic one. Along either, V
    would be constant, being least at the equilibrium and never rising, and the steps exclude that.
    """
    system = StabilityRegion(posed, witness)
    function = system.present(witness["function"])
    rest = system.read(witness["rest"], [*system.states, TIME])
    system.need_well_posed()
    need_functional(system, function + rest)
    if system.linear and (function is not sp.S.Zero or system.radius is not None):
        raise CertificateError("for a linear system, all of V is given as `rest`, on the whole space")
    if not system.linear:
        need_wells(system, function, witness["wells"])
    if rest is not sp.S.Zero:
        label = DEFINITE if system.linear else "the rest of V is not negative"
        system.need(label, system.statement(against_zero(sp.Ge, excess(system, rest))))
    rate = derivative(system, system.rates, function + rest, read_memory(system, witness.get("memory", ())))
    terms = need_descent(system, rate, witness["terms"])
    invariant = InvariantSet(system, system.rates, terms)
    invariant.follow(witness["steps"])
    if invariant.rates:
        system.need(INVARIANT, Statement(False))
    return system.obligations


def excess(system: StabilityRegion, functional: sp.Expr) -> sp.Expr:
    """A pointwise expression whose average is the functional less its value at the equilibrium."""
    integrand = pointwise(flattened(functional, system.unsigned), centred=False)
    rest = system.at_rest(integrand)
    empty = {
        found: sp.S.Zero for found in rest.atoms(sp.Integral) if found.limits[-1][1] == found.limits[-1][2]
    }
    if rest.xreplace(empty).has(Mean, sp.Integral):
        raise CertificateError("the value of V at the equilibrium cannot be worked out")
    return integrand - rest.xreplace(empty)
