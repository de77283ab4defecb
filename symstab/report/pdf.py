"""Compile a report with pdflatex, away from the user's files."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from symstab.errors import ComputationError

HOW_TO_GET_TEX = (
    "pdflatex was not found, so there is no PDF. Install TeX (on Debian or Ubuntu: apt install "
    "texlive-latex-recommended; elsewhere MacTeX, MiKTeX or TeX Live) and run this again, or upload the .tex "
    "and its figures to an online LaTeX editor. The HTML report needs no TeX."
)
_SECONDS_A_PASS = 180
# Long tables can take a third pass to settle.
_MOST_PASSES = 3


def has_tex() -> bool:
    """Whether pdflatex is installed."""
    return shutil.which("pdflatex") is not None


def compiled(source: str, pictures: Mapping[str, bytes]) -> tuple[bytes, str]:
    """The PDF and the log. `pictures` are by their paths in the source."""
    with tempfile.TemporaryDirectory(prefix="symstab-") as name:
        folder = Path(name)
        (folder / "report.tex").write_text(source, encoding="utf-8")
        for path, data in pictures.items():
            (folder / path).parent.mkdir(exist_ok=True)
            (folder / path).write_bytes(data)
        for _ in range(_MOST_PASSES):
            log = _one_pass(folder)
            if "Rerun" not in log:
                break
        if not (folder / "report.pdf").exists():
            raise ComputationError("pdflatex wrote no pages")
        return (folder / "report.pdf").read_bytes(), log


def _one_pass(folder: Path) -> str:
    command = [
        shutil.which("pdflatex") or "pdflatex",
        "-no-shell-escape",
        "-interaction=nonstopmode",
        "-halt-on-error",
        "report.tex",
    ]
    environment = {**os.environ, "max_print_line": "1000"}
    try:
        run = subprocess.run(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_SECONDS_A_PASS,
        )
    except subprocess.TimeoutExpired:
        raise ComputationError(f"pdflatex did not finish in {_SECONDS_A_PASS} s") from None
    except OSError as error:
        raise ComputationError(f"pdflatex could not be run: {error.strerror}") from None
    file = folder / "report.log"
    log = (file.read_bytes() if file.exists() else run.stdout + run.stderr).decode("utf-8", "replace")
    if run.returncode:
        raise ComputationError(f"pdflatex failed: {_complaint(log)}")
    return log


def _complaint(log: str) -> str:
    """The error and the line of the source that it names; failing those, the end of the log."""
    lines = re.findall(r"^(?:!|l\.\d+) .*", log, re.MULTILINE)[:2]
    return " ".join(line.strip() for line in lines or log.strip().splitlines()[-1:])
