"""`harvest` against closed forms, recomputed figures and direct optimisation."""

import json
import math
from functools import cache

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import brentq

import symstab
from symstab.economics import systems
from symstab.economics.candidates import with_candidates, with_nearby_candidates
from symstab.economics.fishery import Fishery
from symstab.economics.results import Case
from symstab.model.parser import parse
from symstab.model.symbols import symbol
from symstab.runtime.steps import attempt

x, y, H, P, E, c1, c2 = map(symbol, ("x", "y", "H", "P", "E", "c1", "c2"))


def same(found, expected):
    return sp.simplify(found - parse(expected, timed=None)) == 0


def proportional(found, expected):
    return sp.cancel(found / parse(expected, timed=None)).is_number


def numbers(candidate):
    return [*candidate.point.values(), *candidate.efforts.values()]


def fishery(equations, rent, efforts=("E",), **values):
    economics = {"efforts": list(efforts), "rent": rent, "discount": "delta"}
    return symstab.Model(equations, economics=economics, parameters=values)


def optima(model):
    found = Fishery.of(model)
    return with_candidates(Case(found.efforts, ()), systems.optimal_system(found, found.efforts))


@cache
def bundled(name):
    return symstab.harvest(symstab.load(name), timeout=120)


class TestLeslieGower:
    def test_responses(self):
        (sensitivity,) = bundled("leslie_gower").sensitivities
        signs = {(r.stock, r.effort): r.sign for r in sensitivity.responses}
        assert signs == {(H, c1): -1, (P, c1): -1, (H, c2): 1, (P, c2): -1}
        assert same(sensitivity.responses[0].derivative, "-a2/(a1*(r2 - c2) + a2*b1)")

    def test_the_prey_can_be_kept_unchanged_but_not_the_predator(self):
        prey, predator = bundled("leslie_gower").offsets
        assert same(prey.formulas.efforts[c2], "c1*(a1*r2 + a2*b1)/(a1*r1)")
        assert [(r.stock, r.sign) for r in prey.responses] == [(P, -1)]
        assert same(prey.responses[0].derivative, "-1/a1")
        assert float(prey.at_values[c2] / c1) == pytest.approx(0.775 / 1.12)
        assert predator.formulas is None

    @pytest.mark.parametrize(
        ("active", "expected"),
        [
            ((c2,), ("(r1*p2 - a1*q2)/(b1*p2)", "q2/p2", "0", "r2 - a2*b1*q2/(r1*p2 - a1*q2)")),
            ((c1,), ("q1/p1", "r2*q1/(a2*p1)", "r1 - (a1*r2 + a2*b1)*q1/(a2*p1)", "0")),
            ((c1, c2), ("q1/p1", "q2/p2", "r1 - a1*q2/p2 - b1*q1/p1", "r2 - a2*p1*q2/(p2*q1)")),
        ],
    )
    def test_bionomic_cases(self, active, expected):
        result = bundled("leslie_gower")
        (case,) = (case for case in result.bionomic.cases if case.active == active)
        (formulas,), (candidate,) = case.formulas, case.candidates
        assert all(map(same, numbers(formulas), expected))
        values = [float(parse(text).xreplace(dict(result.model.values))) for text in expected]
        assert numbers(candidate) == pytest.approx(values)
        assert candidate.admissible
        assert case.complete
        assert candidate.profitable == case.idle

    def test_the_singular_equations_keep_their_factor(self):
        (formulas,) = bundled("leslie_gower").optimal.cases[0].formulas
        for expected in (
            "2*a2*p2*P^2 + a1*p1*H^2*P + (p2*delta - r2*p2 - a1*q1)*H*P - a2*q2*P - q2*delta*H",
            "2*b1*p1*H^3 + a1*p1*P*H^2 + (p1*delta - r1*p1 - b1*q1)*H^2 - q1*delta*H - a2*p2*P^2 + a2*q2*P",
        ):
            assert any(proportional(equation, expected) for equation in formulas.defined_by)

    def test_the_optimum_and_the_root_that_needs_a_negative_effort(self):
        optimum = bundled("leslie_gower").optimal
        best, other = optimum.cases[0].candidates
        assert numbers(best) == pytest.approx([1.1011012374, 0.6369258571, 0.82382153, 0.85538890], abs=1e-8)
        assert list(other.point.values()) == pytest.approx([0.0176209172, 0.2667638624], abs=1e-10)
        assert other.reasons == ("the effort c2 is not positive",)
        assert optimum.admissible == (best,)
        assert optimum.complete
        assert "not shown to be sufficient" in optimum.status

    def test_the_yield_has_no_maximum_while_the_predator_lives(self):
        msy = bundled("leslie_gower").msy
        assert msy.maximum is None
        assert (msy.with_extinction.catch, msy.with_extinction.greatest) == (
            pytest.approx(1.6**2 / 1.2),
            True,
        )


