import pytest

import symstab
from symstab import InputError, Model
from symstab.equilibria.numeric import numeric_equilibria
from symstab.equilibria.symbolic import described


def points(model, values=None):
    found = numeric_equilibria(model.with_values(values))
    assert found.complete
    return [tuple(e.point.floats.values()) for e in found.equilibria if e.interior]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("wangersky_cunningham", (23, 4.275)),
        ("holling_iv", (0.0712462022, 0.4898934333)),
        ("marine_reserve", (98.6279283201, 100.8528329902)),
        ("ratio_dependent", (0.496721311475, 2.262841530055)),
    ],
)
def test_the_papers_examples(name, expected):
    assert points(symstab.load(name)) == [pytest.approx(expected, abs=1e-10)]


def test_two_interior_equilibria_of_holling_iv():
    values = {"a": 10, **dict.fromkeys(["b", "alpha", "gamma", "beta", "e", "E"], 1), "h": 0.2, "q0": 0.01}
    assert [x for x, _ in points(symstab.load("holling_iv"), values)] == pytest.approx(
        [0.2878479087, 3.4740568532]
    )


def test_values_at_which_the_generic_formula_fails():
    competition = Model({"x": "x*(1 - x - a*y)", "y": "y*(r - y - b*x)"})
    assert points(competition, {"a": 2, "b": 0.5, "r": 1}) == []
    line = numeric_equilibria(competition.with_values({"a": 2, "b": 0.5, "r": 0.5}))
    assert len(line.continua) == 1 and len(line.equilibria) == 1
    assert points(Model({"x": "a*x^2 - x + 1"}), {"a": 0}) == [(1,)]
    assert points(Model({"x": "a*x^2 - x + 1"}), {"a": 0.25}) == [(2,)]


def test_infeasible_equilibria_are_listed_and_marked():
    found = numeric_equilibria(Model({"x": "x*(1 - x^2)"}))
    assert [(*e.point.floats.values(), e.feasible) for e in found.equilibria] == [
        (0, True),
        (1, True),
        (-1, False),
    ]


def test_a_missing_value_is_named():
    with pytest.raises(InputError, match="no value for K"):
        numeric_equilibria(Model({"x": "x*(K - x)"}))


@pytest.mark.parametrize(
    "rate",
    ["sqrt(x(t - 1) - {0})*sqrt(x - {0}) + {0} - 1", "sqrt(x(t - 1) - {0}) - sqrt(x - {0}) + 1 - x"],
)
def test_a_root_that_cancels_at_rest_must_still_be_real(rate):
    assert points(Model({"x": rate.format(0.5)})) == [(1,)]
    assert points(Model({"x": rate.format(2)})) == []


def test_a_continuum_ends_where_the_equations_do():
    (line,) = numeric_equilibria(
        Model({"x": "(x - y)*sqrt(x - 2)", "y": "x - y"}), describe=described
    ).continua
    assert [str(relation) for relation in line.exists_if] == ["x_star >= 2"]
