import pytest

import symstab

pytestmark = pytest.mark.slow


def test_sigmoids_of_several_states_are_bounded():
    model = symstab.Model({"u": "-u + 1/(1 + exp(b*v - a*u - p))", "v": "-v + 1/(1 + exp(q - c*u))"})
    found = symstab.analyze(model, timeout=120).bounds
    assert found.bounded_if == ()
    assert next(bound.value for bound in found.bounds if bound.upper) == 1
