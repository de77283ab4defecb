import math
import pickle
from itertools import pairwise

import mpmath
import numpy as np
import pytest
import sympy as sp

from symstab.errors import InputError
from symstab.model.model import Model
from symstab.model.symbols import symbol
from symstab.spectrum.certified.scalars import UndecidedError
from symstab.spectrum.delays import commensurate
from symstab.spectrum.switches import delay_switches
from tests.spectrum.helpers import (
    TAU,
    equilibrium,
    linear_model,
    random_matrices,
    signed,
    switches,
    winding_count,
)

PI = math.pi


def windows(result):
    return [end for interval in result.stable_intervals for end in interval]


@pytest.mark.parametrize(
    ("equations", "expected", "always"),
    [
        ({"x": "-2*x - x(t - tau)"}, [0, math.inf], True),
        ({"x": "-x - x(t - tau)"}, [0, math.inf], True),
        ({"x": "-x - 1.000001*x(t - tau)"}, [0, math.acos(-1 / 1.000001) / math.sqrt(2.000001e-6)], False),
        ({"x": "-x + x(t - tau)"}, [], False),
        ({"x": "2*x - x(t - tau)"}, [], False),
        ({"x": "-x(t - 2*tau)"}, [0, PI / 4], False),
        ({"x": "-x(t - tau/2)"}, [0, PI], False),
        ({"x": "-x(t - tau - 1)"}, [0, PI / 2 - 1], False),
        ({"x": "-x - y(t - tau)", "y": "-y"}, [0, math.inf], True),
        ({"x": "-x - 2*y(t - tau)", "y": "-y + x(t - tau)"}, [0, PI / 4], False),
        ({"x": "-x(t - tau)", "y": "x - y(t - tau)"}, [0, PI / 2], False),
        ({"x": "y", "y": "-x", "z": "-z(t - tau)"}, [], False),
        # A pair on the axis at zero delay, which the delay moves to the left, or to the right.
        ({"x": "y", "y": "-5*x/2 + 3*x(t - tau)/2"}, [0, PI / 2], False),
        ({"x": "y", "y": "-x(t - tau)"}, [], False),
        ({"x": "-2*x(t - tau) + 1.5*Derivative(x(t - tau), t)"}, [], False),
        ({"x": "-2*x - x(t - tau) + Derivative(x(t - tau), t)/2"}, [0, math.inf], True),
        ({"x": "-3*x - x(t - tau) + x(t - sqrt(2))"}, [0, math.inf], True),
    ],
)
def test_windows_with_closed_forms(equations, expected, always):
    result = switches(signed(equations))
    assert windows(result) == pytest.approx(expected, rel=1e-9)
    assert (result.completeness, result.stable_for_all_delays) == ("proved", always)


def test_a_spurious_root_of_the_resultant_is_no_crossing():
    # At omega = 1 the roots in z are 2 and 1/2, which makes the resultant vanish.
    equations = {"x": "y", "y": "z", "z": "-y - 3*x - z + 5*x(t - tau) - 2*x(t - 2*tau)"}
    result = switches(signed(equations))
    assert result.completeness == "proved"
    assert all(abs(crossing.omega - 1) > 1e-3 for crossing in result.crossings)


def test_a_repeated_pair_crosses_together():
    (crossing,) = switches(signed({"x": "-x(t - tau) + x^2", "y": "x - y(t - tau)"})).crossings
    assert (crossing.multiplicity, crossing.direction, crossing.hopf.kind) == (2, 1, "degenerate")
    assert "1:1" in crossing.hopf.resonance


def test_touches_repeat_for_ever():
    result = switches(signed({"x": "y", "y": "-x - y - y(t - tau)"}))
    assert (result.endless, result.stable_for_all_delays, result.crossings[0].speed) == (True, False, 0)
    assert "3.141592654 + 6.283185307*k" in result.pattern


def test_a_marginal_difference_operator_is_undecided():
    result = switches(signed({"x": "-x - Derivative(x(t - tau), t)"}))
    assert (result.completeness, result.stable_for_all_delays) == ("undecided", None)


def test_tied_delays_vary_together():
    model = signed({"x": "-x(t - a)/2 - x(t - b)/2"}, a=1, b=2)
    tied = delay_switches(model, {symbol("b"): symbol("a")}, equilibrium(model), symbol("a"))
    assert tied.margin == pytest.approx(PI / 2)
    alone = switches(model, delay="a")
    assert alone.completeness == "proved"
    omega = alone.switches[0].omega
    assert abs(2j * omega + np.exp(-1j * omega * alone.margin) + np.exp(-2j * omega)) < 1e-12


def test_a_lag_that_is_not_linear_in_the_delay_is_scanned():
    result = switches(signed({"x": "-x(t - tau^2)"}, tau=1))
    assert (result.completeness, result.margin) == ("scan", pytest.approx(math.sqrt(PI / 2)))
    assert math.isfinite(result.tau_range[1])


def test_only_a_delay_can_be_varied():
    with pytest.raises(InputError, match="not a delay"):
        switches(signed({"x": "-a*x(t - tau)"}, a=1), delay="a")


