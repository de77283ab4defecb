"""Printed figures, against closed forms."""

import math

import pytest

import symstab

HUTCHINSON = symstab.Model({"x": "r*x*(1 - x(t - tau)/K)"}, parameters={"r": 2, "K": "4.275"})
LORENZ = symstab.Model(
    {"x": "s*(y - x)", "y": "x*(r - z) - y", "z": "x*y - b*z"},
    real=["x", "y", "z"],
    parameters={"s": 10, "r": 28, "b": "8/3"},
)


def judged(model, show, printed=None, **keys):
    return symstab.verify(model, [{"show": show, "printed": printed, "scenario": "default", **keys}])[0]


@pytest.mark.parametrize(
    ("show", "printed", "verdict"),
    [
        ("x_star", "4.275", "reproduced"),
        ("x_star", "4.28", "reproduced"),
        ("x_star", "4.27", "reproduced"),
        ("x_star", "4.2", "reproduced"),
        ("x_star", "4.26", "refuted"),
        ("x_star", "4.274", "refuted"),
        ("x_star", "4.2760", "refuted"),
        ("x_star", "0.43e1", "reproduced"),
        ("-x_star", "-4.2", "reproduced"),
        ("-x_star", "-4.4", "refuted"),
        ("-x_star", "4.275", "refuted"),
        ("r/300", "0.00", "reproduced"),
        ("r", "1", "refuted"),
        ("pi*r", "6.283185307179586476925286766559", "reproduced"),
        ("pi*r", "6.283185307179586476925286766557", "refuted"),
    ],
)
def test_a_figure_is_the_value_rounded_or_truncated(show, printed, verdict):
    assert judged(HUTCHINSON, show, printed).verdict == verdict


def test_a_tolerance_widens_the_range():
    verdicts = [judged(HUTCHINSON, "x_star", "4.300", tolerance=t).verdict for t in ("0.025", "0.024")]
    assert verdicts == ["reproduced", "refuted"]


@pytest.mark.parametrize(
    ("show", "value"),
    [
        ("delay_margin", math.pi / 4),
        ("crossing_delay", math.pi / 4),
        ("stability_switch", math.pi / 4),
        ("crossing_frequency", 2),
        ("hopf_period", math.pi),
        ("crossing_speed", 4 / (1 + math.pi**2 / 4)),
        ("r*delay_margin", math.pi / 2),
    ],
)
def test_delay_quantities_need_no_value_of_the_delay(show, value):
    found = judged(HUTCHINSON, show, f"{value:.9f}")
    assert (found.verdict, found.computed) == ("reproduced", pytest.approx(value, rel=1e-12))


def test_a_literal_delay_can_be_varied():
    model = symstab.Model({"x": "-x(t - 1)"}, real=["x"])
    claims = [{"show": "delay_margin", "printed": "1.5708"}, {"show": "re(eigenvalue)", "printed": "-0.3181"}]
    verdicts = [found.verdict for found in symstab.verify(model, [*claims, "stable_for_all_delays"])]
    assert verdicts == ["reproduced", "reproduced", "refuted"]


def test_eigenvalues_are_numbered_from_the_right():
    origin = {"x": 0, "y": 0, "z": 0}
    root = (math.sqrt(1201) - 11) / 2
    for name, value in (("eigenvalue", root), ("eigenvalue_2", -8 / 3), ("eigenvalue_3", -11 - root)):
        assert judged(LORENZ, name, f"{value:.8f}", at=origin).verdict == "reproduced"
    assert judged(LORENZ, "im(eigenvalue)", "10.1945", given="x_star > 0").verdict == "reproduced"
    assert judged(LORENZ, "unstable_roots == 2", given="x_star > 0").verdict == "proved"
    assert "re(eigenvalue)" in judged(LORENZ, "eigenvalue", "0.094", given="x_star > 0").reason


def test_of_several_equilibria_any_may_be_the_printed_one_unless_near_picks_another():
    claim = {"show": "x_star", "printed": "-8.485", "scenario": "default"}
    assert "one of 3" in symstab.verify(LORENZ, [claim])[0].reason
    (found,) = symstab.verify(LORENZ, [claim], near={"x": 7})
    assert (found.verdict, found.computed) == ("refuted", pytest.approx(math.sqrt(72)))


def test_a_margin_that_does_not_exist_is_not_reproduced():
    model = symstab.Model({"x": "-a*x - x(t - tau)"}, real=["x"], parameters={"a": 2})
    assert judged(model, "delay_margin", "1.2").computed == math.inf
    assert judged(model, "crossing_frequency", "1.2").verdict == "refuted"
    assert judged(model, "delay_margin > 1000").verdict == "proved"


def test_a_quantity_is_not_taken_for_a_parameter():
    (found,) = symstab.verify(HUTCHINSON, ["delay_margin > 0"])
    assert found.verdict == "undecided"
    assert symstab.verify(HUTCHINSON, ["delay_margin > 1"])[0].verdict == "refuted"
    assert (
        judged(HUTCHINSON, "locally_stable", given=["tau == 0.7", "tau < delay_margin"]).verdict == "proved"
    )


def test_what_a_figure_lacks_is_named():
    assert "scenario" in judged(HUTCHINSON, "x_star", "4.275", scenario=None).reason
    assert "tau" in judged(HUTCHINSON, "re(eigenvalue)", "-1").reason
    assert "x_star" in judged(HUTCHINSON, "x", "4.275").reason
    assert judged(HUTCHINSON, "x_star", "4.275", given="r > 3").verdict == "vacuous"


def test_one_of_two_delays_must_be_named():
    model = symstab.Model(
        {"x": "-x(t - a)", "y": "-2*y(t - b)"}, real=["x", "y"], parameters={"a": 0.1, "b": 0.1}
    )
    assert "name the delay" in judged(model, "delay_margin", "0.785").reason
    assert judged(model, "delay_margin", "0.785", delay="b").verdict == "reproduced"
    claim = {"show": "delay_margin", "printed": "1.571", "scenario": "default"}
    assert symstab.verify(model, [claim], delay="a")[0].verdict == "reproduced"
