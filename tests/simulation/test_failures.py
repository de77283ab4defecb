import math

import numpy as np
import pytest

from symstab import Model, load, simulate
from symstab.simulation.run import Run


def stopped(equations, until, **history):
    with pytest.warns(RuntimeWarning) as caught:
        run = simulate(Model(equations, real=list(equations), history=history), until)
    assert [str(warning.message) for warning in caught] == [run.reason]
    assert not run.finished and run.outcome.kind == "neither"
    assert run.t[-1] <= run.reached and all(np.isfinite(row).all() for row in run.states.values())
    return run


@pytest.mark.parametrize(
    ("rate", "start", "time"),
    [("x^2", 1, 1), ("-x^2", -1, 1), ("1 + x^2", 0, math.pi / 2), ("exp(x)", 0, 1), ("x^10", 1, 1 / 9)],
)
def test_blow_up_in_finite_time(rate, start, time):
    run = stopped({"y": "-y", "x": rate}, 2, x=start, y=100)
    assert run.status == "blow_up" and "x becomes infinite" in run.reason
    assert run.reached == pytest.approx(time, rel=1e-7)


def test_the_part_before_a_blow_up_is_right():
    run = stopped({"x": "x^2"}, 2.1, x=1)
    assert len(run.t) == 477 and run["x"] == pytest.approx(1 / (1 - run.t), rel=1e-5)


def test_growth_past_floating_point():
    run = stopped({"x": "x"}, 2000, x=1)
    assert run.status == "blow_up" and "finite time" not in run.reason
    assert 690 < run.reached < 710 and run["x"] == pytest.approx(np.exp(run.t))


@pytest.mark.parametrize(
    ("rate", "start", "time", "cause"),
    [
        ("-1/x", 1, 0.5, "divides by x, which reaches zero"),
        ("1/x", 0, 0, "divides by x"),
        ("-1 - sqrt(x)", 1, 2 - 2 * math.log(2), "domain of sqrt(x)"),
        ("-sqrt(x(t - 1))", 1, 2, "domain of sqrt(x(t - 1))"),
        ("1 + 1e-20*log(2 - x)", 1, 1, "domain of log(2 - x)"),
        ("log(x)", -1, 0, "domain of log(x)"),
    ],
)
def test_a_term_with_no_value_is_named(rate, start, time, cause):
    run = stopped({"x": rate}, 5, x=start)
    assert run.status == "undefined" and cause in run.reason
    assert run.reached == pytest.approx(time, rel=1e-7)


def test_sliding_along_a_jump():
    run = stopped({"x": "0.3 - sign(x - 1)"}, 20, x=2)
    assert run.status == "step_collapse" and "sign(x - 1)" in run.reason
    assert run.reached == pytest.approx(1 / 0.7, rel=1e-3)


def test_a_hopeless_run_stops_early():
    run = stopped({"x": "y", "y": "-x"}, 1e12, x=1, y=0)
    assert run.status == "too_many_steps" and run.steps < 20_000 and "Shorten the run" in run.reason


@pytest.mark.parametrize(
    ("rate", "cause"),
    [
        ("-1e6*(x - 2) + Derivative(x(t - 1), t)/2", "is stiff"),
        ("-x + Derivative(x(t - 1e-6), t)/2", "delay of a neutral"),
    ],
)
def test_a_neutral_model_says_what_holds_it_back(rate, cause):
    run = Run(Model({"x": rate}, history={"x": 1}), 1e-8, most_steps=300)
    run.advance(10.0)
    assert run.status == "too_many_steps" and cause in run.reason


def test_a_cycle_with_fast_episodes_is_not_called_stiff():
    for steps in range(200, 260, 7):
        run = Run(load("holling_iv").with_values(scenario="cycle"), 1e-8, most_steps=steps)
        run.advance(1e4)
        assert "Shorten the run" in run.reason


def test_a_run_can_be_taken_further():
    model = load("wangersky_cunningham").with_values(scenario="oscillating")
    run = Run(model, 1e-10)
    for until in (0.5, 1.0, 7.0):
        run.advance(until)
    assert run.simulation(50)["x"] == pytest.approx(simulate(model, 7, points=50, rtol=1e-10)["x"], rel=1e-10)


@pytest.mark.parametrize(
    ("rate", "time"),
    [
        ("sqrt(x)^2", 1),
        ("0*log(x + 1)", 2),
        ("sin(asin(x/2))", 3),
        ("(x - 0.5)/(x - 0.5)", 0.5),
        ("(x - 1)/(x - 1)", 0),
        ("exp(log(x(t - 2))) - x(t - 2)", 3),
        ("sqrt(x^2 - 1e-8)^2", 1 - 1e-4),
        ("Min(1, 1/x^2)", 1),
    ],
)
def test_the_domain_is_that_of_the_equations_as_typed(rate, time):
    run = stopped({"x": "-1", "y": rate}, 5, x=1, y=0)
    assert run.status == "undefined" and run.reached == pytest.approx(time, rel=1e-7)


@pytest.mark.parametrize("rate", ["(n - 2)*sqrt(x)", "sqrt(x)*x^(n/4)"])
def test_values_do_not_widen_the_domain(rate):
    model = Model({"x": "-1", "y": rate}, real=["x"], parameters={"n": 2}, history={"x": 1, "y": 0})
    for form in (model, model.at(model.values)):
        with pytest.warns(RuntimeWarning, match="no value at t = 1:"):
            simulate(form, 3)


@pytest.mark.parametrize(("rate", "start"), [("(1 - x)^2/(1 - x)", 0), ("-x^2/x", -1), ("-sqrt(x)^2", 1)])
def test_a_solution_may_tend_to_the_edge_of_the_domain(rate, start):
    assert simulate(Model({"x": rate}, real=["x"], history={"x": start}), 800, rtol=1e-6).finished
