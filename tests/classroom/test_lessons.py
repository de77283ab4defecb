"""The lesson notebooks run, and reach the verdicts that their text speaks of."""

import json
import re
from pathlib import Path

import pytest

import symstab

pytestmark = pytest.mark.slow

nbclient = pytest.importorskip("nbclient")
nbformat = pytest.importorskip("nbformat")

LESSONS = Path(__file__).parents[2] / "docs" / "lessons"
# Run after the last cell. `judged` holds every result that `verify` returned.
CONCLUSIONS = {
    "1-how-delay-destabilises": (
        "assert abs(capacity.delay.stable_intervals[0][1] - 1.5707963) < 1e-6\n"
        "assert len(oscillator.equilibria[0].delay.stable_intervals) > 1"
    ),
    "2-finding-a-lyapunov-function": "assert judged == [['refuted'], ['proved', 'refuted'], ['proved']], judged",
    "3-refereeing-a-theorem": (
        "assert judged == [['refuted'] * 3 + ['proved'], ['proved'] * 3 + ['reproduced']], judged\n"
        "assert run.outcome.kind == 'cycle', run.outcome"
    ),
}
RECORDER = """
import symstab
judged, verify = [], symstab.verify

def recording(*args):
    result = verify(*args)
    judged.append([claim.verdict for claim in result])
    return result

symstab.verify = recording
"""


def test_every_lesson_is_listed():
    assert sorted(path.stem for path in LESSONS.glob("*.ipynb")) == sorted(CONCLUSIONS)


@pytest.mark.parametrize("name", CONCLUSIONS)
def test_a_lesson_is_stored_without_outputs_and_uses_only_the_public_api(name):
    cells = json.loads((LESSONS / f"{name}.ipynb").read_text("utf-8"))["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
    assert set(re.findall(r"symstab\.(\w+)", code)) <= set(symstab.__all__)


@pytest.mark.parametrize("name", CONCLUSIONS)
def test_a_lesson_runs(name, tmp_path):
    notebook = nbformat.read(LESSONS / f"{name}.ipynb", as_version=4)
    cell = nbformat.v4.new_code_cell
    notebook.cells = [cell(RECORDER), *notebook.cells, cell(CONCLUSIONS[name])]
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
    assert any("<math" in output.get("data", {}).get("text/html", "") for output in outputs)