class TestGordonSchaefer:
    def test_maximum_yield_and_open_access(self):
        result = bundled("gordon_schaefer")
        (peak,), (open_access,) = result.msy.cases[0].formulas, result.bionomic.cases[0].formulas
        assert same(peak.catch, "r*K/4")
        assert peak.greatest
        assert numbers(result.msy.maximum) == [50, 20]
        assert same(open_access.point[x], "c/(p*q)")
        assert open_access.admissible_if == (parse("K*p*q > c"),)

    @pytest.mark.parametrize("delta", [0, 0.1, 2, 1000])
    def test_the_golden_rule(self, delta):
        r, K, open_access = 0.8, 100, 20
        middle = open_access / K + 1 - delta / r
        golden = K / 4 * (middle + math.sqrt(middle**2 + 8 * open_access * delta / (K * r)))
        case = optima(symstab.load("gordon_schaefer").with_values({"delta": delta}))
        assert [c.point[x] for c in case.candidates if c.admissible] == pytest.approx([golden], rel=1e-9)

    def test_the_formula_agrees_with_the_number_and_is_shown_sufficient(self):
        result = bundled("gordon_schaefer")
        ((root,),) = result.optimal.cases[0].formulas[0].radicals.values()
        (best,) = result.optimal.admissible
        assert float(root.xreplace(dict(result.model.values))) == pytest.approx(best.point[x])
        assert best.greatest
        assert "more is shown" in result.optimal.status

    def test_a_fishery_that_cannot_pay(self):
        result = symstab.harvest(symstab.load("gordon_schaefer"), {"c": 11})
        assert not result.bionomic.admissible
        assert not result.optimal.admissible
        assert "more is shown" not in result.optimal.status


def present_value_slope(rate, stock, effort, delta, tau):
    """The gain from a short extra pulse of effort, by simulating the delay equation with Euler's method."""
    step = 0.002
    lag, count = round(tau / step), round(40 / step)

    def value(pulse):
        path, total = [stock] * (lag + 2), 0.0
        for k in range(count):
            now = effort + pulse * (k < 50)
            total += math.exp(-delta * k * step) * (path[-1] - 0.3) * now * step
            then, speed = path[-1 - lag], (path[-1 - lag] - path[-2 - lag]) / step
            path.append(path[-1] + step * rate(path[-1], then, speed, now))
        return total

    return (value(0.01) - value(-0.01)) / (0.02 * 50 * step)


@pytest.mark.parametrize("neutral", [0, 0.4])
def test_no_pulse_of_effort_gains_at_the_optimum_of_a_delay_equation(neutral):
    def rate(now, then, speed, effort):
        return 2 * then - now**2 / 2 - now - effort * now + neutral * speed

    equation = f"2*x(t - tau) - x^2/2 - x - E*x + {neutral}*Derivative(x(t - tau), t)"
    slopes = []
    for tau in (1, 0):
        (best,) = (
            c
            for c in optima(fishery({"x": equation}, "(x - 0.3)*E", delta=0.4, tau=tau)).candidates
            if c.admissible
        )
        slopes.append(present_value_slope(rate, *numbers(best), delta=0.4, tau=1))
    right, ignoring_the_delay = map(abs, slopes)
    assert right < 2e-3 < 0.05 < ignoring_the_delay


