import json
import tomllib
from pathlib import Path

import pytest

from symstab import Model
from symstab.prover import check_argument, from_data, to_data
from symstab.search.lyapunov.judge import judge_no_cycles, judge_relation, judge_stability
from symstab.theorems.old_lyapunov import ALLOWED, RULES

# Generous, so that no verdict depends on the machine's speed.
TIMEOUT = 600


def cases(name):
    return tomllib.loads((Path(__file__).parent / name).read_text("utf-8"))


def pytest_generate_tests(metafunc):
    """A test that takes `relation_case` or `stability_case` runs on each claim of that file."""
    for argument, name in (("relation_case", "relations.toml"), ("stability_case", "stability.toml")):
        if argument in metafunc.fixturenames:
            found = [
                pytest.param({**spec, "claims": [claim]}, id=f"{title}-{number}")
                for title, spec in cases(name).items()
                for number, claim in enumerate(spec["claims"])
            ]
            metafunc.parametrize(argument, found)


class Case:
    """One claim about a model. Keywords that are not sections of a model are keys of the claim."""

    def __init__(self, equations, *, real=(), assume=(), definitions=None, claims=(), **keys):
        keys = dict(*claims, **keys)
        self.expected = keys.pop("expect", "proved")
        self.model = Model(equations, real=real, assume=assume, definitions=definitions, claims=[keys])
        self.claim = self.model.claims[0]
        self.context = self.model, self.claim
        self.kind = self.claim.show if isinstance(self.claim.show, str) else "relation"

    def judge(self):
        judge = {"relation": judge_relation, "no_cycles": judge_no_cycles}.get(self.kind, judge_stability)
        return judge(*self.context, TIMEOUT)

    def check(self, argument, verdict="proved"):
        """Check the argument as it would be read back from a file."""
        stored = from_data(json.loads(json.dumps(to_data(argument))))
        return check_argument(stored, self.context, RULES, ALLOWED[self.kind, verdict])


@pytest.fixture
def case():
    return Case
