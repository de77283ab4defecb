import os
from types import SimpleNamespace

import pytest
from hypothesis import settings

from symstab.cli.main import run

# A fault in a step must fail a test, not become a note.
os.environ["SYMSTAB_DEBUG"] = "1"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The first test of each file joins the slice `lowest`, which so stays broad as files come and go."""
    for item in {item.path: item for item in reversed(items) if item.path.suffix == ".py"}.values():
        item.add_marker("lowest")


@pytest.fixture
def cli(capsys):
    """Run a command in this process: `cli("analyze", "sir").code`, `.out` and `.err`."""

    def invoke(*arguments):
        code = run([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return SimpleNamespace(code=code, out=captured.out, err=captured.err)

    return invoke


@pytest.fixture
def case():
    from tests.single_claim import Case

    return Case
