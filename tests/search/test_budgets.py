"""What a claim's reason says when its stages fail."""

import pytest

import symstab
from symstab.prover.results import Finding
from symstab.runtime.steps import attempt
from symstab.search import plan
from symstab.search.claim import Stage
from tests.search.bounds.cases import context
from tests.single_claim import judged


@pytest.fixture
def settled(monkeypatch):
    """Run stages in this process, where they need not pickle."""
    monkeypatch.setattr(plan, "within", lambda seconds, step: step())
    return lambda stages: plan.settle(context("x' = -x", "bounded"), 600, stages)


def swallowing_stages(search):
    def swallowing():
        attempt(0.01, str, exec, "while True: pass", {})
        return Finding("undecided", reason="nothing was found")

    return [Stage("the first search", swallowing, 0.5), Stage("the second search", lambda: None, 1)]


def failing_stages(search):
    return [Stage("a search", lambda text=text: Finding("undecided", reason=text), 0.5) for text in "aba"]


def test_a_limit_that_was_met_and_swallowed_comes_first(settled):
    found = settled(swallowing_stages)
    assert found.timed_out
    assert found.reason == "the first search ran out of time; a longer --timeout may help; nothing was found"


def test_the_obstacles_of_one_search_are_all_kept(settled):
    found = settled(failing_stages)
    assert (found.reason, found.timed_out) == ("a; b", False)


def test_a_true_claim_with_no_time_names_the_flag():
    (found,) = symstab.verify("sir", ["globally_stable"], timeout=1e-3)
    assert found.verdict == "undecided" and found.timed_out
    assert "--timeout" in found.reason.split("; ")[1]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("rate", "claim", "true"),
    [
        ("x*(2 - Min(x, 1))", "bounded", False),
        ("x*(Max(x, 1) - 1/2)/(1 + x)", "permanent", False),
        ("x*(Min(1/x, 2) - 1)", "permanent", True),
        ("x*(1 - Max(log(x), 0))", "bounded", True),
    ],
)
def test_a_corner_with_no_value_at_an_end_is_no_fault(rate, claim, true):
    assert judged(context(f"x' = {rate}", claim), plan.by_bounds).verdict != ("refuted" if true else "proved")
