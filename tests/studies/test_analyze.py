import json
import math
from decimal import Decimal

import mpmath
import pytest
import sympy as sp

import symstab
from symstab import Model, analyze, delayed
from symstab.runtime.steps import attempt


def strict(text, **options):
    return json.loads(text, parse_constant=pytest.fail, **options)


def test_results_come_back_in_the_users_symbols():
    x, r, K, tau = sp.symbols("x r K tau", positive=True)
    analysis = analyze(Model({x: r * x * (1 - delayed(x, tau) / K)}), {r: 2, K: 5, tau: 0.5})
    assert analysis.symbolic.equilibria[1].point[x] == K
    assert analysis.equilibria[1].point[x] == 5
    assert repr(analysis).endswith("in symbols: 2; at the given values: unstable, stable>")
    assert analysis.equilibria[1].delay.margin == pytest.approx(math.pi / 4)


def test_wangersky_cunningham_as_json(cli):
    data = strict(cli("analyze", "wangersky_cunningham", "--json", "--set", "tau=0.8", "--near", "x=20").out)
    (found,) = data["equilibria"]
    (crossing,) = found["delay"]["crossings"]
    assert data["complete"] and data["symbolic"]["complete"] and "r > E" in data["assumed"]
    assert (found["stability"], found["certified"], found["unstable_roots"]) == ("unstable", True, 2)
    assert found["rightmost_root"] == pytest.approx([0.0125263906, 0.8016056789], abs=1e-10)
    assert found["delay"]["stable_intervals"] == [[0, pytest.approx(0.569110448614)]]
    assert (crossing["speed"], crossing["l1"]) == pytest.approx((0.07486424, -2.4226993e-4))
    assert (crossing["direction"], crossing["hopf"]) == (1, "supercritical")


def test_infinity_is_null(cli):
    data = strict(cli("analyze", "wangersky_cunningham", "--json", "--set", "c=2.5", "--set", "tau=0").out)
    assert data["equilibria"][2]["delay"]["stable_intervals"] == [[0, None]]
    assert data["equilibria"][2]["rightmost_root"] == pytest.approx([-0.21, 1.462839704])


def test_digits(cli, tmp_path):
    (tmp_path / "m.toml").write_text('[equations]\nx = "2 - x(t - 1)^2"')
    data = strict(cli("analyze", tmp_path / "m.toml", "--json", "--digits", 40).out, parse_float=Decimal)
    found = data["equilibria"][0]
    with mpmath.workdps(60):
        assert abs(mpmath.mpf(str(found["point"]["x"])) - mpmath.sqrt(2)) < 1e-39
        margin = mpmath.mpf(str(found["delay"]["stable_intervals"][0][1]))
        assert abs(margin - mpmath.pi / 4 / mpmath.sqrt(2)) < 1e-39


@pytest.mark.slow
def test_vary_finds_the_subcritical_point_of_holling_iv(cli):
    points = strict(cli("analyze", "holling_iv", "--json", "--vary", "a=0.1:1").out)["thresholds"]["points"]
    (hopf,) = [point for point in points if point["kind"] == "hopf"]
    assert (hopf["value"], hopf["omega"]) == pytest.approx((0.363498301901, 0.0634034530))
    assert hopf["hopf"] == "subcritical" and hopf["conditions"]


@pytest.mark.slow
def test_tied_delays():
    found = analyze("marine_reserve", {"tau2": "tau1"}, near={"x1": 100}, delay="tau2").equilibria[0]
    assert found.delay.margin == pytest.approx(0.157495959517)


def test_with_values_missing_there_is_only_the_derivation():
    analysis = analyze(Model({"x": "r*x*(1 - x/K)"}), {"r": 1})
    assert len(analysis.derivations) == 2 and not analysis.equilibria and not analysis.complete
    assert "no value for K" in analysis.notes[0]


def test_the_delay_alone_needs_no_value():
    weak, strong = (analyze(Model({"x": f"1 - x - {b}*x(t - tau)"})).equilibria[0] for b in (0.5, 2))
    assert (weak.stability, weak.certified) == ("stable", True)
    assert strong.stability == "undecided"
    assert strong.delay.margin == pytest.approx(2 * math.pi / 3 / math.sqrt(3))


def test_named_coefficients_get_their_values():
    analysis = analyze("wangersky_cunningham")
    assert list(analysis.equilibria[2].coefficients.values())[-1] == pytest.approx(-0.74628675)


def test_a_continuum_is_not_complete_and_near_picks_a_point_of_it():
    model = Model({"S": "-S*I", "I": "S*I - I"})
    assert not analyze(model).complete and not analyze(model).equilibria
    low, high = (analyze(model, near={"S": s}).equilibria[0] for s in (0.5, 2))
    assert (low.stability, high.stability, low.isolated) == ("critical", "unstable", False)


def test_a_missed_deadline_leaves_a_reason_and_no_verdict(cli):
    result = cli("analyze", "marine_reserve", "--json", "--timeout", "1e-9")
    data = strict(result.out)
    assert result.code == 0
    assert data["symbolic"]["complete"] or "did not finish" in data["symbolic"]["reason"]
    assert all(found["stability"] == "undecided" and found["reason"] for found in data["equilibria"])


def test_a_fault_in_a_step_becomes_its_reason(monkeypatch):
    monkeypatch.delenv("SYMSTAB_DEBUG")
    with pytest.warns(RuntimeWarning, match="ZeroDivisionError"):
        assert "ZeroDivisionError" in attempt(60, str, divmod, 1, 0)


def test_analyze_wants_a_model():
    with pytest.raises(symstab.InputError, match="expected a symstab"):
        analyze({"x": "-x"})
