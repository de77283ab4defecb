import tomllib
from pathlib import Path

import pytest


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
