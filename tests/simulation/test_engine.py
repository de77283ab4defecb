"""The generated source, and the two ways of running the kernel."""

import builtins
import pickle
import re

import mpmath
import numpy as np
import pytest
import sympy as sp

from symstab import InputError, Model, load, simulate
from symstab.simulation import engine
from symstab.simulation.backends import lambdified, model_function
from symstab.simulation.problem import InitialValueProblem

EVERY_FUNCTION = {
    "x": "sin(x) - cos(y)*tan(x/9) + asin(x/9) - acos(y/9) + atan(x) + sinh(x/9) - cosh(y/9) + Min(x, y, 1) - x^5",
    "y": "tanh(x(t - 1)) + asinh(y) - atanh(x/9) + log(9 + x)/sqrt(9 + y) + Max(x, 0) - Abs(y)^2.5*sign(y) + 2^-x",
}


def test_the_generated_rates_are_the_models():
    model = Model(EVERY_FUNCTION, real=["x", "y"], history={"x": -1, "y": -1})
    problem = InitialValueProblem.of(model)
    for point in np.random.default_rng(0).uniform(-2, 2, (5, 3)):
        values = dict(zip(problem.form.arguments, point, strict=True))
        assert problem.field(point) == pytest.approx(
            [float(side.subs(values)) for side in model.rhs], rel=1e-13
        )


def test_no_name_of_the_users_reaches_the_source():
    model = Model(
        {"exec": "-open*exec(t - function)", "out": "z*out - p*inf"},
        parameters=dict.fromkeys(["open", "function", "z", "p", "inf"], 1),
        history={"exec": "open + t", "out": 1},
    )
    run = simulate(model, 1)
    problem = run.trajectory.problem
    for function in (*problem.form.functions, problem.history):
        assert not re.search("exec|open", function.text)
    assert (run["exec"][-1], run["out"][-1]) == pytest.approx((0.5, 1))


@pytest.mark.filterwarnings("ignore:The solution blows up")
@pytest.mark.lowest
def test_compiled_and_plain_runs_agree(monkeypatch):
    pytest.importorskip("numba")
    jobs = [
        (load("marine_reserve"), 5),
        (Model(EVERY_FUNCTION, real=["x", "y"], history={"x": "cos(t)", "y": 0}), 5),
        (Model({"x": "x^2 + Derivative(x(t - 0.3), t)/2"}, history={"x": "1 + t"}), 2),
    ]
    for model, until in jobs:
        monkeypatch.setenv("SYMSTAB_COMPILE", "never")
        plain = simulate(model, until)
        monkeypatch.setenv("SYMSTAB_COMPILE", "always")
        compiled = simulate(model, until)
        assert compiled.trajectory.problem.history.compiled and compiled.status == plain.status
        for state in model.states:
            assert compiled[state] == pytest.approx(plain[state], rel=1e-7, abs=1e-9)
    # A result must cross between processes, compiled or not.
    assert pickle.loads(pickle.dumps(compiled))(0.1) == compiled(0.1)


def test_a_short_job_compiles_nothing(monkeypatch):
    monkeypatch.delenv("SYMSTAB_COMPILE", raising=False)
    run = simulate(Model({"x": "x*(1.234 - x(t - 1))"}, history={"x": 0.5}), 50)
    assert run.trajectory.problem.form.functions[0].compiled is None


def test_without_numba_the_plain_kernel_runs(monkeypatch):
    original = builtins.__import__

    def without_numba(name, *rest, **more):
        if name.startswith("numba"):
            raise ImportError(name)
        return original(name, *rest, **more)

    monkeypatch.setattr(builtins, "__import__", without_numba)
    monkeypatch.setattr(engine, "_numba", engine._numba.__wrapped__)
    monkeypatch.setenv("SYMSTAB_COMPILE", "always")
    assert simulate(Model({"x": "-0.4321*x"}, history={"x": 1}), 1)["x"][-1] == pytest.approx(np.exp(-0.4321))


def test_the_back_ends_agree_and_mpmath_has_every_digit():
    model = load("wangersky_cunningham")
    formula, arguments = "beta*x(t - tau)*K1 - c1", ["x(t - tau)", "E"]
    assert model_function(model, formula, arguments, "numpy")([1, 2], 0.3) == pytest.approx([5.7, 13.7])
    with mpmath.workdps(50):
        (value,) = model_function(model, [formula], arguments, "mpmath")(1, "0.3")
        assert abs(value - mpmath.mpf("5.7")) < 1e-48


def test_a_back_end_takes_integers_and_complex_numbers():
    x = sp.Symbol("lambda")
    assert lambdified([x**-2 + sp.log(10**30)], [x])([2, 1j])[0] == pytest.approx(
        np.log(1e30) + np.array([0.25, -1])
    )


@pytest.mark.parametrize(
    ("formula", "arguments", "backend", "cause"),
    [
        ("x*y", ["x"], "numpy", "y has no value"),
        ("x(t - tau)", ["x"], "numpy", "delayed value of x"),
        ("x", ["x", "x"], "numpy", "distinct"),
        ("x", ["x"], "nunpy", "Did you mean 'numpy'"),
    ],
)
def test_bad_back_end_requests(formula, arguments, backend, cause):
    with pytest.raises(InputError, match=cause):
        model_function(load("wangersky_cunningham"), formula, arguments, backend)


def test_the_root_of_a_polynomial_is_a_number_to_both_back_ends():
    x = sp.Symbol("x")
    formulas = [x * sp.CRootOf(x**5 - x - 1, index) for index in (0, 1)]
    for root in lambdified(formulas, [x])(1):
        assert abs(root**5 - root - 1) < 1e-14
    with mpmath.workdps(40):
        (root,) = lambdified(formulas[:1], [x], "mpmath")(1)
        assert abs(root**5 - root - 1) < 1e-38


def doubled(x):
    return 2 * x


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc", "*.sha256"])
@pytest.mark.parametrize("damage", [lambda data: data[: len(data) // 2], lambda data: data[:-99] + bytes(99)])
def test_a_damaged_cache_is_replaced(pattern, damage, tmp_path, monkeypatch):
    numba = pytest.importorskip("numba")
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def is_read_from_disk():
        function = engine._compiled(doubled, numba.float64(numba.float64))
        assert function(1.5) == 3
        return bool(function.stats.cache_hits)

    assert not is_read_from_disk()
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(damage(path.read_bytes()))
    assert not is_read_from_disk() and is_read_from_disk()
