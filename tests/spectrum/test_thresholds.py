import json
import math

import pytest
import sympy as sp

from symstab.errors import InputError
from symstab.model.file import load
from symstab.model.model import Model
from symstab.model.symbols import symbol
from symstab.report.analysis_json import analysis_json
from symstab.report.numbers_json import dumps
from symstab.spectrum.thresholds import thresholds
from symstab.studies.analyze import analyze


def vary(equations, name, low, high, real="", digits=15, **parameters):
    model = Model(equations, parameters=parameters, real=list(real))
    return thresholds(model, {}, symbol(name), low, high, digits=digits)


def listed(result):
    return [
        (point.kind, pytest.approx(point.value, rel=1e-12), point.changes_stability)
        for point in result.points
    ]


def solved(point, name):
    (condition,) = point.conditions
    return sp.solve(condition, symbol(name))[0]


def test_rosenzweig_macarthur():
    equations = {"x": "x*(1 - x/K) - a*x*y/(b + x)", "y": "a*x*y/(b + x) - d*y"}
    result = vary(equations, "K", 0.1, 6, a=1, b=1, d=0.5)
    assert (listed(result), result.completeness) == (
        [("transcritical", 1, True), ("hopf", 3, True)],
        "proved",
    )
    a, b, d = map(symbol, "abd")
    assert sp.cancel(solved(result.points[0], "K") - b * d / (a - d)) == 0
    assert sp.cancel(solved(result.points[1], "K") - b * (a + d) / (a - d)) == 0


def test_the_units_of_the_states_do_not_matter():
    equations = {"x": "x*(1 - x/K) - 1e15*x*y/(1e9 + x)", "y": "x*y/(1e9 + x) - y/2"}
    result = vary(equations, "K", 1e8, 6e9)
    assert listed(result) == [("transcritical", 1e9, True), ("hopf", 3e9, True)]
    assert result.points[1].hopf.kind == "supercritical"


def test_lorenz_to_thirty_digits():
    equations = {"x": "10*(y - x)", "y": "x*(r - z) - y", "z": "x*y - 8*z/3"}
    result = vary(equations, "r", 0, 30, real="xyz", digits=30)
    assert [point.kind for point in result.points] == ["pitchfork", "hopf", "hopf"]
    assert abs(result.points[1].value - sp.Rational(470, 19)) < 1e-27
    assert result.points[1].hopf.kind == "subcritical"


def test_a_fold_beside_a_transcritical_point_is_nothing_more():
    result = thresholds(load("holling_iv"), {}, symbol("E"), 0, 2)
    # The predator's gain is 0.2625 x/(x^2 + 0.75 x + 1.5): at the capacity 1.25, and at its largest.
    values = [(gain - 0.01) / 0.1 for gain in (0.2625 * 1.25 / 4, 0.2625 / (0.75 + 2 * math.sqrt(1.5)))]
    assert listed(result) == [("transcritical", values[0], True), ("fold", values[1], True)]


def test_a_small_isola_is_not_missed():
    result = vary({"x": "0.0001 - (x - 1)^2 - (m - 0.33)^2"}, "m", 0, 1)
    assert listed(result) == [("fold", 0.32, True), ("fold", 0.34, True)]
    assert len(result.branches) == 1


@pytest.mark.parametrize(
    ("equations", "kind", "hopf", "changes"),
    [
        ({"x": "m - x^3"}, "degenerate", None, False),
        ({"x": "y", "y": "m + x^2 - x*y"}, "degenerate", None, False),
        ({"x": "-m^2*x - y - x^3", "y": "x"}, "hopf", "degenerate", False),
        ({"x": "y", "y": "m*(1 - x^2)*y - x"}, "hopf", "degenerate", True),
        ({"x": "y", "y": "m*(1 - x^2)*y - exp(m)*x"}, "hopf", "degenerate", True),
    ],
)
def test_degenerate_points_are_named(equations, kind, hopf, changes):
    (point,) = vary(equations, "m", -1, 1.3, real=[*equations, "m"]).points
    assert (point.kind, point.hopf and point.hopf.kind, point.changes_stability) == (kind, hopf, changes)
    assert point.value == pytest.approx(0, abs=1e-14)