def test_a_delay_puts_the_future_into_the_adjoint_equation():
    optimum = symstab.harvest(fishery({"x": "b*x(t - tau) - x^2 - E*x"}, "(x - c)*E")).optimal
    expected = "delta*lambda_x - E + lambda_x*(2*x + E) - b*exp(-delta*tau)*lambda_x(t + tau)"
    assert same(optimum.adjoints[symbol("lambda_x")], expected)
    assert not optimum.complete
    assert optimum.cases[0].reason == "no value for b, c, delta, tau"


def test_rounding_a_constant_finds_the_same_solutions_but_claims_no_completeness():
    model = fishery({"x": "2*x(t - 1) - x^2/2 - x - E*x"}, "(x - 0.3)*E", delta=0.4)
    found = Fishery.of(model)
    nearby = with_nearby_candidates(Case((E,), (), reason="slow"), systems.optimal_system(found, (E,)))
    assert np.array([numbers(c) for c in nearby.candidates]) == pytest.approx(
        np.array([numbers(c) for c in optima(model).candidates]), rel=1e-13
    )
    assert not nearby.complete


def test_a_quota_lowers_only_the_stable_stock():
    result = symstab.harvest(fishery({"x": "r*x*(1 - x/K) - E"}, "(p - c/x)*E", r=0.5, K=100, E=8))
    ((response,),) = (sensitivity.responses for sensitivity in result.sensitivities)
    assert (response.sign, response.sign_if_stable) == (None, -1)
    slopes = {found.point[x]: found.slopes[x][E] for found in result.slopes}
    assert slopes == pytest.approx({20: 10 / 3, 80: -10 / 3})
    assert (result.msy.maximum.catch, result.msy.maximum.stability) == (12.5, "critical")


def test_responses_with_no_closed_form():
    equations = {"x": "r*x*(1 - x/K) - s1*x + s2*y - E*x", "y": "s*y*(1 - y/L) + s1*x - s2*y"}
    result = symstab.harvest(symstab.Model(equations, economics={"efforts": ["E"]}), timeout=120)
    assert [r.sign for r in result.sensitivities[0].responses] == [-1, -1]
    assert (result.bionomic, result.optimal) == (None, None)
    assert any("gives no rent" in note for note in result.notes)


def test_of_two_fleets_the_cheaper_excludes_the_other():
    equations = {"x": "x*(1 - x) - E1*x - E2*x"}
    result = symstab.harvest(fishery(equations, "(x - 0.2)*E1 + (x - 0.3)*E2", ("E1", "E2"), delta=0.1))
    assert [(c.point[x], c.profitable) for c in result.bionomic.admissible] == [
        (0.2, ()),
        (0.3, (symbol("E1"),)),
    ]
    assert [bool(c.efforts[symbol("E1")]) for c in result.optimal.admissible] == [True]
    assert result.msy.cases[0].reason == "the solutions form a continuum"
    assert not result.msy.complete
    assert result.msy.maximum.catch == 0.25


def test_a_stationary_yield_that_is_a_minimum_is_not_the_maximum():
    result = symstab.harvest(fishery({"x": "x^2 - 2*x + 2 - E*x"}, "(x - 0.1)*E", delta=0.1))
    assert [(c.point[x], c.greatest) for c in result.msy.admissible] == [(1, False)]
    assert result.msy.maximum is None
    assert not any(candidate.greatest for candidate in result.optimal.candidates)


def test_the_maximum_yield_of_a_transcendental_model():
    result = symstab.harvest(fishery({"x": "8*x*exp(-x) - x - E*x"}, "(x - 0.2)*E", delta=0.1))
    peak = brentq(lambda v: 8 * (1 - v) * math.exp(-v) - 1, 0, 1)
    assert result.msy.maximum.point[x] == pytest.approx(peak)


