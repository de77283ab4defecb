"""Each rule is given the witness that a careless author would give for a false claim."""

import dataclasses
import subprocess
import sys

import pytest
import sympy as sp

from symstab.errors import CertificateError
from symstab.model.parser import parse
from symstab.model.symbols import TIME, symbol
from symstab.prover.arguments import argue
from symstab.theorems.registry import THEOREMS

x, y, z = map(symbol, "xyz")
ORIGIN = {"x": "0", "y": "0"}
AT_ORIGIN = ((symbol("x_star"), sp.S.Zero), (symbol("y_star"), sp.S.Zero))


def missing(case, rule, **witness):
    return " | ".join(
        argue(rule, THEOREMS[rule], case.context, witness, stop_early=False, timeout=600).missing
    )


def squares(**changes):
    """The witness for V = x**2 + y**2 with V' negative definite."""
    return {
        "solved": AT_ORIGIN,
        "function": x**2 + y**2,
        "rest": sp.S.Zero,
        "wells": ((x, 2 * x, "real", x), (y, 2 * y, "real", y)),
        "terms": (),
        "steps": ((0, x, TIME, sp.S.Zero), (0, y, TIME, sp.S.Zero)),
        **changes,
    }


def planar(case, first, second, show="globally_stable", **keys):
    return case({"x": first, "y": second}, real=keys.pop("real", ["x", "y"]), show=show, at=ORIGIN, **keys)


def test_the_honest_witness_holds(case):
    assert not missing(planar(case, "-x + y", "-x - y"), "lyapunov", **squares())


def test_a_centre_does_not_attract(case):
    assert "where V' = 0, x = 0" in missing(planar(case, "y", "-x"), "lyapunov", **squares())
    assert "only invariant set" in missing(planar(case, "y", "-x"), "lyapunov", **squares(steps=()))


def test_a_bounded_function_proves_nothing_global(case):
    claim = planar(case, "-6*x/(1 + x^2)^2 + 2*y", "-2*(x + y)/(1 + x^2)^2")
    wells = ((x, 2 * x / (1 + x**2) ** 2, "real", x), (y, 2 * y, "real", y))
    gaps = missing(claim, "lyapunov", **squares(function=x**2 / (1 + x**2) + y**2, wells=wells))
    assert gaps == "V is unbounded as x grows | V is unbounded as x falls"


def test_the_wells_must_be_those_of_the_function(case):
    gaps = missing(planar(case, "-x", "y"), "lyapunov", **squares(function=x**2 - y**2))
    assert gaps == "V is a sum of functions of one coordinate each"


def test_coordinates_must_determine_the_states(case):
    wells = ((x - y, x, "real", x), (x - y, y, "real", y))
    claim = planar(case, "y - x", "x - y")
    assert "determine" in missing(claim, "lyapunov", **squares(function=(x - y) ** 2, wells=wells))


def test_the_domain_must_be_invariant(case):
    witness = squares(
        function=x + y,
        ranges={x: "nonnegative", y: "nonnegative"},
        wells=((x, sp.S.One, "nonnegative", x), (y, sp.S.One, "nonnegative", y)),
    )
    gaps = missing(planar(case, "-x - 2*y", "-2*x - y", real=[]), "lyapunov", **witness)
    assert gaps == "the domain is invariant at x = 0 | the domain is invariant at y = 0"
    with pytest.raises(CertificateError, match="may be negative"):
        missing(planar(case, "-x - 2*y", "-2*x - y"), "lyapunov", **witness)


def test_a_restriction_must_be_invariant(case):
    claim = planar(case, "x*(x - 2) + 100*y", "-y", given=["x <= 1"])
    assert "invariant at 1 - x = 0" in missing(claim, "lyapunov", **squares(within=(0,)))


@pytest.mark.parametrize("scope", [{"radius": sp.S.Half}, {"linear": True}])
def test_a_local_argument_is_not_global(case, scope):
    with pytest.raises(CertificateError, match="local argument"):
        missing(planar(case, "-x + x^3", "-y"), "lyapunov", **squares(**scope))


def test_a_state_that_is_set_aside_must_decay(case):
    witness = squares(
        driven=(y,), function=x**2, wells=((x, 2 * x, "real", x),), steps=squares()["steps"][:1]
    )
    assert missing(planar(case, "-x", "x + y"), "lyapunov", **witness) == "y follows the other states"
    with pytest.raises(CertificateError, match="simply follow"):
        missing(planar(case, "-x", "-y + y^2"), "lyapunov", **witness)


def test_a_functional_must_not_be_negative_or_look_ahead(case):
    claim = planar(case, "-x + 2*x(t - 1)", "-y")
    for rest, gap in [
        ("-Integral(x(s)^2, (s, t - 1, t))", "not negative"),
        ("Integral(x(s)^2, (s, t, t + 1))", "past"),
    ]:
        assert gap in missing(claim, "lyapunov", **squares(rest=parse(rest, timed=None)))