def test_a_hopf_point_of_a_delay_equation_rests_on_a_scan():
    result = vary({"x": "r*x*(1 - x(t - 2))"}, "r", 0.1, 5)
    assert listed(result) == [("hopf", math.pi / 4, True), ("hopf", 5 * math.pi / 4, False)]
    assert result.completeness == "scan"
    point = result.points[0]
    values = {symbol("r"): point.value, symbol("omega"): point.omega}
    assert [float((c.lhs - c.rhs).subs(values)) for c in point.conditions] == pytest.approx([0, 0], abs=1e-12)


def test_an_exponent_can_be_varied():
    """Goodwin's loop oscillates when n z^n/(1 + z^n) exceeds 8."""
    (point,) = vary({"x": "1/(1 + z^n) - x/2", "y": "x - y/2", "z": "y - z/2"}, "n", 1, 20).points
    power = point.point[symbol("z")] ** point.value
    assert point.value * power / (1 + power) == pytest.approx(8, rel=1e-12)


def test_a_family_of_centres_is_not_called_complete():
    assert vary({"x": "x*(a - y)", "y": "y*(x - 1)"}, "a", 0.5, 2).completeness == "scan"


@pytest.mark.parametrize(
    ("name", "low", "high"), [("b", 0, 1), ("a", 1, 1), ("a", 0, math.inf), ("tau", -1, 1)]
)
def test_bad_ranges(name, low, high):
    with pytest.raises(InputError):
        vary({"x": "-a*x(t - tau)"}, name, low, high, a=1, tau=1)


@pytest.mark.parametrize("size", [1e-12, 7e9])
def test_points_that_are_close_against_the_range_stay_apart(size):
    equations = {"S": "(N - S)/100 - b*S*I - b*S*J", "I": "b*S*I - I/5", "J": "b*S*J - J/2"}
    result = vary(equations, "b", 0, max(1, 1 / size), N=size)
    assert [(point.kind, point.changes_stability) for point in result.points] == [
        ("transcritical", True),
        ("transcritical", False),
    ]
    assert [point.value * size for point in result.points] == pytest.approx([0.2, 0.5], rel=1e-12)
    assert result.completeness == "proved"


def test_points_that_agree_in_every_float_digit_stay_apart():
    result = vary({"x": "x*(m - 1 - x)", "y": "y*(m - 1 - 10^(-20)) - y^2"}, "m", 0, 2, digits=25)
    assert {round(float((point.value - 1) * 10**20)) for point in result.points} == {0, 1}


def test_a_pair_that_two_factors_share_is_one_point():
    equations = {"x": "m*x - y", "y": "x", "u": "2*m*u - v", "v": "u"}
    assert len(vary(equations, "m", -1, 1.3, real=[*equations, "m"]).points) == 1


def test_a_slow_unstable_root_is_seen_beside_a_fast_one():
    result = vary({"x": "x*(m - 1 - x)", "y": "y/10^6", "z": "-10^6*z"}, "m", 0, 2)
    assert listed(result) == [("transcritical", 1, False)]


@pytest.mark.parametrize("scale", ["10^(-12)", "10^12"])
@pytest.mark.parametrize(
    ("rate", "kind"),
    [
        ("m*x - x^2", "transcritical"),
        ("(x - m)*(x + 2*m)", "transcritical"),
        ("m*x - x^3", "pitchfork"),
        ("m*x - x^3 + x^2/10^15", "transcritical"),
        ("m - x^2", "fold"),
        ("m*x - x^4", "degenerate"),
        ("m^2*x - x^2", "degenerate"),
        ("m^2 + x^2", "degenerate"),
    ],
)
def test_the_kind_of_a_steady_point(rate, kind, scale):
    result = vary({"x": f"{scale}*({rate})", "y": "x - y"}, "m", -1, 1.3, real="xym")
    assert [point.kind for point in result.points if point.value == 0] == [kind]


def test_a_corner_at_a_hopf_point_leaves_its_direction_open():
    (point,) = vary({"x": "m*x - y - (x + y)*Abs(x)", "y": "x"}, "m", -0.1, 0.13, real="xym").points
    assert (point.kind, point.hopf.kind) == ("hopf", None)


def test_thresholds_are_plain_json():
    model = Model({"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "x*y/(1 + x) - y/2"}, parameters={"K": 2})
    data = json.loads(dumps(analysis_json(analyze(model, vary={"K": (0.1, 6)}))))
    points = [(p["value"], p["changes_stability"]) for p in data["thresholds"]["points"] if p["feasible"]]
    assert points == [(1, True), (3, True)]
