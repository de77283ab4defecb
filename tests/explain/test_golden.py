"""Whole written proofs, each from the saved certificate of the same name, so that no search can change them.

After a deliberate change of the words, read the new text and put it in the file.
"""

from pathlib import Path

import pytest

from symstab.certificates import file
from symstab.explain.proofs import explain_claim
from symstab.prover.storage import from_data
from tests.proofreading import proofread

GOLDEN = sorted(Path(__file__).with_name("golden").glob("*.txt"))
CERTIFICATES = Path(__file__).parents[1] / "certificates" / "released" / "valid"


@pytest.mark.parametrize("path", GOLDEN, ids=lambda path: path.stem)
def test_a_proof_reads_as_before_and_is_true(path):
    saved = file.load(CERTIFICATES / f"{path.stem}.json")
    explanation = explain_claim(from_data(saved.entries[0]["evidence"]), saved.model, saved.model.claims[0])
    assert str(explanation).splitlines() == path.read_text("utf-8").splitlines()
    assert proofread(explanation)
