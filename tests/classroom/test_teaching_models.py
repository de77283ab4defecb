"""The verdicts on the teaching models' claims. The files themselves store none."""

import math

import pytest

import symstab

pytestmark = pytest.mark.slow

FALSE = {
    "hutchinson": {"any-delay", "late-stable"},
    "mackey_glass": {"always-exists", "long-delay"},
    "nicholson": {"low-ceiling", "any-fecundity"},
    "rosenzweig_macarthur": {"enrichment-feeds-prey", "always-stable"},
    "sir": {"always-endemic", "distance-falls"},
    "delayed_oscillator": {"energy-with-delay", "long-unstable", "weak-feedback"},
    "gordon_schaefer": {"effort-pays", "open-access-overfishes", "optimum-above-msy"},
}


def scalar_margin(loss, feedback):
    """Of x' = -loss*x - feedback*x(t - tau)."""
    return math.acos(-loss / feedback) / math.sqrt(feedback**2 - loss**2)


def oscillator_margin(c, k, b):
    half = k - c**2 / 2
    omega = math.sqrt(half + math.sqrt(half**2 - k**2 + b**2))
    return math.atan2(c * omega, omega**2 - k) / omega


MARGINS = {
    "hutchinson": scalar_margin(0, 1),
    "mackey_glass": scalar_margin(0.1, 0.4),
    "nicholson": scalar_margin(0.2, 0.2 * (math.log(40) - 1)),
    "delayed_oscillator": oscillator_margin(0.1, 1, 0.2),
}


@pytest.mark.parametrize("name", FALSE)
def test_the_false_claims_are_refuted_and_the_rest_established(name):
    result = symstab.verify(symstab.load(name), timeout=120)
    right = {
        c.id: "refuted" if c.id in FALSE[name] else "reproduced" if c.claim.printed else "proved"
        for c in result
    }
    assert FALSE[name] < set(right)
    assert {claim.id: claim.verdict for claim in result} == right
    if name in MARGINS:
        assert result["margin"].computed == pytest.approx(MARGINS[name], rel=1e-9)
