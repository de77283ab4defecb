"""Whole commands, against the time that importing sympy and numpy takes."""

import json
import tempfile
from collections import Counter
from functools import cache, partial
from pathlib import Path
from typing import Any

from benchmarks.harness import Row, require
from benchmarks.processes import Finished, python

_PAPERS = ("wangersky_cunningham", "ratio_dependent", "leslie_gower", "holling_iv", "marine_reserve")
_IMPORT = "import sympy, numpy"
_GIGABYTE = 10**9

_imports = partial(python, "-c", _IMPORT)
_symstab = partial(python, "-m", "symstab")


def _check_analyze(ours: Finished, peer: Finished) -> str:
    require(ours.code == peer.code == 0 and "0.5691" in ours.output, "the delay margin 0.5691 is missing")
    return "delay margin 0.5691"


def _check_help(ours: Finished, peer: Finished) -> str:
    require(ours.code == peer.code == 0 and "analyze" in ours.output, "the commands are not listed")
    return "lists the commands"


def _memory(run: Finished) -> str:
    require(run.peak_bytes < _GIGABYTE, f"it took {run.peak_bytes / 1e6:.0f} MB")
    return f"{run.peak_bytes / 1e6:.0f} MB"


def _verdicts(run: Finished) -> Counter[str]:
    require(run.code in (0, 1, 3) and run.output, f"verify stopped with exit code {run.code}")
    return Counter(claim["verdict"] for claim in json.loads(run.output)["claims"])


def _check_verify(ours: Finished, _: Finished) -> str:
    counts = _verdicts(ours)
    require(counts, "no claim was judged")
    return f"{', '.join(f'{count} {verdict}' for verdict, count in counts.most_common())}; {_memory(ours)}"


def _report(paper: str) -> Finished:
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "report.html")
        run = _symstab("report", paper, "-o", str(target), watch_memory=True)
        return Finished(run.code, target.read_text("utf-8") if target.exists() else "", run.peak_bytes)


def _check_report(ours: Finished, _: Finished) -> str:
    require("<math" in ours.output and "</html>" in ours.output, "the report was not written in full")
    return f"{len(ours.output) / 1e3:.0f} kB of HTML; {_memory(ours)}"


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory()


def _save_evidence(paper: str) -> Finished:
    return _symstab("verify", paper, "--json", "--certificates", str(Path(_scratch().name, f"{paper}.json")))


def _check_evidence(paper: str) -> Finished:
    return _symstab("check", str(Path(_scratch().name, f"{paper}.json")), "--json")


def _check_checked(ours: Finished, verified: Finished) -> str:
    require(ours.code == 0, f"check stopped with exit code {ours.code}")
    valid = sum(claim["status"] == "valid" for claim in json.loads(ours.output)["claims"])
    counts = _verdicts(verified)
    require(valid == counts.total() - counts["undecided"], "some verdict has no valid evidence")
    return f"{valid} valid"


def _verify_claims(count: int) -> Finished:
    """True and false claims in turn, no two alike: x^2 + k^2 y^2 >= c x y holds exactly when c <= 2k."""
    claims = (
        f'[[claims]]\nid = "c{k}"\nshow = "x^2 + {k * k}*y^2 >= {2 * k + k % 2}*x*y"\n'
        for k in range(1, count + 1)
    )
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "claims.toml")
        model.write_text('[equations]\nx = "x*(a - y)"\ny = "y*(x - b)"\n' + "".join(claims), "utf-8")
        return _symstab("verify", str(model), "--json")


def _check_claims(many: Finished, few: Finished) -> str:
    for run, half in ((many, 100), (few, 10)):
        require(_verdicts(run) == {"proved": half, "refuted": half}, "half should be proved and half refuted")
    return "half proved, half refuted"


def _row(name: str, work: str, target: float, ours: partial[Finished], check: Any, **options: Any) -> Row:
    return Row(name, work, f"`{_IMPORT}`", target, ours, _imports, check, **options)


ROWS = [
    _row(
        "analyze",
        "`analyze`, planar delay model",
        3,
        partial(_symstab, "analyze", _PAPERS[0]),
        _check_analyze,
    ),
    _row("help", "`--help`", 1, partial(_symstab, "--help"), _check_help),
    *(
        _row(f"{command}-{paper}", f"`{command}`, whole process", target, ours, check, repeats=1, warm=False)
        for paper in _PAPERS
        for command, target, ours, check in (
            ("verify", 12, partial(_symstab, "verify", paper, "--json", watch_memory=True), _check_verify),
            ("report", 18, partial(_report, paper), _check_report),
        )
    ),
    *(
        Row(
            f"check-{paper}",
            "`check`, whole process",
            "`verify`",
            1 / 3,
            partial(_check_evidence, paper),
            partial(_save_evidence, paper),
            _check_checked,
            repeats=1,
            warm=False,
            peer_first=True,
        )
        for paper in _PAPERS
    ),
    Row(
        "scale-claims",
        "`verify`, 200 claims",
        "20 claims",
        12,
        partial(_verify_claims, 200),
        partial(_verify_claims, 20),
        _check_claims,
        repeats=1,
        warm=False,
    ),
]
