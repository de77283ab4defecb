import numpy as np
import pytest
from scipy.special import lambertw

from symstab import Model, simulate


def test_robertson():
    equations = {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"}
    run = simulate(Model(equations, history={"a": 1, "b": 0, "c": 0}), 1e11, rtol=1e-7)
    assert "scipy" in run.method and run.steps < 5000
    # The reference solution of the Test Set for IVP Solvers.
    assert (run["a"][-1], run["b"][-1]) == pytest.approx(
        (2.083340149701e-8, 8.33336077033e-14), rel=1e-5, abs=0
    )


def test_a_relaxation_oscillation():
    model = Model({"x": "y", "y": "1000*(1 - x^2)*y - x"}, real=["x", "y"], history={"x": 2, "y": 0})
    run = simulate(model, 6000, rtol=1e-6)
    # Dorodnitsyn's expansion.
    period = (3 - 2 * np.log(2)) * 1000 + 7.0143 / 10 - 2 / 3 * np.log(1000) / 1000 - 1.3246e-3
    assert run.steps < 10_000 and run.outcome.period == pytest.approx(period, rel=1e-5)


@pytest.mark.parametrize("delay", [1e-9, 1e-4, 0.02, 0.3])
def test_a_stiff_delay_model_with_any_delay(delay):
    # x follows y a millionth of a time unit behind, and the pair has an exponential solution.
    rate = float(lambertw(-delay).real) / delay
    equations = {"x": "1e6*(y - x)", "y": f"-x(t - {delay})*(1 + {rate!r}/1e6)"}
    history = {"x": f"exp({rate!r}*t)/(1 + {rate!r}/1e6)", "y": f"exp({rate!r}*t)"}
    run = simulate(Model(equations, history=history), 5)
    assert "scipy" in run.method and run.steps < 4000
    assert run["y"] == pytest.approx(np.exp(rate * run.t), rel=1e-6)


def test_a_singularly_perturbed_delay_equation_follows_its_map():
    run = simulate(Model({"x": "1e5*(3.2*x(t - 1)*(1 - x(t - 1)) - x)"}, history={"x": 0.3}), 5, rtol=1e-7)
    expected = [0.3]
    for _ in range(5):
        expected.append(3.2 * expected[-1] * (1 - expected[-1]))
    assert run(np.arange(5) + 0.5)["x"] == pytest.approx(expected[1:], rel=1e-6)


def test_a_long_run_at_rest_takes_few_steps():
    run = simulate(Model({"x": "x*(1 - x(t - 1))"}, history={"x": 0.1}), 1e9)
    assert run.finished and run.steps < 2000 and run["x"][-1] == pytest.approx(1)


def test_a_disturbance_below_the_tolerance_still_grows():
    # (u, v) spirals out of (1, 1) at the rate 1/2, to a cycle of radius 1.
    growth = "(1 - (u - 1)^2 - (v - 1)^2)/2"
    equations = {
        "x": "1e6*(u - x)",
        "u": f"(u - 1)*{growth} - 3*(v - 1)",
        "v": f"(v - 1)*{growth} + 3*(u - 1)",
    }
    model = Model(equations, real=list(equations), history={"x": 2, "u": "1 + 1e-10", "v": 1})
    run = simulate(model, 60, rtol=1e-5)
    radius = np.hypot(run["u"] - 1, run["v"] - 1)
    assert "BDF" in run.method and radius[-1] == pytest.approx(1, rel=1e-2)
