import math
import pickle
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import pytest
import sympy as sp

import symstab
from symstab import InputError, Model, chart
from symstab.errors import ComputationError
from symstab.spectrum.charts import expansion
from tests.spectrum.helpers import linear_model, local, random_matrices, signed, winding_count


def mesh(found):
    return np.meshgrid(found.x.values, found.y.values)


def lines(found, kind):
    return [line.points for line in found.boundaries if line.kind == kind]


def test_the_classical_chart_of_hayes():
    found = chart(signed({"x": "a*x + b*x(t - 1)"}), "a=-3:3:31", "b=-5:3:41")
    a, b = mesh(found)
    with np.errstate(all="ignore"):
        margin = np.where(b < -np.abs(a), np.arccos(-a / b) / np.sqrt(b * b - a * a), np.inf)
    assert ((found.stability == "stable") == ((a + b < 0) & (margin > 1))).all()
    assert ((found.stability == "critical") == ((a + b == 0) & (a <= 1))).all()
    (line,) = lines(found, "stability")
    a, b = line[line.sum(axis=1) < -0.1].T
    assert np.arccos(-a / b) / np.sqrt(b * b - a * a) == pytest.approx(1, abs=2e-3)


def test_wangersky_cunningham_exists_and_is_always_stable_where_the_formulas_say():
    found = chart(symstab.load("wangersky_cunningham"), "tau=0:300:40", "E=0:1.4:57")
    effort = found.y.values
    assert ((effort > 1.5 * 8 / 11.5) == (found.stability == "absent").T).all()
    assert ((found.stability == "stable").all(axis=1) == ((effort > 6 / 14.5) & (effort < 12 / 11.5))).all()
    assert lines(found, "existence")[0][:, 1] == pytest.approx(12 / 11.5, abs=1e-4)
    assert found.point[found.model.states[0]][12, 0] == pytest.approx(23)


def test_coefficients_that_depend_on_the_delay():
    found = chart(Model({"x": "80*exp(-tau)*x(t - tau)*exp(-x(t - tau)) - x"}), "tau=0:5:51")
    assert np.ravel(lines(found, "stability")) == pytest.approx(
        [0.84962502122466, 1.76862501354719], abs=1e-8
    )
    assert np.ravel(lines(found, "existence")) == pytest.approx([math.log(80)], abs=1e-8)
    assert found.stability[[0, 12, 30, 50]].tolist() == ["stable", "unstable", "stable", "absent"]


@pytest.mark.parametrize("second", ["", " + x(t - 1)/1e9"])
def test_long_delays_lose_no_root(second):
    found = chart(signed({"x": "-x - 2*x(t - tau)" + second}), "tau=0:200:5")
    assert found.unstable_roots[[0, 1, 4]].tolist() == [0, 28, 110]


def test_thin_tongues_of_a_fast_oscillation():
    model = signed({"x": "y", "y": "-y/10 - 400*x - 10*x(t - tau)"})
    found = chart(model, "tau=4:5:11")
    assert found.unstable_roots.tolist() == [
        local(model.with_values({"tau": tau})).unstable_roots for tau in found.x.values.tolist()
    ]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_random_systems_in_two_delays_agree_with_a_winding_number(seed):
    matrices = random_matrices(300 + seed, 1 + seed % 6, 3)
    found = chart(linear_model(matrices, [0, "a", "b"]), "a=0:6:3", "b=0:2.5:2")
    expected = [
        [winding_count(matrices / 10, [0, a, b], 4000) for a in found.x.values] for b in found.y.values
    ]
    assert found.unstable_roots.tolist() == expected


@pytest.mark.parametrize("seed", range(6))
def test_the_crossing_formula_agrees_with_the_argument_principle(seed, monkeypatch):
    matrices = random_matrices(400 + seed, 1 + seed, 2)
    matrices[1, 1:] = 0
    model = linear_model(matrices * [[[1]], [[4]]], [0, "tau"])
    by_formula = chart(model, "tau=0:40:200").unstable_roots
    monkeypatch.setattr("symstab.spectrum.charts.judging._formula_pays", lambda _: False)
    assert (by_formula == chart(model, "tau=0:40:200").unstable_roots).all()


