"""Claims whose verdict turns on one hypothesis that is easily overlooked."""

import pytest

import symstab
from symstab.certificates.check import check_file
from symstab.theorems.at_values.trajectory import follow
from symstab.theorems.posing import pose
from symstab.theorems.registry import allowed

STABLE, UNSTABLE = "locally_stable", "unstable"
DECAY = symstab.Model({"x": "-a*b*x"}, parameters={"a": 1}, scenarios={"zero": {"a": 0}, "tied": {"a": "b"}})
LAGGED = symstab.Model({"x": "1 - x(t - tau) - x(t - sigma)"}, parameters={"tau": 0.1})
# On x + y = 1 the mixed state attracts. The line itself repels.
HAWK_DOVE = symstab.Model({"x": "x*(x^2 + y^2 - x)", "y": "y*(x^2 + y^2 - y)"})
SIS = symstab.Model({"S": "m*N - b*S*I - m*S + g*I", "I": "b*S*I - (g + m)*I"})
ALLEE = symstab.Model({"x": "x*(x - 1)*(3 - x)"})
LINEAR = symstab.Model({"x": "(a - 2)*x"}, real=["x"])
CASES = {
    "a value that is held": (DECAY, "proved", "Derivative(a^2*x, a) <= 2*x", [], {"scenario": "default"}),
    "a zero that is held": (DECAY, "refuted", "Derivative(a^2, a) > 0", [], {"scenario": "zero"}),
    "a stated zero that is held": (DECAY, "refuted", "Derivative(a^2, a) > 0", ["a == 0"], {}),
    "a tie that is held": (DECAY, "proved", "Derivative(a*b, b) == a", [], {"scenario": "tied"}),
    "a chain of zeros": (LAGGED, "proved", STABLE, ["tau == sigma", "sigma == 0"], {}),
    "an assumed zero": (
        symstab.Model({"x": "1 - x(t - tau)"}, assume=["tau == 0"]),
        "proved",
        STABLE,
        [],
        {},
    ),
    "tied delays are free": (
        LAGGED,
        "refuted",
        "stable_for_all_delays",
        ["tau == sigma"],
        {"scenario": "default"},
    ),
    "a root off the surface": (HAWK_DOVE, "undecided", UNSTABLE, ["x + y == 1"], {}),
    "a root on the surface": (SIS, "proved", UNSTABLE, ["S + I == N", "b*N > g + m"], {"at": {"I": 0}}),
    "one equilibrium of two": (ALLEE, "undecided", "unique", ["x_star > 2"], {}),
    "existence that is assumed": (SIS, "undecided", "exists", ["I_star > 1"], {}),
    "existence within a region": (ALLEE, "proved", "exists", ["x > 2"], {}),
    "existence outside a region": (ALLEE, "refuted", "exists", ["x > 4"], {}),
    "alternatives that are defined": (LINEAR, "proved", STABLE, ["a < 1 or 1/a > 2/3"], {}),
}


@pytest.mark.parametrize(("model", "verdict", "show", "given", "keys"), CASES.values(), ids=CASES)
def test_the_verdict_and_its_evidence(model, verdict, show, given, keys, tmp_path):
    path = tmp_path / "evidence.json"
    (found,) = symstab.verify(model, [{"show": show, "given": given, **keys}], timeout=120, certificates=path)
    assert found.verdict == verdict, found.reason
    assert not check_file(path, 120).invalid


@pytest.mark.parametrize(
    ("model", "wrong", "show", "given"),
    [
        (HAWK_DOVE, "refuted", STABLE, "x + y == 1"),
        (symstab.Model({"x": "(x - 1)^2"}), "refuted", STABLE, "x <= 1"),
        (symstab.Model({"x": "x*(K - x)"}), "proved", "exists", "x < K/2"),
        (LINEAR, "proved", STABLE, "a > 3 or sqrt(1 - a) < 5"),
        (LINEAR, "vacuous", "a > 0", "sqrt(a - 2) > 0 or sqrt(1 - a) > 0"),
    ],
)
def test_the_wrong_verdict_is_not_given(model, wrong, show, given):
    (found,) = symstab.verify(model, [{"show": show, "given": given}], timeout=8)
    assert found.verdict != wrong


def context_of(equations, **claim):
    model = symstab.Model(equations, claims=[claim])
    return pose(model, model.claims[0])


def test_the_checker_refuses_a_proof_that_passes_over_an_alternative():
    assert "relation" in allowed(context_of({"x": "-a*x"}, show="a < 2", given="a > 3 or a^2 < 1"), "proved")
    context = context_of({"x": "-a*x"}, show="a < 2", given="a > 3 or log(1 - a) < 5")
    assert not allowed(context, "proved")


def test_a_cycle_that_leaves_the_domain_refutes_nothing():
    # Van der Pol's cycle has amplitude about 2, and is moved to surround (c, c).
    def verdict(c):
        context = context_of(
            {"x": f"y - {c}", "y": f"(1 - (x - {c})^2)*(y - {c}) - (x - {c})"}, show="no_cycles"
        )
        return follow(context, {"values": {}, "start": dict.fromkeys(context[0].states, 2)}).verdict

    assert (verdict(1), verdict(3)) == ("undecided", "refuted")


@pytest.mark.parametrize("study", [symstab.analyze, symstab.harvest])
def test_a_study_refuses_an_assumption_that_it_would_see_in_part(study):
    model = symstab.Model({"x": "(a - 2)*x"}, assume=["a > 3 or sqrt(1 - a) < 5"])
    with pytest.raises(symstab.InputError, match="one by one"):
        study(model)