def test_forty_digits():
    result = switches(Model({"x": "x*(1 - x(t - tau))"}, parameters={"tau": 1}), [1], digits=40)
    assert abs(result.margin - sp.pi / 2) < 1e-39
    assert abs(result.crossings[0].hopf.l1 - (2 - 3 * sp.pi) / (10 + 5 * sp.pi**2 / 2)) < 1e-39
    assert pickle.loads(pickle.dumps(result)) == result


def check_against_winding_numbers(result, matrices, delays_at):
    """Between the first crossings, the count that they imply must be the true one."""
    events = sorted(
        (c.tau0 + turn * c.spacing, 2 * c.direction * c.multiplicity)
        for c in result.crossings
        for turn in range(5)
    )[:5]
    edges = [0, *(tau for tau, _ in events)] if events else [0, 10]
    middles = [(a + b) / 2 for a, b in pairwise(edges)]
    counts = [winding_count(matrices, delays_at(tau), 4000 + int(400 * tau)) for tau in middles]
    assert list(np.diff(counts)) == [change for _, change in events[:-1]]
    assert [any(a < tau < b for a, b in result.stable_intervals) for tau in middles] == [
        not n for n in counts
    ]


@pytest.mark.parametrize("seed", range(18))
@pytest.mark.slow
def test_random_commensurate_systems(seed):
    matrices = random_matrices(100 + seed, 1 + seed % 6, 3)
    result = switches(linear_model(matrices, [0, "tau", "2*tau"]), hopf=False)
    assert result.completeness == "proved"
    check_against_winding_numbers(result, matrices / 10, lambda tau: [0, tau, 2 * tau])


@pytest.mark.parametrize("seed", range(9))
@pytest.mark.slow
def test_random_systems_with_a_second_delay(seed):
    matrices = random_matrices(200 + seed, 1 + seed % 6, 3)
    result = switches(linear_model(matrices, [0, "tau", "1.3"]), hopf=False)
    assert result.completeness == "proved" or len(matrices[0]) > 3
    check_against_winding_numbers(result, matrices / 10, lambda tau: [0, tau, 1.3])


def test_irrational_coefficients_with_several_multiples():
    roots = np.sqrt(np.arange(2, 11).reshape(3, 3)) * [[1, -1, 1], [-1, -1, 1], [1, 1, -1]]
    equations = {
        f"x{i}": f"-4*x{i} + "
        + " + ".join(f"({np.sign(r):.0f})*sqrt({r * r:.0f})*x{j}(t - tau)" for j, r in enumerate(row))
        for i, row in enumerate(roots)
    }
    result = switches(signed(equations))
    assert result.completeness == "proved"
    assert result.crossings
    check_against_winding_numbers(result, [-4 * np.eye(3), roots], lambda tau: [0, tau])


@pytest.mark.parametrize(
    "second",
    ["-x - y - y(t - tau)", "-x - y/10 - 0.15*x(t - tau)", "-x + y/10 - x(t - tau) + x(t - 2*tau)", "-x - y"],
)
def test_the_sweep_agrees_with_elimination_but_claims_no_proof(second, monkeypatch):
    def refuse(*_):
        raise UndecidedError("it was refused")

    model = signed({"x": "y", "y": second + " + z/100", "z": "-z + 0.1*z(t - tau)"})
    proved = switches(model)
    monkeypatch.setattr(commensurate, "axis_points", refuse)
    swept = switches(model)
    assert windows(swept) == pytest.approx(windows(proved), rel=1e-12)
    assert swept.completeness == "scan"
    assert swept.stable_for_all_delays is not True


def test_nicholson_blowflies():
    result = switches(Model({"x": "8*x(t - tau)*exp(-x(t - tau)) - x"}, parameters={"tau": 1}), [2])
    slope = 1 - math.log(8)
    assert result.margin == pytest.approx(math.acos(1 / slope) / math.sqrt(slope**2 - 1), rel=1e-13)
    assert (result.completeness, result.switches[0].hopf.kind) == ("proved", "supercritical")


def test_mackey_glass_with_a_fractional_exponent():
    model = Model({"x": "2*x(t - tau)/(1 + x(t - tau)^9.65) - x"}, parameters={"tau": 1})
    slope = 1 - 9.65 / 2
    assert switches(model, [1]).margin == pytest.approx(
        math.acos(1 / slope) / math.sqrt(slope**2 - 1), rel=1e-13
    )
    assert switches(model).stable_intervals == ()


def test_neutral_logistic():
    model = Model({"x": "x*(1 - x(t - tau) - Derivative(x(t - tau), t)/2)"}, parameters={"tau": 1})
    result = switches(model, [1])
    assert result.margin == pytest.approx(math.acos(-0.5) * math.sqrt(0.75), rel=1e-13)
    assert result.difference_operator.strongly_stable
    assert result.crossings[0].hopf.kind is None


STAGES = {"x": "x*(1 - x/1.6) - x*y", "y": "exp(-tau/100)*x(t - tau)*y(t - tau) - y/2"}


