"""A fault ends in exit code 3 and one line, wherever it strikes."""

import json
import os
import subprocess
import sys
import time

import pytest
import typer

from symstab.errors import DeadlineError
from symstab.report.compose import SECTIONS
from symstab.runtime import deadline, faults
from symstab.runtime.deadline import within
from symstab.runtime.steps import attempt
from symstab.studies import verify

pytestmark = pytest.mark.lowest

MODEL = """
[equations]
x = "r*x*(1 - x/K) - E*x"
[parameters]
r = 2
K = 1
E = 1
[[claims]]
id = "false"
show = "r > K"
[[claims]]
id = "struck"
show = "r > 0"
"""
BLOWS = {
    "error": (divmod, 1, 0),
    "death": (os._exit, 9),
    "exit": (sys.exit, 0),
    "unsendable": (abs, lambda: None),
}


@pytest.fixture(autouse=True)
def as_a_user_runs_it(monkeypatch):
    monkeypatch.delenv("SYMSTAB_DEBUG")
    deadline.stop_workers()  # a worker keeps the environment that it started with
    yield
    deadline.stop_workers()


@pytest.fixture
def model(tmp_path):
    (tmp_path / "m.toml").write_text(MODEL)
    return tmp_path / "m.toml"


def assert_fault(result, cause=""):
    (line,) = (line for line in result.err.splitlines() if "fault in symstab" in line)
    assert result.code == 3 and cause in line and "Traceback" not in result.err and "memory" not in result.err


@pytest.mark.parametrize(
    "error",
    [KeyError("k"), EOFError(), typer.Abort(), SystemExit(0), SystemExit(1), SystemExit("text")],
    ids=repr,
)
def test_a_fault_in_a_command(cli, monkeypatch, error):
    def fail():
        raise error

    monkeypatch.setattr("symstab.cli.examples.derivations", fail)
    hook, result = sys.excepthook, cli("examples")
    assert_fault(result, type(error).__name__)
    assert sys.excepthook is hook


@pytest.mark.parametrize("blow", BLOWS)
def test_a_fault_outranks_a_refutation_and_the_verdict_is_kept(cli, model, monkeypatch, blow):
    def struck(seconds, fallback, function, model, claim, timeout):
        step = BLOWS[blow] if claim.id == "struck" else (function, model, claim, timeout)
        return attempt(seconds, fallback, *step)

    monkeypatch.setattr(verify, "attempt", struck)
    result = cli("verify", model, "--json")
    assert_fault(result)
    assert [claim["verdict"] for claim in json.loads(result.out)["claims"]] == ["refuted", "undecided"]


def test_a_fault_in_an_optional_step_keeps_the_chart(cli, model, monkeypatch):
    monkeypatch.setattr("symstab.spectrum.charts.locus.closed_form", divmod)
    result = cli("chart", model, "--x", "E=0.5:1:3")
    assert_fault(result, "TypeError")
    assert len(result.out.splitlines()) == 4


def test_a_fault_in_a_section_keeps_the_report(cli, model, monkeypatch):
    monkeypatch.setitem(SECTIONS, "model", SECTIONS["model"]._replace(write=lambda page, inputs: 1 / 0))
    page = model.with_suffix(".html")
    assert_fault(cli("report", model, "-o", page, "--sections", "model"), "ZeroDivisionError")
    assert page.exists()


def test_a_fault_inside_a_worker_is_known_though_the_step_goes_on_or_is_killed():
    causes = []
    stuck = "from symstab.runtime.steps import attempt\nattempt(9, str, int, 'x')\nsum(range(10**12))"
    with faults.reported_to(causes.append):
        assert "ZeroDivisionError" in within(60, attempt, 30, str, divmod, 1, 0)
        with pytest.raises(DeadlineError):
            within(0.5, exec, stuck, {})
        assert "did not finish" in attempt(0.01, str, time.sleep, 0.1)
    assert [cause.split(":")[0] for cause in causes] == ["ZeroDivisionError", "ValueError"]


@pytest.mark.parametrize("arguments", [["analyze"], ["chart", "sir"], ["nothing"], ["examples", "--none"]])
def test_a_usage_error_is_bad_input(cli, arguments):
    result = cli(*arguments)
    assert result.code == 2 and "Usage" in result.err


@pytest.mark.skipif(os.name != "posix", reason="Windows reports a closed pipe as an invalid argument")
@pytest.mark.parametrize("argument", ["examples", "--help"])
def test_a_closed_pipe_is_neither_success_nor_refutation(argument):
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run([sys.executable, "-m", "symstab", argument], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr) == (141, b"")


def test_a_broken_installation_is_a_fault():
    code = "import sys; sys.modules['typer'] = None; from symstab.cli.main import main; main()"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.returncode == 3 and len(run.stderr.splitlines()) == 1