def test_a_determinant_too_large_to_expand_is_counted_point_by_point(monkeypatch):
    model = linear_model(random_matrices(5, 3, 3), [0, "a", 1])
    expected = chart(model, "a=0:9:4").unstable_roots
    monkeypatch.setattr(expansion, "_EXPANSION_BUDGET", 0)
    assert (chart(model, "a=0:9:4").unstable_roots == expected).all()


def test_a_neutral_term():
    found = chart(
        signed({"x": "-2*x(t - tau) + d*Derivative(x(t - tau), t)"}), "tau=0.01:2:30", "d=-1.5:1.5:13"
    )
    tau, d = mesh(found)
    with np.errstate(invalid="ignore"):
        assert ((found.stability == "stable") == (tau < np.arccos(d) * np.sqrt(1 - d * d) / 2)).all()
    assert (found.stability[np.abs(d) == 1] == "undecided").all()
    assert (found.stability[np.abs(d) > 1] == "unstable").all()


def test_two_neutral_delays_agree_with_the_proved_count():
    model = signed({"x": "-x - 2*x(t - 0.3) + 0.6*Derivative(x(t - tau), t) + 0.3*Derivative(x(t - 0.3), t)"})
    found = chart(model, "tau=1:4:4")
    assert found.unstable_roots.tolist() == [
        local(model.with_values({"tau": k})).unstable_roots for k in range(1, 5)
    ]


def test_a_stiff_equation_with_long_delays():
    found = chart(signed({"x": "-10000*x + 5000*x(t - a) - 4990*x(t - b)"}), "a=0:100:5", "b=0:100:5")
    assert found.counts == {"stable": 25}


def test_a_touch_and_a_centre_are_critical():
    touching = chart(signed({"x": "y", "y": "-x - y - y(t - tau)"}), "tau=0:2*pi:5")
    assert touching.stability.tolist() == ["stable", "stable", "critical", "stable", "stable"]
    assert np.ravel(lines(touching, "stability")) == pytest.approx([math.pi])
    assert chart(Model({"x": "x*(a - 0.3*y)", "y": "y*(0.7*x - 0.1)"}), "a=0.1:2:7").counts == {"critical": 7}


def test_rounding_does_not_decide_a_zero_root():
    found = chart(signed({"x": "(a - b - 0.1)*x"}, b=0.2), "a=0:0.6:3")
    assert found.stability.tolist() == ["stable", "critical", "unstable"]


@pytest.mark.parametrize("side", ["-a*Abs(x) - x", "-x - a*Abs(x - x(t - 1))", "-x - a*Max(x, 0)"])
def test_a_corner_is_undecided(side):
    assert chart(signed({"x": side}), "a=0:2:3").stability.tolist() == ["stable", "undecided", "undecided"]


def test_the_branch_ends_at_a_fold():
    found = chart(Model({"x": "x*(1 - x) - H"}), "H=0:0.5:5")
    assert found.stability.tolist() == ["stable", "stable", "critical", "absent", "absent"]
    lower = chart(Model({"x": "x*(1 - x) - H"}, parameters={"H": 0.1}), "H=0.01:0.4:9", near={"x": 0.1})
    assert lower.counts == {"unstable": 5, "absent": 4}
    assert np.ravel(lines(lower, "existence")) == pytest.approx([0.25], abs=1e-6)


def test_regions_that_a_pole_separates():
    found = chart(Model({"x": "x*(1 - x - a*y)", "y": "y*(1 - y - b*x)"}), "a=0:2:12", "b=0:2:12")
    a, b = mesh(found)
    assert (
        found.stability == np.select([(a < 1) & (b < 1), (a > 1) & (b > 1)], ["stable", "unstable"], "absent")
    ).all()


def test_continuation_finds_the_smaller_root_of_holling_iv():
    found = chart(symstab.load("holling_iv"), "a=0.013:1:25", "E=0:1:25")
    a, effort = mesh(found)
    half = (0.2625 / (0.01 + 0.1 * effort) - 0.75) / 2
    with np.errstate(invalid="ignore"):
        x = half - np.sqrt(half * half - 1.5)
    expected = np.where((x > 0) & (x < 5 * a), x, np.nan)
    assert found.point[found.model.states[0]] == pytest.approx(expected, rel=1e-9, nan_ok=True)