def test_stage_structured_predator():
    """Gourley and Kuang's model: the crossings solve its characteristic equation, with the equilibrium moving."""
    result = switches(Model(STAGES, parameters={"tau": 1}), [0.5, 0.7])
    assert result.method.startswith("Beretta-Kuang")
    assert result.tau_range == pytest.approx((0, 100 * math.log(3.2)), rel=1e-13)

    def jacobians(tau):
        x = math.exp(tau / 100) / 2
        return [np.array([[-x / 1.6, -x], [0, -0.5]]), np.array([[0, 0], [(1 - x / 1.6) / (2 * x), 0.5]])]

    for crossing in result.crossings:
        (now, then), root = jacobians(crossing.tau0), 1j * crossing.omega
        assert abs(np.linalg.det(root * np.eye(2) - now - then * np.exp(-root * crossing.tau0))) < 1e-12
    for tau in np.linspace(0.3, 115, 25):
        implied = sum(2 * c.direction for c in result.crossings if c.tau0 < tau)
        assert implied == winding_count(jacobians(tau), [0, tau])
        assert any(a < tau < b for a, b in result.stable_intervals) == (implied == 0)


def test_a_virus_model_with_survival_never_switches():
    equations = {
        "x": "10 - x/10 - x*v/100",
        "y": "exp(-tau/5)*x(t - tau)*v(t - tau)/100 - y/2",
        "v": "20*y - 3*v",
    }
    model, threshold = Model(equations, parameters={"tau": 1}), 5 * math.log(40 / 3)
    infected, free = switches(model, [9, 15, 100]), switches(model, [100, 0, 0])
    assert (infected.crossings, windows(infected)) == ((), pytest.approx([0, threshold], rel=1e-13))
    assert infected.stable_for_all_delays is None
    assert windows(free) == pytest.approx([threshold, math.inf], rel=1e-13)
    assert (free.switches[0].omega, free.stable_for_all_delays) == (0, False)


def test_an_equilibrium_that_fades_but_never_vanishes():
    result = switches(Model({"x": "2*exp(-tau/2)*x(t - tau) - x^2"}, parameters={"tau": 1}), [1.2])
    assert (windows(result), result.completeness, result.stable_for_all_delays) == (
        [0, math.inf],
        "scan",
        None,
    )


def test_the_range_ends_at_a_fold():
    model = Model({"x": "3*exp(-tau)*x(t - tau)^2/(1 + x(t - tau)^2) - x"}, parameters={"tau": 0.1})
    assert windows(switches(model, [2.3])) == pytest.approx([0, math.log(1.5)], rel=1e-12)


def test_a_coefficient_that_depends_on_the_delay_is_not_frozen():
    result = switches(signed({"x": "-5*exp(-tau)*x(t - tau)"}, tau=1), digits=30)
    with mpmath.workdps(35):
        for crossing, branch in zip(result.crossings, (0, -1), strict=True):
            assert abs(mpmath.mpf(str(crossing.tau0)) + mpmath.lambertw(-mpmath.pi / 10, branch)) < 1e-28
    assert result.delay == TAU
    assert len(result.stable_intervals) == 2


def test_slow_mortality_keeps_each_branch_its_own_crossings():
    """The boundary equilibrium has crossings just before the two meet, and hundreds before that."""
    model = Model({**STAGES, "y": STAGES["y"].replace("100", "2000")}, parameters={"tau": 1})
    interior, boundary, meeting = switches(model, [0.5, 0.7]), switches(model, [1.6, 0]), 2000 * math.log(3.2)
    assert [c.direction for c in interior.crossings] == [1, 1, -1, -1]
    assert interior.stable_intervals[-1][1] == pytest.approx(meeting, rel=1e-12)
    assert windows(boundary) == pytest.approx([meeting, math.inf], rel=1e-12)
    assert "left out" in boundary.argument


def test_the_sunflower_equation_is_singular_at_zero_delay():
    """Somolinos: omega^2 tau = b cos(omega tau) and a omega = b sin(omega tau) at the margin."""
    result = switches(signed({"x": "y", "y": "-4.8/tau*y - 0.186/tau*sin(x(t - tau))"}, tau=30), hopf=False)
    omega, tau = result.switches[0].omega, result.margin
    assert (omega**2 * tau, 4.8 * omega) == pytest.approx(
        (0.186 * math.cos(omega * tau), 0.186 * math.sin(omega * tau))
    )
    assert result.stable_at_zero is None


def test_the_units_of_the_states_do_not_matter():
    scaled = {"x": "x*(1 - x/1.6e9) - 1e6*x*y", "y": "exp(-tau/100)*x(t - tau)*y(t - tau)/1e9 - y/2"}
    plain = switches(Model(STAGES, parameters={"tau": 1}), [0.5, 0.7])
    result = switches(Model(scaled, parameters={"tau": 1}), [5e8, 7e-7])
    assert windows(result) == pytest.approx(windows(plain), rel=1e-10)
    assert [c.hopf.kind for c in result.crossings] == [c.hopf.kind for c in plain.crossings]
