"""The claims of `edges.toml` get their right verdicts, and the evidence for each checks."""

import tomllib
from pathlib import Path

import pytest

import symstab
from symstab.certificates.check import check_file

MODELS = tomllib.loads(Path(__file__).with_name("edges.toml").read_text("utf-8"))
CASES = [
    pytest.param(sections, claim, id=f"{name}-{number}")
    for name, sections in MODELS.items()
    for number, claim in enumerate(sections["claims"], start=1)
]


@pytest.mark.parametrize(("sections", "claim"), CASES)
def test_the_verdict_is_right(sections, claim, tmp_path):
    claim = dict(claim)
    right = {claim.pop("expect"), *["undecided"] * claim.pop("or_undecided", False)}
    model = symstab.Model(**{**sections, "claims": [claim]})
    (found,) = symstab.verify(model, timeout=300, certificates=tmp_path / "evidence.json")
    assert found.verdict in right, found.reason
    (checked,) = check_file(tmp_path / "evidence.json", 300).claims
    assert checked.status == ("no evidence" if found.verdict == "undecided" else "valid"), checked.reason