def test_a_pitchfork_is_not_followed_onto_the_origin():
    model = signed({"x": "10*(y - x)", "y": "x*(r - z) - y", "z": "x*y - 8*z/3"}, r=20)
    found = chart(model, "r=0:30:61", near={"x": 5})
    assert found.stability[:4].tolist() == ["absent", "absent", "critical", "stable"]
    assert np.ravel(lines(found, "stability")) == pytest.approx([470 / 19])


def test_a_change_of_branch_is_told():
    model = Model({"x": "r*x*(1 - x/10) - x^2/(1 + x^2)"}, parameters={"r": 0.2})
    free, pinned = chart(model, "r=0.1:1:10"), chart(model, "r=0.1:1:10", near={"x": 0.2})
    assert (free.counts, pinned.counts) == ({"stable": 10}, {"stable": 5, "absent": 5})
    assert "goes on with" in free.notes[1]
    assert "others like it" in pinned.notes[1]


def test_the_users_own_symbols_and_ties():
    x, a, b = sp.symbols("x a b", positive=True)
    model = Model({x: x * (1 - symstab.delayed(x, a) / 2 - symstab.delayed(x, b) / 2)})
    found = chart(model, (a, 0, 3, 7), values={b: a})
    assert (found.x.parameter, list(found.point)) == (a, [x])
    assert np.ravel(lines(found, "stability")) == pytest.approx([math.pi / 2])
    assert pickle.loads(pickle.dumps(found)).counts == found.counts


MODEL = Model({"x": "r*x*(1 - x(t - tau))"}, parameters={"r": 1})


def test_progress_reaches_the_total():
    calls = []
    chart(MODEL, "tau=0:3:200", "r=0.1:1:100", progress=lambda *call: calls.append(call))
    assert len(calls) > 1
    assert calls == sorted(calls)
    assert calls[-1] == (20_000, 20_000)


def test_an_interrupt_cancels_the_waiting_work():
    submitted = []

    class Recording(ThreadPoolExecutor):
        def submit(self, *args):
            submitted.append(super().submit(*args) if not submitted else Future())
            return submitted[-1]

    def interrupt(*_):
        raise KeyboardInterrupt

    with Recording(1) as pool, pytest.raises(KeyboardInterrupt):
        chart(MODEL, "tau=0:3:200", "r=0.1:1:100", executor=pool, progress=interrupt)
    assert len(submitted) > 1
    assert all(future.cancelled() for future in submitted[1:])


@pytest.mark.lowest
@pytest.mark.slow
def test_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    axes = ("tau=0:3:120", "r=0.1:2:50")
    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "scheduler_port": 0}
    with (
        distributed.LocalCluster(dashboard_address="127.0.0.1:0", **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        found = chart(MODEL, *axes, executor=client.get_executor())
    tau, r = mesh(found)
    assert (found.stability == np.where(r * tau < math.pi / 2, "stable", "unstable")).all()


@pytest.mark.parametrize(
    ("axes", "words"),
    [
        (["tau=0:3"], "NAME=LOW:HIGH:COUNT"),
        ([3], "parameter, low, high, count"),
        (["tua=0:3:5"], "Did you mean 'tau'"),
        (["x=0:3:5"], "not a parameter"),
        (["tau=3:0:5"], "smaller first"),
        (["tau=0:r:5"], "two numbers"),
        (["tau=0:3:1"], "at least 2"),
        (["tau=0:3:2.5"], "whole number"),
        (["tau=-1:3:5"], "negative"),
        (["tau=0:3:5", "tau=0:1:5"], "both axes"),
        (["tau=0:3:100000", "r=0:1:100000"], "limit"),
        (["tau=0:3:1e30"], "limit"),
        (["r=0:1:5"], "no value for tau"),
    ],
)
def test_bad_axes(axes, words):
    with pytest.raises(InputError, match=words):
        chart(MODEL, *axes)


def test_no_equilibrium_to_follow():
    with pytest.raises(ComputationError, match="none to follow"):
        chart(Model({"x": "a + x^2"}), "a=1:2:3")
