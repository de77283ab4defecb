"""A referee's claims, true and false, about published models from other fields."""

from functools import cache
from pathlib import Path

import pytest
import sympy as sp

import symstab
from symstab.certificates.check import check_file
from symstab.equilibria.symbolic import symbolic_equilibria
from symstab.model.restore import canonical
from symstab.model.symbols import symbol
from symstab.prover.search.points import sample
from symstab.spectrum.symbolic.derivation import derive_local
from symstab.studies.bounds import derive_bounds
from symstab.studies.shorthands import Definitions
from symstab.studies.verification import written_proof
from tests.proofreading import proofread

pytestmark = pytest.mark.slow

FOLDER = Path(__file__).parent / "claims"
# The claims that are false. Each other one is a theorem, or a figure from a closed form or a root finder.
FALSE = {
    "autapse": {"near"},
    "klausmeier": set(),
    "pendulum": {"global"},
    "staged_progression": {"near"},
    "tilman": {"faster-suffices"},
    "treatment": {"free-global"},
}


@pytest.fixture(scope="module")
def judged(tmp_path_factory):
    @cache
    def run(name):
        path = tmp_path_factory.mktemp(name) / "evidence.json"
        return symstab.verify(FOLDER / f"{name}.toml", timeout=240, certificates=path), path

    return run


@pytest.mark.parametrize("name", FALSE)
def test_each_claim_is_decided_rightly_on_evidence_that_checks(name, judged):
    result, path = judged(name)
    for judgement in canonical(result):
        true = "reproduced" if judgement.claim.printed else "proved"
        assert judgement.verdict == ("refuted" if judgement.id in FALSE[name] else true), judgement.id
        if judgement.verdict == "proved":
            written = written_proof(judgement, result.model)
            assert str(written)
            proofread(written)
    assert {checked.status for checked in check_file(path, 240).claims} == {"valid"}


def test_the_rival_of_a_backward_bifurcation_is_an_equilibrium_in_plain_surds(judged):
    result, _ = judged("treatment")
    point = result["free-global"].counterexample
    assert all(abs(sp.N(rate.xreplace(point), 30)) < 1e-20 for rate in result.model.rhs)
    assert not any(power.exp < 0 for value in point.values() for power in value.atoms(sp.Pow))


def test_a_lyapunov_function_does_not_take_the_name_of_a_state():
    (found,) = symstab.verify(symstab.Model({"V": "V*(a - V)"}), ["globally_stable"], timeout=120)
    assert "with V_1 = " in found.reason


def test_a_neuron_with_a_logistic_response_is_bounded_from_any_start():
    model = symstab.Model({"u": "-u + w/(1 + exp(-u)) + I"}, real=["u", "I"])
    (found,) = symstab.verify(model, ["bounded"], timeout=120)
    assert found.verdict == "proved"
    assert found.reason.startswith("every solution is bounded")


def test_a_reproduction_number_that_is_a_sum_names_its_threshold():
    model = symstab.Model({"I": "(b*p + c*q - g)*I"}, definitions={"R0": "b*p/g + c*q/g"})
    b, c, g, p, q, R0 = map(symbol, ["b", "c", "g", "p", "q", "R0"])
    assert Definitions(model).in_relation(g > b * p + c * q) == (R0 < 1)
    assert Definitions(model).in_relation(b * p + c * q >= g) == (R0 >= 1)
    assert not Definitions(model).in_relation(2 * g > b * p + c * q).has(R0)


def test_a_condition_for_permanence_is_one_that_can_be_met():
    rates = {"T": "s - d*T + p*T*(1 - T/K) - k*V*T", "U": "k*V*T - delta*U", "V": "N*delta*U - c*V"}
    conditions = derive_bounds(symstab.Model(rates), 240).permanent_if
    assert not conditions or sample([*conditions, *symstab.Model(rates).hypotheses], count=1)


def test_the_infected_classes_are_stable_if_and_only_if_their_determinant_is_positive():
    model = symstab.load(FOLDER / "staged_progression.toml")
    free = next(e for e in symbolic_equilibria(model).equilibria if e.zeros)
    (condition,) = derive_local(model, free).stable_without_delay.explicit
    assert Definitions(model).in_relation(condition) == (symbol("R0") < 1)


@pytest.mark.parametrize("feedback", ["-k*z", "k*z + 2*k*y - 3*k*w"])
def test_a_loop_with_an_inhibition_keeps_all_its_conditions(feedback):
    rates = {"x": f"{feedback} - a*x", "y": "x - y", "z": "y - z", "w": "z - w"}
    model = symstab.Model(rates, real=list(rates))
    local = derive_local(model, symbolic_equilibria(model).equilibria[0])
    assert not any(factor.cooperative for factor in local.factors)


def test_the_condition_for_permanence_counts_every_route_of_infection():
    rates = {"S": "L - S*(a*I + b*J) - S", "I": "S*(a*I + b*J) - g*I", "J": "I - J"}
    model = symstab.Model(rates, definitions={"R0": "L*a/g + L*b/g"})
    (condition,) = derive_bounds(model, 240).permanent_if
    assert Definitions(model).in_relation(condition) == (symbol("R0") > 1)
