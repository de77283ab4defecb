"""One claim about a model, to be judged by the Lyapunov search and checked."""

import json

from symstab import Model
from symstab.errors import CertificateError, ComputationError
from symstab.explain.reasons import with_reason
from symstab.prover.checker.replay import check_argument
from symstab.prover.results import Finding
from symstab.prover.storage import from_data, to_data
from symstab.runtime.deadline import within
from symstab.search.plan import settle
from symstab.search.planar.no_cycles import judge_no_cycles
from symstab.search.proving import ClaimProver
from symstab.search.relations.inequalities import judge_relation
from symstab.search.stability import judge_stability
from symstab.theorems.problem import PosedClaim
from symstab.theorems.registry import THEOREMS, showing

# Generous, so that no verdict depends on the machine's speed.
TIMEOUT = 600


def judged(posed, stages, timeout=TIMEOUT):
    """The finding of the stages `stages(search)` alone, in a worker."""
    posed = PosedClaim(*posed)
    return with_reason(within(timeout + 60, settle, posed, timeout, stages), posed)


class Case:
    """One claim about a model. Keywords that are not sections of a model are keys of the claim."""

    def __init__(self, equations, *, real=(), assume=(), definitions=None, claims=(), **keys):
        keys = dict(*claims, **keys)
        self.expected = keys.pop("expect", "proved")
        self.model = Model(equations, real=real, assume=assume, definitions=definitions, claims=[keys])
        self.claim = self.model.claims[0]
        self.context = PosedClaim(self.model, self.claim)
        self.kind = self.claim.show if isinstance(self.claim.show, str) else "relation"

    def judge(self):
        judge = {"relation": judge_relation, "no_cycles": judge_no_cycles}.get(self.kind, judge_stability)
        try:
            return with_reason(judge(self.context, ClaimProver(TIMEOUT)), self.context)
        except (CertificateError, ComputationError) as obstacle:
            return Finding("undecided", reason=str(obstacle))

    def check(self, argument, verdict="proved"):
        """Check the argument as it would be read back from a file."""
        stored = from_data(json.loads(json.dumps(to_data(argument))))
        return check_argument(stored, self.context, THEOREMS, showing(self.kind, verdict))
