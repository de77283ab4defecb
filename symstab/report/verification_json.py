"""The JSON of `symstab verify`."""

from typing import Any

from symstab.certificates.file import outcome_data
from symstab.model.restore import canonical
from symstab.studies.verification import Verification

FORMAT = 1


def verification_json(verification: Verification) -> dict[str, Any]:
    """The data that `verify --json` prints."""
    claims = [{"id": j.id, **outcome_data(j), "evidence": list(j.evidence)} for j in canonical(verification)]
    return {"format": FORMAT, "claims": claims}