def test_an_effort_that_minimises_the_hamiltonian_is_not_admissible():
    case = optima(fishery({"x": "x*(1 - x) - E*x"}, "x*E + E^2/10", delta=0.1))
    assert ("the efforts do not maximise the Hamiltonian",) in [c.reasons for c in case.candidates]
    assert not any(candidate.admissible for candidate in case.candidates)


def test_there_is_no_slope_at_a_corner():
    model = fishery({"x": "x*(1 - x) - E*Min(x, 1/2)"}, "(x - 0.2)*E", E=0.5)
    result = symstab.harvest(model)
    assert [(dict(found.point), dict(found.slopes)) for found in result.slopes] == [({x: 0.5}, {})]
    assert any("corner" in note for note in result.notes)


def test_an_idle_effort_with_an_infinite_first_return_is_worth_using():
    rent = "sqrt(E1)*x - 0.3*E1 + (x - 0.1)*E2"
    result = symstab.harvest(fishery({"x": "x*(1 - x - sqrt(E1) - E2)"}, rent, ("E1", "E2"), delta=0.1))
    assert result.optimal.cases[2].candidates[0].reasons == ("using E1 too would pay",)
    assert [all(found.efforts.values()) for found in result.optimal.admissible] == [True]


def test_open_access_can_fish_a_predator_out():
    equations = {"x": "x*(1 - x - y - E)", "y": "y*(4*x - 1 - E)"}
    bionomic = symstab.harvest(fishery(equations, "(x + y - 0.1)*E")).bionomic
    assert not bionomic.admissible
    assert [numbers(c) for c in bionomic.with_extinction] == [pytest.approx([0.1, 0, 0.9])]


def test_results_come_back_in_the_users_symbols():
    n, effort, r = sp.symbols("n effort r", positive=True)
    result = symstab.harvest(
        symstab.Model({n: r * n * (1 - n) - effort * n}, economics={"efforts": [effort]})
    )
    assert dict(result.msy.cases[0].formulas[0].efforts) == {effort: r / 2}


def test_tied_efforts_are_one_choice():
    model = fishery({"x": "x*(1 - x) - E1*x - E2*x"}, "(x - 0.2)*(E1 + E2)", ("E1", "E2"))
    result = symstab.harvest(model, {"E2": "3*E1"})
    assert numbers(result.msy.maximum) == [0.5, 0.125]


def test_a_missed_deadline_costs_only_its_step(monkeypatch):
    def hurried(seconds, fallback, function, *args):
        late = function.__name__ in ("with_formulas", "slopes_at_values")
        return attempt(0 if late else seconds, fallback, function, *args)

    monkeypatch.setattr("symstab.studies.harvest.attempt", hurried)
    result = symstab.harvest(symstab.load("gordon_schaefer"))
    (case,) = result.bionomic.cases
    assert "a longer --timeout may help" in case.formulas_reason
    assert numbers(*case.candidates) == [20, 32]
    assert any("Left out: the responses at the values" in note for note in result.notes)


@pytest.mark.parametrize(
    ("economics", "message"),
    [
        (None, r"no \[economics\] table"),
        ({"efforts": ["E"], "rent": "t*E"}, "economics.rent: .* depends on time"),
        ({"efforts": ["E"], "rent": "x*E", "discount": "x"}, "economics.discount"),
    ],
)
def test_bad_economics(economics, message):
    with pytest.raises(symstab.InputError, match=message):
        symstab.harvest(symstab.Model({"x": "x*(1 - x) - E*x"}, economics=economics))


def test_the_command(cli):
    done = cli("harvest", "gordon_schaefer", "--set", "c=4", "--json")
    data = json.loads(done.out)
    assert (done.code, data["format"]) == (0, 1)
    assert [(e["point"], e["efforts"], e["admissible"]) for e in data["bionomic"]] == [
        ({"x": 40}, {"E": 24}, True)
    ]
    assert [entry["admissible"] for entry in data["optimal"]] == [True, False]
    assert data["complete"] == {"yield": True, "bionomic": True, "optimal": True}
    assert "necessary" in cli("harvest", "gordon_schaefer").out
    assert cli("harvest", "sir").code == 2
