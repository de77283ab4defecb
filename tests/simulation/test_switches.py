"""Max, Min, Abs and sign, in equations and histories."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad, solve_ivp

from symstab import Model, simulate
from symstab.simulation.backends import lambdified
from symstab.simulation.intervals import enclosure
from tests.simulation.test_accuracy import real
from tests.simulation.test_failures import stopped


def pulse(level):
    """The area of one arch of sin above the level."""
    return 2 * (math.sqrt(1 - level**2) - level * math.acos(level))


@pytest.mark.parametrize(
    ("rate", "total"),
    [
        ("Max(0, sin(s) - 0.9)", 16 * pulse(0.9)),
        ("-Min(0, 0.9999 - sin(s))", 16 * pulse(0.9999)),
        ("Abs(sin(s) - 0.99) + sin(s) - 0.99", 32 * pulse(0.99)),
        ("1 + sign(sin(s) - 0.999)", 64 * math.acos(0.999)),
        ("Max(0, sin(s(t - 7)) - 0.9)", 15 * pulse(0.9)),
        ("Max(0, 1 - 1000*Abs(s - 70))", 1e-3),
        ("sign(Max(0, 1e-3 - Abs(s - 70)))", 2e-3),
        ("1 + sign(exp(-1e6*(s - 70)^2) - 1/2)", 4e-3 * math.sqrt(math.log(2))),
        ("Max(0, s - 99, 1 - s)", 1),
    ],
)
def test_pulses_in_a_field_that_is_otherwise_zero(rate, total):
    run = simulate(real({"s": "1", "x": rate}, s=0, x=0), 100)
    assert run["x"][-1] == pytest.approx(total, rel=1e-6) and not run.notes


def test_a_pulse_is_not_lost_on_its_way_through_the_delays():
    equations = {"s": "1", "x": "sign(s - 30) - 2*sign(s - 30.01) + sign(s - 30.02)", "y": "x(t - 20)"}
    assert simulate(real(equations, s=0, x=0, y=0), 100)["y"][-1] == pytest.approx(2e-4, rel=1e-7)


@pytest.mark.parametrize(
    ("past", "area"),
    [
        ("(sign(t + 7.001) - sign(t + 7))/2", 1e-3),
        ("Max(0, 1 - 100*Abs(t + 3))", 1e-2),
        ("Max(0, -sin(t) - 0.999)", 2 * pulse(0.999)),
    ],
)
def test_a_pulse_in_the_history(past, area):
    run = simulate(real({"x": "0", "y": "x(t - 14)"}, x=past, y=0), 100)
    assert run["y"][-1] == pytest.approx(area, rel=1e-7)


def test_a_jump_of_the_history_that_wakes_a_state_at_zero():
    model = Model(
        {"x": "2*x(t - 14)*exp(-x(t - 14)) - x/10"}, history={"x": "(sign(t + 7.5) - sign(t + 7))/2"}
    )

    def first(t):
        return 20 / math.e * (1 - math.exp(-(min(t, 7) - 6.5) / 10)) * math.exp(-max(t - 7, 0) / 10)

    def births(t):
        return 2 * first(t - 14) * math.exp(-first(t - 14) - (28 - t) / 10)

    run = simulate(model, 100)
    assert run.finished and run(14)["x"] == pytest.approx(first(14), rel=1e-8)
    assert run(28)["x"] == pytest.approx(first(28) + quad(births, 20.5, 28, points=[21])[0], rel=1e-8)


def test_a_switch_of_the_history_read_by_a_switch_or_a_neutral_term():
    run = simulate(real({"x": "0", "y": "sign(x(t - 2))"}, x="Abs(t + 1) - 0.01", y=0), 2)
    assert run["y"][-1] == pytest.approx(1.96, rel=1e-10)
    run = simulate(real({"x": "Derivative(x(t - 2), t)"}, x="Max(0, 0.01 - Abs(t + 1))"), 6)
    assert run([1, 2, 5, 6])["x"] == pytest.approx([0.01, 0, 0.01, 0], abs=1e-10)


def test_the_stiff_method_meets_every_pulse():
    run = simulate(
        real({"s": "1", "x": "1e6*(1 + Max(0, sin(s) - 0.99) - x)", "y": "x - 1"}, s=0, x=2, y=0), 20
    )
    assert "BDF" in run.method and run["y"][-1] == pytest.approx(3 * pulse(0.99) + 1e-6, rel=1e-4)


def test_the_stiff_method_meets_a_jump_of_the_history():
    model = real(
        {"x": "1e6*(z(t - 5) - x)", "y": "x - 1", "z": "0"}, x=1, y=0, z="2 - sign(t + 2)*sign(t + 2.1)"
    )
    assert simulate(model, 10)["y"][-1] == pytest.approx(0.2, rel=1e-6)


def test_a_piecewise_linear_oscillator():
    def rates(_, z):
        return [z[1], -z[0] - 3 * max(z[0] - 0.5, 0)]

    run = simulate(real({"x": "y", "y": "-x - 3*Max(x - 0.5, 0)"}, x=1, y=0), 20, rtol=1e-10)
    other = solve_ivp(rates, (0, 20), [1, 0], "DOP853", run.t, rtol=1e-13, atol=1e-13)
    assert run["x"] == pytest.approx(other.y[0], abs=1e-8)


def test_a_solution_may_rest_on_a_jump():
    run = simulate(real({"x": "-sign(x - 0.3)"}, x=1), 3)
    assert run["x"] == pytest.approx(np.maximum(1 - run.t, 0.3), abs=1e-12)


def test_dry_friction_sticks_at_the_right_time():
    run = stopped({"x": "y", "y": "-x - sign(y)/8"}, 30, x=1.05, y=0)
    assert "sliding along the jump of sign(y)" in run.reason
    assert run.reached == pytest.approx(4 * math.pi, rel=1e-8)


def test_a_run_along_a_corner_is_not_sliding():
    run = simulate(real({"x": "1 - x + Abs(x - 1)/2", "y": "Max(x, y) - 2*y + 1"}, x=3, y=0), 300)
    assert run.finished and run.steps < 500 and run["y"][-1] == pytest.approx(1)


def test_a_branch_that_has_no_value_beyond_its_switch():
    run = simulate(real({"x": "-1", "y": "sqrt(Max(0, x))"}, x=1, y=0), 3)
    assert run["y"][-1] == pytest.approx(2 / 3, rel=1e-7)


@pytest.mark.parametrize(
    "rate", ["Max(0, sqrt(x))", "Min(sqrt(x), y - 5)", "sign(log(x))", "1 + y^sqrt(x) - y"]
)
def test_no_switch_hides_a_term_with_no_value(rate):
    run = stopped({"x": "-1", "y": rate}, 3, x=1, y=1)
    assert run.status == "undefined" and run.reached == pytest.approx(1, rel=1e-7)


def test_compiled_steps_keep_to_their_branches(monkeypatch):
    pytest.importorskip("numba")
    monkeypatch.setenv("SYMSTAB_COMPILE", "always")
    model = real({"s": "1", "x": "Max(0, sin(s) - 0.9) + z(t - 9)", "z": "0"}, s=0, x=0, z="1 - sign(t + 2)")
    assert simulate(model, 100)["x"][-1] == pytest.approx(16 * pulse(0.9) + 14, rel=1e-8)


@pytest.mark.parametrize(
    "text",
    ["sin(3*x)*cos(2*x)", "tan(x) - 1/x", "x**-2 + cosh(x)", "Abs(x)**x", "acos(x/9) - Max(x**3, 1 - x)"],
)
def test_intervals_enclose(text):
    x, random = sp.Symbol("x"), np.random.default_rng(0)
    low = random.uniform(-4, 4, 200)
    high = low + random.uniform(0, 2, 200)
    with np.errstate(all="ignore"):
        least, most = enclosure(sp.sympify(text), {x: (low, high)})
    (values,) = lambdified([sp.sympify(text)], [x])(np.linspace(low, high, 50))
    assert (values >= least - 1e-9).all() and (values <= most + 1e-9).all()


def test_sliding_from_the_start():
    run = stopped({"x": "1 - 2*sign(x)"}, 1, x=0)
    assert "sliding" in run.reason and run.reached < 1e-9 and run.steps < 100


def test_tending_to_a_jump_is_not_sliding():
    assert simulate(real({"x": "y", "y": "1 - x - y", "z": "sign(x - 1) - z"}, x=0, y=0, z=0), 500).finished
