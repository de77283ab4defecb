"""Nothing in the current folder is imported, unless the user imports it."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import z3

from symstab.runtime.imports import HOME

# Python itself imports the first group before `-m` reaches symstab. The last are optional imports of libraries.
EARLY = ["types", "operator", "warnings"]
LATE = [
    "ast",
    "enum",
    "typing",
    "re",
    "random",
    "json",
    "typer",
    "sympy",
    "z3",
    "numpy",
    "flint",
    "gmpy2",
    "gmpy",
]
STEP = "from symstab.runtime.deadline import within\n"


def plant(folder, names):
    for name in names:
        (folder / f"{name}.py").write_text(f"open({name!r} + '.ran', 'w').close()\n")


def python(folder, *arguments, path=HOME):
    environment = {**os.environ, "PYTHONPATH": path}
    run = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert [file.stem for file in folder.glob("*.ran")] == []
    assert run.returncode == 0, run.stderr
    return run.stdout.strip()


def test_the_script_and_its_workers(tmp_path):
    plant(tmp_path, [*EARLY, *LATE, "sitecustomize", "symstab"])
    script = "from symstab.cli.main import run; run(['new', 'm.toml']); raise SystemExit(run(['verify', 'm.toml']))"
    assert "proved" in python(tmp_path, "-P", "-c", script)


def test_python_dash_m(tmp_path):
    plant(tmp_path, [*LATE, "sitecustomize"])
    python(tmp_path, "-m", "symstab", "new", "m.toml")
    assert "proved" in python(tmp_path, "-m", "symstab", "verify", "m.toml")


def test_the_api_from_a_script_whose_own_imports_still_work(tmp_path):
    plant(tmp_path, [*EARLY, *LATE, "sitecustomize"])
    (tmp_path / "mine.py").write_text("def progress(done, total):\n    import other\n")
    (tmp_path / "other.py").write_text("")
    (tmp_path / "script.py").write_text(
        "import symstab, mine\nmodel = symstab.Model({'x': 'r*x*(1 - x)'})\n"
        "print(*(c.verdict for c in symstab.verify(model, ['locally_stable'], progress=mine.progress)))"
    )
    assert python(tmp_path, "script.py") == "proved"


def test_a_notebook_that_changes_folder(tmp_path):
    plant(tmp_path, LATE)
    script = f"import os; os.chdir('..'); import symstab; os.chdir({tmp_path.name!r}); symstab.load('sir')"
    python(tmp_path, "-c", script)


def test_z3_loads_its_own_library(tmp_path):
    for library in Path(z3.__file__).parent.glob("lib/libz3*"):
        shutil.copy(find_spec("flint.types.fmpz").origin, tmp_path / library.name)  # it loads, but is not z3
    python(tmp_path, "-c", "import symstab.prover.checker.solver")


def test_a_worker_when_the_folder_is_on_both_search_paths(tmp_path):
    plant(tmp_path, [*EARLY, *LATE, "sitecustomize"])
    script = (
        "import os, sys\nsys.path[:0] = ['', '.', os.getcwd()]\nos.environ['PYTHONPATH'] = os.pathsep + '.'\n"
    )
    assert python(tmp_path, "-P", "-c", STEP + script + "print(within(60, abs, -2))") == "2"


def test_a_worker_finds_what_the_user_imported_from_the_folder(tmp_path):
    (tmp_path / "mine.py").write_text("def answer():\n    import other\n    return other.ANSWER\n")
    (tmp_path / "other.py").write_text("ANSWER = 7\n")
    assert python(tmp_path, "-c", STEP + "import mine; print(within(60, mine.answer))") == "7"


def test_a_checkout_that_is_the_current_folder(tmp_path):
    shutil.copytree(Path(HOME, "symstab"), tmp_path / "symstab")
    plant(tmp_path, ["sympy", "gmpy2"])
    where = python(
        tmp_path, "-c", STEP + "print(within(60, eval, '__import__(\"symstab\").__file__', {}))", path=""
    )
    assert Path(where).samefile(tmp_path / "symstab" / "__init__.py")
