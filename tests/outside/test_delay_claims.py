"""Published delay models with claims as a referee would write them, true and false."""

import math
from functools import cache
from pathlib import Path

import pytest
from scipy.special import lambertw

import symstab
from symstab.certificates.check import check_file
from symstab.model.restore import canonical
from symstab.studies.verification import written_proof
from tests.proofreading import proofread

pytestmark = pytest.mark.slow

FOLDER = Path(__file__).parent / "claims"
EXPECTED = {
    "lasota_wazewska": {"proved": "unique global floor", "refuted": "too-wide", "reproduced": "margin"},
    "stem_cells": {"proved": "extinct regrows", "refuted": "no-survival-factor"},
    "neutral_logistic": {
        "proved": "chain past-hopf",
        "refuted": "small-delay weak-chain",
        "reproduced": "margin",
    },
    "delayed_pendulum": {"proved": "soft too-late", "refuted": "late stiff"},
    "glucose_insulin": {"proved": "unique permanent patient", "vacuous": "slow-pancreas"},
    "associative_memory": {"proved": "bounded", "refuted": "signed-weights", "reproduced": "margin"},
}


@pytest.fixture(scope="module")
def judged(tmp_path_factory):
    @cache
    def judge(name):
        path = tmp_path_factory.mktemp(name) / "evidence.json"
        return symstab.verify(FOLDER / f"{name}.toml", timeout=120, certificates=path), path

    return judge


@pytest.mark.parametrize("name", EXPECTED)
def test_verdicts_and_their_evidence(name, judged):
    result, path = judged(name)
    expected = {claim: verdict for verdict, claims in EXPECTED[name].items() for claim in claims.split()}
    assert {judgement.id: judgement.verdict for judgement in result} == expected
    assert {checked.status for checked in check_file(path, 120).claims} == {"valid"}
    for judgement in canonical(result):
        if judgement.verdict == "proved" and not judgement.claim.scenario:
            written = written_proof(judgement, result.model)
            assert str(written)
            proofread(written)


def test_margins_agree_with_closed_forms(judged):
    gain = lambertw(2 * 2.5 / 0.4).real
    margins = {
        "lasota_wazewska": math.acos(-1 / gain) / (0.4 * math.sqrt(gain**2 - 1)),
        "neutral_logistic": math.acos(-0.5) * math.sqrt(0.75),
        "associative_memory": math.pi - 2 * math.atan(0.5) - 1,
    }
    for name, margin in margins.items():
        assert judged(name)[0]["margin"].computed == pytest.approx(margin, rel=1e-12)


def test_reasons_name_the_true_cause(judged):
    assert "difference operator" in judged("neutral_logistic")[0]["chain"].reason
    assert "negative at zero" in judged("stem_cells")[0]["regrows"].reason
    assert "the scenario fixes tau_g = 24" in judged("glucose_insulin")[0]["slow-pancreas"].reason
