"""Runs that depend on their rounding, and runs that do not."""

import pytest

from symstab import Model, simulate
from tests.simulation.test_accuracy import real

DOUBT = "depends on its rounding"


@pytest.mark.parametrize(
    ("equations", "history", "until", "depends"),
    [
        ({"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8*z/3"}, (1, 1, 1), 10, False),
        ({"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8*z/3"}, (1, 1, 1), 40, True),
        # The solution runs into the saddle, and rounding takes it away again.
        ({"x": "y", "y": "x - x^3"}, ("sqrt(2)", 0), 60, True),
        ({"x": "x/10 - 0.3"}, (3,), 500, True),
        ({"x": "y", "y": "20*(1 - x^2)*y - x"}, (2, 0), 100, False),
        ({"x": "y", "y": "-x"}, (1, 0), 200, False),
        ({"x": "2*x*(1 - x(t - 1))"}, (0.5,), 100, False),
    ],
)
def test_a_finished_run_says_so_in_its_notes(equations, history, until, depends):
    run = simulate(real(equations, **dict(zip(equations, history, strict=True))), until)
    assert any(DOUBT in note for note in run.notes) == depends


@pytest.mark.parametrize("rtol", [1e-5, 1e-8])
def test_an_instability_that_rounding_sets_off(rtol):
    # With a thousand bits the blow-up comes at t = 17.17. The steps of BDF are long enough to pass over it.
    equations = {
        "x": "-0.04*x + 1e4*y(t - 0.01)*z",
        "y": "0.04*x - 1e4*y(t - 0.01)*z - 3e7*y^2",
        "z": "3e7*y^2",
    }
    with pytest.warns(RuntimeWarning, match=DOUBT):
        run = simulate(Model(equations, history={"x": 1, "y": 0, "z": 0}), 100, rtol=rtol)
    assert run.status == "blow_up"


@pytest.mark.parametrize("rtol", [1e-3, 1e-8, 1e-13])
def test_an_ordinary_blow_up_raises_no_doubt(rtol):
    with pytest.warns(RuntimeWarning):
        run = simulate(real({"x": "1 + x^2"}, x=0), 2, rtol=rtol)
    assert DOUBT not in run.reason and not run.notes