def test_a_squared_rate_cannot_be_subtracted(case):
    memory = ((-sp.S.One, x, sp.S.One),)
    assert "squared rate" in missing(planar(case, "-2*x(t - 1)", "-y"), "lyapunov", **squares(memory=memory))


def test_linearising_needs_smoothness(case):
    claim = planar(case, "-x + 2*Abs(x)", "-y", show="locally_stable")
    assert missing(claim, "hurwitz", solved=AT_ORIGIN) == "the equations are smooth at the equilibrium"


def test_all_delays_are_not_one_delay(case):
    finding = planar(case, "-x(t - 1/2)", "-y", show="stable_for_all_delays").judge()
    assert finding.verdict == "undecided"


def test_dominance_needs_true_bounds(case):
    claim, one = planar(case, "-x + 2*tanh(y(t - 1))", "-y + tanh(x)"), sp.S.One
    witness = {"solved": AT_ORIGIN, "by": "rows", "weights": (one, one)}
    assert "is bounded" in missing(claim, "dominance", **witness, bounds=((one, one / 2), (one, one / 2)))
    assert "dominates" in missing(claim, "dominance", **witness, bounds=((one, 2 * one), (one, one)))
    witness["weights"] = (-3 * one, -2 * one)
    assert (
        missing(claim, "dominance", **witness, bounds=((one, 2 * one), (one, one)))
        == "the weights are positive"
    )


def test_a_dulac_function_must_not_have_a_pole_inside_a_cycle(case):
    claim = planar(case, "x - y - x*(x^2 + y^2)", "x + y - y*(x^2 + y^2)", show="no_cycles")
    faces = (((), {"dulac": 1 / (x**2 + y**2)}),)
    assert "smooth" in missing(claim, "no_cycles", solved=(), split=(), faces=faces)


def test_zero_divergence_excludes_nothing(case):
    claim = case({"x": "x*(1 - y)", "y": "y*(x - 1)"}, show="no_cycles")
    faces = (((), {"dulac": 1 / (x * y), "point": (sp.S.One, sp.S.One)}),)
    assert (
        missing(claim, "no_cycles", solved=(), split=(x, y), faces=faces)
        == "the divergence is not always zero"
    )
    assert "alike" in missing(claim, "no_cycles", solved=(), split=(x, y), faces=(((), {"order": -1}),))


def test_a_cycle_in_a_face_counts(case):
    claim = case({"x": "x*(1 - y)", "y": "y*(x - 1)", "z": "-z*x"}, show="no_cycles", using="z")
    assert claim.judge().verdict == "undecided"


def test_the_planar_theorem_needs_the_only_equilibrium(case):
    # A switch with sinks near x = 0.13 and x = 2.5, which is permanent and has no cycle.
    equations = {"x": "1/20 + 3*y^2/(1 + y^2) - x", "y": "x - y"}
    claim = case(equations, show="globally_stable", given=["x_star > 2"])
    assert "no other positive equilibrium" in missing(claim, "planar", solved=())


def test_the_limiting_system_needs_a_settling_total(case):
    equations = {"S": "1 - b*S*I/(S + I) - S + g*I", "I": "b*S*I/(S + I) - (1 + g)*I"}
    argument = case(equations, show="globally_stable").judge().argument
    assert argument.rule == "limit"
    other = case({**equations, "I": equations["I"] + " + I^2*(S + I - 1)"}, show="globally_stable")
    assert "settles" in missing(other, "limit", **argument.witness)


def test_a_proof_is_tied_to_its_model(case):
    argument = case({"x": "x*(r - x - y)", "y": "y*(x - d)"}, show="globally_stable").judge().argument
    assert not case({"x": "x*(r + x - y)", "y": "y*(x - d)"}, show="globally_stable").check(argument).ok


def test_a_history_is_checked_again(case):
    claim = case({"x": "-x"}, show="Integral(x(s), (s, t - 1, t)) <= x", given=["x < 3"])
    argument = claim.judge().argument
    assert claim.check(argument, "refuted").ok
    for past, now in [(1, 1), (9, 4), (-1, 1)]:
        history = {x: ((-sp.S.One, sp.S(past)), (sp.S.Zero, sp.S(now)))}
        altered = dataclasses.replace(argument, witness={**argument.witness, "history": history})
        assert not claim.check(altered, "refuted").ok


def test_the_rules_import_no_search():
    code = "import sys, symstab.theorems.registry\n"
    code += "print([m for m in sys.modules if '.search' in m and 'algebra' not in m])"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
        == "[]\n"
    )
